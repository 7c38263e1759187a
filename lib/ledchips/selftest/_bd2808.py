"""The self-test of the BD2808."""

import time

from ledchips._compat import const
from ledchips.bd2808 import BD2808
from ledchips.selftest._leds import note_slow_path, open_bus, sdo_works, walk_channels

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.selftest._report import Report, Settings

_OUTPUTS_PER_CHIP = 24


def _scan_addresses(settings: "Settings", swapped: bool) -> "list[int]":
    # Swapping clock and data is safe. A chip then samples only zeros. At worst it takes them for a command to read its
    # address register.
    with open_bus(settings, swapped) as bus:
        return BD2808(bus, None).scan()


def _check_addresses(report: "Report", settings: "Settings", addresses: "list[int]") -> bool:
    found = _scan_addresses(settings, swapped=False)
    if not found and _scan_addresses(settings, swapped=True):
        raise ValueError("clock and data are swapped")
    if 0 in addresses:
        report.note("address 0 answers with zeros, the same as no chip")
    missing = [address for address in addresses if address and address not in found]
    extra = [address for address in found if address not in addresses]
    if found:
        report.ok("addresses %s answer" % found)
        report.record_assumption("BD2808-read", True)
        if any([address & 1 for address in found]):
            report.record_assumption("BD2808-last-bit", True)
    if missing and not found:
        report.fail(
            "no address answers. A broken wire, wrong straps and a stuck SDO cannot be told apart from here. "
            "If the LEDs light below, suspect SDO or the assumption BD2808-read"
        )
    elif missing:
        report.fail("addresses %s do not answer: check their supply, A0-A5 and SDO" % missing)
        if all([address & 1 for address in missing]) and not any([address & 1 for address in found]):
            report.note("only even addresses answer: if the odd ones light, BD2808-last-bit is wrong")
    if extra:
        report.fail("addresses %s answer, but BD2808_ADDRESSES lacks them" % extra)
    return not missing


def test(report: "Report", settings: "Settings") -> None:
    addresses = list(settings("ADDRESSES", (0,)))
    readable = sdo_works(report, settings) and _check_addresses(report, settings, addresses)
    pins = {"r_iset": settings("R_ISET"), "oe": settings("OE"), "xerr": settings("XERR")}
    with open_bus(settings, baudrate=None) as bus, BD2808(bus, addresses, **pins) as leds:
        note_slow_path(report, bus)
        if settings("XERR") is not None and leds.read_xerr():
            report.fail("XERR is low with every LED dark: a shorted ISET, an overheated chip, or its wire")

        def read_faults(channel: int) -> int:
            leds.read_errors(channel // _OUTPUTS_PER_CHIP)  # Reading clears the flags that the previous channel set.
            time.sleep(0.006)  # An open LED is detected within one PWM period, which is 4 ms.
            return leds.read_errors(channel // _OUTPUTS_PER_CHIP)

        walk_channels(report, leds, read_faults if readable else None)
        report.look("all LEDs glow evenly for a second (BD2808-ones)")
        leds.set_currents(3, 3, 3)
        # 0x7F followed by 0x80 puts eight 1 bits in a row on the wire. The two levels look almost equally bright.
        leds[:] = [0x7F, 0x80] * (len(leds) // 2)
        leds.show()
        time.sleep(1)
