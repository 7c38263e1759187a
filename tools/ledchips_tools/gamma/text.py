"""Decodes a text file such as a CSV, guesses its separator, and splits it into a sheet of cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.files import read_at_most
from ledchips_tools.gamma import cells, vocabulary
from ledchips_tools.gamma.codes import OUTPUTS
from ledchips_tools.gamma.sheet import Line, Sheet, check_size

MAX_BYTES = 5_000_000
# An .xlsx file and an .xls file start with these bytes, respectively.
ZIP, COMPOUND_FILE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_SAMPLE_LINES = 200  # The separator is guessed from this many lines at each end of the file.
_SAMPLE_CHARACTERS = 500  # Only this much of each sampled line is used.
_MAX_LINES_PER_CELL = 4
# This matches a blank line, a ruled line such as "-----", and Excel's "sep=;" hint.
_IGNORED_LINE = re.compile(r'[" ]*sep=.*|[-=+_*:|,;\s]*$')
_UNCLOSED_QUOTE = re.compile(r'(?:^|[,;\t|])"[^"]*+$')
# A space separates cells unless a unit follows it. The unit stays with its number or its heading.
_SEPARATING_SPACE = re.compile(r" (?![(\[]|(?:m?V|%|cd/m\S*|nits?)(?: |$))")
_ASSIGNMENT_PREFIX = re.compile(r"^([^\W\d][^\d:=]*\d*) ?[:=] ?")  # This matches the "OUT0=" of "OUT0=13.2".
# This matches a label with a space before its number, such as "OUT 0".
_SPACED_LABEL = re.compile(r"(?i)\b(v?out|v?gma|tap|ch) (\d\d?)(?= \1 \d| \d+[.,]\d| \d{3}|$)")
_TIME = re.compile(r"\d\d?:\d\d[:\d]*")
# A cell that matches one of the next three patterns shows that its row was split at the wrong separator.
# The second and third start with "|", so that they can be appended to the first.
_UNSPLIT_NUMBERS = r"\d\s+\d(?!\d\d(?!\d))|\d\.\d+\s+\d|[;|\t]"  # For example, "1 2.5" or "1;2".
_OR_NUMBERS_JOINED_BY_COMMA = r"|\d,$|\d\.\d+,|[V%],\d|,.*,\d{1,2}\b"  # For example, "1.5,2".
_OR_TEXT_JOINED_BY_COMMA = r"|,[A-Za-z]|[A-Za-z],|,\d\d?\.\d"  # For example, "OUT0,13.2".


def read_bytes(path: Path) -> bytes:
    """Return a file's contents, and refuse one that is too large to be a table."""
    return read_at_most(path, MAX_BYTES, "over 5 MB")


def decode(data: bytes, path: Path) -> str:
    """Return the text. A wrong guess among the legacy code pages can change only the words, not the numbers."""
    if data.startswith((ZIP, COMPOUND_FILE)):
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


