"""The standard resistor values of IEC 60063, and helpers that format resistances and range warnings."""

import math
from collections.abc import Iterator

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
# The finer series follow a geometric sequence, except that the standard has 920 in place of 919.
_E192 = tuple(920 if value == 919 else value for value in (round(100 * 10 ** (n / 192)) for n in range(192)))
# One decade of each series, as three-digit numbers: 470 stands for 4.7, 47, 470 and so on.
_MANTISSAS = {
    "E12": tuple(10 * value for value in _E24[::2]),
    "E24": tuple(10 * value for value in _E24),
    "E48": _E192[::4],
    "E96": _E192[::2],
    "E192": _E192,
}
SERIES = tuple(_MANTISSAS)


def standard_values(series: str, low: float, high: float) -> list[float]:
    """Return a series' values from ``low`` to ``high``, rising."""
    if high < low:
        return []
    powers = range(math.floor(math.log10(low)) - 2, math.floor(math.log10(high)) - 1)
    every = (float(f"{value}e{power}") for power in powers for value in _MANTISSAS[series])
    return [ohms for ohms in every if low <= ohms <= high]


def format_ohms(ohms: float) -> str:
    return f"{ohms / 1000:.4g} kOhm" if ohms >= 1000 else f"{ohms:.3g} Ohm"


def warn_if_outside(what: str, value: float, low: float, high: float, unit: str) -> Iterator[str]:
    if not low <= round(value, 6) <= high:
        yield f"warning: {what} of {value:.4g} {unit} is outside {low:g} to {high:g} {unit}"
