"""The self-test of the STP1612PW05."""

import time

from ledchips._compat import const
from ledchips.bus.bitbang import BitBang
from ledchips.selftest._leds import (
    NO_LED_CAVEAT,
    chain_works,
    check_channel,
    note_slow_path,
    open_bus,
    sdo_works,
    walk_channels,
)
from ledchips.stp1612pw05 import STP1612PW05

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.selftest._report import Report, Settings

_OUTPUTS_PER_CHIP = 16
_GLOW_DIVISOR = 16  # At a 16th of full level, a chip's 16 LEDs together draw as much as one that is fully on.
_GAIN_SHIFT = 2  # The bit position of the gain field in the configuration register.
_HIGH_OUTPUT_TEXT = "2.3 V or more on its output, which the chip takes for a short"


def _open_driver(bus: BitBang, settings: "Settings", long_format: bool = False) -> STP1612PW05:
    count, r_ext, pwclk = settings("COUNT", 1), settings("R_EXT"), settings("PWCLK")
    return STP1612PW05(bus, count, r_ext=r_ext, pwclk=pwclk, long_format=long_format)


def _detect_with_one_lit(leds: STP1612PW05, channel: int) -> "tuple[bool, bool]":
    """Light one channel. Return whether it passes error detection, and whether exactly one channel passes."""
    leds.fill(0)
    leds[channel] = leds.max_level
    leds.show()
    time.sleep(0.05)
    words = leds.read_detection()
    good = [n for n in range(len(leds)) if words[n // _OUTPUTS_PER_CHIP] >> n % _OUTPUTS_PER_CHIP & 1]
    return channel in good, len(good) == 1


def _show_auto_sync(report: "Report", leds: STP1612PW05) -> None:
    """Light the LEDs in auto-sync mode, for the user to check by eye.

    If they stay dark, the chip needs one more clock edge before it applies new levels. A read-back cannot test this,
    because the read would itself supply that edge.
    """
    report.look("all LEDs glow for a second (STP-sync). If they stay dark, do not use auto_sync=True")
    leds.fill(0)
    leds.show()
    leds.configure(auto_sync=True)
    leds.fill(leds.max_level // _GLOW_DIVISOR)
    leds.show()
    time.sleep(1)


def test(report: "Report", settings: "Settings") -> None:
    readable = sdo_works(report, settings)
    if settings("SDO") is not None and not (readable and chain_works(report, settings)):
        return
    with open_bus(settings, baudrate=1_000_000) as bus:
        with _open_driver(bus, settings) as leds:
            note_slow_path(report, bus)
            if readable:
                report.ok("the configuration reads back")
                report.record_assumption("STP-read", True)
            if readable and leds.count > 1:
                gain = leds.gains[0]
                leds.set_gain_code(0, chip=0)
                report.record_assumption(
                    "STP-chain", [word >> _GAIN_SHIFT & 0xFF for word in leds.read_configuration()] == leds.gains
                )
                leds.set_gain_code(gain)
            caveat = "%s. One that did light is sound, but leaves %s" % (NO_LED_CAVEAT, _HIGH_OUTPUT_TEXT)
            failed = walk_channels(report, leds, (lambda n: check_channel(leds, n)) if readable else None, caveat)
            working = [channel for channel in range(len(leds)) if readable and channel not in failed]
            if readable and not working:
                report.fail(
                    "no channel tests good. If the LEDs lit, each leaves %s: lower the LED supply or add series "
                    "resistors. If they stayed dark, check PWCLK, the LED supply and R-EXT" % _HIGH_OUTPUT_TEXT
                )
            dark_outputs_fail = False
            if len(working) > 1:
                dark_outputs_fail = _detect_with_one_lit(leds, working[1])[1]
                report.record_assumption("STP-detect", dark_outputs_fail)
            _show_auto_sync(report, leds)
        # If dark outputs fail error detection, then detection reveals which outputs are lit. Use that to check that a
        # level sent in the long format reaches the right output.
        if dark_outputs_fail:
            with _open_driver(bus, settings, long_format=True) as leds:
                report.record_assumption("STP-long", all(_detect_with_one_lit(leds, working[1])))
            _open_driver(bus, settings).deinit()
