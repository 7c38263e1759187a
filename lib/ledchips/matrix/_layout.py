"""Works out which pixel lies in each cell of a matrix."""

from array import array

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Finder = Callable[[int, int], int | None]

GAP = const(0xFFFF)  # in place of an offset, for a cell that has no pixel
_CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
_ROWS = (tuple, list, range, bytes, bytearray, array)


def regular(width: int, height: int, columns: bool, serpentine: bool, corner: str) -> "Finder":
    """Return the function from x, y to a pixel, for pixels wired line after line."""
    if corner not in _CORNERS:
        raise ValueError("corner must be one of %s, not %r" % (", ".join(_CORNERS), corner))
    from_right, from_bottom = corner.endswith("right"), corner.startswith("bottom")
    length = height if columns else width

    def find(x: int, y: int) -> int:
        x = width - 1 - x if from_right else x
        y = height - 1 - y if from_bottom else y
        line, along = (x, y) if columns else (y, x)
        return line * length + (length - 1 - along if serpentine and line & 1 else along)

    return find


def given(width: int, height: int, mapping: "Any") -> "Finder":
    """Return the same for a user's map: such a function, a list of rows, or the rows in one run."""
    if callable(mapping):
        return mapping  # type: ignore[no-any-return]
    try:
        cells = list(mapping)
    except TypeError:
        raise TypeError("mapping must be a function of x and y, or a list of rows")
    if len(cells) == height and all(isinstance(row, _ROWS) for row in cells):
        rows = [list(row) for row in cells]
        cells = [pixel for row in rows if len(row) == width for pixel in row]
    if len(cells) != width * height:
        raise ValueError("mapping must have %d rows of %d pixel numbers" % (height, width))
    return lambda x, y: cells[y * width + x]


def offsets(find: "Finder", width: int, height: int, n: int, bpp: int) -> "array[int]":
    """Return where each cell's pixel starts in the frame, row after row."""
    places, taken = array("H", range(width * height)), bytearray(n)
    for y in range(height):
        for x in range(width):
            pixel = find(x, y)
            if pixel is not None:
                if type(pixel) is not int or not 0 <= pixel < n:
                    _checks.integer("mapping's pixel at %d, %d" % (x, y), pixel, 0, n - 1)
                if taken[pixel]:
                    raise ValueError("mapping has pixel %d twice, again at %d, %d" % (pixel, x, y))
                taken[pixel] = 1
            places[y * width + x] = GAP if pixel is None else pixel * bpp
    return places
