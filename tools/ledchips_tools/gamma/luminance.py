"""Decides which column of a panel's table is the measured luminance.

A heading is weak evidence: "Target Lv", "Gray Lv" and "Brightness" all sound like light. So every column whose numbers
could be the panel's response is a candidate, whatever its heading. One is chosen only if the others are plainly
something else, or show the same curve. A word that is missing from the vocabulary leads to a question, not to a guess.
"""

import math
import statistics
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

from ledchips_tools.gamma import cells, vocabulary
from ledchips_tools.gamma.table import COLUMNS_ADVICE, Column, Table, describe_columns
from ledchips_tools.gamma.vocabulary import Role

_MIN_POINTS = 5  # Fewer numbers than this show no pattern.
_MAX_NUMERIC_COLUMNS = 1000  # This is enough for a spectrum in steps of 1 nm.
_MIN_PANEL_CONTRAST = 10
_MIN_CORRELATION = 0.6
_FULL_SCALES = {2**bits - offset for bits in (6, 8, 10, 12, 16) for offset in (0, 1)}
_USUAL_GAMMAS = (1.8, 2.0, 2.2, 2.4, 2.6, 2.8)
# The tolerances are shares of a column's range.
_ROUNDING_TOLERANCE = 0.005
_JITTER_TOLERANCE = 0.03  # Steps that vary by this much still count as even, as those of time stamps do.
_SAME_CURVE_TOLERANCE = (
    0.015  # This is compared with the square root of the luminance. It is about 4 of 255 grey levels.
)
_FORMULA_TOLERANCE = 0.001


class _Series:
    """A column's numbers, in the order of rising voltage. A cell that holds none is left out."""

    def __init__(self, table: Table, column: Column, voltage: Column) -> None:
        self.column = column
        mark = table.mark or "."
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
        """Return whether the numbers are a straight line, over the voltage or over the points in their order."""
        if len(set(self.volts)) < _MIN_POINTS:
            return False
        distinct_volts = sorted(set(self.volts))
        steps = [bisect_left(distinct_volts, volts) for volts in self.volts]
        shares = list(self.shares.values())
        return any(_worst_error_from_line(axis, shares) <= tolerance for axis in (steps, self.volts))

    def is_integers_up_to(self, tops: set[int]) -> bool:
        """Return whether these are whole numbers, and the highest is one of ``tops``."""
        return self.high in tops and all(value.is_integer() for value in self.values)

    def is_setting(self) -> bool:
        """Return whether the numbers were chosen, not measured: even steps, or grey levels from 0 to full scale."""
        if self.low == self.high:
            return False
        return self.is_evenly_stepped(_ROUNDING_TOLERANCE) or (self.low == 0 and self.is_integers_up_to(_FULL_SCALES))

    def has_same_curve(self, other: "_Series") -> bool:
        """Return whether two columns would give the same taps."""
        pairs = [(self.shares[row], other.shares[row]) for row in self.shares.keys() & other.shares.keys()]
        return all(
            abs(a - b) <= _FORMULA_TOLERANCE or abs(math.sqrt(a) - math.sqrt(b)) <= _SAME_CURVE_TOLERANCE
            for a, b in pairs
        )

    def is_lightness_of(self, other: "_Series") -> bool:
        """Return whether this is CIE L* of the other column, with its highest number as white."""
        if other.high <= 0 or not 99 <= self.high <= 101:
            return False
        rows = self.by_row.keys() & other.by_row.keys()
        return all(abs(self.by_row[row] - _lightness(other.by_row[row] / other.high)) < 1 for row in rows)

    def is_gamma_curve_of(self, settings: Sequence["_Series"]) -> bool:
        """Return whether the numbers are exactly a usual power of one of the settings, as a computed target is."""
        if len(self.values) < _MIN_POINTS or self.high <= 0:
            return False
        return any(
            all(
                abs(self.by_row[row] / self.high - (grey / setting.high) ** gamma) <= _FORMULA_TOLERANCE
                and (grey or not self.by_row[row])  # A real panel's black is never zero.
                for row, grey in setting.by_row.items()
            )
            for setting in settings
            if setting is not self and setting.low >= 0 and setting.by_row.keys() == self.by_row.keys()
            for gamma in _USUAL_GAMMAS
        )


