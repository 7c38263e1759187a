"""Reads tables of numbers as people and spreadsheets save them."""

import codecs
import csv
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from ledchips_tools.errors import UserError

_MOST_BYTES = 5_000_000
_NUMBER = re.compile(r"([-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[-+]?\d+)?) ?(m?v|volts?|cd/m\^?2|nits?|%)?", re.IGNORECASE)
_COMMENT = re.compile(r'[" ]*(#(?![A-Z/0]+[!?]|N/A|##)|//|sep=)')  # but not a spreadsheet's #DIV/0!
_GROUPED = {".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+"), ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")}
_VOLTAGE = re.compile(r"volt|spannung|tensi|(?<![a-z])m?v(?![a-z])|^[uv]_?(lc|rms|cell|pix)", re.IGNORECASE)
_LUMINANCE = re.compile(r"lumin|leucht|cd ?/ ?m|nits?\b|bright|transmi|^lv?\b", re.IGNORECASE)
_MILLIVOLTS = re.compile(r"(?<![a-z])mv(?![a-z])|millivolt", re.IGNORECASE)


def read_bytes(path: Path) -> bytes:
    """Return a file's contents, unless there are too many to be what was meant."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > _MOST_BYTES:
        raise UserError(f"{path} is over 5 MB")
    return data


def decode(data: bytes, path: Path) -> str:
    """Return the text. A wrong guess among the legacy code pages can change only the words, not the numbers."""
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise UserError(f"{path} is a spreadsheet or an archive: save it as CSV")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise UserError(f"{path} is not a text file")
    return text


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).translate({0x2212: "-", 0x2019: "'", 0x200B: None, 0xFEFF: None})
    return cell.strip().strip("\"'").strip()


@dataclass
class Table:
    """``rows`` holds each row that has a number, with its line. ``header`` is the last other row before them."""

    path: Path
    header: list[str]
    rows: list[tuple[int, list[str]]]
    decimal: str | None
    skipped: list[int] = field(default_factory=list)  # later rows without a number

    def error(self, line: int, message: str) -> UserError:
        return UserError(f"{self.path}, row {line}: {message}")

    def numeric_columns(self) -> list[int]:
        """Return the columns that hold a number in most rows."""
        width = max(len(cells) for _, cells in self.rows)
        counts = [
            sum(bool(_NUMBER.fullmatch(cell)) for _, row in self.rows for cell in row[n : n + 1]) for n in range(width)
        ]
        return [n for n, count in enumerate(counts) if 2 * count > len(self.rows)]

    def named(self, pattern: re.Pattern[str], columns: list[int]) -> list[int]:
        return [n for n in columns if n < len(self.header) and pattern.search(self.header[n])]

    def number(self, line: int, cells: list[str], column: int) -> float:
        """Return a cell's value, with millivolts turned into volts."""
        cell = cells[column] if column < len(cells) else ""
        match = _NUMBER.fullmatch(cell)
        digits = re.sub("[' ]", "", match[1]) if match else ""
        if self.decimal is None and _GROUPED[","].fullmatch(digits):
            raise self.error(line, f"{cell!r} may be a decimal or a thousand: say which with --decimal")
        mark = self.decimal or "."
        grouping = "," if mark == "." else "."
        whole, _, fraction = digits.partition(mark)
        try:
            if not match or (grouping in whole and not _GROUPED[grouping].fullmatch(whole)):
                raise ValueError
            value = float(whole.replace(grouping, "") + ("." + fraction if fraction else ""))
            if abs(value) > 1e9:
                raise ValueError
        except ValueError:
            raise self.error(line, f"column {column + 1} has {cell!r}, not a number like 1{mark}5") from None
        unit = match[2] or (self.header[column] if column < len(self.header) else "")
        return value / 1000 if _MILLIVOLTS.search(unit) else value


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == " ":  # a unit stays with its number, and in a header with its name
        rows = [re.split(r"\s+(?!\s|[(\[]|(?:m?V|%|cd/m.*|nits?)(?:\s|$))", line.strip()) for line in lines]
    else:
        rows = [next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True), []) for line in lines]
    return [[_clean(cell) for cell in row] for row in rows]


def _decimal_mark(cells: list[str]) -> str | None:
    for match in filter(None, map(_NUMBER.fullmatch, cells)):
        digits = re.sub("[' ]", "", match[1])
        marks = re.findall("[.,]", digits)
        if marks and not _GROUPED[marks[-1]].fullmatch(digits):
            return str(marks[-1])
    return None


