"""Finds a panel's voltages and luminances in a sheet."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import luminance, vocabulary
from ledchips_tools.gamma.codes import OUTPUTS
from ledchips_tools.gamma.sheet import Line, NoTableError, ReadOptions, Sheet
from ledchips_tools.gamma.table import COLUMNS_ADVICE, Column, ReadSummary, Table, describe_columns, is_title
from ledchips_tools.gamma.vocabulary import Role

_MIN_POINTS = 5
_MAX_TABLES = 1100  # This allows a separate header over each of 1024 grey levels.
_MIN_TABLE_LINES = 3  # Fewer lines of numbers than this may be metadata.
_SUMMARY_WORDS = re.compile(
    r"(mean|average|avg|median|total|sum|st\.? ?d\w*|count|range|mittel\w*|summe)\b", re.IGNORECASE
)
_MIN_MAX_WORDS = re.compile(r"(min|max)(imum)?\b", re.IGNORECASE)
_COUNT_WORDS = re.compile(r"(rows|points|samples|records|lines|measurements|readings)\b", re.IGNORECASE)
_POSSIBLE_VOLTAGE_HEADING = re.compile(r"|(drive|bias|input|applied|amplitude|signal|x)", re.IGNORECASE)
_NON_VOLTAGE_HEADING = re.compile(r"level|step|stufe|setting|%", re.IGNORECASE)
_POSSIBLY_MISTYPED_DECIMAL = re.compile(r"[<>~]? ?\d\w*[.,]\w+[^.,]*$")


@dataclass
class Measurements:
    """A panel's response. Each of ``points`` is a line number, a voltage and a luminance."""

    name: str
    line_word: str
    points: list[tuple[int, float, float]]
    summary: ReadSummary = field(compare=False)


def _make_vertical(sheet: Sheet) -> Sheet:
    """Transpose a table that runs from left to right."""
    long_lines = [line for line in sheet.lines if len(line.numeric) >= _MIN_POINTS]
    named = [
        line
        for line in long_lines
        if vocabulary.is_word(line.first().text) and vocabulary.names_wanted_data(line.first().text)
    ]
    if (
        len(long_lines) > 1
        and named
        and 2 * len(named) < len(long_lines) + _MIN_POINTS
        and len(long_lines) < len(named[0].numeric)
    ):
        return sheet.transposed(long_lines)
    return sheet


def _split_at_headers(sheet: Sheet) -> list[list[Line]]:
    """Group the lines that hold two or more numbers into sections. Each header starts a new section."""
    sections: list[list[Line]] = [[]]
    between: list[Line] = []
    for line in sheet.lines:
        if len(line.numeric) < 2:
            between.append(line)
            continue
        last = sections[-1]
        for text in between if last else ():
            if text.numeric or is_title(text, line) or not any(map(vocabulary.is_word, text.texts())):
                continue
            is_remark = text.comment or (len(last) >= _MIN_TABLE_LINES and text.number == last[-1].number + 1)
            if sum(vocabulary.role(name) is not Role.UNKNOWN for name in text.texts()) > 1 or not is_remark:
                sections.append([])
                break
        sections[-1].append(line)
        between = []
    return [section for section in sections if section]


def _column_role(table: Table, column: Column) -> Role:
    """Return a column's role. A column headed x, y, u or v is a colour coordinate if its numbers never exceed 1."""
    letter = re.sub(r"(?i)cie|xyz_|19\d\d|[ _()\[\]-]", "", column.heading)
    if letter == "L" and {"a", "b"} <= {other.heading.rstrip("*") for other in table.columns}:
        return Role.OTHER  # This is the lightness of L*a*b*, which is not proportional to the luminance.
    if len(letter) != 1 or letter not in "xyuvXYUV":
        return column.role
    if max(table.readable_numbers(column), default=0) <= 1:
        # A column Y or V may still be a small luminance or voltage. It counts as a colour coordinate only if the
        # table also has its partner, X or U, with no number above 1.
        partner = {"Y": "X", "V": "U"}.get(letter)
        if not partner or any(
            c.heading == partner and max(table.readable_numbers(c), default=0) <= 1 for c in table.columns
        ):
            return Role.OTHER
    return Role.LUMINANCE if letter in "yY" else column.role


def _columns_with_role(table: Table, role: Role) -> list[Column]:
    return [column for column in table.numeric_columns() if _column_role(table, column) is role]


