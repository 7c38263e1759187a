"""Reads the CGATS text format, in which ArgyllCMS and DisplayCAL save their measurements as .ti3 files."""

import re
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.gamma.sheet import Sheet, check_size
from ledchips_tools.gamma.text import parse_line, split_lines

_FORMAT_KEYWORD = re.compile(r"(?m)(?:^|\r)[ \t]{0,80}BEGIN_DATA_FORMAT\b")
_TOKEN = re.compile(r'"[^"]*"|#.*|\S+')


def is_cgats(text: str) -> bool:
    """Return whether a text file declares a CGATS table."""
    return bool(_FORMAT_KEYWORD.search(text))


def _read_section(rows: list[tuple[int, list[str]]], name: str, path: Path) -> list[tuple[int, list[str]]]:
    """Return the line numbers and the tokens between the first BEGIN_<name> and its END_<name>."""
    begin, end = f"BEGIN_{name}", f"END_{name}"
    start = next((index for index, (_, tokens) in enumerate(rows) if tokens[0] == begin), len(rows))
    section = []
    for number, tokens in rows[start:]:
        if inside := [token for token in tokens if token not in (begin, end)]:
            section.append((number, inside))
        if end in tokens:
            return section
    raise UserError(f"{path} has no {end if start < len(rows) else begin}, so it is incomplete")


def read_sheet(text: str, path: Path) -> Sheet:
    """Return the file's first table. A second one holds the display's calibration, which is not a measurement."""
    rows = [
        (number, tokens)
        for number, line in enumerate(split_lines(text), 1)
        if (tokens := [token for token in _TOKEN.findall(line) if not token.startswith("#")])
    ]
    format_rows, data_rows = _read_section(rows, "DATA_FORMAT", path), _read_section(rows, "DATA", path)
    fields = [field for _, tokens in format_rows for field in tokens]
    check_size(str(path), len(data_rows), len(fields))
    for number, tokens in data_rows:
        if len(tokens) != len(fields):
            raise UserError(
                f"{path}, row {number}: it has {len(tokens)} values, but the format has {len(fields)} fields"
            )
    header = [(format_rows[0][0], fields)] if fields else []
    return Sheet(str(path), [parse_line(number, tokens, comment=False) for number, tokens in header + data_rows])
