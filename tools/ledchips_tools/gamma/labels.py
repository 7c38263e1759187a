"""The labels that say which output each voltage of a list is for."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ledchips_tools.errors import UserError
from ledchips_tools.gamma import words
from ledchips_tools.gamma.codes import OUTPUTS
from ledchips_tools.gamma.sheet import Line, Sheet, spans
from ledchips_tools.gamma.table import Column, Table

LEAST_LABELS = 3  # fewer may be chance, as in a title


class Labels(NamedTuple):
    """The labels at one place of a sheet's lines. ``rank`` is how surely they name the chip's outputs."""

    place: int
    numbers: dict[Line, int]
    rank: int

    def order(self) -> list[Line]:
        return sorted(self.numbers, key=self.numbers.__getitem__)


def is_complete(numbers: Sequence[int]) -> bool:
    return any(sorted(numbers) == list(range(first, first + OUTPUTS)) for first in (0, 1))


def _are_outputs(numbers: Sequence[int]) -> bool:
    """Tell the numbers of outputs, even faulty ones, from grey levels as in V255."""
    return len(set(numbers)) >= LEAST_LABELS and 2 * sum(number <= OUTPUTS for number in numbers) > len(numbers)


def _best(sheet: Sheet, found: list[Labels]) -> Labels | None:
    """Return the surest labels, unless others are as sure and give another order."""

    def merit(labels: Labels) -> tuple[bool, int, bool]:
        numbers = list(labels.numbers.values())
        return 2 * len(numbers) >= OUTPUTS, labels.rank, is_complete(numbers)

    best = max(found, key=merit, default=None)
    for other in found:
        if best and merit(other) == merit(best) and merit(best)[-1] and other.order() != best.order():
            cells = [labels.order()[0].at(labels.place) for labels in (best, other)]
            where = " and ".join(f"{cell.text!r} (row {cell.row}, column {cell.column})" for cell in cells)
            raise UserError(f"{sheet.name} has two sets of labels that disagree, from {where}: keep one, or see --rows")
    return best


def in_words(sheet: Sheet) -> Labels | None:
    """Find labels such as OUT0 or GMA1. They may be spelt in several usual ways."""
    families: dict[tuple[int, str], dict[Line, int]] = defaultdict(dict)
    usual: dict[int, dict[Line, int]] = defaultdict(dict)
    for line in sheet.lines:
        for place, cell in enumerate(() if line.comment or len(set(line.texts())) < 2 else line.cells):
            if not cell.digits and (label := words.label(cell.text)):
                families[place, label.prefix][line] = label.number
                if words.names_outputs(label.prefix):
                    usual[place][line] = label.number
    found = []
    for (place, prefix), numbers in families.items():
        rank = words.names_outputs(prefix)
        if rank and not is_complete(list(numbers.values())):
            numbers = usual[place]
        plausible = rank == 2 or _are_outputs(list(numbers.values()))
        if len(numbers) >= (LEAST_LABELS if rank else OUTPUTS // 2 + 1) and plausible:
            found.append(Labels(place, numbers, rank))
    return _best(sheet, found)


def _rank(table: Table, column: Column) -> int | None:
    """Return how surely a column of whole numbers counts the outputs, or None if it does not."""
    numbers = [cell.whole for cell in column.cells if cell.whole is not None]
    if len(numbers) < column.count or words.is_known(column.heading):
        return None
    rank = words.names_outputs(column.heading)
    leads = column is table.numeric()[0]
    if rank == 2 or (_are_outputs(numbers) and (rank or leads)):
        return rank
    return 0 if is_complete(numbers) else None


def in_numbers(table: Table) -> Labels | None:
    """Find a column that counts the outputs."""
    found = []
    for column in table.numeric() if len(table.numeric()) > 1 else ():
        if (rank := _rank(table, column)) is not None:
            pairs = zip(table.lines, column.cells, strict=True)
            found.append(Labels(column.place, {line: c.whole for line, c in pairs if c.whole is not None}, rank))
    return _best(table.sheet, found)


def check(sheet: Sheet, labels: Labels) -> None:
    """Refuse labels that are not each of 0 to 11, or of 1 to 12, once."""
    numbers = list(labels.numbers.values())
    if is_complete(numbers):
        return
    first = 0 if 0 in numbers or OUTPUTS not in numbers else 1
    wanted = range(first, first + OUTPUTS)
    problems = []
    for number, count in sorted(Counter(numbers).items()):
        if count > 1 or number not in wanted:
            lines = [line for line, own in labels.numbers.items() if own == number]
            where = spans(sheet.line_word, (line.number for line in lines))
            fault = "is repeated" if number in wanted else "is one too many"
            problems.append(f"{lines[0].at(labels.place).text!r} {fault} ({where})")
    problems = problems[:LEAST_LABELS]
    if set(numbers) == set(range(1, OUTPUTS)):
        problems.append("label 0 or 12 is missing")
    elif missing := [number for number in wanted if number not in numbers]:
        problems.append(f"{spans('label', missing)} {'are' if missing[1:] else 'is'} missing")
    advice = ". If it holds several lists, pick one with --rows" * (len(numbers) >= 2 * OUTPUTS)
    raise UserError(f"{sheet.name}: the labels must be 0 to 11 or 1 to 12, but {'; '.join(problems)}{advice}")


def is_numbering(column: Column) -> bool:
    """Return whether a column is the outputs' numbers by its heading too, so that it is never their voltages."""
    numbers = [cell.whole for cell in column.cells if cell.whole is not None]
    return bool(words.names_outputs(column.heading)) and not words.is_known(column.heading) and is_complete(numbers)


def is_count(column: Column) -> bool:
    """Return whether a column only numbers the lines from the top, as a spreadsheet's or a logger's index does."""
    numbers = [cell.whole for cell in column.cells]
    return not words.is_known(column.heading) and any(numbers == list(range(n, n + len(numbers))) for n in (0, 1))
