"""Tests a rig from its board: which wire or chip looks wrong, and which of the library's assumptions hold."""

import sys

from ledchips import __version__
from ledchips._compat import viper_errors
from ledchips.selftest._report import Report, Settings

_CHIPS = ("BD2808", "BD18377", "BD18378", "STP1612PW05", "BD81849")


def run(wiring: object) -> bool:
    """Test each chip that a wiring module declares, and print a report.

    It sends on every declared bus, and lights each LED in turn.

    :param wiring: The module, as in ``import wiring``.
    :return: Whether nothing failed.
    """
    print("ledchips %s self-test on %s" % (__version__, getattr(sys.implementation, "_machine", sys.platform)))
    viper_errors.clear()  # Forget earlier failures to load viper code, so that the report has only this run's.
    report = Report()
    declared = [Settings(wiring, chip) for chip in _CHIPS]
    declared = [settings for settings in declared if settings("CLOCK") is not None or settings("SCL") is not None]
    if not declared:
        report.fail("the wiring declares no chip")
    for settings in declared:
        print(settings.chip)
        try:
            _test_chip(report, settings)
        except (OSError, TypeError, ValueError) as error:
            report.fail(str(error))
    return report.print_summary()


def _test_chip(report: Report, settings: Settings) -> None:
    if settings.chip == "BD2808":
        from ledchips.selftest._bd2808 import test
    elif settings.chip == "BD81849":
        from ledchips.selftest._bd81849 import test
    elif settings.chip == "STP1612PW05":
        from ledchips.selftest._stp1612pw05 import test
    else:
        from ledchips.selftest._bd1837x import test
    test(report, settings)
