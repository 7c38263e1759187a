"""A grid of cells from a text file or a workbook, and the options for reading it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from ledchips_tools.errors import UserError
from ledchips_tools.gamma.cells import Cell

_MAX_ROWS = 100_000
_MAX_COLUMNS = 16_384  # Excel has the same limit.
_MAX_CELLS = 1_000_000


def check_size(name: str, rows: int, columns: int, cell_count: int | None = None) -> None:
    """Refuse a table that is far larger than any measurement, before time is spent on its cells."""
    for count, limit, what in (
        (rows, _MAX_ROWS, "rows"),
        (columns, _MAX_COLUMNS, "cells in a row"),
        (cell_count or rows * columns, _MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise UserError(f"{name} has {count:,} {what}, over the limit of {limit:,}: copy the table to a new file")


class NoTableError(UserError):
    """A sheet holds nothing like the table that is wanted, as opposed to a faulty one."""


@dataclass(frozen=True)
class ReadOptions:
    """The command-line options that resolve an ambiguous file."""

    decimal: str | None = None
    columns: Sequence[str] = ()
    rows: range | None = None
    unit: str | None = None
    sheets: Sequence[str] = ()
    hidden: str | None = None


@dataclass(slots=True, eq=False)
class Line:
    """A row that is not empty, or a column of a transposed sheet. ``numeric`` lists the indexes that hold numbers."""

    number: int
    cells: list[Cell]
    comment: bool = False
    numeric: tuple[int, ...] = field(init=False)

    def __post_init__(self) -> None:
        self.numeric = () if self.comment else tuple(n for n, cell in enumerate(self.cells) if cell.digits)

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else Cell(self.number, index + 1)

    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells if cell.text]

    def first(self) -> Cell:
        return next(cell for cell in self.cells if cell.text)


@dataclass
class Sheet:
    """A file or a worksheet. Every error message starts with its ``name``.

    A transposed sheet has the file's columns as its lines, and the original sheet as its ``source``.
    """

    name: str
    lines: list[Line]
    title: str = ""
    source: "Sheet | None" = None

    @property
    def line_word(self) -> str:
        return "column" if self.source else "row"

    @property
    def column_word(self) -> str:
        return "row" if self.source else "column"

    def error(self, row: int, message: str) -> UserError:
        return UserError(f"{self.name}, row {row}: {message}")

    def transposed(self, rows: Sequence[Line]) -> "Sheet":
        """Return these rows as columns, for a table that runs from left to right."""
        width = max(len(row.cells) for row in rows)
        check_size(self.name, len(rows), width)
        lines = [Line(n + 1, [row.at(n) for row in rows]) for n in range(width)]
        lines = [line for line in lines if line.texts()]
        if lines[0].numeric:  # The headings may be at the right end of the rows, so move lines of text first.
            lines.sort(key=lambda line: bool(line.numeric))
        return replace(self, lines=lines, source=self)

    def within(self, rows: range | None) -> "Sheet":
        """Return a sheet of these rows and the nearest lines of text above them, which may be their headings."""
        if rows is None:
            return self
        above = [line for line in self.lines if line.number < rows.start]
        runs = [list(run) for is_text, run in groupby(above, lambda line: not line.numeric) if is_text]
        return replace(self, lines=(runs[-1] if runs else []) + [line for line in self.lines if line.number in rows])


def describe_ranges(word: str, numbers: Iterable[int], max_listed: int = 8) -> str:
    """Return a list of numbers as text, such as "rows 2 to 13, 15"."""
    ordered = sorted(set(numbers))
    runs = [[number for _, number in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    parts = [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs]
    if len(parts) > max_listed:
        parts[max_listed - 1 : -1] = ["..."]
    return f"{word}{'s' * (len(ordered) > 1)} {', '.join(parts)}"
