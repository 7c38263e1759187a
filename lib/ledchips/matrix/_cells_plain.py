"""Moves colours between a frame and a matrix's cells. ``offsets`` has each cell's place in the frame."""

from ledchips._compat import const
from ledchips.matrix._layout import GAP

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array


def gather(rows: bytearray, frame: memoryview, offsets: "array[int]", cells: int, bpp: int) -> None:
    """Copy the frame into ``rows``, cell after cell. A gap is black."""
    to = 0
    for at in offsets:
        lit = at != GAP
        rows[to] = frame[at] if lit else 0
        if bpp > 1:
            rows[to + 1] = frame[at + 1] if lit else 0
            rows[to + 2] = frame[at + 2] if lit else 0
            if bpp > 3:
                rows[to + 3] = frame[at + 3] if lit else 0
        to += bpp


def scatter(frame: memoryview, rows: bytearray, offsets: "array[int]", cells: int, bpp: int, step: int) -> None:
    """Copy ``rows`` into the frame, moving on ``step`` bytes for each cell: 0 gives them all one colour."""
    at = 0
    for to in offsets:
        if to != GAP:
            frame[to] = rows[at]
            if bpp > 1:
                frame[to + 1] = rows[at + 1]
                frame[to + 2] = rows[at + 2]
                if bpp > 3:
                    frame[to + 3] = rows[at + 3]
        at += step


def stamp(frame: memoryview, canvas: bytearray, offsets: "array[int]", cells: int, bpp: int, ink: bytearray) -> None:
    """Give ``ink`` to the cells that are not 0 on a canvas of two bytes a cell."""
    at = 0
    for to in offsets:
        if (canvas[at] or canvas[at + 1]) and to != GAP:
            for part in range(bpp):
                frame[to + part] = ink[part]
        at += 2


def widen(frame: memoryview, canvas: bytearray, offsets: "array[int]", cells: int, bpp: int, blank: int) -> None:
    """Give the cells that are not ``blank`` on an RGB565 canvas its colours."""
    for cell in range(cells):
        colour, to = canvas[2 * cell] | canvas[2 * cell + 1] << 8, offsets[cell]
        if colour == blank or to == GAP:
            continue
        red, green = (colour >> 11) * 33 >> 2, (colour >> 5 & 63) * 65 >> 4
        blue = (colour & 31) * 33 >> 2
        if bpp == 1:
            frame[to] = max(red, green, blue)
            continue
        if bpp == 4:
            frame[to + 3] = 0
            if red == blue and red >> 3 == green >> 3:  # grey, to five bits
                frame[to + 3] = red
                red = green = blue = 0
        frame[to], frame[to + 1] = red, green
        frame[to + 2] = blue
