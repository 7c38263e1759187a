"""The self-test of the BD18377 and the BD18378."""

import time

from ledchips import status
from ledchips._compat import const
from ledchips.bus.bitbang import BitBang
from ledchips.errors import VerifyError
from ledchips.selftest._leds import (
    NO_LED_CAVEAT,
    chain_length,
    chain_works,
    check_channel,
    describe_channels,
    note_slow_path,
    open_bus,
    sdo_works,
    walk_channels,
)

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._bd1837x import Chain
    from ledchips.bd18377 import BD18377
    from ledchips.bd18378 import BD18378
    from ledchips.selftest._report import Report, Settings

_ALL_STATUS_FLAGS = 0xFF
# The test makes ERR go low by having the chip signal that this group of registers is unlocked. Any group would do,
# because all of them are unlocked during the test.
_UNLOCKED_GROUP = 1
_PWM_PERIOD_SECONDS = 0.006  # A little more than a period of the drivers' PWM.


def _check_short_mask(report: "Report", leds: "BD18377") -> None:
    leds.mask_short((1, 9, 10))
    try:
        leds.verify()
        report.record_assumption("BD18377-split", True)
    except VerifyError:
        report.record_assumption("BD18377-split", False)
    leds.mask_short(masked=False)


def _check_pwm_and_err(report: "Report", settings: "Settings", leds: "BD18378") -> None:
    for number, pin in enumerate(settings("PWM") or ()):
        if pin is not None:
            leds.map_pwm(number)
            unreached = [chip for chip, _ in leds.check_pwm()]
            if unreached:
                report.fail("PWM%d does not reach chips %s" % (number, unreached))
            else:
                report.ok("PWM%d reaches every chip" % number)
    leds.map_pwm(0)
    if settings("ERR") is not None:
        leds.set_err_sources(0)
        err_released = not leds.read_err()
        leds.set_err_sources(0, unlocked=_UNLOCKED_GROUP)
        if err_released and leds.read_err():
            report.ok("ERR follows the chips")
        else:
            report.fail("ERR does not follow the chips: check its wire")
        leds.set_err_sources(_ALL_STATUS_FLAGS)


def _check_shorts_to_ground(report: "Report", settings: "Settings", leds: "BD18378") -> bool:
    """Look for shorts to ground, and return whether the test could run. It needs a PWM pin.

    A lit output that is grounded reads as open. The chip detects a short to ground only on a dark output whose PWM
    input is high.
    """
    driven = [number for number, pin in enumerate(settings("PWM") or ()) if pin is not None]
    if not driven:
        return False
    leds.map_pwm(driven[0])
    time.sleep(_PWM_PERIOD_SECONDS)
    leds.check()
    grounded = [channel for channel in range(len(leds)) if leds.faults(channel) & status.SHORT_TO_GROUND]
    leds.map_pwm(0)
    if grounded:
        report.fail(
            describe_channels(status.SHORT_TO_GROUND, grounded) + ": a solder bridge, or an unused output tied low"
        )
    else:
        report.ok("no output is shorted to ground")
    return True


def _check_registers(report: "Report", leds: "Chain") -> None:
    leds.lock()
    leds.verify()
    leds.unlock()
    report.ok("the start-up is echoed, and settings and locks read back")


def _walk_channels(report: "Report", leds: "Chain", bus: BitBang, caveat: str) -> None:
    note_slow_path(report, bus)
    walk_channels(report, leds, (lambda channel: check_channel(leds, channel)) if bus.readable else None, caveat)


def _test_bd18378(report: "Report", settings: "Settings", bus: BitBang) -> None:
    from ledchips.bd18378 import BD18378

    pwm, caveat = settings("PWM") or (), NO_LED_CAVEAT
    with BD18378(bus, settings("COUNT", 1), r_ext=settings("R_EXT"), pwm=pwm, err=settings("ERR")) as leds:
        if bus.readable:
            _check_registers(report, leds)
            _check_pwm_and_err(report, settings, leds)
            if not _check_shorts_to_ground(report, settings, leds):
                caveat += ". Without a PWM pin, a short to ground reads the same"
        _walk_channels(report, leds, bus, caveat)


def _test_bd18377(report: "Report", settings: "Settings", bus: BitBang) -> None:
    from ledchips.bd18377 import BD18377

    with BD18377(bus, settings("COUNT", 1), r_ext=settings("R_EXT"), pwm=settings("PWM")) as leds:
        if bus.readable:
            _check_registers(report, leds)
            _check_short_mask(report, leds)
        _walk_channels(report, leds, bus, NO_LED_CAVEAT + ". A short to ground reads the same")


def test(report: "Report", settings: "Settings") -> None:
    readable = sdo_works(report, settings)
    if settings("SDO") is not None and not (readable and chain_works(report, settings)):
        return
    with open_bus(settings) as bus:
        (_test_bd18377 if settings.chip == "BD18377" else _test_bd18378)(report, settings, bus)
    if readable and settings.chip == "BD18377":
        # A pass at 1.25 MHz proves nothing about the chip, because the real clock may have been slower. Neither the
        # fallback to Pin calls nor a read on an ESP32 reaches that rate. So only a failure is recorded.
        fast = chain_length(settings, baudrate=1_250_000) == settings("COUNT", 1)
        if fast:
            report.note("data also passes with baudrate=1_250_000, or as near as this board gets")
        else:
            report.note("data does not pass with baudrate=1_250_000: keep the default")
            report.record_assumption("BD18377-serout", False)
