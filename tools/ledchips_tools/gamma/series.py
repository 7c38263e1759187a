"""Tests on a column's numbers that tell a measurement from a setting, a target or a derived figure."""

import math
import statistics
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property, partial

from ledchips_tools.gamma import cells
from ledchips_tools.gamma.table import Column, Table

# The highest level of each usual bit depth, such as 255 or 256 for 8 bits.
_FULL_SCALES = {2**bits - offset for bits in (6, 8, 10, 12, 16) for offset in (0, 1)}
_MIN_POINTS = 5  # Fewer numbers than this show no pattern.
# A column follows the voltage if their rank correlation is stronger than this.
_MIN_CORRELATION = 0.6
_MIN_ROUND_SHARE = 0.8  # In a column of settings, at least this share of the numbers are round.
_MAX_SCALE_RATIO = 2  # A target and its measurement have peaks within this factor of each other.
_USUAL_GAMMAS = (1.8, 2.0, 2.2, 2.4, 2.6, 2.8)
_BT1886_GAMMA = 2.4
_ROUNDING_TOLERANCE = 0.005  # Rounding may move a number by this share of its column's range.
_FORMULA_TOLERANCE = 0.001  # A computed number matches its formula to within this share of its column's range.
# Two curves, each scaled from 0 to 1, are the same if their square roots differ by at most this much.
# That is about 4 of 255 grey levels.
_SAME_CURVE_TOLERANCE = 0.015


