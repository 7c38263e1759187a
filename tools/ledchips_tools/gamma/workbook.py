"""Reads an Excel workbook into sheets of cells, and refuses one that is too large."""

import io
import re
import warnings
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.worksheet.worksheet import Worksheet

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import cells
from ledchips_tools.gamma.cells import Cell
from ledchips_tools.gamma.sheet import Line, Sheet
from ledchips_tools.gamma.text import MAX_BYTES

_MAX_CELLS = 250_000
# Merged and linked ranges are measured before loading, because openpyxl makes an object for each of their cells.
_CELL_RANGE_TAG = re.compile(rb"""<(?:\w+:)?(dimension|mergeCell|hyperlink)\s[^<>]*?\bref=["']([^"']+)""")
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
_NUMBER_FORMAT_UNIT = re.compile(r'" ?(m?V) ?"|\\(m?)\\(V)')  # An example of such a format is 0 "mV".
# A damaged file makes zipfile, the XML parser or openpyxl raise one of these. The parser's error is a SyntaxError.
_CORRUPTION_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    SyntaxError,
    LookupError,
    ValueError,
    TypeError,
)
_SAVE_AS_ADVICE = "save it as CSV or .xlsx"


@dataclass
class WorkbookSheet:
    """A worksheet in two versions: ``whole`` has every cell, and ``shown`` omits hidden rows and columns."""

    whole: Sheet
    shown: Sheet
    visible: bool


def _too_many_cells_error(path: Path, count: int) -> UserError:
    return UserError(
        f"{path} spans {count:,} cells, over the limit of {_MAX_CELLS:,}: copy the table to a new workbook"
    )


def _inspect_archive(data: bytes, path: Path) -> bool:
    """Refuse a file that is too large or not a workbook, before openpyxl loads it. Return whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" not in names:
            kinds = {"content.xml": "an OpenDocument file (.ods)", "xl/workbook.bin": "a binary workbook (.xlsb)"}
            kind = next((kind for name, kind in kinds.items() if name in names), "an archive, not a workbook")
            raise UserError(f"{path} is {kind}: {_SAVE_AS_ADVICE}")
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise UserError(f"{path} is over 5 MB when unpacked: copy the table to a new workbook")
        cell_counts, has_formulas = {True: 0, False: 0}, False
        for member in archive.infolist():
            if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise UserError(f"{path} is encrypted or packed in an unusual way: {_SAVE_AS_ADVICE}")
            with archive.open(member) as file:
                content = file.read(member.file_size + 1)
            has_formulas = has_formulas or bool(_FORMULA_TAG.search(content))
            for tag, reference in _CELL_RANGE_TAG.findall(content):
                left, top, right, bottom = range_boundaries(reference.decode())
                width, height = (right or 16_384) - (left or 1) + 1, (bottom or 1_048_576) - (top or 1) + 1
                cell_counts[tag == b"dimension"] += abs(width * height)
    if max(cell_counts.values()) > _MAX_CELLS:
        raise _too_many_cells_error(path, max(cell_counts.values()))
    return has_formulas


def _convert_cell(row: int, column: int, content: object, number_format: str) -> Cell:
    if isinstance(content, bool) or not isinstance(content, int | float):
        return cells.parse(row, column, "" if content is None else str(content))
    unit = _NUMBER_FORMAT_UNIT.search(number_format)
    return Cell(row, column, str(content), str(content), "".join(unit.groups("")).lower() if unit else "", native=True)


def _read_grid(results: Worksheet, formulas: Worksheet | None) -> list[list[Cell]]:
    grid = [
        [_convert_cell(row, column, cell.value, cell.number_format) for column, cell in enumerate(line, 1)]
        for row, line in enumerate(results.iter_rows(), 1)
    ]
    if formulas:
        computed = [
            grid[row][column]
            for row, line in enumerate(formulas.iter_rows())
            for column, cell in enumerate(line)
            if cell.data_type == "f"
        ]
        # Some programs save formulas without evaluating them. Every formula's result is then empty or 0.
        if all(cell.text in ("", "0") for cell in computed):
            for cell in computed:
                if results.cell(cell.row, cell.column).data_type == "n":
                    grid[cell.row - 1][cell.column - 1] = cell._replace(text="=", digits=cells.UNEVALUATED)
    for merged in results.merged_cells.ranges:
        first = grid[merged.min_row - 1][merged.min_col - 1]
        for row, column in merged.cells:
            grid[row - 1][column - 1] = first._replace(row=row, column=column)
    return grid


def _convert_sheet(path: Path, results: Worksheet, formulas: Worksheet | None) -> WorkbookSheet:
    grid = _read_grid(results, formulas)
    hidden_rows = {number for number, row in results.row_dimensions.items() if row.hidden}
    groups = [(group.min or 0, group.max or 0) for group in results.column_dimensions.values() if group.hidden]
    hidden_columns = {n for n in range(1, results.max_column + 1) if any(low <= n <= high for low, high in groups)}
    shown_grid = [
        [
            Cell(cell.row, cell.column) if cell.row in hidden_rows or cell.column in hidden_columns else cell
            for cell in line
        ]
        for line in grid
    ]

    def sheet(grid: list[list[Cell]]) -> Sheet:
        lines = [Line(row, line, bool(cells.COMMENT.match(line[0].text))) for row, line in enumerate(grid, 1) if line]
        return Sheet(f"{path}, sheet {results.title!r}", [line for line in lines if line.texts()], results.title)

    whole = sheet(grid)
    return WorkbookSheet(whole, whole if shown_grid == grid else sheet(shown_grid), results.sheet_state == "visible")


def read_sheets(data: bytes, path: Path) -> list[WorkbookSheet]:
    """Return every worksheet. A formula gives the result that was saved with it, and a merged cell fills its range."""
    try:
        # The warnings are hidden because openpyxl reports styles and charts that it drops, which do not matter here.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            has_formulas = _inspect_archive(data, path)
            results = openpyxl.load_workbook(io.BytesIO(data), data_only=True, keep_links=False).worksheets
            count = sum(sheet.max_row * sheet.max_column for sheet in results)
            if count > _MAX_CELLS:
                raise _too_many_cells_error(path, count)
            formulas = openpyxl.load_workbook(io.BytesIO(data), keep_links=False) if has_formulas else None
    except _CORRUPTION_ERRORS as error:
        raise UserError(f"{path} is not a sound workbook ({error}): {_SAVE_AS_ADVICE}") from error
    return [_convert_sheet(path, sheet, formulas[sheet.title] if formulas else None) for sheet in results]
