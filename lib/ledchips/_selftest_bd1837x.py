"""The self-test of the BD18377 and the BD18378."""

from ledchips._selftest_leds import chain_length, chain_works, open_bus, sdo_works, walk
from ledchips.bus.bitbang import BitBang
from ledchips.errors import VerifyError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ledchips._selftest_report import Report, Settings


def _start(bus: BitBang, settings: "Settings") -> "Any":
    count, r_ext = settings("COUNT", 1), settings("R_EXT")
    if settings.chip == "BD18377":
        from ledchips.bd18377 import BD18377

        return BD18377(bus, count, r_ext=r_ext, pwm=settings("PWM"))
    from ledchips.bd18378 import BD18378

    return BD18378(bus, count, r_ext=r_ext, pwm=settings("PWM") or (), err=settings("ERR"))


def _check_short_mask(report: "Report", leds: "Any") -> None:
    leds.mask_short((1, 9, 10))
    try:
        leds.verify()
        report.judge("BD18377-split", True)
    except VerifyError:
        report.judge("BD18377-split", False)
    leds.mask_short(masked=False)


def _check_pins(report: "Report", settings: "Settings", leds: "Any") -> None:
    for number, pin in enumerate(settings("PWM") or ()):
        if pin is not None:
            leds.map_pwm(number)
            dead = [chip for chip, _ in leds.check_pwm()]
            if dead:
                report.fail("PWM%d does not reach chips %s" % (number, dead))
            else:
                report.ok("PWM%d reaches every chip" % number)
    leds.map_pwm(0)
    if settings("ERR") is not None:
        leds.set_err_sources(0)
        quiet = not leds.read_err()
        leds.set_err_sources(0, 1)  # a group that is unlocked
        if quiet and leds.read_err():
            report.ok("ERR follows the chips")
        else:
            report.fail("ERR does not follow the chips: check its wire")
        leds.set_err_sources(0xFF)


def test(report: "Report", settings: "Settings") -> None:
    readable = sdo_works(report, settings)
    if settings("SDO") is not None and not (readable and chain_works(report, settings)):
        return
    with open_bus(settings) as bus, _start(bus, settings) as leds:
        if readable:
            leds.lock()
            leds.verify()
            leds.unlock()
            report.ok("the start-up is echoed, and settings and locks read back")
            if settings.chip == "BD18377":
                _check_short_mask(report, leds)
            else:
                _check_pins(report, settings, leds)
        walk(report, leds, (lambda channel: leds.check() and leds.faults(channel)) if readable else None)
    if readable and settings.chip == "BD18377":
        # The plain loops cannot get near the rate, and ESP32 reads are paced well below it.
        fast = chain_length(settings, baudrate=1_250_000) == settings("COUNT", 1)
        if fast:
            report.note("data also passes with baudrate=1_250_000, or as near as this board gets")
        else:
            report.note("data does not pass with baudrate=1_250_000: keep the default")
            report.judge("BD18377-serout", False)
