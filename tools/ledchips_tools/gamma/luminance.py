"""Decides which column of a panel's table is the measured luminance.

A heading is weak evidence: "Target Lv", "Gray Lv" and "Brightness" all sound like light. So a column with an unknown
heading is a candidate too, if its numbers could be the panel's response. A candidate is chosen only if the others are
plainly something else, or show the same curve.
"""

from collections.abc import Sequence

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import vocabulary
from ledchips_tools.gamma.series import Series
from ledchips_tools.gamma.table import COLUMNS_ADVICE, Column, Table, describe_columns
from ledchips_tools.gamma.vocabulary import Role

_MAX_NUMERIC_COLUMNS = 1000  # This is enough for a spectrum in steps of 1 nm.
# Each candidate is compared with the columns of settings, such as grey levels. This limit keeps a wide table quick.
_MAX_SETTING_COLUMNS = 8
# A panel's white is at least this many times as bright as its black.
_MIN_PANEL_CONTRAST = 10
# A column counts as constant unless its highest number is at least this many times its lowest.
_MIN_HIGH_LOW_RATIO = 1.1
# The noise to allow for, as a share of a column's range. Time stamps, for example, rise in steps that are not exact.
_JITTER_TOLERANCE = 0.03


def choose(table: Table, voltage: Column, roles: dict[Column, Role]) -> tuple[Column, str | None]:
    """Return the measured luminance and any warning about it, or refuse the table and list the candidates.

    ``roles`` gives the role that each numeric column's heading suggests. At least one must be ``LUMINANCE``.
    """
    if len(roles) > _MAX_NUMERIC_COLUMNS:
        raise table.error(f"it has {len(roles):,} {table.sheet.column_word}s of numbers: {COLUMNS_ADVICE}")
    all_series = [Series(table, column, voltage) for column in roles if column is not voltage]
    settings = [series for series in all_series if series.is_setting()][:_MAX_SETTING_COLUMNS]
    named = [series for series in all_series if roles[series.column] is Role.LUMINANCE]
    unnamed = [
        series for series in all_series if roles[series.column] is Role.UNKNOWN and _could_be_panel_response(series)
    ]
    unnamed = [series for series in unnamed if not vocabulary.is_not_the_measurement(series.column.heading)]
    unnamed = [series for series in unnamed if not any(map(series.is_lightness_of, named))]

    allowed = [
        series
        for series in named
        if not _is_target_or_setting(series, settings)
        and not any(series.is_lightness_of(other) for other in named if other is not series)
    ]
    # Even steps usually mark a setting. But a measured luminance has them too if the voltage was tuned to reach each
    # step. So an evenly stepped column is dropped only if another column is curved.
    candidates = [series for series in allowed if not series.is_setting() and not series.is_flat(_MIN_HIGH_LOW_RATIO)]
    # Put the columns with a one-letter heading last, because a word or a unit is stronger evidence.
    candidates = sorted(candidates or allowed, key=lambda series: len(series.column.heading) == 1)
    if not candidates:
        raise _undecided_error(table, named + unnamed)
    best, *others = candidates
    if _is_plainly_measured(best, settings):
        unnamed = [series for series in unnamed if _could_be_second_measurement(series, best, settings)]
    else:
        unnamed = [series for series in unnamed if not _is_ideal_curve(series, settings)]
    may_be_target = best.low == 0 and not vocabulary.names_only_luminance(best.column.heading)
    if may_be_target or best.is_setting() or best.looks_computed(settings):
        # The best column may not be a measurement, so reconsider the columns that were ruled out by their headings.
        unnamed += [
            series
            for series in all_series
            if series not in named + unnamed and _could_be_overlooked_measurement(series, best)
        ]
    if rivals := [other for other in others + unnamed if not _is_same_measurement(best, other)]:
        raise _undecided_error(table, [best, *rivals])
    warning = _warning_about(best, settings)
    return best.column, warning and f"{table.sheet.name}: {best.column} {warning}"


def check_guess(table: Table, voltage: Column, light: Column) -> None:
    """Refuse a luminance column that was guessed from its position, if its numbers look like settings or targets."""
    series = Series(table, light, voltage)
    has_unknown_heading = light.heading and not vocabulary.is_measured(light.heading)
    looks_chosen = series.is_setting() or series.is_round_percentages() or _is_ideal_curve(series, [])
    if series.is_grey_levels() or (has_unknown_heading and looks_chosen):
        raise _undecided_error(table, [series])


