"""The labels that say which output each voltage of a list is for."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import vocabulary
from ledchips_tools.gamma.codes import OUTPUTS
from ledchips_tools.gamma.sheet import Line, Sheet, describe_ranges
from ledchips_tools.gamma.table import Column, Table

MIN_LABELS = 3  # Fewer labels than this may be a coincidence, such as words in a title.
_MAX_PROBLEMS_LISTED = 3


class Labels(NamedTuple):
    """The labels in one column of a sheet's lines.

    ``numbers`` maps each line to its label's number. ``rank`` says how surely the labels name outputs, from 0 to 2: see
    ``vocabulary.output_word_rank``.
    """

    column_index: int
    numbers: dict[Line, int]
    rank: int

    def order(self) -> list[Line]:
        return sorted(self.numbers, key=self.numbers.__getitem__)


def is_complete(numbers: Sequence[int]) -> bool:
    """Return whether these are the numbers 0 to 11, or 1 to 12, in any order."""
    return any(sorted(numbers) == list(range(first, first + OUTPUTS)) for first in (0, 1))


def _look_like_output_numbers(numbers: Sequence[int]) -> bool:
    """Return whether these look like output numbers, even with mistakes, and not like grey levels such as V255."""
    return len(set(numbers)) >= MIN_LABELS and 2 * sum(number <= OUTPUTS for number in numbers) > len(numbers)


def _best_labels(sheet: Sheet, found: list[Labels]) -> Labels | None:
    """Return the most likely labels. Refuse a sheet in which two complete sets are equally likely and disagree."""

    def score(labels: Labels) -> tuple[bool, int, bool]:
        numbers = list(labels.numbers.values())
        return 2 * len(numbers) >= OUTPUTS, labels.rank, is_complete(numbers)

    best = max(found, key=score, default=None)
    for other in found:
        if best and score(other) == score(best) and score(best)[-1] and other.order() != best.order():
            cells = [labels.order()[0].at(labels.column_index) for labels in (best, other)]
            where = " and ".join(f"{cell.text!r} (row {cell.row}, column {cell.column})" for cell in cells)
            raise UserError(f"{sheet.name} has two sets of labels that disagree, from {where}: keep one, or see --rows")
    return best


def find_text_labels(sheet: Sheet) -> Labels | None:
    """Find labels such as OUT0 or GMA1. They may be spelt in several usual ways."""
    by_column_and_prefix: dict[tuple[int, str], dict[Line, int]] = defaultdict(dict)
    with_known_prefix: dict[int, dict[Line, int]] = defaultdict(dict)
    for line in sheet.lines:
        for index, cell in enumerate(() if line.comment or len(set(line.texts())) < 2 else line.cells):
            if not cell.digits and (label := vocabulary.label(cell.text)):
                by_column_and_prefix[index, label.prefix][line] = label.number
                if vocabulary.output_word_rank(label.prefix):
                    with_known_prefix[index][line] = label.number
    found = []
    for (index, prefix), numbers in by_column_and_prefix.items():
        rank = vocabulary.output_word_rank(prefix)
        if rank and not is_complete(list(numbers.values())):
            numbers = with_known_prefix[index]
        plausible = rank == 2 or _look_like_output_numbers(list(numbers.values()))
        if len(numbers) >= (MIN_LABELS if rank else OUTPUTS // 2 + 1) and plausible:
            found.append(Labels(index, numbers, rank))
    return _best_labels(sheet, found)


def _numbering_rank(table: Table, column: Column) -> int | None:
    """Return the confidence, from 0 to 2, that a column holds the outputs' numbers. Return None if it does not."""
    numbers = [cell.integer for cell in column.cells if cell.integer is not None]
    if len(numbers) < column.count or vocabulary.names_wanted_data(column.heading):
        return None
    rank = vocabulary.output_word_rank(column.heading)
    is_first_numeric = column is table.numeric_columns()[0]
    if rank == 2 or (_look_like_output_numbers(numbers) and (rank or is_first_numeric)):
        return rank
    return 0 if is_complete(numbers) else None


def find_number_labels(table: Table) -> Labels | None:
    """Find a column that holds the outputs' numbers."""
    found = []
    for column in table.numeric_columns() if len(table.numeric_columns()) > 1 else ():
        if (rank := _numbering_rank(table, column)) is not None:
            pairs = zip(table.lines, column.cells, strict=True)
            found.append(Labels(column.index, {line: c.integer for line, c in pairs if c.integer is not None}, rank))
    return _best_labels(table.sheet, found)


def check(sheet: Sheet, labels: Labels) -> None:
    """Refuse the labels unless each of 0 to 11, or each of 1 to 12, appears exactly once."""
    numbers = list(labels.numbers.values())
    if is_complete(numbers):
        return
    first = 0 if 0 in numbers or OUTPUTS not in numbers else 1
    wanted = range(first, first + OUTPUTS)
    problems = []
    for number, count in sorted(Counter(numbers).items()):
        if count > 1 or number not in wanted:
            lines = [line for line, label_number in labels.numbers.items() if label_number == number]
            where = describe_ranges(sheet.line_word, (line.number for line in lines))
            fault = "is repeated" if number in wanted else "is one too many"
            problems.append(f"{lines[0].at(labels.column_index).text!r} {fault} ({where})")
    problems = problems[:_MAX_PROBLEMS_LISTED]
    if set(numbers) == set(range(1, OUTPUTS)):
        problems.append("label 0 or 12 is missing")
    elif missing := [number for number in wanted if number not in numbers]:
        problems.append(f"{describe_ranges('label', missing)} {'are' if missing[1:] else 'is'} missing")
    advice = ". If it holds several lists, pick one with --rows" * (len(numbers) >= 2 * OUTPUTS)
    raise UserError(f"{sheet.name}: the labels must be 0 to 11 or 1 to 12, but {'; '.join(problems)}{advice}")


def is_numbering(column: Column) -> bool:
    """Return whether both its heading and its numbers show that a column numbers the outputs."""
    numbers = [cell.integer for cell in column.cells if cell.integer is not None]
    return (
        bool(vocabulary.output_word_rank(column.heading))
        and not vocabulary.names_wanted_data(column.heading)
        and is_complete(numbers)
    )


def is_row_index(column: Column) -> bool:
    """Return whether a column only numbers the lines from the top, as a spreadsheet's or a logger's index does."""
    numbers = [cell.integer for cell in column.cells]
    return not vocabulary.names_wanted_data(column.heading) and any(
        numbers == list(range(n, n + len(numbers))) for n in (0, 1)
    )
