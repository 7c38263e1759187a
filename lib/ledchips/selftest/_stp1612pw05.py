"""The self-test of the STP1612PW05."""

from ledchips.bus.bitbang import BitBang
from ledchips.selftest._leds import NO_LED, chain_works, open_bus, sdo_works, walk
from ledchips.stp1612pw05 import STP1612PW05

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips.selftest._report import Report, Settings

_OUTPUTS = 16
_GAIN_SHIFT = 2  # in the configuration register
_TOO_HIGH = "2.3 V or more on its output, which the chip takes for a short"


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
    words = leds.read_detection()
    good = [n for n in range(len(leds)) if words[n // _OUTPUTS] >> n % _OUTPUTS & 1]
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
                report.judge(
                    "STP-chain", [word >> _GAIN_SHIFT & 0xFF for word in leds.read_configuration()] == leds.gains
                )
                leds.set_gain_code(gain)
            excuse = "%s. One that did light is sound, but leaves %s" % (NO_LED, _TOO_HIGH)
            failed = walk(report, leds, (lambda n: leds.check() and leds.faults(n)) if readable else None, excuse)
            sound = [channel for channel in range(len(leds)) if readable and channel not in failed]
            if readable and not sound:
                report.fail(
                    "no channel tests good. If the LEDs lit, each leaves %s: lower the LED supply or add series "
                    "resistors. If they stayed dark, check PWCLK, the LED supply and R-EXT" % _TOO_HIGH
                )
            dark_is_bad = False
            if len(sound) > 1:
                dark_is_bad = _lights_alone(leds, sound[1])[1]
                report.judge("STP-detect", dark_is_bad)
        if dark_is_bad:  # error detection then shows which outputs are on
            with _start(bus, settings, True) as leds:
                report.judge("STP-long", all(_lights_alone(leds, sound[1])))
            _start(bus, settings).deinit()
