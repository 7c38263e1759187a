"""The self-test's steps that all LED chips share."""

from ledchips import status
from ledchips.bus import STREAM, put, runtime
from ledchips.bus.bitbang import BitBang

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ledchips._driver import LedDriver
    from ledchips.selftest._report import Report, Settings

SLOW = 100_000  # within every chip's limits, and kind to long wires
NO_LED = "(right if no LED is fitted)"
_LISTED = 8
_MARKER = 0xA5C3


def open_bus(settings: "Settings", swapped: bool = False, baudrate: "int | None" = SLOW) -> BitBang:
    clock, data = (settings(name) for name in (("DATA", "CLOCK") if swapped else ("CLOCK", "DATA")))
    return BitBang(clock, data, settings("LATCH"), settings("SDO"), baudrate=baudrate)


def floats(pin: object) -> bool:
    """Return whether nothing drives a pin: it then follows the board's own pull-up and pull-down."""
    pins = runtime()
    levels = []
    for pull_up in (True, False):
        line = pins.input(pin, pull_up)
        pins.sleep_us(200)
        levels.append(int(line()))
        pins.release(line)
    return levels == [1, 0]


def sdo_works(report: "Report", settings: "Settings") -> bool:
    """Return whether reading is worth trying, and say why not."""
    if settings("SDO") is None:
        report.note("SDO is not wired, so only your eyes can check this chip")
    elif floats(settings("SDO")):
        report.fail("nothing drives SDO: its wire is missing, or the chip has no power")
    else:
        return True
    return False


def chain_length(settings: "Settings", swapped: bool = False, baudrate: int = SLOW) -> int:
    """Return how many 16-bit registers a marker passes, or -1. The latch stays low, so no chip acts on it."""
    with open_bus(settings, swapped, baudrate) as bus:
        link = bus.attach(settings.chip, STREAM, 0, 0, 0, ())  # the baudrate sets the pace
        # A STP1612PW05 that was left in its long format holds 16 words.
        words = 2 + (16 * settings("COUNT", 1) + 64 if settings.chip == "STP1612PW05" else 64)
        packet, reply = link.packet(1, 2 * words), bytearray(2 * words)
        link.exchange(packet, reply)
        put(packet.data, packet.start, _MARKER)
        link.exchange(packet, reply)
    at = bytes(reply).find(_MARKER.to_bytes(2, "big"))
    return -1 if at & 1 else at // 2


def chain_works(report: "Report", settings: "Settings") -> bool:
    """Check the clock, data and SDO wires and the length of a chain."""
    count, found = settings("COUNT", 1), chain_length(settings)
    if found == count or (found == 16 * count and settings.chip == "STP1612PW05"):
        report.ok("data passes through %d chips" % count)
        return True
    if found >= 0:
        report.fail("%s_COUNT is %d, but the chain has %d" % (settings.chip, count, found))
    elif chain_length(settings, True) > 0:
        report.fail("clock and data are swapped")
    else:
        report.fail(
            "no data comes back. A broken clock or data wire, a chip without power and a stuck SDO "
            "cannot be told apart from here"
        )
    return False


def list_channels(flags: int, channels: "list[int]") -> str:
    more = " and %d more" % (len(channels) - _LISTED) if len(channels) > _LISTED else ""
    return "%s: channel %s%s" % (status.describe(flags), ", ".join([str(n) for n in channels[:_LISTED]]), more)


def walk(
    report: "Report", leds: "LedDriver", judge: "Callable[[int], int] | None", excuse: str = NO_LED
) -> "list[int]":
    """Light each channel alone, and report and return those for which ``judge`` gives flags.

    ``excuse`` says what else than a broken LED reads as open.
    """
    import time

    report.look("each of the %d channels lights alone, in order" % len(leds))
    found: dict[int, list[int]] = {}
    for channel in range(len(leds)):
        leds[channel] = leds.max_level
        leds.show()
        time.sleep(min(0.1, max(0.02, 4 / len(leds))))
        flags = judge(channel) if judge else 0
        if flags:
            found.setdefault(flags, []).append(channel)
        leds[channel] = 0
    leds.show()
    for flags, channels in found.items():
        text = list_channels(flags, channels)
        if flags & ~(status.OPEN | status.SHORT) or flags == status.SHORT:
            report.fail(text)
        else:
            report.note("%s %s" % (text, excuse))
    if judge and not found:
        report.ok("no channel reports a fault")
    return [channel for channels in found.values() for channel in channels]
