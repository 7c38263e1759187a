"""A table within a sheet: its headings, its columns' numbers and units, and the summary of what was used."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import cells, vocabulary
from ledchips_tools.gamma.cells import Cell
from ledchips_tools.gamma.sheet import Line, ReadOptions, Sheet, check_size, describe_ranges
from ledchips_tools.gamma.vocabulary import Role

COLUMNS_ADVICE = "name them with --columns VOLTAGE LUMINANCE"
MAX_VOLTS = 20  # A higher voltage must be a mistake, because the chip's supply is at most 18 V.
_MIN_PEAK_VOLTS = 0.1  # A column that stays below this has the wrong unit.
_MAX_HEADER_LINES = 3
_MAX_HEADER_DISTANCE_LINES = 8  # A header starts at most this many lines above its table.
_DATE_OR_TIME = re.compile(r"\d+[-/.:]\d+[-/.:]\d+|\d+:\d\d")


@dataclass
class ReadSummary:
    """The lines that tell the user what was read, and any warnings."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Column:
    """One column of a table. ``index`` counts from 0, and ``number`` is how the user would count it.

    ``name`` is its heading alone, and ``heading`` includes any rows of units and group names. ``word`` is "column", or
    "row" in a transposed sheet.
    """

    index: int
    number: int
    name: str
    heading: str
    cells: list[Cell]
    word: str

    @cached_property
    def count(self) -> int:
        """How many cells hold a number."""
        return sum(bool(cell.digits) for cell in self.cells)

    @property
    def numeric(self) -> bool:
        return 2 * self.count > len(self.cells)

    @property
    def role(self) -> Role:
        """The role that the heading suggests, or else the one that the first cell's unit suggests."""
        role = vocabulary.role(self.heading)
        return vocabulary.role(self.cells[0].unit) if role is Role.UNKNOWN else role

    def __str__(self) -> str:
        return f"{self.word} {self.number}" + (f" {self.heading[:60]!r}" if self.heading else "")


def describe_columns(columns: Sequence[Column], max_listed: int = 12) -> str:
    return ", ".join(map(str, columns[:max_listed])) + ", ..." * (len(columns) > max_listed)


def is_units(line: Line) -> bool:
    """Return whether a line holds nothing but units."""
    return all(map(vocabulary.is_unit, line.texts()))


def is_title(line: Line, below: Line) -> bool:
    """Return whether a line is a title and not a header.

    A title is a single text. It either names a graph, or starts no further right than the columns of ``below``.
    """
    if len(line.texts()) == 1 and vocabulary.names_a_graph(line.first().text):
        return True
    alone = len(set(line.texts())) == 1 and not is_units(line)
    return alone and len(below.texts()) > 1 and line.cells.index(line.first()) <= below.cells.index(below.first())


def names_two_banks(line: Line) -> bool:
    """Return whether a line's only numbers are 0 and 1, or 1 and 2, as in the headings of two banks."""
    return sorted(line.at(index).text for index in line.numeric) in (["0", "1"], ["1", "2"])


def _can_be_header(line: Line) -> bool:
    """Return whether a line can be a header. It must hold no date, no time, and no number except bank numbers."""
    return (not line.numeric or names_two_banks(line)) and not any(map(_DATE_OR_TIME.match, line.texts()))


def _find_header(above: Sequence[Line], first: Line) -> list[Line]:
    """Return the header lines above a table, from the top down. They hold column names, group names and units."""
    header: list[Line] = []
    # This is set once the upward search has skipped a title, a comment or stray numbers. Words further up may be
    # metadata, so they count as a header only if they name a voltage, a luminance or a bank.
    passed_other_text = False
    for line in reversed(above[-_MAX_HEADER_DISTANCE_LINES:]):
        data_names = sum(map(vocabulary.names_wanted_data, line.texts()))
        known_names = data_names and sum(
            vocabulary.role(text) is not Role.UNKNOWN or vocabulary.names_wanted_data(text) for text in line.texts()
        )
        stray = not _can_be_header(line) and (
            len(line.numeric) < len(first.numeric) or vocabulary.is_word(line.first().text)
        )
        if stray or is_title(line, first) or (line.comment and known_names < min(2, len(first.numeric))):
            if header:
                break
            passed_other_text = True
            continue
        if not _can_be_header(line) or (passed_other_text and not data_names) or len(header) == _MAX_HEADER_LINES:
            break
        if header and not all(map(is_units, header)):
            names = [" ".join(part.at(index).text for part in header).strip() for index in first.numeric]
            distinct = all(names) and len(set(names)) == len(names)
            is_sufficient = distinct and (any(map(vocabulary.names_wanted_data, names)) or known_names < 2)
            if is_sufficient or not data_names or line.number + 1 != header[0].number:
                break
        header.insert(0, line)
    return header