class Series:
    """A column's numbers, sorted by the magnitude of the voltage. A row without a number or a voltage is left out."""

    def __init__(self, table: Table, column: Column, voltage: Column) -> None:
        self.column = column
        mark = table.decimal_mark or "."
        rows = zip(voltage.cells, column.cells, strict=True)
        pairs = [(cells.value(volts, mark), cells.value(cell, mark), row) for row, (volts, cell) in enumerate(rows)]
        points = sorted(
            (abs(volts), row, value) for volts, value, row in pairs if volts is not None and value is not None
        )
        self.volts = [volts for volts, _, _ in points]
        self.by_row = {row: value for _, row, value in points}
        self.values = list(self.by_row.values())
        self.low, self.high = min(self.values, default=0), max(self.values, default=0)

    @cached_property
    def shares(self) -> dict[int, float]:
        """Each row's number as a share of the range, from 0 to 1."""
        return {row: (value - self.low) / (self.high - self.low or 1) for row, value in self.by_row.items()}

    def is_flat(self, min_contrast: float) -> bool:
        """Return whether the highest number is less than ``min_contrast`` times the lowest."""
        return self.high == self.low or self.high < min_contrast * self.low

    def follows_voltage(self) -> bool:
        """Return whether the numbers mostly rise or mostly fall. Ranks are compared, so one typo does not matter."""
        if len(set(self.volts)) < 2 or self.low == self.high:
            return False
        return abs(statistics.correlation(_ranks(self.volts), _ranks(self.values))) > _MIN_CORRELATION

    def is_evenly_stepped(self, tolerance: float) -> bool:
        """Return whether the numbers lie on a straight line, plotted against the voltage or against its step number."""
        if len(set(self.volts)) < _MIN_POINTS:
            return False
        distinct_volts = sorted(set(self.volts))
        steps = [bisect_left(distinct_volts, volts) for volts in self.volts]
        shares = list(self.shares.values())
        return any(_worst_error_from_line(axis, shares) <= tolerance for axis in (steps, self.volts))

    def is_integers(self) -> bool:
        """Return whether all the numbers are whole."""
        return all(value.is_integer() for value in self.values)

    def is_integers_to_full_scale(self) -> bool:
        """Return whether these are whole numbers whose highest is a full scale, such as 255 or 1023."""
        return self.high in _FULL_SCALES and self.is_integers()

    def is_round_percentages(self) -> bool:
        """Return whether the numbers go up to 100 mostly in multiples of 5, as in 1, 5, 10, 25, 50, 100."""
        return self.high == 100 and self._most_values_satisfy(lambda value: value % 5 == 0)

    def is_grey_levels(self) -> bool:
        """Return whether these are whole numbers up to a full scale, in a pattern that grey levels follow.

        The patterns are even steps, mostly multiples of 8 or one less (8, 16, 31, 63, 255), and mostly multiples of 5.
        """
        return self.is_integers_to_full_scale() and (
            self.is_evenly_stepped(_ROUNDING_TOLERANCE)
            or self._most_values_satisfy(lambda value: value % 8 in (0, 7))
            or self._most_values_satisfy(lambda value: value % 5 == 0)
        )

    def is_setting(self) -> bool:
        """Return whether the numbers look chosen, not measured: even steps, or levels up to a full scale."""
        is_levels = self.is_grey_levels() or (self.low == 0 and self.is_integers_to_full_scale())
        return self.low != self.high and (is_levels or self.is_evenly_stepped(_ROUNDING_TOLERANCE))

    def rises(self) -> bool:
        """Return whether the number at the highest voltage is greater than that at the lowest."""
        return self.values[-1] > self.values[0]

    def has_same_scale(self, other: "Series") -> bool:
        """Return whether two columns peak at such similar numbers that they may be in the same unit."""
        return max(self.high, other.high) <= _MAX_SCALE_RATIO * min(self.high, other.high)

    def has_same_curve(self, other: "Series") -> bool:
        """Return whether two columns follow nearly the same curve, once each is scaled from 0 to 1."""
        pairs = [(self.shares[row], other.shares[row]) for row in self.shares.keys() & other.shares.keys()]
        return all(
            abs(a - b) <= _FORMULA_TOLERANCE or abs(math.sqrt(a) - math.sqrt(b)) <= _SAME_CURVE_TOLERANCE
            for a, b in pairs
        )

    def is_lightness_of(self, other: "Series") -> bool:
        """Return whether this column is the CIE L* of ``other``, taking the highest number of ``other`` as white."""
        if other.high <= 0 or not 99 <= self.high <= 101:
            return False
        return all(
            abs(value - _lightness(other.by_row[row] / other.high)) < 1
            for row, value in self.by_row.items()
            if row in other.by_row
        )

    def is_standard_curve_of(self, settings: Sequence["Series"]) -> bool:
        """Return whether the numbers are a usual gamma, sRGB or BT.1886 of one of the settings, as a target is."""
        return any(
            self._is_standard_curve([setting.by_row[row] / setting.high for row in self.by_row], _FORMULA_TOLERANCE)
            for setting in settings
            if setting is not self and setting.low >= 0 and setting.by_row.keys() >= self.by_row.keys()
        )

    def looks_computed(self, settings: Sequence["Series"]) -> bool:
        """Return whether the numbers are a standard curve of a setting, or of an even grey ramp from black to white."""
        ramp = [step / max(1, len(self.values) - 1) for step in range(len(self.values))]
        return self.is_standard_curve_of(settings) or any(
            self._is_standard_curve(greys, _ROUNDING_TOLERANCE) for greys in (ramp, ramp[::-1])
        )

    def _is_standard_curve(self, greys: Sequence[float], tolerance: float) -> bool:
        """Return whether the numbers follow a usual gamma, sRGB or BT.1886.

        ``greys`` holds the grey level of each number, from 0 to 1.
        """
        if len(self.values) < _MIN_POINTS or not 0 <= self.low < self.high:
            return False
        curves: list[Callable[[float], float]] = [partial(pow, exp=gamma) for gamma in _USUAL_GAMMAS]
        curves += [_srgb_luminance, partial(_bt1886_luminance, black=self.low / self.high)]
        for curve in curves:
            black, white = curve(min(greys)), curve(max(greys))
            pairs = zip(greys, self.shares.values(), strict=True)
            if all(
                abs(curve(grey) - black - share * (white - black)) < tolerance * (white - black)
                for grey, share in pairs
            ):
                return True
        return False

    def _most_values_satisfy(self, test: Callable[[float], bool]) -> bool:
        return sum(map(test, self.values)) >= _MIN_ROUND_SHARE * len(self.values)


def _ranks(values: Sequence[float]) -> list[int]:
    ordered = sorted(values)
    return [bisect_left(ordered, value) for value in values]


def _worst_error_from_line(x: Sequence[float], y: Sequence[float]) -> float:
    slope, intercept = statistics.linear_regression(x, y)
    return max(abs(slope * a + intercept - b) for a, b in zip(x, y, strict=True))


def _lightness(share_of_white: float) -> float:
    """Return CIE 1976 L*."""
    return 116 * math.cbrt(share_of_white) - 16 if share_of_white > (6 / 29) ** 3 else (29 / 3) ** 3 * share_of_white


def _srgb_luminance(grey: float) -> float:
    """Return the luminance that sRGB gives a grey level. Both go from 0 to 1."""
    return grey / 12.92 if grey <= 0.04045 else math.pow((grey + 0.055) / 1.055, 2.4)


def _bt1886_luminance(grey: float, black: float) -> float:
    """Return the luminance that ITU-R BT.1886 gives a grey level. ``black`` is the luminance of level 0."""
    offset = math.pow(black, 1 / _BT1886_GAMMA)
    return math.pow(offset + (1 - offset) * grey, _BT1886_GAMMA)
