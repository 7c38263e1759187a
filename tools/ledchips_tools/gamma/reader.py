"""Reads a panel's table or a list of voltages from a file: detects the format and picks the sheet."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import cgats, extra, measurements, text, vocabulary, voltages
from ledchips_tools.gamma.measurements import Measurements
from ledchips_tools.gamma.sheet import NoTableError, ReadOptions, Sheet
from ledchips_tools.gamma.table import ReadSummary
from ledchips_tools.gamma.voltages import Banks

if TYPE_CHECKING:
    from ledchips_tools.gamma.workbook import WorkbookSheet

_Result = TypeVar("_Result", Measurements, Banks)
_MARKUP_PREFIXES = (b"<?xml", b"<html", b"<!doctype", b"<table")


def _result_or_error(read: Callable[[], _Result]) -> _Result | UserError:
    try:
        return read()
    except UserError as error:
        return error


def _read_workbook_sheet(
    page: "WorkbookSheet", read: Callable[[Sheet, ReadOptions], _Result], options: ReadOptions
) -> _Result:
    """Read a sheet with and without its hidden cells. If the results differ, the user must give --hidden."""
    if page.shown is page.whole:
        return read(page.whole, options)
    sheets = {"use": page.whole, "skip": page.shown}
    tried = {
        way: _result_or_error(partial(read, sheets[way], options)) for way in sheets if options.hidden in (way, None)
    }
    good = {way: result for way, result in tried.items() if not isinstance(result, UserError)}
    if not good:
        raise next(result for result in tried.values() if isinstance(result, UserError))
    if len(good) > 1 and good["use"] != good["skip"]:
        raise UserError(f"{page.whole.name} has numbers in hidden rows or columns: give --hidden use or --hidden skip")
    way, result = good.popitem()
    result.summary.lines.append(f"  hidden rows and columns are {'included' if way == 'use' else 'left out'}")
    return result


def _find_sheet(pages: Sequence["WorkbookSheet"], wanted: str, path: Path) -> "WorkbookSheet":
    by_name = {page.whole.title.lower(): page for page in pages}
    page = ({str(n): page for n, page in enumerate(pages, 1)} | by_name).get(wanted.lower())
    if page is None:
        raise UserError(f"{path} has no sheet {wanted!r}, only {', '.join(repr(p.whole.title) for p in pages)}")
    return page


def _read_workbook(
    data: bytes, path: Path, read: Callable[[Sheet, ReadOptions], _Result], options: ReadOptions
) -> list[_Result]:
    extra.require("openpyxl")
    from ledchips_tools.gamma.workbook import read_sheets

    pages = read_sheets(data, path)
    if options.sheets:
        return [_read_workbook_sheet(_find_sheet(pages, name, path), read, options) for name in options.sheets]
    tried = {
        page.whole.title: _result_or_error(partial(_read_workbook_sheet, page, read, options))
        for page in pages
        if page.visible
    }
    # A sheet with a faulty table stays a candidate. Otherwise a typo in the table would silently select another sheet.
    titles = [title for title, result in tried.items() if not isinstance(result, NoTableError)]
    titles = titles or list(tried) * (len(pages) == 1)
    if len(titles) == 2 and read is voltages.read and (order := vocabulary.bank_order(*titles)):
        titles = [titles[n] for n in order]
    elif len(titles) != 1:
        names = ", ".join(map(repr, titles or [page.whole.title for page in pages]))
        problem = "a table on each of the sheets" if titles else "no such table in sight on its sheets"
        raise UserError(f"{path} has {problem} {names}: pick with --sheet")
    results = []
    for result in map(tried.__getitem__, titles):
        if isinstance(result, UserError):
            raise result
        results.append(result)
    if others := [repr(page.whole.title) for page in pages if page.whole.title not in titles]:
        results[-1].summary.lines.append(f"  sheets not used: {', '.join(others)}")
    return results


def _read_file(path: Path, read: Callable[[Sheet, ReadOptions], _Result], options: ReadOptions) -> list[_Result]:
    """Return the result of ``read`` for a text file, or for each sheet that is used. The contents show the format."""
    data = text.read_bytes(path)
    if data.startswith(text.ZIP):
        return _read_workbook(data, path, read, options)
    if data.startswith(text.COMPOUND_FILE):
        raise UserError(f"{path} is an old Excel workbook (.xls), or one with a password: save it as CSV or .xlsx")
    if data[:100].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(_MARKUP_PREFIXES):
        raise UserError(f"{path} is XML or HTML: save it as CSV or .xlsx")
    if options.sheets:
        raise UserError(f"--sheet is for a workbook, and {path} is text")
    contents = text.decode(data, path)
    if cgats.is_cgats(contents):
        return [read(cgats.read_sheet(contents, path), options)]
    return [read(text.read_sheet(contents, path, options.decimal, one_column=read is voltages.read), options)]


def read_measurements(path: Path, options: ReadOptions) -> Measurements:
    """Return a panel's measurements."""
    if len(options.columns) not in (0, 2) or len(options.sheets) > 1:
        raise UserError("a panel table takes one --sheet, and two --columns: the voltage and then the luminance")
    return _read_file(path, measurements.read, options)[0]


def read_banks(paths: Sequence[Path], options: ReadOptions) -> Banks:
    """Return one or two banks of voltages. Files and chosen sheets fill the banks in the order given."""
    lists = [banks for path in paths for banks in _read_file(path, voltages.read, options)]
    volts = [bank for banks in lists for bank in banks.volts]
    names = [name for banks in lists for name in banks.names]
    if len(volts) > 2:
        raise UserError(f"the chip has two banks, but that is {len(volts)} lists: pick with --columns or --sheet")
    summary = ReadSummary()
    for bank, banks in enumerate(lists):
        first, *rest = banks.summary.lines
        summary.lines += [first + f", for bank {bank}" * (len(lists) > 1), *rest]
    if len(lists) == 2 and vocabulary.bank_order(*names) == (1, 0):
        summary.warnings.append(f"in the order given, {names[0]!r} is bank 0 and {names[1]!r} is bank 1")
    return replace(lists[0], volts=volts, names=names, summary=summary)


def read_panel(path: Path, decimal: str | None = None) -> list[tuple[int, float, float]]:
    """Return the row, the voltage and the luminance of each measurement."""
    return read_measurements(path, ReadOptions(decimal)).points


def read_voltages(path: Path, decimal: str | None = None) -> list[float]:
    """Return the twelve voltages of a file that has one bank, OUT0 first."""
    first, *others = read_banks([path], ReadOptions(decimal)).volts
    if others:
        raise UserError(f"{path} has two banks, not one")
    return first
