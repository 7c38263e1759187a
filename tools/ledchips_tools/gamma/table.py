"""A table within a sheet: its headings, its columns' numbers and units, and the account of what was used."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import cells, words
from ledchips_tools.gamma.cells import Cell
from ledchips_tools.gamma.sheet import Choices, Line, Sheet, spans
from ledchips_tools.gamma.words import Role

MOST_VOLTS = 20  # above the chip's greatest supply
_LEAST_VOLTS = 0.1  # for the highest of a column: less is a mistake of unit
_MOST_HEADER_LINES = 3
_MOST_ABOVE = 8  # lines from the top of a header down to its table
_DATE_OR_TIME = re.compile(r"\d+[-/.:]\d+[-/.:]\d+|\d+:\d\d")


@dataclass
class Account:
    """What was read, for the user to check, and what they should be warned of."""

    used: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Column:
    """``name`` is the heading as written; ``heading`` has the rows of units and groups too."""

    place: int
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
        """What the heading says, or failing that the cells' unit."""
        role = words.role(self.heading)
        return words.role(self.cells[0].unit) if role is Role.UNKNOWN else role

    def __str__(self) -> str:
        return f"{self.word} {self.number}" + (f" {self.heading[:60]!r}" if self.heading else "")


def listed(columns: Sequence[Column], most: int = 12) -> str:
    return ", ".join(map(str, columns[:most])) + ", ..." * (len(columns) > most)


def is_units(line: Line) -> bool:
    return all(map(words.is_unit, line.texts()))


def is_title(line: Line, below: Line) -> bool:
    """Return whether this is one text that starts above the first of several columns, or that names a graph."""
    if len(line.texts()) == 1 and words.names_a_graph(line.first().text):
        return True
    alone = len(set(line.texts())) == 1 and not is_units(line)
    return alone and len(below.texts()) > 1 and line.cells.index(line.first()) <= below.cells.index(below.first())


def names_two_banks(line: Line) -> bool:
    return sorted(line.at(place).text for place in line.numeric) in (["0", "1"], ["1", "2"])


def _is_words(line: Line) -> bool:
    """Return whether a line can hold headings. Its only numbers may be those of two banks."""
    return (not line.numeric or names_two_banks(line)) and not any(map(_DATE_OR_TIME.match, line.texts()))


def _find_header(above: Sequence[Line], first: Line) -> list[Line]:
    """Return the lines of names, groups and units over a table's first line, from the top down."""
    header: list[Line] = []
    doubtful = False  # past a title, a comment or stray numbers, words may as well be metadata
    for line in reversed(above[-_MOST_ABOVE:]):
        known = sum(map(words.is_known, line.texts()))
        sure = known and sum(words.role(text) is not Role.UNKNOWN or words.is_known(text) for text in line.texts())
        stray = not _is_words(line) and (len(line.numeric) < len(first.numeric) or words.is_word(line.first().text))
        if stray or is_title(line, first) or (line.comment and sure < min(2, len(first.numeric))):
            if header:
                break
            doubtful = True
            continue
        if not _is_words(line) or (doubtful and not known) or len(header) == _MOST_HEADER_LINES:
            break
        if header and not all(map(is_units, header)):
            names = [" ".join(part.at(place).text for part in header).strip() for place in first.numeric]
            distinct = all(names) and len(set(names)) == len(names)
            telling = distinct and (any(map(words.is_known, names)) or sure < 2)
            if telling or not known or line.number + 1 != header[0].number:
                break
        header.insert(0, line)
    return header


