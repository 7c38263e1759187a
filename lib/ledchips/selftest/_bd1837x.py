"""The self-test of the BD18377 and the BD18378."""

from ledchips import status
from ledchips.bus.bitbang import BitBang
from ledchips.errors import VerifyError
from ledchips.selftest._leds import NO_LED, chain_length, chain_works, list_channels, open_bus, sdo_works, walk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips._bd1837x import Chain
    from ledchips.bd18377 import BD18377
    from ledchips.bd18378 import BD18378
    from ledchips.selftest._report import Report, Settings

_EVERY_FLAG = 0xFF
_ANY_GROUP = 1
_PERIOD_SECONDS = 0.006  # a little more than the drivers' PWM takes


def _check_short_mask(report: "Report", leds: "BD18377") -> None:
    leds.mask_short((1, 9, 10))
    try:
        leds.verify()
        report.judge("BD18377-split", True)
    except VerifyError:
        report.judge("BD18377-split", False)
    leds.mask_short(masked=False)


def _check_pins(report: "Report", settings: "Settings", leds: "BD18378") -> None:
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
        leds.set_err_sources(0, unlocked=_ANY_GROUP)
        if quiet and leds.read_err():
            report.ok("ERR follows the chips")
        else:
            report.fail("ERR does not follow the chips: check its wire")
        leds.set_err_sources(_EVERY_FLAG)


def _check_grounds(report: "Report", settings: "Settings", leds: "BD18378") -> bool:
    """A lit output that is grounded reads as open: only a dark one, while its PWM input is high, tells the truth.

    Return whether that could be tried.
    """
    import time

    driven = [number for number, pin in enumerate(settings("PWM") or ()) if pin is not None]
    if not driven:
        return False
    leds.map_pwm(driven[0])
    time.sleep(_PERIOD_SECONDS)
    leds.check()
    grounded = [channel for channel in range(len(leds)) if leds.faults(channel) & status.SHORT_TO_GROUND]
    leds.map_pwm(0)
    if grounded:
        report.fail(list_channels(status.SHORT_TO_GROUND, grounded) + ": a solder bridge, or an unused output tied low")
    else:
        report.ok("no output is shorted to ground")
    return True


def _check_registers(report: "Report", leds: "Chain") -> None:
    leds.lock()
    leds.verify()
    leds.unlock()
    report.ok("the start-up is echoed, and settings and locks read back")


def _walk(report: "Report", leds: "Chain", readable: bool, excuse: str) -> None:
    walk(report, leds, (lambda channel: leds.check() and leds.faults(channel)) if readable else None, excuse)


def _test_bd18378(report: "Report", settings: "Settings", bus: BitBang) -> None:
    from ledchips.bd18378 import BD18378

    pwm, excuse = settings("PWM") or (), NO_LED
    with BD18378(bus, settings("COUNT", 1), r_ext=settings("R_EXT"), pwm=pwm, err=settings("ERR")) as leds:
        if bus.readable:
            _check_registers(report, leds)
            _check_pins(report, settings, leds)
            if not _check_grounds(report, settings, leds):
                excuse += ". Without a PWM pin, a short to ground reads the same"
        _walk(report, leds, bus.readable, excuse)


def _test_bd18377(report: "Report", settings: "Settings", bus: BitBang) -> None:
    from ledchips.bd18377 import BD18377

    with BD18377(bus, settings("COUNT", 1), r_ext=settings("R_EXT"), pwm=settings("PWM")) as leds:
        if bus.readable:
            _check_registers(report, leds)
            _check_short_mask(report, leds)
        _walk(report, leds, bus.readable, NO_LED + ". A short to ground reads the same")


def test(report: "Report", settings: "Settings") -> None:
    readable = sdo_works(report, settings)
    if settings("SDO") is not None and not (readable and chain_works(report, settings)):
        return
    with open_bus(settings) as bus:
        (_test_bd18377 if settings.chip == "BD18377" else _test_bd18378)(report, settings, bus)
    if readable and settings.chip == "BD18377":
        # The plain loops cannot get near the rate, and ESP32 reads are paced well below it.
        fast = chain_length(settings, baudrate=1_250_000) == settings("COUNT", 1)
        if fast:
            report.note("data also passes with baudrate=1_250_000, or as near as this board gets")
        else:
            report.note("data does not pass with baudrate=1_250_000: keep the default")
            report.judge("BD18377-serout", False)
