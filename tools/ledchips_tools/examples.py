"""Finds the bundled examples."""

from pathlib import Path

from ledchips_tools.resources import EXAMPLES
from ledchips_tools.wiring import Wiring

_DEFAULT_EXAMPLES = {
    "BD2808": "bd2808_rainbow",
    "BD18377": "bd18377_bar",
    "BD18378": "instrument_cluster",
    "STP1612PW05": "stp1612pw05_fade",
}


def bundled() -> dict[str, Path]:
    """Return the examples by their names, which have no ``.py``."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.py"))}


def is_bundled(path: Path | None) -> bool:
    """Return whether a script is one of the examples."""
    return path in bundled().values()


def for_first_led_chip(wiring: Wiring) -> Path | None:
    """Return the example for the first chip in ``_DEFAULT_EXAMPLES`` that the rig has, or None if it has none."""
    return next((bundled()[name] for chip, name in _DEFAULT_EXAMPLES.items() if chip in wiring.chips), None)
