"""The self-test's steps that all LED chips share."""

import sys
import time

from ledchips import status
from ledchips._compat import const, viper_errors
from ledchips.bus import STREAM, put, runtime
from ledchips.bus.bitbang import BitBang

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from ledchips._bd1837x import Chain
    from ledchips._driver import LedDriver
    from ledchips.selftest._report import Report, Settings
    from ledchips.stp1612pw05 import STP1612PW05

SLOW_BAUDRATE = 100_000  # Every chip allows this rate, and it works on long wires.
NO_LED_CAVEAT = "(right if no LED is fitted)"
_MAX_LISTED = 8  # The most channels that one line of the report names.
_MARKER_WORD = 0xA5C3  # This word is shifted through a chain to measure the chain's length.


def open_bus(settings: "Settings", swapped: bool = False, baudrate: "int | None" = SLOW_BAUDRATE) -> BitBang:
    """Open a bus on the chip's pins. With ``swapped``, clock and data change places."""
    clock, data = (settings(name) for name in (("DATA", "CLOCK") if swapped else ("CLOCK", "DATA")))
    return BitBang(clock, data, settings("LATCH"), settings("SDO"), baudrate=baudrate)


def note_slow_path(report: "Report", bus: BitBang) -> None:
    """If the bus has fallen back to slow pin calls, report that and its cause. The bus must have a driver."""
    if bus.path != "pins":
        return
    if not runtime().__name__.endswith("micropython"):
        report.note("BitBang is slow here, as bitbangio cannot serve this chip on this release: use Pio or Spi")
        return
    errors = [error for stem, error in viper_errors.items() if stem.startswith(runtime().__name__)]
    if errors:
        cause = "its fast loop could not be loaded: %s" % errors[-1]
    else:
        cause = "it has no fast loop for %s or for one of these pins" % (runtime().MCU or sys.platform)
    report.note("BitBang is about 60 times slower than usual, because " + cause)


def check_channel(leds: "Chain | STP1612PW05", channel: int) -> int:
    """Return the faults of one channel of a chained chip."""
    return leds.check() and leds.faults(channel)


def is_floating(pin: object) -> bool:
    """Return whether a pin follows the board's own pull-up and pull-down, which means that nothing drives it."""
    pins = runtime()
    levels = []
    for pull_up in (True, False):
        line = pins.input(pin, pull_up)
        pins.sleep_us(200)
        levels.append(int(line()))
        pins.release(line)
    return levels == [1, 0]


def sdo_works(report: "Report", settings: "Settings") -> bool:
    """Return whether SDO is wired and driven. If it is not, report that."""
    if settings("SDO") is None:
        report.note("SDO is not wired, so only your eyes can check this chip")
    elif is_floating(settings("SDO")):
        report.fail("nothing drives SDO: its wire is missing, or the chip has no power")
    else:
        return True
    return False


def chain_length(settings: "Settings", swapped: bool = False, baudrate: int = SLOW_BAUDRATE) -> int:
    """Shift a marker through the chain, and return the chain's length in 16-bit words, or -1 if the marker is lost.

    The latch stays low, so no chip acts on the data.
    """
    with open_bus(settings, swapped, baudrate) as bus:
        # The chip's three timing arguments are 0, so the link runs at the bus's baudrate.
        link = bus.attach(settings.chip, STREAM, 0, 0, 0, ())
        # A STP1612PW05 that was left in its long format holds 16 words.
        words = 2 + (16 * settings("COUNT", 1) + 64 if settings.chip == "STP1612PW05" else 64)
        packet, reply = link.packet(1, 2 * words), bytearray(2 * words)
        link.exchange(packet, reply)
        put(packet.data, packet.start, _MARKER_WORD)
        link.exchange(packet, reply)
    at = bytes(reply).find(_MARKER_WORD.to_bytes(2, "big"))
    return -1 if at & 1 else at // 2


def chain_works(report: "Report", settings: "Settings") -> bool:
    """Check the clock, data and SDO wires and the length of a chain."""
    count, found = settings("COUNT", 1), chain_length(settings)
    if found == count or (found == 16 * count and settings.chip == "STP1612PW05"):
        report.ok("data passes through %d chips" % count)
        return True
    if found >= 0:
        report.fail("%s_COUNT is %d, but the chain has %d" % (settings.chip, count, found))
    elif chain_length(settings, swapped=True) > 0:
        report.fail("clock and data are swapped")
    else:
        report.fail(
            "no data comes back. A broken clock or data wire, a chip without power and a stuck SDO "
            "cannot be told apart from here"
        )
    return False


def describe_channels(flags: int, channels: "list[int]") -> str:
    more = " and %d more" % (len(channels) - _MAX_LISTED) if len(channels) > _MAX_LISTED else ""
    return "%s: channel %s%s" % (status.describe(flags), ", ".join([str(n) for n in channels[:_MAX_LISTED]]), more)


def walk_channels(
    report: "Report", leds: "LedDriver", read_faults: "Callable[[int], int] | None", caveat: str = NO_LED_CAVEAT
) -> "list[int]":
    """Light each channel alone, in turn. Report the faulty channels, and return them.

    ``read_faults`` returns a channel's fault flags, and is None on a write-only bus. ``caveat`` is printed after the
    list of open channels. It names the other causes of an "open" reading, apart from a broken LED.
    """
    report.look("each of the %d channels lights alone, in order" % len(leds))
    found: dict[int, list[int]] = {}
    for channel in range(len(leds)):
        leds[channel] = leds.max_level
        leds.show()
        time.sleep(min(0.1, max(0.02, 4 / len(leds))))
        flags = read_faults(channel) if read_faults else 0
        if flags:
            found.setdefault(flags, []).append(channel)
        leds[channel] = 0
    leds.show()
    for flags, channels in found.items():
        text = describe_channels(flags, channels)
        if flags & ~(status.OPEN | status.SHORT) or flags == status.SHORT:
            report.fail(text)
        else:
            report.note("%s %s" % (text, caveat))
    if read_faults and not found:
        report.ok("no channel reports a fault")
    return [channel for channels in found.values() for channel in channels]