def _guess_columns_by_position(table: Table, volts: list[Column], lights: list[Column]) -> tuple[Column, Column] | None:
    """Return the voltage and luminance columns of a two-column table whose headings do not name both.

    Return None if the headings or the numbers make the guess doubtful.
    """
    first, second = table.numeric_columns()
    voltage, light = (second, first) if volts == [second] or lights == [first] else (first, second)
    if not lights and (_column_role(table, light) is not Role.UNKNOWN or vocabulary.is_target(light.heading)):
        return None
    if volts:
        return voltage, light
    if _column_role(table, voltage) is not Role.UNKNOWN or _NON_VOLTAGE_HEADING.search(voltage.heading):
        return None
    if vocabulary.role(light.heading) is Role.LUMINANCE and not _POSSIBLE_VOLTAGE_HEADING.fullmatch(voltage.heading):
        return None
    all_integers = all(cell.integer is not None for cell in voltage.cells)
    if max(map(abs, table.readable_numbers(voltage)), default=0) <= 1 or (all_integers and table.header):
        return None
    if not table.header and table.above:
        # The line above may be a header that could not be fitted to the columns.
        roles = [vocabulary.role(word) for word in " ".join(table.above[-1].texts()).split()]
        roles = [role for role in roles if role is not Role.UNKNOWN]
        if Role.LUMINANCE in roles and roles[0] is not Role.VOLTAGE and not lights:
            return None
    return voltage, light


def _find_columns(table: Table) -> tuple[Column, Column]:
    """Return the voltage column and the first luminance column, by --columns, by heading, or else by position."""
    if table.options.columns:
        voltage, light = map(table.pick, table.options.columns)
        if voltage is light:
            raise table.error(f"--columns names {voltage} twice")
        return voltage, light
    numeric = table.numeric_columns()
    volts, lights = _columns_with_role(table, Role.VOLTAGE), _columns_with_role(table, Role.LUMINANCE)
    if len(volts) > 1:
        raise table.error(f"the voltage may be {describe_columns(volts)}: {COLUMNS_ADVICE}")
    for role, found in ((Role.VOLTAGE, volts), (Role.LUMINANCE, lights)):
        if not found:  # Pick a column that has the heading but no numbers, so that the error names its first cell.
            found += [column for column in table.columns if column.role is role and not column.numeric][:1]
    if volts and lights:
        return volts[0], lights[0]
    if (
        len(numeric) == 2
        and set(volts + lights) <= set(numeric)
        and (pair := _guess_columns_by_position(table, volts, lights))
    ):
        return pair
    word = table.sheet.column_word
    advice = f"head them 'Voltage' and 'Luminance', or {COLUMNS_ADVICE}"
    if lights:
        advice += f". A meter's export has no voltages: add a {word} 'Voltage' with the drive of each reading"
    raise table.error(
        f"no {'luminance' if volts else 'voltage'} {word} among its {len(numeric)} {word}s of numbers "
        f"({describe_columns(numeric)}): {advice}",
        UserError if lights or not table.header or (volts and len(table.lines) != OUTPUTS) else NoTableError,
    )


def _has_wanted_headings(table: Table) -> bool:
    """Return whether a table has the headings that --columns names, or else those of a voltage and a luminance."""
    if table.options.columns:
        names = {text.lower() for column in table.columns for text in (column.name, column.heading)}
        return all(wanted.lower() in names for wanted in table.options.columns)
    return bool(_columns_with_role(table, Role.VOLTAGE) and _columns_with_role(table, Role.LUMINANCE))


def _find_table(sheet: Sheet, options: ReadOptions) -> Table:
    """Return the sheet's only table. A header that is repeated on each page does not start a new table."""
    sections = _split_at_headers(sheet)
    if len(sections) > _MAX_TABLES:
        raise UserError(f"{sheet.name} has {len(sections):,} tables: pick one with --rows")
    tables = [Table(sheet, lines, options) for lines in sections]
    if not tables:
        single = [line for line in sheet.lines if line.numeric]
        if not single:
            raise NoTableError(f"{sheet.name} has no rows of numbers")
        table = Table(sheet, single, options)
        if (
            not _has_wanted_headings(table)
            and sum(vocabulary.names_wanted_data(column.heading) for column in table.columns) < 2
        ):
            raise NoTableError(f"{sheet.name} has no rows with both a voltage and a luminance")
        return table
    main = max(tables, key=lambda table: (_has_wanted_headings(table), len(table.lines)))

    def competes_with_main(table: Table) -> bool:
        """Return whether a table may hold measurements too, and not just metadata."""
        if table is main or _has_wanted_headings(table):
            return True
        if _has_wanted_headings(main) and any(column.role is not Role.UNKNOWN for column in table.columns):
            return False
        later = table.lines[0].number > main.lines[0].number
        return table.lines[0].numeric == main.lines[0].numeric and (
            later or len(table.lines) >= (_MIN_POINTS if _has_wanted_headings(main) else _MIN_TABLE_LINES)
        )

    parts = list(filter(competes_with_main, tables))
    if len(parts) == 1:
        return main
    if len({tuple(column.heading for column in part.columns) for part in parts}) == 1:
        index = _find_columns(main)[0].index
        volts = [{line.at(index).text for line in part.lines} for part in parts]
        if not any(a & b for a, b in pairwise(volts)):
            return Table(sheet, [line for part in parts for line in part.lines], options)
    where = "; ".join(part.describe_lines() for part in parts[:6])
    raise UserError(f"{sheet.name} has {len(parts)} tables ({where}): pick one with --rows")