def split_lines(text: str) -> list[str]:
    """Split text at any system's line ends."""
    return re.split(r"\r\r\n|\r\n|\n|\r", text)


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each row that has content, with its number. A quoted cell may go on over a few lines."""
    lines = split_lines(text)
    last_joined_line = 0
    for number, line in enumerate(lines, 1):
        if number <= last_joined_line or _IGNORED_LINE.match(line):
            continue
        if line.count('"') % 2 and _UNCLOSED_QUOTE.search(line):
            for end in range(number + 1, number + _MAX_LINES_PER_CELL):
                joined = " ".join(lines[number - 1 : end])
                if joined.count('"') % 2 == 0:
                    line, last_joined_line = joined, end
                    break
        yield number, line


def _split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = _ASSIGNMENT_PREFIX.sub(r"\1 ", " ".join(line.split()))
        return _SEPARATING_SPACE.split(_SPACED_LABEL.sub(r"\1\2", line))
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _well_formed_rows(sample: list[str], separator: str) -> list[tuple[int, int]]:
    """Split the sample at ``separator``, and return how many numbers and how many cells each row has.

    A row is left out if it has no number, or if one of its cells looks like two cells joined.
    """
    badly_split = re.compile(
        _UNSPLIT_NUMBERS
        + _OR_NUMBERS_JOINED_BY_COMMA * (separator != ",")
        + _OR_TEXT_JOINED_BY_COMMA * (separator == " ")
    )
    rows = [[text.strip() for text in _split_cells(_TIME.sub("T", line), separator)] for line in sample]
    rows = [row for row in rows if not any(map(badly_split.search, row))]
    counts = [(sum(bool(cells.parse(0, 0, text).digits) for text in row), len(row)) for row in rows]
    return [(numbers, width) for numbers, width in counts if numbers]


def _guess_separator(sample: list[str]) -> str:
    """Return the separator that splits the most rows into well-formed numbers."""
    rows = {separator: _well_formed_rows(sample, separator) for separator in "\t;| ,"}
    best = max(
        rows, key=lambda mark: (len(rows[mark]), 2 * sum(width > 1 for _, width in rows[mark]) > len(rows[mark]))
    )
    if best != " ":
        return best
    # Splitting at spaces also finds numbers in title lines, and those lines can outnumber the rows of a short table.
    # So the count of numbers decides here, not the count of rows.
    found = {mark: sum(numbers for numbers, width in counts if width > 1) for mark, counts in rows.items()}
    best_non_space = max("\t;|", key=found.__getitem__)
    return best_non_space if 3 * found[best_non_space] > found[" "] else "," if found[","] > 2 * found[" "] else " "


def _is_two_column_header(line: str) -> bool:
    names = [name.strip() for name in _split_cells(line, ",")]
    if len(names) != 2 or any(cells.parse(0, 0, name).digits for name in names):
        return False
    if all(map(vocabulary.names_wanted_data, names)):
        return not vocabulary.is_unit(names[1])  # "Voltage, V" is a single heading.
    has_index_and_data = any(vocabulary.role(name) is vocabulary.Role.OTHER for name in names) and any(
        map(vocabulary.names_wanted_data, names)
    )
    return has_index_and_data or any(
        vocabulary.output_word_rank(name) for name in names if not vocabulary.names_wanted_data(name)
    )


def _comma_is_decimal(lines: list[str], path: Path, decimal: str | None) -> bool:
    """Return whether the comma in rows such as "12,5" is a decimal mark, rather than a separator.

    A header of two columns decides first, then the --decimal option, and then a single heading that names a voltage.
    """
    pairs = [n for n, line in enumerate(lines) if re.fullmatch(r"\d+,\d+( ?m?V)?", line.strip())]
    others = [
        line for line in lines if re.match(r"\s*\d", line) and not re.fullmatch(r"\d+,\d+( ?m?V)?|[^,]*", line.strip())
    ]
    if len(pairs) <= len(others):
        return False
    # The two lines above the numbers are both tried, because the lower line may hold only units.
    if any(_is_two_column_header(line) for line in lines[: pairs[0]][-2:]):
        return False
    heading = lines[pairs[0] - 1] if pairs[0] else ""
    integer_parts = [int(lines[n].partition(",")[0][:9]) for n in pairs]
    may_be_output_numbers = len(set(integer_parts)) == len(integer_parts) and max(integer_parts) <= OUTPUTS
    if (
        decimal is None
        and vocabulary.role(heading) is vocabulary.Role.VOLTAGE
        and "," not in heading
        and not may_be_output_numbers
    ):
        return True
    if decimal is None:
        raise UserError(f"{path}: a row such as 1,5 may be one number or two: say which with --decimal")
    return decimal == ","


def parse_line(number: int, texts: list[str], comment: bool) -> Line:
    """Return a line of cells for the texts of one row."""
    return Line(number, [cells.parse(number, index, text) for index, text in enumerate(texts, 1)], comment)


def _align_header(line: Line, text: str, data_line: Line) -> Line:
    """Split a space-separated header into as many cells as ``data_line`` has.

    If no split gives that many, return the whole line as one cell, as a title.
    """
    if vocabulary.names_a_graph(text):
        return parse_line(line.number, [text], line.comment)
    possible_splits = [re.split(r"\s{2,}", text.strip()), _split_cells(text, " "), text.split()]
    # The header may be one cell short, because a column of labels may have no heading.
    missing_counts = [0] if data_line.cells[0].digits else [0, 1]
    for missing in missing_counts:
        for names in possible_splits:
            if len(names) + missing == len(data_line.cells) and (len(names) > 1 or not missing):
                return parse_line(line.number, [""] * missing + names, line.comment)
    return parse_line(line.number, [text], line.comment)


def read_sheet(contents: str, path: Path, decimal: str | None, *, one_column: bool) -> Sheet:
    """Split a text file into cells. With ``one_column``, a lone "12,5" on each row may be one number."""
    records = list(_logical_lines(contents))
    check_size(str(path), len(records), 1)
    uncommented = [text for _, text in records if not cells.COMMENT.match(text)]
    sample = uncommented[:_SAMPLE_LINES] + uncommented[_SAMPLE_LINES:][-_SAMPLE_LINES:]
    separator = _guess_separator([text[:_SAMPLE_CHARACTERS] for text in sample])
    if one_column and separator == "," and _comma_is_decimal(sample, path, decimal):
        separator = ";"
    rows = []
    for number, text in records:
        comment = cells.COMMENT.match(text)
        if comment:
            text = comment[1] + text[comment.end() :]
        rows.append((number, text, _split_cells(text, separator), bool(comment)))
    check_size(str(path), 1, max((len(row[2]) for row in rows), default=0), sum(len(row[2]) for row in rows))
    lines, texts = [], {}
    for number, text, cell_texts, is_comment in rows:
        line = parse_line(number, cell_texts, is_comment)
        if line.texts():
            lines.append(line)
            texts[number] = text
    shapes = Counter((len(line.cells), line.numeric) for line in lines if line.numeric)
    if separator == " " and shapes:
        typical_shape = max(shapes, key=lambda shape: shapes[shape] * len(shape[1]))
        typical_line = next(line for line in lines if (len(line.cells), line.numeric) == typical_shape)
        lines = [line if line.numeric else _align_header(line, texts[line.number], typical_line) for line in lines]
    return Sheet(str(path), lines)
