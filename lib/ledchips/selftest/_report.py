"""Reads the self-test's settings from a wiring module, and prints its report."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Settings:
    """Looks up one chip's constants in a wiring module: for the BD2808, ``settings("SDO")`` is ``BD2808_SDO``."""

    def __init__(self, wiring: object, chip: str) -> None:
        self._wiring = wiring
        self.chip = chip

    def __call__(self, name: str, default: object = None) -> "Any":
        return getattr(self._wiring, self.chip + "_" + name, default)


class Report:
    """Prints each finding as it is made, and a summary at the end."""

    def __init__(self) -> None:
        self._failures = 0
        self._verdicts: dict[str, bool] = {}  # Whether each tested assumption holds, by its name.

    def ok(self, text: str) -> None:
        print("  ok    " + text)

    def note(self, text: str) -> None:
        print("  note  " + text)

    def look(self, text: str) -> None:
        """Tell the user what the LEDs should show."""
        print("  look  " + text)

    def fail(self, text: str) -> None:
        self._failures += 1
        print("  FAIL  " + text)

    def record_assumption(self, assumption: str, holds: bool) -> None:
        """Record whether the hardware confirmed or contradicted an entry of docs/assumptions.md."""
        self._verdicts[assumption] = holds

    def print_summary(self) -> bool:
        """Print the verdicts on the assumptions and the number of failures. Return whether nothing failed."""
        for word, wanted in (("confirmed", True), ("contradicted", False)):
            names = sorted([name for name, holds in self._verdicts.items() if holds == wanted])
            print("Assumptions %s: %s" % (word, ", ".join(names) or "none"))
        print("Result: %s" % ("%d failed" % self._failures if self._failures else "nothing failed"))
        return not self._failures