def _measurement_lines(table: Table, voltage: Column, light: Column) -> list[Line]:
    """Return the lines of measurements, mistyped ones included.

    A mistyped first or last line must raise an error later, because skipping it would shift the black or white level.
    """
    indexes = voltage.index, light.index
    # If most lines start with a number or a time, a line that starts with a word is metadata.
    starts_with_numbers = 2 * sum(cell.text[:1].isdigit() for cell in table.columns[0].cells) > len(table.lines)
    table_lines = set(table.lines)
    voltage_counts = Counter(cell.digits for cell in voltage.cells)

    def is_metadata(line: Line) -> bool:
        key = line.first()
        if not vocabulary.is_word(key.text):
            return False
        lines_with_same_voltage = voltage_counts[line.at(voltage.index).digits] - (line in table_lines)
        if _MIN_MAX_WORDS.match(key.text) and lines_with_same_voltage:
            return True
        return bool(_SUMMARY_WORDS.match(key.text)) or starts_with_numbers or not set(indexes) <= set(line.numeric)

    def looks_like_measurement(line: Line) -> bool:
        mistyped = all(_POSSIBLY_MISTYPED_DECIMAL.match(line.at(index).text) for index in indexes)
        return bool(set(indexes) & set(line.numeric)) or (mistyped and not line.comment)

    data_lines = [line for line in table.lines if not is_metadata(line)] or table.lines
    lines = table.sheet.lines
    start, end = lines.index(data_lines[0]), lines.index(data_lines[-1])

    def continues_table(edge: int, neighbour: int) -> bool:
        if (
            not 0 <= neighbour < len(lines)
            or not looks_like_measurement(lines[neighbour])
            or is_metadata(lines[neighbour])
        ):
            return False
        texts = lines[neighbour].texts()
        if len(texts) == 1:  # A lone number is a title or a count, unless it is directly next to the table.
            return abs(lines[neighbour].number - lines[edge].number) == 1
        return not _COUNT_WORDS.match(texts[1])

    if table.header:  # Everything under the header belongs to the table.
        start = lines.index(table.header[-1]) + 1
    while not table.header and continues_table(start, start - 1):
        start -= 1
    while continues_table(end, end + 1):
        end += 1
    return list(filter(looks_like_measurement, lines[start : end + 1])) or table.lines


def read(sheet: Sheet, options: ReadOptions) -> Measurements:
    """Return the measurements, or refuse a sheet that does not say clearly which they are."""
    sheet = _make_vertical(sheet.within(options.rows))
    found = _find_table(sheet, options)
    columns = _find_columns(found)
    table = Table(sheet, _measurement_lines(found, *columns), options, found.header)
    voltage, light = (table.column(column.index) for column in columns)
    table.check_width()
    volts, unit = table.volts(voltage)
    roles = {column: _column_role(table, column) for column in table.numeric_columns()}
    warning = None
    if not options.columns and Role.LUMINANCE in roles.values():
        light, warning = luminance.choose(table, voltage, roles)
    elif not options.columns:
        luminance.check_guess(table, voltage, light)
    lights = table.numbers(light)
    units = {"cd/m2" if re.match("cd|nit", cell.unit) else cell.unit for cell in light.cells if cell.unit}
    if len(units) > 1:
        raise table.error(f"{light} mixes the units {' and '.join(sorted(units))}")
    parts = [
        f"voltage: {voltage}, {unit}",
        f"luminance: {light}, {f'in {units.pop()}' if units else 'as a share of its range'}",
    ]
    summary = table.summary(parts, [voltage, light])
    if warning:
        summary.warnings.append(warning)
    if not options.columns and not _has_wanted_headings(table):
        summary.warnings.append(
            f"{sheet.name}: no heading says so, but {voltage} is taken as the voltage and {light} as the luminance"
        )
    points = list(zip((line.number for line in table.lines), volts, lights, strict=True))
    return Measurements(sheet.name, sheet.line_word, points, summary)
