"""A panel's response, and the voltages that give it a gamma curve."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq, isotonic_regression

from ledchips_tools.errors import UserError

_NOISE_TOLERANCE = 0.03  # A point may go against the trend by this share of the luminance range.


class Panel:
    """A panel's response, fitted to points of (row, volts across the cell, luminance).

    ``light(volts)`` is a smooth monotonic curve from 0 at black to 1 at white.
    """

    def __init__(self, name: str, points: Sequence[tuple[int, float, float]], line_word: str = "row") -> None:
        rows, volts, lights = (np.array(column) for column in zip(*sorted(points, key=lambda p: p[1]), strict=True))
        if volts[0] < 0:
            raise UserError(
                f"{name}, {line_word} {rows[0]}: {volts[0]:g} V is negative; "
                "give the size of the voltage across the cell"
            )
        distinct, which, counts = np.unique(volts, return_inverse=True, return_counts=True)
        if len(distinct) < 5:
            raise UserError(f"{name} has {len(distinct)} different voltages; a curve needs 5 or more")
        means = np.bincount(which, lights) / counts
        fits = [isotonic_regression(means, weights=counts, increasing=rising).x for rising in (True, False)]
        fit = min(fits, key=lambda candidate: float(np.sum((candidate - means) ** 2)))
        low, span = fit.min(), np.ptp(fit)
        if span <= 0:
            raise UserError(f"{name}: the luminance does not change with the voltage")
        worst = np.argmax(np.abs(fit[which] - lights))
        if abs(fit[which][worst] - lights[worst]) > _NOISE_TOLERANCE * span:
            raise UserError(
                f"{name}, {line_word} {rows[worst]}: {lights[worst]:g} at {volts[worst]:g} V goes against the curve"
            )
        self.volts, self.measured = volts, (lights - low) / span
        self.light = PchipInterpolator(distinct, (fit - low) / span)
        self._black_volts, self._white_volts = (volts[0], volts[-1]) if fit[0] < fit[-1] else (volts[-1], volts[0])

    def drive(self, share: float) -> float:
        """Return the voltage across the cell that gives a share of the luminance range."""
        if share <= 0 or share >= 1:
            return float(self._black_volts if share <= 0 else self._white_volts)
        return float(brentq(lambda volts: self.light(volts) - share, self.volts[0], self.volts[-1]))

    def taps(self, shares: Sequence[float], vcom: float) -> list[float]:
        """Return OUT0 to OUT11, from the highest voltage down: six above VCOM, and their mirror images below."""
        drives = sorted(map(self.drive, shares))
        return [vcom + drive for drive in reversed(drives)] + [vcom - drive for drive in drives]