def _score(rows: list[list[str]], separator: str) -> int:
    """Count the rows that hold a number, and nothing that is only part of one."""
    odd = re.compile(
        r"\d\s+\d(?!\d\d(?!\d))|\d\.\d+\s+\d|[;|\t]" + (r"|\d\.\d+,|[V%],\d|,.*,\d{1,2}\b" if separator != "," else "")
    )
    return sum(any(map(_NUMBER.fullmatch, row)) and not any(map(odd.search, row)) for row in rows)


def read_table(path: Path, decimal: str | None = None, *, one_column: bool = False) -> Table:
    """``decimal`` settles the decimal mark. With ``one_column``, a lone "12,5" on each row is one number."""
    lines = re.split(r"\r*\n|\r", decode(read_bytes(path), path))
    lines = ["" if _COMMENT.match(line) else line for line in lines]
    sample = [line for line in lines if line.strip()][:200]

    def merit(separator: str) -> tuple[int, bool]:
        rows = _split(sample, separator)
        return _score(rows, separator), sum(len(row) > 1 for row in rows) > len(rows) // 2

    separator = max("\t;| ,", key=merit)
    if one_column and separator == "," and all(re.fullmatch(r"\d+(,\d+)?|[^,]*", line.strip()) for line in sample):
        if decimal is None:
            raise UserError(f"{path}: a row such as 1,5 may be one number or two: say which with --decimal")
        separator = ";" if decimal == "," else ","
    table = Table(path, [], [], decimal)
    numbered = [(line, cells) for line, cells in enumerate(_split(lines, separator), 1) if any(cells)]
    for line, cells in numbered:
        if any(map(_NUMBER.fullmatch, cells)):
            table.rows.append((line, cells))
        elif not table.rows or (len(table.rows) < 3 and any(map(_VOLTAGE.search, cells))):
            only_units = table.header and all(re.fullmatch(r"[(\[]?(m?V|cd/m2|nits?|%)?[)\]]?", cell) for cell in cells)
            table.header = [" ".join(pair) for pair in zip(table.header, cells, strict=False)] if only_units else cells
            table.rows.clear()  # numbers above the header belong to a title
        else:
            table.skipped.append(line)
    if not table.rows:
        raise UserError(f"{path} has no rows of numbers")
    table.decimal = decimal or _decimal_mark([cell for _, cells in table.rows for cell in cells])
    return table


def read_panel(path: Path, decimal: str | None = None) -> list[tuple[int, float, float]]:
    """Return the row, the voltage and the luminance of each measurement."""
    table = read_table(path, decimal)
    columns = table.numeric_columns()
    lights = table.named(_LUMINANCE, columns)
    volts = [n for n in table.named(_VOLTAGE, columns) if n not in lights]
    if len(columns) == 2 and len(volts) < 2 and len(lights) < 2:
        volts = volts or [n for n in columns if n not in lights][:1]
        lights = [n for n in columns if n not in volts]
    if len(volts) != 1 or len(lights) != 1:
        message = f"it has {len(columns)} columns of numbers: it needs one headed 'Voltage' and one 'Luminance'"
        raise table.error(table.rows[0][0], message)
    for line, cells in table.rows:
        if any(map(_NUMBER.fullmatch, cells[max(len(table.header), columns[-1] + 1) :])):
            raise table.error(line, "it has more numbers than the others: is a comma both separator and decimal mark?")
    return [
        (line, table.number(line, cells, volts[0]), table.number(line, cells, lights[0])) for line, cells in table.rows
    ]


def read_voltages(path: Path, decimal: str | None = None) -> list[float]:
    """Return twelve voltages, OUT0 first. Labels such as V1 to V12 set the order if there are any."""
    table = read_table(path, decimal, one_column=True)
    columns = table.numeric_columns()
    if len(table.rows) == 1:
        values = [table.number(*table.rows[0], column) for column in columns]
    else:
        chosen = table.named(_VOLTAGE, columns) or columns[-1:] * (len(columns) < 3)
        if len(chosen) != 1:
            raise table.error(table.rows[0][0], f"it has {len(columns)} columns of numbers: head one 'Voltage'")
        values = [table.number(line, cells, chosen[0]) for line, cells in table.rows]
        labels = [re.fullmatch(r"\D*(\d+)", cells[0]) for _, cells in table.rows]
        numbers = [int(label[1]) for label in labels if label]
        if chosen[0] and sorted(numbers) in (list(range(12)), list(range(1, 13))) and len(values) == 12:
            values = [value for _, value in sorted(zip(numbers, values, strict=True))]
    if len(values) != 12:
        skipped = "".join(f"; row {line} has no number" for line in table.skipped[:3])
        rows = f"rows {table.rows[0][0]} to {table.rows[-1][0]}"
        raise UserError(f"{path}, {rows}: {len(values)} voltages, not 12{skipped}")
    return values