class Table:
    """Some lines of a sheet, with the header that stands over them. ``above`` holds all the sheet's earlier lines."""

    def __init__(
        self, sheet: Sheet, lines: Sequence[Line], options: ReadOptions, header: list[Line] | None = None
    ) -> None:
        self.sheet, self.lines, self.options = sheet, list(lines), options
        self.above = sheet.lines[: sheet.lines.index(lines[0])]
        typical_shape = Counter(line.numeric for line in lines).most_common(1)[0][0]
        typical_line = next(line for line in lines if line.numeric == typical_shape)
        self.header = _find_header(self.above, typical_line) if header is None else header
        self.decimal_mark = options.decimal or cells.decimal_mark(cell for line in lines for cell in line.cells)
        filled = {n for line in (*self.header, *lines) for n, cell in enumerate(line.cells) if cell.text}
        check_size(sheet.name, len(self.lines), len(filled))
        self.columns: list[Column] = []
        for column in map(self._build_column, sorted(filled)):
            if not (self.columns and self._is_merged(self.columns[-1], column)):
                self.columns.append(column)

    def _build_column(self, index: int) -> Column:
        column_cells = [line.at(index) for line in self.lines]
        parts = list(dict.fromkeys(filter(None, (line.at(index).text for line in self.header))))
        name = next((part for part in parts if not vocabulary.is_unit(part)), "")
        number = column_cells[0].row if self.sheet.source else index + 1
        return Column(index, number, name, " ".join(parts), column_cells, self.sheet.column_word)

    @staticmethod
    def _is_merged(left: Column, right: Column) -> bool:
        """Return whether two columns are the halves of merged workbook cells."""
        alike = all(a.text == b.text for a, b in zip(left.cells, right.cells, strict=True))
        return bool(left.heading) and left.heading == right.heading and alike

    def column(self, index: int) -> Column:
        return next((column for column in self.columns if column.index == index), None) or self._build_column(index)

    def numeric_columns(self) -> list[Column]:
        return [column for column in self.columns if column.numeric]

    def error(self, message: str, kind: type[UserError] = UserError) -> UserError:
        return kind(f"{self.sheet.name}, {self.describe_lines()}: {message}")

    def describe_lines(self) -> str:
        return describe_ranges(self.sheet.line_word, (line.number for line in self.lines))

    def pick(self, wanted: str) -> Column:
        """Return the column that the user means by a heading, or else by a number or a letter."""

        def bare(text: str) -> str:
            return re.sub(r"[(\[].*", "", text).strip()

        letter = ord(wanted.upper()) - ord("A") + 1 if re.fullmatch("[A-Za-z]", wanted) else None
        plain = cells.parse(0, 0, wanted).text
        for found in (
            [c for c in self.columns if plain in (c.heading, c.name, bare(c.heading))],
            [c for c in self.columns if plain.lower() in (c.heading.lower(), c.name.lower(), bare(c.heading).lower())],
            [c for c in self.columns if plain == str(c.number) or (letter == c.number and not self.sheet.source)],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                raise self.error(f"{wanted!r} may be {describe_columns(found)}: give --columns its number")
        raise self.error(f"it has no {self.sheet.column_word} {wanted!r}, only {describe_columns(self.columns)}")

    def check_width(self) -> None:
        """Refuse a table whose extra numbers show a lost heading, or a decimal comma that was taken as a separator.

        The sign of such a comma is an integer in the last column, followed by another integer beyond that column.
        """
        named = [column.index for column in self.columns if column.heading]
        if len(named) > 1 and not self.options.columns:
            self._check_not_shifted()
        last = max(named if len(named) > 1 else [column.index for column in self.numeric_columns()] + named, default=0)
        for line in self.lines:
            beyond = [line.at(index) for index in line.numeric if index > last]
            if beyond and beyond[0].integer is not None and not beyond[0].native and line.at(last).integer is not None:
                raise self.sheet.error(
                    beyond[0].row, "it has more numbers than the others: is a comma both separator and decimal mark?"
                )

    def _check_not_shifted(self) -> None:
        """Refuse a table whose headings are shifted one column to the left.

        The R language writes such tables: its first column holds row numbers and has no header cell.
        """
        width, first = max(len(line.cells) for line in self.header), self.columns[0]
        all_integers = all(cell.integer is not None for cell in first.cells)
        if all_integers and all(line.numeric and line.numeric[-1] == width for line in self.lines):
            raise self.error(
                f"it has {width} headings for {width + 1} columns, so {first} may only number the rows: "
                "give each a heading"
            )

    def readable_numbers(self, column: Column) -> list[float]:
        """Return a column's numbers without any check, skipping bad cells. Use this only to guess what it holds."""
        return [number for cell in column.cells if (number := cells.value(cell, self.decimal_mark or ".")) is not None]

    def numbers(self, column: Column) -> list[float]:
        """Return every number as written, or refuse the first cell that has none or could be read in two ways."""
        mark = self.options.decimal or cells.decimal_mark(column.cells) or self.decimal_mark
        millivolts = (self.options.unit or vocabulary.voltage_unit(column.heading)) == "mV"
        has_large_integers = any((cell.integer or 0) >= 100 for cell in column.cells)
        numbers = []
        for cell in column.cells:
            grouping = next((separator for separator in ",." if cells.may_be_thousands(cell, separator)), None)
            if grouping and not mark and millivolts:  # Read 1,250 as 1250 mV, because no panel takes 1.25 mV.
                number = cells.value(cell, "." if grouping == "," else ",")
            elif grouping and not mark and (grouping == "," or has_large_integers):
                raise self.sheet.error(
                    cell.row, f"{cell.text!r} may be a decimal or a thousand: say which with --decimal"
                )
            else:
                number = cells.value(cell, mark or ".")
            if number is None:
                problem = f"has {cell.text[:60]!r}, not a number like 1{mark or '.'}5"
                if cell.digits == cells.UNEVALUATED:
                    problem = "has a formula without its result: open the workbook in a spreadsheet and save it"
                raise self.sheet.error(cell.row, f"column {cell.column} {problem if cell.text else 'is empty'}")
            numbers.append(number)
        return numbers

    def _stated_unit(self, line: Line, column: Column, labels: Column | None) -> str | None:
        """Return the voltage unit that one line gives: in the cell itself, in a cell to its right, or in its label."""
        cell = line.at(column.index)
        if cell.unit and not vocabulary.voltage_unit(cell.unit):
            raise self.sheet.error(cell.row, f"column {cell.column} has {cell.text!r}, which is no voltage")
        beside = next((other.text for other in line.cells[column.index + 1 :] if not other.digits), "")
        label = re.sub(r"^\D*\d+", "", line.at(labels.index).text) if labels else ""
        for text in (cell.unit, beside if vocabulary.is_unit(beside) else "", label):
            if text and (unit := vocabulary.voltage_unit(text)):
                return unit
        return None

    def volts(self, column: Column, labels: Column | None = None) -> tuple[list[float], str]:
        """Return a column in volts, and a phrase that names its unit. A cell's own unit overrides the heading's."""
        numbers = self.numbers(column)
        stated = [self._stated_unit(line, column, labels) for line in self.lines]
        default = self.options.unit or vocabulary.voltage_unit(column.heading)
        if not default and any(n > MAX_VOLTS for n, unit in zip(numbers, stated, strict=True) if not unit):
            notes = (text for line in (self.sheet.source or self.sheet).lines for text in line.texts())
            default = "mV" if max(numbers) > 1000 and "mV" in map(vocabulary.voltage_unit, notes) else None
        units = [unit or default or "V" for unit in stated]
        volts = [number / 1000 if unit == "mV" else number for number, unit in zip(numbers, units, strict=True)]
        peak = max(range(len(volts)), key=lambda n: abs(volts[n]))
        if volts[peak] and not _MIN_PEAK_VOLTS <= abs(volts[peak]) <= MAX_VOLTS:
            raise self.sheet.error(
                column.cells[peak].row,
                f"{column} reaches {volts[peak]:g} V, which no panel takes: check --unit, --columns and --decimal",
            )
        unit_names = " and ".join(sorted(set(units)))
        return volts, f"in {unit_names}" if default or any(stated) else "taken as V"

    def summary(self, parts: Sequence[str], used: Sequence[Column]) -> ReadSummary:
        """Summarise which rows and columns were used, and which were left out."""
        lines = [f"{self.sheet.name}: {self.describe_lines()}", *(f"  {part}" for part in parts)]
        unused = [column for column in self.columns if column.count and column not in used]
        taken = {*self.lines, *self.header}
        skipped = [line.number for line in self.sheet.lines if line not in taken and not line.comment]
        left_out = [describe_columns(unused), describe_ranges(self.sheet.line_word, skipped) if skipped else ""]
        if source := self.sheet.source:
            transposed_rows = {cell.row for cell in self.lines[0].cells}
            others = [line.number for line in source.lines if line.number not in transposed_rows and not line.comment]
            left_out.append(describe_ranges("row", others) if others else "")
        if any(left_out):
            lines.append(f"  not used: {'; '.join(filter(None, left_out))}")
        return ReadSummary(lines)