def _undecided_error(table: Table, candidates: Sequence[Series]) -> UserError:
    columns = describe_columns(sorted((series.column for series in candidates), key=lambda column: column.index))
    if len(candidates) == 1:
        return table.error(f"{columns} looks like a target or a setting. If it was measured, {COLUMNS_ADVICE}")
    return table.error(f"the luminance may be {columns}: {COLUMNS_ADVICE}")


def _warning_about(chosen: Series, settings: Sequence[Series]) -> str | None:
    if chosen.is_setting():
        return "goes in even steps or grey levels. Check that it is measured, not a setting"
    if chosen.is_standard_curve_of(settings) or _is_ideal_curve(chosen, settings):
        return "is an exact gamma curve. Check that it is measured, not a target"
    return None


def _is_ideal_curve(series: Series, settings: Sequence[Series]) -> bool:
    """Return whether a column is a standard curve with a black of exactly zero, which no real panel has."""
    return series.low == 0 and series.looks_computed(settings)


def _is_target_or_setting(series: Series, settings: Sequence[Series]) -> bool:
    """Return whether a column whose heading sounds like light is plainly not a measurement."""
    heading = series.column.heading
    if vocabulary.is_target(heading):
        return True
    if vocabulary.is_measured(heading):
        return False
    is_levels = series.is_setting() or series.is_integers_to_full_scale() or series.is_round_percentages()
    if vocabulary.may_be_setting(heading) and (is_levels or any(map(series.has_same_curve, settings))):
        return True
    if series.is_grey_levels() and not vocabulary.has_photometric_unit(heading):
        return True
    # An unknown word in the heading may mean "target" in another language, so the numbers decide.
    return not vocabulary.names_only_luminance(heading) and _is_ideal_curve(series, settings)


def _could_be_panel_response(series: Series) -> bool:
    """Return whether a column's numbers could be the panel's light."""
    is_measured = vocabulary.is_measured(series.column.heading)
    return series.follows_voltage() and not (
        series.is_flat(_MIN_HIGH_LOW_RATIO if is_measured else _MIN_PANEL_CONTRAST)
        or series.low < -_JITTER_TOLERANCE * series.high  # Only a meter's noise can make a luminance negative.
        or series.is_evenly_stepped(_JITTER_TOLERANCE)
        or (series.is_integers_to_full_scale() and not is_measured)
        or series.is_round_percentages()
    )


def _is_plainly_measured(series: Series, settings: Sequence[Series]) -> bool:
    """Return whether both the heading and the numbers leave no doubt that a column is a measured luminance."""
    heading = series.column.heading
    if not vocabulary.names_only_luminance(heading) or series.is_setting() or series.is_flat(_MIN_HIGH_LOW_RATIO):
        return False
    may_be_levels = series.is_integers() and vocabulary.may_mean_level(heading)
    may_be_percentages = vocabulary.may_be_setting(heading) and series.high <= 100
    return not (may_be_levels or may_be_percentages or series.looks_computed(settings))


def _could_be_second_measurement(series: Series, measured: Series, settings: Sequence[Series]) -> bool:
    """Return whether a column with an unknown heading may be a second luminance reading, besides ``measured``.

    A column on a different scale is taken as a different quantity, such as a current, an exposure time or a standard
    deviation.
    """
    heading = series.column.heading
    if vocabulary.is_measured(heading):
        return True
    is_comparable = series.has_same_scale(measured) and series.rises() == measured.rises()
    return is_comparable and not (vocabulary.is_reference(heading) or series.looks_computed(settings))


def _could_be_overlooked_measurement(series: Series, doubtful: Series) -> bool:
    """Return whether a column that its heading ruled out, such as "Sample 1", may be the measurement after all.

    ``doubtful`` is the best candidate so far, which may be only a target.
    """
    heading = series.column.heading
    is_comparable = series.has_same_scale(doubtful) or vocabulary.is_measured(heading)
    is_ruled_out = vocabulary.is_not_the_measurement(heading) or series.looks_computed([])
    return is_comparable and _could_be_panel_response(series) and not (is_ruled_out or series.has_same_curve(doubtful))


def _is_same_measurement(first: Series, second: Series) -> bool:
    """Return whether two columns are one reading in two units. Columns for different primary colours never are."""
    primaries = {vocabulary.primary(series.column.heading) for series in (first, second)}
    return len(primaries) == 1 and first.has_same_curve(second)