class Table:
    """Some lines of a sheet, with the header that stands over them."""

    def __init__(self, sheet: Sheet, lines: Sequence[Line], choices: Choices, header: list[Line] | None = None) -> None:
        self.sheet, self.lines, self.choices = sheet, list(lines), choices
        self.above = sheet.lines[: sheet.lines.index(lines[0])]
        usual = Counter(line.numeric for line in lines).most_common(1)[0][0]
        model = next(line for line in lines if line.numeric == usual)
        self.header = _find_header(self.above, model) if header is None else header
        self.mark = choices.decimal or cells.decimal_mark(cell for line in lines for cell in line.cells)
        filled = {n for line in (*self.header, *lines) for n, cell in enumerate(line.cells) if cell.text}
        self.columns: list[Column] = []
        for column in map(self._column, sorted(filled)):
            if not (self.columns and self._is_merged(self.columns[-1], column)):
                self.columns.append(column)

    def _column(self, place: int) -> Column:
        own = [line.at(place) for line in self.lines]
        parts = list(dict.fromkeys(filter(None, (line.at(place).text for line in self.header))))
        name = next((part for part in parts if not words.is_unit(part)), "")
        number = own[0].row if self.sheet.source else place + 1
        return Column(place, number, name, " ".join(parts), own, self.sheet.column_word)

    @staticmethod
    def _is_merged(left: Column, right: Column) -> bool:
        alike = all(a.text == b.text for a, b in zip(left.cells, right.cells, strict=True))
        return bool(left.heading) and left.heading == right.heading and alike

    def column(self, place: int) -> Column:
        return next((column for column in self.columns if column.place == place), None) or self._column(place)

    def numeric(self) -> list[Column]:
        return [column for column in self.columns if column.numeric]

    def refusal(self, message: str, kind: type[UserError] = UserError) -> UserError:
        return kind(f"{self.sheet.name}, {self.extent()}: {message}")

    def extent(self) -> str:
        return spans(self.sheet.line_word, (line.number for line in self.lines))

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
                raise self.refusal(f"{wanted!r} may be {listed(found)}: give --columns its number")
        raise self.refusal(f"it has no {self.sheet.column_word} {wanted!r}, only {listed(self.columns)}")

    def check_width(self) -> None:
        """Refuse numbers beyond the last heading, which a comma in two roles or a missing first heading leaves."""
        named = [column.place for column in self.columns if column.heading]
        if len(named) > 1 and not self.choices.columns:
            self._check_not_shifted()
        last = max(named if len(named) > 1 else [column.place for column in self.numeric()] + named, default=0)
        for line in self.lines:
            beyond = [line.at(place) for place in line.numeric if place > last]
            if beyond and beyond[0].whole is not None and not beyond[0].stored and line.at(last).whole is not None:
                raise self.sheet.error(
                    beyond[0].row, "it has more numbers than the others: is a comma both separator and decimal mark?"
                )

    def _check_not_shifted(self) -> None:
        """R, for one, numbers its rows in a first column for which the header has no cell."""
        width, first = max(len(line.cells) for line in self.header), self.columns[0]
        counts = all(cell.whole is not None for cell in first.cells)
        if counts and all(line.numeric and line.numeric[-1] == width for line in self.lines):
            raise self.refusal(
                f"it has {width} headings for {width + 1} columns, so {first} may only number the rows: "
                "give each a heading"
            )

    def rough(self, column: Column) -> list[float]:
        """Return the numbers that can be read, as written. They serve only to tell what a column is."""
        return [number for cell in column.cells if (number := cells.value(cell, self.mark or ".")) is not None]

    def numbers(self, column: Column) -> list[float]:
        """Return every number as written, or refuse the first cell that has none or could be read in two ways."""
        mark = self.choices.decimal or cells.decimal_mark(column.cells) or self.mark
        millivolts = (self.choices.unit or words.voltage_unit(column.heading)) == "mV"
        large = any((cell.whole or 0) >= 100 for cell in column.cells)
        numbers = []
        for cell in column.cells:
            grouping = next((own for own in ",." if cells.may_be_thousands(cell, own)), None)
            if grouping and not mark and millivolts:  # no panel takes 1.25 mV
                number = cells.value(cell, "." if grouping == "," else ",")
            elif grouping and not mark and (grouping == "," or large):
                raise self.sheet.error(
                    cell.row, f"{cell.text!r} may be a decimal or a thousand: say which with --decimal"
                )
            else:
                number = cells.value(cell, mark or ".")
            if number is None:
                problem = f"has {cell.text[:60]!r}, not a number like 1{mark or '.'}5"
                if cell.digits == cells.UNWORKED:
                    problem = "has a formula without its result: open the workbook in a spreadsheet and save it"
                raise self.sheet.error(cell.row, f"column {cell.column} {problem if cell.text else 'is empty'}")
            numbers.append(number)
        return numbers

    def _stated_unit(self, line: Line, column: Column, labels: Column | None) -> str | None:
        cell = line.at(column.place)
        if cell.unit and not words.voltage_unit(cell.unit):
            raise self.sheet.error(cell.row, f"column {cell.column} has {cell.text!r}, which is no voltage")
        beside = next((other.text for other in line.cells[column.place + 1 :] if not other.digits), "")
        label = re.sub(r"^\D*\d+", "", line.at(labels.place).text) if labels else ""
        for text in (cell.unit, beside if words.is_unit(beside) else "", label):
            if text and (unit := words.voltage_unit(text)):
                return unit
        return None

    def volts(self, column: Column, labels: Column | None = None) -> tuple[list[float], str]:
        """Return a column in volts, and the words for its unit. A cell's own unit comes before the column's."""
        numbers = self.numbers(column)
        stated = [self._stated_unit(line, column, labels) for line in self.lines]
        default = self.choices.unit or words.voltage_unit(column.heading)
        if not default and any(n > MOST_VOLTS for n, unit in zip(numbers, stated, strict=True) if not unit):
            notes = (text for line in (self.sheet.source or self.sheet).lines for text in line.texts())
            default = "mV" if max(numbers) > 1000 and "mV" in map(words.voltage_unit, notes) else None
        units = [unit or default or "V" for unit in stated]
        volts = [number / 1000 if unit == "mV" else number for number, unit in zip(numbers, units, strict=True)]
        top = max(range(len(volts)), key=lambda n: abs(volts[n]))
        if volts[top] and not _LEAST_VOLTS <= abs(volts[top]) <= MOST_VOLTS:
            raise self.sheet.error(
                column.cells[top].row,
                f"{column} reaches {volts[top]:g} V, which no panel takes: check --unit, --columns and --decimal",
            )
        said = " and ".join(sorted(set(units)))
        return volts, f"in {said}" if default or any(stated) else "taken as V"

    def account(self, parts: Sequence[str], used: Sequence[Column]) -> Account:
        """Say what was used, and which numbers were not."""
        lines = [f"{self.sheet.name}: {self.extent()}", *(f"  {part}" for part in parts)]
        unused = [column for column in self.columns if column.count and column not in used]
        taken = {*self.lines, *self.header}
        skipped = [line.number for line in self.sheet.lines if line not in taken and not line.comment]
        left = [listed(unused), spans(self.sheet.line_word, skipped) if skipped else ""]
        if source := self.sheet.source:
            turned = {cell.row for cell in self.lines[0].cells}
            others = [line.number for line in source.lines if line.number not in turned and not line.comment]
            left.append(spans("row", others) if others else "")
        if any(left):
            lines.append(f"  not used: {'; '.join(filter(None, left))}")
        return Account(lines)
