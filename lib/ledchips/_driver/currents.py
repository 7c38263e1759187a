"""What the drivers' current settings share. Like them, it is loaded on demand."""

from ledchips import _checks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def resistance(ohms: "float | None", name: str) -> float:
    """Return an optional resistor that a call needs."""
    if ohms is None:
        raise ValueError("currents need the resistor: give %s to the driver" % name)
    return ohms


def chosen(chip: "int | None", count: int) -> "Sequence[int]":
    """Return the position of one chip, or for None of all."""
    return range(count) if chip is None else (_checks.index("chip", chip, count),)
