"""Reads a panel's table or a list of voltages from a file, or refuses it: picks the reader and the sheet."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import extra, measurements, text, voltages, words
from ledchips_tools.gamma.measurements import Measurements
from ledchips_tools.gamma.sheet import Choices, NoTableError, Sheet
from ledchips_tools.gamma.table import Account
from ledchips_tools.gamma.voltages import Banks

if TYPE_CHECKING:
    from ledchips_tools.gamma.workbook import Page

_Result = TypeVar("_Result", Measurements, Banks)
_MARKUP = (b"<?xml", b"<html", b"<!doctype", b"<table")


def _attempt(read: Callable[[], _Result]) -> _Result | UserError:
    try:
        return read()
    except UserError as error:
        return error


def _read_page(page: "Page", read: Callable[[Sheet, Choices], _Result], choices: Choices) -> _Result:
    """Hidden cells may be discarded or only folded away. If that changes the result, the user must say which."""
    if page.shown is page.whole:
        return read(page.whole, choices)
    sheets = {"use": page.whole, "skip": page.shown}
    tried = {way: _attempt(partial(read, sheets[way], choices)) for way in sheets if choices.hidden in (way, None)}
    good = {way: result for way, result in tried.items() if not isinstance(result, UserError)}
    if not good:
        raise next(result for result in tried.values() if isinstance(result, UserError))
    if len(good) > 1 and good["use"] != good["skip"]:
        raise UserError(f"{page.whole.name} has numbers in hidden rows or columns: give --hidden use or --hidden skip")
    way, result = good.popitem()
    result.account.used.append(f"  hidden rows and columns are {'included' if way == 'use' else 'left out'}")
    return result


def _named_page(pages: Sequence["Page"], wanted: str, path: Path) -> "Page":
    by_name = {page.whole.title.lower(): page for page in pages}
    page = ({str(n): page for n, page in enumerate(pages, 1)} | by_name).get(wanted.lower())
    if page is None:
        raise UserError(f"{path} has no sheet {wanted!r}, only {', '.join(repr(p.whole.title) for p in pages)}")
    return page


def _read_workbook(
    data: bytes, path: Path, read: Callable[[Sheet, Choices], _Result], choices: Choices
) -> list[_Result]:
    extra.require("openpyxl")
    from ledchips_tools.gamma.workbook import read_pages

    pages = read_pages(data, path)
    if choices.sheets:
        return [_read_page(_named_page(pages, name, path), read, choices) for name in choices.sheets]
    tried = {page.whole.title: _attempt(partial(_read_page, page, read, choices)) for page in pages if page.visible}
    # A sheet whose table is faulty still counts, or a slip in one would silently pick another.
    titles = [title for title, result in tried.items() if not isinstance(result, NoTableError)]
    titles = titles or list(tried) * (len(pages) == 1)
    if len(titles) == 2 and read is voltages.read and (order := words.bank_order(*titles)):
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
        results[-1].account.used.append(f"  sheets not used: {', '.join(others)}")
    return results


def _read(path: Path, read: Callable[[Sheet, Choices], _Result], choices: Choices) -> list[_Result]:
    """Return the file's table, or one for each of two sheets. The contents tell its kind, whatever its name."""
    data = text.read_bytes(path)
    if data.startswith(text.ZIP):
        return _read_workbook(data, path, read, choices)
    if data.startswith(text.COMPOUND_FILE):
        raise UserError(f"{path} is an old Excel workbook (.xls), or one with a password: save it as CSV or .xlsx")
    if data[:100].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(_MARKUP):
        raise UserError(f"{path} is XML or HTML: save it as CSV or .xlsx")
    if choices.sheets:
        raise UserError(f"--sheet is for a workbook, and {path} is text")
    return [read(text.read_sheet(data, path, choices.decimal, one_column=read is voltages.read), choices)]


def read_measurements(path: Path, choices: Choices) -> Measurements:
    """Return a panel's measurements."""
    if len(choices.columns) not in (0, 2) or len(choices.sheets) > 1:
        raise UserError("a panel table takes one --sheet, and two --columns: the voltage and then the luminance")
    return _read(path, measurements.read, choices)[0]


def read_banks(paths: Sequence[Path], choices: Choices) -> Banks:
    """Return one or two banks of voltages. Files and chosen sheets fill the banks in the order given."""
    lists = [banks for path in paths for banks in _read(path, voltages.read, choices)]
    volts = [bank for banks in lists for bank in banks.volts]
    names = [name for banks in lists for name in banks.names]
    if len(volts) > 2:
        raise UserError(f"the chip has two banks, but that is {len(volts)} lists: pick with --columns or --sheet")
    account = Account()
    for bank, banks in enumerate(lists):
        first, *rest = banks.account.used
        account.used += [first + f", for bank {bank}" * (len(lists) > 1), *rest]
    if len(lists) == 2 and words.bank_order(*names) == (1, 0):
        account.warnings.append(f"in the order given, {names[0]!r} is bank 0 and {names[1]!r} is bank 1")
    return replace(lists[0], volts=volts, names=names, account=account)


def read_panel(path: Path, decimal: str | None = None) -> list[tuple[int, float, float]]:
    """Return the row, the voltage and the luminance of each measurement."""
    return read_measurements(path, Choices(decimal)).points


def read_voltages(path: Path, decimal: str | None = None) -> list[float]:
    """Return the twelve voltages of a file that has one bank, OUT0 first."""
    first, *others = read_banks([path], Choices(decimal)).volts
    if others:
        raise UserError(f"{path} has two banks, not one")
    return first
