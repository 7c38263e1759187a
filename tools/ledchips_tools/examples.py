"""Choosing among the bundled examples."""

from pathlib import Path

from ledchips_tools.resources import EXAMPLES
from ledchips_tools.wiring import Wiring

_FIRST = {
    "BD2808": "bd2808_rainbow",
    "BD18377": "bd18377_bar",
    "BD18378": "instrument_cluster",
    "STP1612PW05": "stp1612pw05_fade",
}


def bundled() -> dict[str, Path]:
    """Return the examples by their names, which have no ``.py``."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.py"))}


def for_first_leds(wiring: Wiring) -> Path | None:
    """Return the example for a rig's first LED chip, if it has one."""
    return next((bundled()[name] for chip, name in _FIRST.items() if chip in wiring.chips), None)
