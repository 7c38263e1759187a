"""Finds one or two banks of twelve voltages in a sheet."""

import re
from dataclasses import dataclass, field, replace
from itertools import groupby

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import labels, vocabulary
from ledchips_tools.gamma.codes import OUTPUTS
from ledchips_tools.gamma.labels import Labels
from ledchips_tools.gamma.sheet import Line, NoTableError, ReadOptions, Sheet, describe_ranges
from ledchips_tools.gamma.table import (
    MAX_VOLTS,
    Column,
    ReadSummary,
    Table,
    describe_columns,
    is_units,
    names_two_banks,
)
from ledchips_tools.gamma.vocabulary import Role

_MIN_HORIZONTAL_CELLS = 7  # A row with this many numbers or labels belongs to a horizontal list.
_HIGHEST_CODE = 1023
_MAX_BANK_DIFFERENCE = 0.15  # Two banks differ by at most this share of the highest voltage.
_LIMIT_HEADING = re.compile(r"(min|max)\w*\.?( *[(\[].*)?|.*limit.*", re.IGNORECASE)
_NON_VOLTAGE_HEADING = re.compile(
    r"%|percent|ratio|share|fraction|resist|ohm|\N{GREEK CAPITAL LETTER OMEGA}", re.IGNORECASE
)
_COLUMNS_ADVICE = "name one, or bank 0 and then bank 1, with --columns"


@dataclass
class Banks:
    """Each bank's voltages from OUT0 on, and its heading."""

    volts: list[list[float]]
    names: list[str]
    summary: ReadSummary = field(compare=False)


def _count_labels(line: Line) -> int:
    return sum(bool(vocabulary.label(cell.text)) for cell in line.cells)


def _make_vertical(sheet: Sheet) -> Sheet:
    """Transpose a list that runs from left to right, and drop its metadata."""
    long_lines = [
        line
        for line in sheet.lines
        if len(line.numeric) >= _MIN_HORIZONTAL_CELLS or _count_labels(line) >= _MIN_HORIZONTAL_CELLS
    ]
    if not 0 < len(long_lines) < _MIN_HORIZONTAL_CELLS or not any(line.numeric for line in sheet.lines):
        return sheet
    # A single row may alternate labels and voltages, as in "OUT0, 13.2, OUT1, 11.9".
    if len(long_lines) == 1 and _count_labels(long_lines[0]) >= _MIN_HORIZONTAL_CELLS <= len(long_lines[0].numeric):
        row = long_lines[0]
        starts = [index for index, cell in enumerate(row.cells) if vocabulary.label(cell.text)]
        pairs = [Line(index + 1, [row.at(index), row.at(index + 1)]) for index in starts]
        return replace(sheet, lines=pairs, source=sheet)

    def belongs_to_list(line: Line) -> bool:
        if line in long_lines:
            return True
        full = len(line.texts()) >= _MIN_HORIZONTAL_CELLS and len(set(line.texts())) > 1
        return full or (len(line.texts()) >= _MIN_HORIZONTAL_CELLS and is_units(line)) or _is_bank_row(line)

    rows = list(filter(belongs_to_list, sheet.lines))
    return sheet.transposed(rows)


def _is_bank_row(line: Line) -> bool:
    return len(line.numeric) > 1 and not line.first().digits and vocabulary.bank(line.first().text) is not None


