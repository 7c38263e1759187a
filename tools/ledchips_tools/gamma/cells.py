"""One cell of a table, and the number that it holds."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

UNIT = r"m?v(?: ?(?:rms|dc))?|(?:milli)?volts?|cd ?/ ?m\^?2|nits?|%"
UNEVALUATED = "?"  # ``Cell.digits`` has this value if the cell's formula was saved without a result.
# A comment starts with # or //, but a spreadsheet's error value such as #DIV/0! is not a comment.
COMMENT = re.compile(r'([" ]*)(?:#(?![A-Z/0]+[!?]|N/A|##)|//)+ *')
_NUMBER = re.compile(rf"([-+]?(?:\d[\d.,' ]*?|[.,]\d+)(?:e[-+]?\d+)?) ?({UNIT})?", re.IGNORECASE)
_DATE = re.compile(r"\d{1,2}\.\d{1,2}\.\d{2,4}|\d{4}\.\d{1,2}\.\d{1,2}")
_THOUSANDS_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
# Spaces and apostrophes may separate only groups of three digits, as in 1 250 or 1'250.
_VALID_DIGIT_SPACING = re.compile(r"[-+]?\d{1,3}([' ]\d{3})+([.,].*)?|[^' ]*")
# Typographic minus signs and apostrophes become ASCII, and invisible characters are removed.
_UNICODE_REPLACEMENTS = {0x2212: "-", 0x2019: "'", 0x2032: "'", 0x200B: None, 0x200E: None, 0x200F: None, 0xFEFF: None}
_MAX_TEXT_LENGTH = 500  # The rest of a longer cell is ignored.
_MAX_NUMBER_LENGTH = 60
_MAX_MAGNITUDE = 1e9


class Cell(NamedTuple):
    """One cell. ``digits`` is its number without the unit, or empty if it holds none.

    A ``native`` number comes from a numeric cell of a workbook, so its decimal mark is always a point.
    """

    row: int
    column: int
    text: str = ""
    digits: str = ""
    unit: str = ""
    native: bool = False

    @property
    def integer(self) -> int | None:
        """The number, if it is a plain count such as 7 or 7.0."""
        if self.unit or not re.fullmatch(r"\d{1,9}([.,]0*)?|\d[.,]?\d*[eE]\+?0?\d", self.digits):
            return None
        number = float(self.digits.replace(",", "."))
        return int(number) if number.is_integer() else None


def parse(row: int, column: int, text: str) -> Cell:
    """Return the cell for some text, without its quotes, odd spaces and look-alike signs."""
    text = text.strip()[:_MAX_TEXT_LENGTH]
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_UNICODE_REPLACEMENTS)
    # Strip the quotes, but keep a lone final apostrophe: v' is a chromaticity, whereas v is a voltage.
    text = " ".join(re.sub(r"""^(?:=?"(.*)"|'(.*?)'?)$""", r"\1\2", text.strip()).split())
    match = _NUMBER.fullmatch(text) if len(text) <= _MAX_NUMBER_LENGTH else None
    if not match or _DATE.fullmatch(text) or not _VALID_DIGIT_SPACING.fullmatch(match[1]):
        return Cell(row, column, text)
    return Cell(row, column, text, match[1].replace(" ", "").replace("'", ""), (match[2] or "").lower())


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """Return the decimal mark of the first number in which it cannot be a thousands separator."""
    for cell in cells:
        marks = [] if cell.native else re.findall("[.,]", cell.digits)
        if marks and not _THOUSANDS_GROUPED[marks[-1]].fullmatch(cell.digits):
            return str(marks[-1])
    return None


def may_be_thousands(cell: Cell, mark: str) -> bool:
    """Return whether ``mark`` could be a thousands separator in this cell, as in 1,250."""
    return not cell.native and bool(_THOUSANDS_GROUPED[mark].fullmatch(cell.digits))


def value(cell: Cell, mark: str) -> float | None:
    """Return the cell's number whatever its unit, or None if it is not a number with that decimal mark."""
    if cell.native:
        mark = "."
    grouping = "," if mark == "." else "."
    whole, _, fraction = cell.digits.partition(mark)
    if grouping in whole and not _THOUSANDS_GROUPED[grouping].fullmatch(whole):
        return None
    try:
        number = float(whole.replace(grouping, "") + ("." + fraction if fraction else ""))
    except ValueError:
        return None
    return number if abs(number) <= _MAX_MAGNITUDE else None