def _ranks(values: Sequence[float]) -> list[int]:
    ordered = sorted(values)
    return [bisect_left(ordered, value) for value in values]


def _worst_error_from_line(x: Sequence[float], y: Sequence[float]) -> float:
    slope, intercept = statistics.linear_regression(x, y)
    return max(abs(slope * a + intercept - b) for a, b in zip(x, y, strict=True))


def _lightness(share_of_white: float) -> float:
    """Return CIE 1976 L*."""
    return 116 * math.cbrt(share_of_white) - 16 if share_of_white > (6 / 29) ** 3 else (29 / 3) ** 3 * share_of_white


def _could_be_response(series: _Series, settings: Sequence[_Series]) -> bool:
    """Return whether a column with an unknown heading has numbers that could be the panel's light."""
    return not (
        vocabulary.is_beside_luminance(series.column.heading)
        or series.is_flat(_MIN_PANEL_CONTRAST)
        or series.low < -_JITTER_TOLERANCE * series.high  # Only a meter's noise can make a luminance negative.
        or not series.follows_voltage()
        or series.is_evenly_stepped(_JITTER_TOLERANCE)
        or series.is_integers_up_to({100, *_FULL_SCALES})
        or series.is_gamma_curve_of(settings)
    )


def choose(table: Table, voltage: Column, roles: dict[Column, Role]) -> tuple[Column, str | None]:
    """Return the measured luminance and any warning about it, or refuse the table and list the candidates.

    ``roles`` gives the role that each numeric column's heading suggests. At least one must be ``LUMINANCE``.
    """
    if len(roles) > _MAX_NUMERIC_COLUMNS:
        raise table.error(f"it has {len(roles):,} {table.sheet.column_word}s of numbers: {COLUMNS_ADVICE}")
    all_series = [_Series(table, column, voltage) for column in roles if column is not voltage]
    settings = [series for series in all_series if series.is_setting()]
    named_luminance = [series for series in all_series if roles[series.column] is Role.LUMINANCE]
    unknown = [s for s in all_series if roles[s.column] is Role.UNKNOWN and _could_be_response(s, settings)]
    unknown = [series for series in unknown if not any(map(series.is_lightness_of, named_luminance))]

    allowed = [
        series
        for series in named_luminance
        if not vocabulary.is_target(series.column.heading)
        and not (series in settings and vocabulary.may_be_setting(series.column.heading))
        and not any(series.is_lightness_of(other) for other in named_luminance if other is not series)
    ]
    # A measured luminance has even steps if the voltage was adjusted to reach each one. So an evenly stepped column is
    # dropped only if another one is curved.
    candidates = [s for s in allowed if s not in settings and not s.is_flat(min_contrast=1.1)] or allowed
    # A word or a unit is a surer heading than a single letter.
    candidates.sort(key=lambda series: len(series.column.heading) == 1)
    if candidates:
        best, *others = candidates
        rivals = [other for other in others + unknown if not _is_same_measurement(best, other)]
        if not rivals:
            return best.column, _gamma_curve_warning(table, best, settings)
        listed = [best, *rivals]
    else:
        listed = named_luminance + unknown
    columns = describe_columns(sorted((series.column for series in listed), key=lambda column: column.index))
    if len(listed) == 1:
        raise table.error(f"{columns} looks like a target or a setting. If it was measured, {COLUMNS_ADVICE}")
    raise table.error(f"the luminance may be {columns}: {COLUMNS_ADVICE}")


def _is_same_measurement(first: _Series, second: _Series) -> bool:
    """Return whether two columns are one reading in two units. Columns for different primary colours never are."""
    primaries = {vocabulary.primary(series.column.heading) for series in (first, second)}
    return len(primaries) == 1 and first.has_same_curve(second)


def _gamma_curve_warning(table: Table, chosen: _Series, settings: Sequence[_Series]) -> str | None:
    if chosen.is_gamma_curve_of(settings):
        return f"{table.sheet.name}: {chosen.column} is an exact gamma curve. Check that it is measured, not a target"
    return None
