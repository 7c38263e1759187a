"""Works out which pixel lies in each cell of a matrix."""

from array import array

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    PixelAt = Callable[[int, int], int | None]

GAP = const(0xFFFF)  # Stands in for the offset of a cell that has no pixel.
_CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
_ROW_TYPES = (tuple, list, range, bytes, bytearray, array)


def from_wiring(width: int, height: int, columns: bool, serpentine: bool, corner: str) -> "PixelAt":
    """Return a function from x and y to a pixel's number, for pixels that are wired in rows or columns."""
    if corner not in _CORNERS:
        raise ValueError("corner must be one of %s, not %r" % (", ".join(_CORNERS), corner))
    from_right, from_bottom = corner.endswith("right"), corner.startswith("bottom")
    length = height if columns else width

    def pixel_at(x: int, y: int) -> int:
        x = width - 1 - x if from_right else x
        y = height - 1 - y if from_bottom else y
        line, along = (x, y) if columns else (y, x)
        return line * length + (length - 1 - along if serpentine and line & 1 else along)

    return pixel_at


def from_mapping(width: int, height: int, mapping: "Any") -> "PixelAt":
    """Return a function from x and y to a pixel's number. ``mapping`` is a function, a list of rows or a flat list."""
    if callable(mapping):
        return mapping  # type: ignore[no-any-return]
    try:
        cells = list(mapping)
    except TypeError:
        raise TypeError("mapping must be a function of x and y, or a list of rows")
    if len(cells) == height and all(isinstance(row, _ROW_TYPES) for row in cells):
        rows = [list(row) for row in cells]
        cells = [pixel for row in rows if len(row) == width for pixel in row]
    if len(cells) != width * height:
        raise ValueError("mapping must have %d rows of %d pixel numbers" % (height, width))
    return lambda x, y: cells[y * width + x]


def offset_table(pixel_at: "PixelAt", width: int, height: int, n: int, bpp: int) -> "array[int]":
    """Return where each cell's pixel starts in the frame, row after row. A cell without a pixel gets ``GAP``."""
    table, used = array("H", range(width * height)), bytearray(n)
    for y in range(height):
        for x in range(width):
            pixel = pixel_at(x, y)
            if pixel is not None:
                if type(pixel) is not int or not 0 <= pixel < n:
                    _checks.integer("mapping's pixel at %d, %d" % (x, y), pixel, 0, n - 1)
                if used[pixel]:
                    raise ValueError("mapping has pixel %d twice, again at %d, %d" % (pixel, x, y))
                used[pixel] = 1
            table[y * width + x] = GAP if pixel is None else pixel * bpp
    return table