def _find_unlabelled_lines(sheet: Sheet) -> list[Line]:
    """Return the lines of a list that has no text labels, leaving out any metadata.

    The longest run of lines with the same layout shows which columns hold the list. Any other line with a number in
    one of those columns belongs to the list too. The exceptions are a header, a title, and a line that starts with a
    word when the run's lines do not.
    """

    def shape(line: Line) -> tuple[bool, tuple[int, ...]]:
        return vocabulary.is_word(line.first().text), line.numeric

    runs = [list(run) for (_, numeric), run in groupby(sheet.lines, shape) if numeric]
    if not runs:
        raise NoTableError(f"{sheet.name} has no rows of numbers")
    run = max(runs, key=lambda run: (len(run) >= OUTPUTS // 2 and not shape(run[0])[0], len(run)))
    named, indexes = shape(run[0])
    lines = [line for line in sheet.lines if set(line.numeric) & set(indexes) and (named or not shape(line)[0])]
    if len(lines) == OUTPUTS + 1 and names_two_banks(lines[0]):
        return lines[1:]
    before = sheet.lines[: sheet.lines.index(run[0])]
    if before and not before[-1].numeric and any(map(vocabulary.names_wanted_data, before[-1].texts())):
        below = [line for line in lines if line.number >= run[0].number]
        if len(below) >= OUTPUTS and (named or len(lines) - len(below) < labels.MIN_LABELS):
            return below  # Any numbers above the header belong to a title.
    return lines


def _looks_like_voltages(table: Table, column: Column) -> bool:
    """Return whether a column's numbers look like voltages, rather than codes, grey levels or a constant."""
    numbers = table.readable_numbers(column)
    if not numbers:
        return True  # The column may hold formulas without saved results, so it cannot be ruled out.
    return len(set(numbers)) > 1 and max(numbers) > 1 and not MAX_VOLTS < max(numbers) <= _HIGHEST_CODE


def _resembles_bank(table: Table, column: Column, bank: Column) -> bool:
    """Return whether a column's numbers are so close to a bank's that it may be the second bank."""
    column_numbers, bank_numbers = table.readable_numbers(column), table.readable_numbers(bank)
    close = all(
        abs(a - b) <= _MAX_BANK_DIFFERENCE * max(bank_numbers)
        for a, b in zip(column_numbers, bank_numbers, strict=False)
    )
    return (
        len(column_numbers) == len(bank_numbers) == OUTPUTS
        and close
        and not labels.is_complete([c.integer or 0 for c in column.cells])
    )


def _check_repeated_header(table: Table, columns: list[Column]) -> None:
    """Refuse a list that has a different heading partway down a voltage column."""
    first, last = table.lines[0].number, table.lines[-1].number
    for line in table.sheet.lines:
        for column in columns if first < line.number < last and not line.numeric and line.texts()[1:] else ():
            cell = line.at(column.index)
            if vocabulary.names_wanted_data(cell.text) and cell.text not in (column.name, column.heading):
                raise table.sheet.error(cell.row, f"{cell.text!r} stands in the middle of {column}: keep one heading")


def _check_all_labelled(table: Table, columns: list[Column], label_column: Column) -> None:
    """Refuse an unlabelled voltage just before or after the list, because the labels may be shifted by one line."""
    edges = table.lines[0].number - 1, table.lines[-1].number + 1
    for line in table.sheet.lines:
        if line.number in edges and line not in table.header and not line.at(label_column.index).text:
            cell = line.at(columns[0].index)
            if cell.digits and not line.comment and line.first().digits:
                raise table.sheet.error(cell.row, f"{cell.text!r} in column {cell.column} has no label")


def _check_decimals_not_split(table: Table, column: Column, label_indexes: list[int]) -> None:
    """Refuse a column of whole volts if the next column holds integers too.

    A decimal comma may have been taken as the separator, which splits "13,2" into 13 and 2.
    """
    after = table.column(column.index + 1)
    if after.index in label_indexes or not after.numeric or after.role is Role.OTHER or column.cells[0].native:
        return
    whole = all(cell.integer is not None for cell in column.cells + after.cells if cell.digits)
    if whole and max(table.readable_numbers(column), default=0) <= MAX_VOLTS:
        raise table.error(
            f"{column} has whole volts: is a comma both separator and decimal mark? If not, {_COLUMNS_ADVICE}"
        )


def _find_voltage_columns(table: Table, label_indexes: list[int]) -> list[Column]:
    """Return the column of each bank. The columns at ``label_indexes`` are left out."""
    if table.options.columns:
        return list(map(table.pick, table.options.columns))
    candidates = [
        column for column in table.columns if column.index not in label_indexes and not labels.is_numbering(column)
    ]
    candidates = [
        column
        for column in candidates
        if vocabulary.voltage_unit(column.heading) or not _NON_VOLTAGE_HEADING.search(column.heading)
    ]
    found = [
        column
        for column in candidates
        if column.role in (Role.VOLTAGE, Role.UNKNOWN) and (column.numeric or vocabulary.bank(column.heading))
    ]
    found = [
        c for c in found if c.role is Role.VOLTAGE or vocabulary.bank(c.heading) or _looks_like_voltages(table, c)
    ] or found
    found = [c for c in candidates if c in found or any(_resembles_bank(table, c, other) for other in found[:2])]
    found = [column for column in found if not _LIMIT_HEADING.fullmatch(column.name)] or found
    # Keep a column that has a heading but no numbers, so that the error names its first cell.
    found = found or [column for column in candidates if column.role is Role.VOLTAGE]
    if len(found) == 1:
        _check_decimals_not_split(table, found[0], label_indexes)
        return found
    if len(found) == 2 and (order := vocabulary.bank_order(found[0].heading, found[1].heading)):
        return [found[n] for n in order]
    if not found:
        raise table.error(
            f"no voltage {table.sheet.column_word} among {describe_columns(table.columns)}: {_COLUMNS_ADVICE}"
        )
    raise table.error(f"the voltages may be {describe_columns(found)}: {_COLUMNS_ADVICE}")


def _find_bank_column(table: Table, found_labels: Labels) -> Column | None:
    """Return the column that says which bank each line belongs to, if the table has such a column."""
    for column in table.columns:
        names = sorted({cell.text for cell in column.cells})
        headed = not column.numeric or re.search("bank|reg|sel", column.heading, re.IGNORECASE)
        if column.index != found_labels.column_index and len(names) == 2 and headed and vocabulary.bank_order(*names):
            return column
    return None


def _lines_by_bank(table: Table, found_labels: Labels, banks: Column | None) -> dict[str, list[Line]]:
    """Return the lines in the order of their labels: one group, or one for each bank."""
    groups = {"": found_labels.numbers}
    if banks:
        names = sorted({cell.text for cell in banks.cells})
        names = [names[n] for n in vocabulary.bank_order(*names) or ()]
        groups = {
            name: {line: n for line, n in found_labels.numbers.items() if line.at(banks.index).text == name}
            for name in names
        }
    for numbers in groups.values():
        labels.check(table.sheet, found_labels._replace(numbers=numbers))
    return {name: found_labels._replace(numbers=numbers).order() for name, numbers in groups.items()}


def _check_unlabelled_list(table: Table) -> None:
    """Refuse an unlabelled list unless it has exactly twelve voltages, and nothing suggests a different order."""
    sheet, count = table.sheet, len(table.lines)
    if count != OUTPUTS:
        first, last = table.lines[0].number, table.lines[-1].number
        gaps = [line.number for line in sheet.lines if first - 1 <= line.number <= last + 1 and not line.numeric]
        gaps = [
            n for n in gaps if n >= first or not any(vocabulary.names_wanted_data(c.heading) for c in table.columns)
        ][:3]
        measured = any(column.role is Role.LUMINANCE for column in table.columns)
        raise table.error(
            f"{count} voltages, not 12" + "".join(f"; {sheet.line_word} {n} has no number" for n in gaps),
            UserError if OUTPUTS // 2 <= count <= 2 * OUTPUTS and not measured else NoTableError,
        )
    # If the file seems to have labels that were not recognised, its line order cannot be trusted.
    text_lines = [line for line in (sheet.source or sheet).lines if 2 * len(line.numeric) <= len(line.texts())]
    rows = [(line.number, line.texts()) for line in text_lines]
    columns = [(c.cells[0].row, [cell.text for cell in c.cells]) for c in table.columns if not c.numeric]
    for row, texts in rows + columns:
        numbers = [int(digits) for digits in re.findall(r"\d{1,9}", " ".join(texts))]
        if not numbers:  # The labels may count in letters, as OUTA to OUTL do.
            numbers = [ord(text[-1].upper()[0]) - ord("A") for text in texts if text]
        if labels.is_complete(numbers) and numbers != sorted(numbers):
            raise sheet.error(row, "its labels do not line up with the voltages: write them as OUT0, one to a cell")
    # If the sheet has many other lines of numbers, the real voltages may be there. A column of 0 to 11 or 1 to 12
    # in this table is then a set of labels that is out of line with those voltages.
    if sum(bool(line.numeric) for line in sheet.lines) > count + labels.MIN_LABELS:
        for column in table.numeric_columns():
            if labels.is_complete([cell.integer or 0 for cell in column.cells]):
                raise table.error(f"the labels in {column} do not line up with any voltages")


def _split_stacked_banks(sheet: Sheet) -> list[tuple[str, Sheet]]:
    """Split a sheet that has one bank's list below the other's, each headed by the name of its bank.

    Return the name and the lines of each bank, bank 0 first. Return an empty list for any other layout.
    """

    def bank_name(line: Line) -> str | None:
        texts = [text.strip("[]:") for text in line.texts()]
        names = [text for text in texts if vocabulary.bank(text)]
        return names[0] if len(names) == 1 and not line.numeric else None

    named = [(at, name) for at, line in enumerate(sheet.lines) if (name := bank_name(line))]
    if len(named) != 2 or not (order := vocabulary.bank_order(named[0][1], named[1][1])):
        return []
    (first, _), (second, _) = named
    # Labels, headings or units above the first bank's name may apply to both banks. Do not split such a sheet,
    # because the second bank would lose them.
    above = [text for line in sheet.lines[:first] for text in line.texts()]
    if any(map(vocabulary.voltage_unit, above)) or sum(map(bool, map(vocabulary.label, above))) >= labels.MIN_LABELS:
        return []
    parts = sheet.lines[:second], sheet.lines[second:]
    if any(sum(len(line.numeric) for line in part) < OUTPUTS for part in parts):
        return []
    return [(named[n][1], replace(sheet, lines=parts[n])) for n in order]


def read(sheet: Sheet, options: ReadOptions) -> Banks:
    """Return the banks, or refuse a sheet that does not say clearly which voltage is which."""
    sheet = sheet.within(options.rows)
    blocks = _split_stacked_banks(sheet)
    if not blocks:
        return _read_list(_make_vertical(sheet), options)
    both = Banks([], [], ReadSummary())
    for name, block in blocks:
        block_banks = _read_list(_make_vertical(block), options)
        if len(block_banks.volts) > 1:
            raise UserError(f"{sheet.name} has two lists under {name!r}: name one with --columns")
        first, *rest = block_banks.summary.lines
        both.summary.lines += [f"{first}, under {name!r}, for bank {len(both.volts)}", *rest]
        both.volts += block_banks.volts
        both.names.append(name)
    return both


def _read_list(sheet: Sheet, options: ReadOptions) -> Banks:
    found_labels = labels.find_text_labels(sheet)
    table = Table(sheet, list(found_labels.numbers) if found_labels else _find_unlabelled_lines(sheet), options)
    number_labels = labels.find_number_labels(table) if not found_labels or found_labels.rank < 2 else None
    label_indexes = [label_set.column_index for label_set in (found_labels, number_labels) if label_set]
    if number_labels and (not found_labels or number_labels.rank > found_labels.rank):
        found_labels = number_labels
    bank_column = _find_bank_column(table, found_labels) if found_labels else None
    if found_labels:
        groups, label_column = _lines_by_bank(table, found_labels, bank_column), table.column(found_labels.column_index)
        first = min(found_labels.numbers.values())
        parts = [f"labels: {label_column}, of which number {first} is the chip's output 0"]
        label_indexes += [column.index for column in table.numeric_columns() if labels.is_row_index(column)]
    else:
        _check_unlabelled_list(table)
        groups, label_column = {"": table.lines}, None
        parts = [f"no labels: {describe_ranges(sheet.line_word, [table.lines[0].number])} is the chip's output 0"]
    table.check_width()
    columns = _find_voltage_columns(table, label_indexes + ([bank_column.index] if bank_column else []))
    _check_repeated_header(table, columns)
    if label_column:
        _check_all_labelled(table, columns, label_column)
    if bank_column and len(columns) > 1:
        raise table.error(f"{bank_column} gives the banks, so name one of {describe_columns(columns)} with --columns")
    volts: list[list[float]] = []
    names = []
    for column in columns:
        numbers, unit = table.volts(column, label_column)
        by_line = dict(zip(table.lines, numbers, strict=True))
        for name, lines in groups.items():
            what = f"bank {len(volts)}" if len(columns) * len(groups) > 1 else "voltages"
            parts.append(f"{what}: {column}, {unit}" + (f", where {bank_column} is {name!r}" if name else ""))
            volts.append([by_line[line] for line in lines])
            names.append(name or column.heading)
    used = [*columns, *filter(None, (label_column, bank_column))]
    return Banks(volts, names, table.summary(parts, used))
