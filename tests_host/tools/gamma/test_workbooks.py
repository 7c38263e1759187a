import datetime
import zipfile

import openpyxl
import pytest

from tests_host.tools.gamma.samples import DAY, DESIGN, NIGHT, OUTS, POINTS, millivolts, side_by_side

PANEL = [["Voltage", "Lv"], *POINTS]
ONE = [["Output", "Voltage"], *side_by_side(OUTS, DAY)]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book(tmp_path):
    """Save sheets of rows. ``change`` gets the first sheet, and ``swaps`` are made in its XML."""

    def save(sheets, change=None, swaps=()):
        workbook, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        workbook.remove(workbook.active)
        for title, rows in (sheets if isinstance(sheets, dict) else {"Data": sheets}).items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if change:
            change(workbook.worksheets[0])
        workbook.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        for old, new in swaps:
            assert old.encode() in parts[SHEET]
            parts[SHEET] = parts[SHEET].replace(old.encode(), new.encode())
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in parts.items():
                archive.writestr(name, data)
        return path

    return save


def test_a_workbook_gives_what_its_csv_gives(book, saved, command):
    rows = [["Taken", datetime.datetime(2031, 2, 3)], ["Probe", 1], [], *PANEL, [], ["Points", 7]]
    result = command(book({"Notes": [["Lot", 42], ["Read me"]], "Data": rows}), *DESIGN)
    assert result.targets == command(saved(PANEL), *DESIGN).targets != []
    assert "sheet 'Data': rows 5 to 11" in result.out
    assert "sheets not used: 'Notes'" in result.out


def test_stored_numbers_have_no_decimal_mark_to_mistake(book, read):
    rows = [PANEL[0], ["0,5", 1.125], *POINTS[1:]]
    assert read.points(book(rows)) == [(0.5, 1.125), *POINTS[1:]]


def test_a_unit_in_the_number_format(book, read):
    def change(sheet):
        for cell in sheet["B"]:
            cell.number_format = '0" mV"'

    assert read.banks(book(side_by_side(OUTS, millivolts(DAY)), change)) == [DAY]


def test_merged_titles_groups_and_values(book, read):
    def change(sheet):
        for cells in ("A1:C1", "A2:A3", "B2:C2", "B4:C4"):
            sheet.merge_cells(cells)

    rows = [["Day and night"], ["Output", "Voltage (mV)"], [None, "Night", "Day"]]
    rows += side_by_side(OUTS, millivolts(NIGHT), millivolts(DAY))
    assert read.banks(book(rows, change)) == [[NIGHT[0], *DAY[1:]], NIGHT]


def test_a_formula_gives_its_saved_result(book, read):
    rows = [*ONE[:12], ["OUT11", "=14-B2"]]
    assert read.banks(book(rows, swaps=[("</f><v />", "</f><v>0.6</v>")])) == [DAY]
    for swaps in ([], [("</f><v />", "</f><v>0</v>")]):
        assert "row 13: column 2 has a formula without its result" in read.refusal(read.banks, book(rows, swaps=swaps))


def test_a_column_of_unworked_formulas_is_not_dropped(book, read):
    for heading, words in (("Night", "without its result"), ("Dimmed", "--columns")):
        rows = [["Output", "Day", heading], *side_by_side(OUTS, DAY, ["=B2-0.1"] * 12)]
        assert words in read.refusal(read.banks, book(rows))
    rows = [PANEL[0], POINTS[0], ["=A2+0.75", "=B2*2"], *POINTS[2:]]
    assert "row 3: column 1 has a formula" in read.refusal(read.points, book(rows))


def test_hidden_rows_that_change_the_result_need_an_answer(book, read):
    path = book(PANEL, lambda sheet: sheet.row_dimensions.group(8, hidden=True))
    assert "--hidden use or --hidden skip" in read.refusal(read.points, path)
    assert (read.points(path, hidden="use"), read.points(path, hidden="skip")) == (POINTS, POINTS[:-1])


def test_hidden_cells_that_leave_one_reading_are_mentioned(book, command):
    folded = command("--volts", book(ONE, lambda sheet: sheet.row_dimensions.group(3, 5, hidden=True)))
    assert (folded.targets, "hidden rows and columns are included" in folded.out) == (DAY, True)
    rows = [["Output", "Old", "Older", "New"], *side_by_side(OUTS, NIGHT, NIGHT, DAY)]
    stale = command("--volts", book(rows, lambda sheet: sheet.column_dimensions.group("B", "C", hidden=True)))
    assert (stale.targets, "hidden rows and columns are left out" in stale.out) == (DAY, True)


def test_several_sheets(book, read):
    other = side_by_side(OUTS, NIGHT)
    assert read.banks(book({"Night": other, "Day": ONE})) == [DAY, NIGHT]
    path = book({"Old": other, "New": ONE})
    assert "'Old', 'New': pick with --sheet" in read.refusal(read.banks, path)
    assert read.banks(path, sheets=["new", "1"]) == [DAY, NIGHT]
    assert "no sheet 'Newer', only 'Old', 'New'" in read.refusal(read.banks, path, sheets=["Newer"])
    path = book({"Old": other, "New": ONE}, lambda sheet: setattr(sheet, "sheet_state", "hidden"))
    assert read.banks(path) == [DAY]
    path = book({"Curve": PANEL, "Taps": ONE})
    assert (read.banks(path), read.points(path)) == ([DAY], POINTS)


def test_a_slip_on_one_sheet_does_not_pick_the_other(book, read):
    assert "--sheet" in read.refusal(read.points, book({"Old": PANEL, "New": [*PANEL, [5.5, "n/a"]]}))
    assert "label 11 is missing" in read.refusal(read.banks, book({"Day": ONE, "Night": ONE[:-1]}))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<sheetData>", "<sheetData>" + " " * 6_000_000, "over 5 MB when unpacked"),
        ('ref="A1:B8"', 'ref="A1:XFD1048576"', "spans 17,179,869,184 cells"),
        ("</sheetData>", '</sheetData><mergeCells><mergeCell ref="D1:Z999999"/></mergeCells>', "over the limit"),
        ("</sheetData>", '</sheetData><hyperlinks><hyperlink ref="D:Z" location="A1"/></hyperlinks>', "over the limit"),
        ("</sheetData>", '<row r="999999"><c r="Z999999"><v>1</v></c></row></sheetData>', "over the limit"),
        ("</sheetData>", "", "is not a sound workbook"),
    ],
    ids=["unpacked", "claimed", "merged", "linked", "far", "damaged"],
)
def test_what_is_too_large_or_damaged_is_refused_before_its_cells_are_walked(book, read, monkeypatch, old, new, words):
    path = book(PANEL, swaps=[(old, new)])
    monkeypatch.delattr(openpyxl.worksheet.worksheet.Worksheet, "iter_rows")
    assert path.stat().st_size < 20_000
    assert words in read.refusal(read.points, path)


def test_other_spreadsheets_are_refused_by_name(tmp_path, read):
    path = tmp_path / "table"
    path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504))
    assert "(.xls)" in read.refusal(read.points, path)
    for member, words in (("content.xml", "(.ods)"), ("xl/workbook.bin", "(.xlsb)"), ("t.csv", "an archive")):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(member, "")
        assert words in read.refusal(read.points, path)
