"""The self-test of the STP1612PW05."""

from ledchips._selftest_leds import chain_works, open_bus, sdo_works, walk
from ledchips.bus.bitbang import BitBang
from ledchips.stp1612pw05 import STP1612PW05

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips._selftest_report import Report, Settings


def _start(bus: BitBang, settings: "Settings", long_format: bool = False) -> STP1612PW05:
    count, r_ext, pwclk = settings("COUNT", 1), settings("R_EXT"), settings("PWCLK")
    return STP1612PW05(bus, count, r_ext=r_ext, pwclk=pwclk, long_format=long_format)


def _lights_alone(leds: STP1612PW05, channel: int) -> "tuple[bool, bool]":
    """Light one channel. Return whether it tests good, and whether every other tests bad."""
    import time

    leds.fill(0)
    leds[channel] = leds.max_level
    leds.show()
    time.sleep(0.05)
    for chip in range(leds.count):
        leds._errors[chip] = 0xFFFF
    leds._detect()
    good = [n for n in range(len(leds)) if not leds.faults(n)]
    return channel in good, len(good) == 1


def test(report: "Report", settings: "Settings") -> None:
    readable = sdo_works(report, settings)
    if settings("SDO") is not None and not (readable and chain_works(report, settings)):
        return
    with open_bus(settings, baudrate=1_000_000) as bus:
        with _start(bus, settings) as leds:
            if readable:
                report.ok("the configuration reads back")
                report.judge("STP-read", True)
            if readable and leds.count > 1:
                gain = leds.gains[0]
                leds.set_gain_code(0, chip=0)
                report.judge("STP-chain", [word >> 2 & 0xFF for word in leds.read_configuration()] == leds.gains)
                leds.set_gain_code(gain)
            failed = walk(report, leds, (lambda n: leds.check() and leds.faults(n)) if readable else None)
            sound = [channel for channel in range(len(leds)) if readable and channel not in failed]
            if readable and not sound:
                report.fail("no channel conducts: check PWCLK, the LED supply and R-EXT")
            dark_is_bad = False
            if len(sound) > 1:
                dark_is_bad = _lights_alone(leds, sound[1])[1]
                report.judge("STP-detect", dark_is_bad)
        if dark_is_bad:  # error detection then shows which outputs are on
            with _start(bus, settings, True) as leds:
                report.judge("STP-long", all(_lights_alone(leds, sound[1])))
            _start(bus, settings).deinit()
