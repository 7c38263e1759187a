"""Where each lamp goes among a terminal's lines and columns."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from rich.cells import cell_len

from ledchips_tools.sim.views.layout import Lamp, Layout, Section
from ledchips_tools.sim.views.placement import ring

_MIN_RING_SPACING = 1.15  # In terminal lines. Lamps that are any closer could land in the same character cell.

Row = Sequence[Lamp | str]


class Size(IntEnum):
    """A lamp's width in terminal columns. Its height in lines is half of that."""

    LARGE = 4
    SMALL = 2
    TINY = 1


class Grid(NamedTuple):
    """Rows of lamps, with names and spaces between them."""

    size: Size
    rows: list[Row]

    @property
    def height(self) -> int:
        return (len(self.rows) * self.size + 1) // 2

    @property
    def width(self) -> int:
        return max(_row_width(row, self.size) for row in self.rows)


@lru_cache(maxsize=64)
def arrange(layout: Layout, max_width: int, largest: Size, smallest: Size) -> list[Grid]:
    """Return a grid for each section, at the first size from ``largest`` to ``smallest`` that fits in ``max_width``.

    A section that fits at no size is arranged for ``smallest``.
    """
    grids = []
    for section in layout.sections:
        choices = [_ARRANGERS[section.shape](section, max_width, size) for size in Size if largest >= size >= smallest]
        grids.append(next((grid for grid in choices if grid.width <= max_width), choices[-1]))
    return grids


def _row_width(row: Row, size: Size) -> int:
    return sum(cell_len(item) if isinstance(item, str) else size for item in row)


def _wrap_rows(parts: Iterable[Row], max_width: int, size: Size) -> Grid:
    rows: list[list[Lamp | str]] = []
    for part in parts:
        if not rows or _row_width([*rows[-1], *part], size) > max_width:
            rows.append([])
        rows[-1] += part
    return Grid(size, list(rows))


def _arrange_strip(section: Section, max_width: int, size: Size) -> Grid:
    if size is Size.LARGE:
        return Grid(size, [[lamp for group in row for lamp in group] for row in section.rows(max_width // size)])
    return _wrap_rows(([*group, " "] for group in section.groups()), max_width, size)


def _arrange_matrix(section: Section, max_width: int, size: Size) -> Grid:
    lamps, (width, height) = dict(zip(section.cells, section.lamps, strict=True)), section.size
    return Grid(size, [[lamps.get((x, y), " " * size) for x in range(width)] for y in range(height)])


def _arrange_ring(section: Section, max_width: int, size: Size) -> Grid:
    """Arrange a ring, with lamps that are one line high to keep the ring round. At ``Size.TINY``, arrange a strip."""
    if size is Size.TINY:
        return _arrange_strip(section, max_width, size)
    spacing = max(_MIN_RING_SPACING, size / 2)
    places = [(round(2 * spacing * x), round(spacing * y)) for x, y in ring(len(section.lamps))]
    columns, lines = zip(*places, strict=True)
    rows: list[Row] = []
    for line in range(min(lines), max(lines) + 1):
        row: list[Lamp | str] = []
        end = min(columns)
        for column, lamp in sorted((x, lamp) for (x, y), lamp in zip(places, section.lamps, strict=True) if y == line):
            row += [" " * (column - end), lamp]
            end = column + Size.SMALL
        rows.append([*row, " " * (max(columns) + Size.SMALL - end)])
    return Grid(Size.SMALL, rows)


def _arrange_dashboard(section: Section, max_width: int, size: Size) -> Grid:
    """Put each name after its lamps. The names of single lamps are padded, so that they line up in columns."""
    size = max(size, Size.SMALL)
    groups = section.groups()
    longest = max((cell_len(group[0].name) for group in groups if len(group) == 1), default=0)
    parts: list[Row] = []
    for group in groups:
        name = group[0].name + " " * (2 + (longest - cell_len(group[0].name) if len(group) == 1 else 0))
        whole: Row = [*group, name]
        parts += [whole] if _row_width(whole, size) <= max_width else [[item] for item in whole]
    return _wrap_rows(parts, max_width, size)


_ARRANGERS = {
    "strip": _arrange_strip,
    "matrix": _arrange_matrix,
    "ring": _arrange_ring,
    "dashboard": _arrange_dashboard,
}
