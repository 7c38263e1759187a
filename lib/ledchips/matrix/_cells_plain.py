"""Loops that copy colours between a frame and a matrix's cells. ``offsets`` has each cell's offset in the frame."""

from ledchips._compat import const
from ledchips.matrix._layout import GAP

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array


def gather(rows: bytearray, frame: memoryview, offsets: "array[int]", cells: int, bpp: int) -> None:
    """Copy the frame into ``rows``, cell after cell. A cell without a pixel becomes black."""
    dest = 0
    for source in offsets:
        has_pixel = source != GAP
        rows[dest] = frame[source] if has_pixel else 0
        if bpp > 1:
            rows[dest + 1] = frame[source + 1] if has_pixel else 0
            rows[dest + 2] = frame[source + 2] if has_pixel else 0
            if bpp > 3:
                rows[dest + 3] = frame[source + 3] if has_pixel else 0
        dest += bpp


def scatter(frame: memoryview, rows: bytearray, offsets: "array[int]", cells: int, bpp: int, step: int) -> None:
    """Copy ``rows`` into the frame. Cells are ``step`` bytes apart in ``rows``. A step of 0 repeats one colour."""
    source = 0
    for dest in offsets:
        if dest != GAP:
            frame[dest] = rows[source]
            if bpp > 1:
                frame[dest + 1] = rows[source + 1]
                frame[dest + 2] = rows[source + 2]
                if bpp > 3:
                    frame[dest + 3] = rows[source + 3]
        source += step


def fill_mask(
    frame: memoryview, canvas: bytearray, offsets: "array[int]", cells: int, bpp: int, colour: bytearray
) -> None:
    """Give ``colour`` to the cells that are not 0 on a canvas of two bytes a cell."""
    source = 0
    for dest in offsets:
        if (canvas[source] or canvas[source + 1]) and dest != GAP:
            for component in range(bpp):
                frame[dest + component] = colour[component]
        source += 2


def expand_rgb565(
    frame: memoryview, canvas: bytearray, offsets: "array[int]", cells: int, bpp: int, blank: int
) -> None:
    """Copy an RGB565 canvas into the frame, leaving out the cells whose value is ``blank``."""
    for cell in range(cells):
        colour, dest = canvas[2 * cell] | canvas[2 * cell + 1] << 8, offsets[cell]
        if colour == blank or dest == GAP:
            continue
        # Multiplying by 33/4 scales 5 bits to 8, and multiplying by 65/16 scales 6 bits to 8.
        red, green = (colour >> 11) * 33 >> 2, (colour >> 5 & 63) * 65 >> 4
        blue = (colour & 31) * 33 >> 2
        if bpp == 1:
            frame[dest] = max(red, green, blue)
            continue
        if bpp == 4:
            frame[dest + 3] = 0
            if red == blue and red >> 3 == green >> 3:  # Equal top five bits mean grey, which uses the white LED.
                frame[dest + 3] = red
                red = green = blue = 0
        frame[dest], frame[dest + 1] = red, green
        frame[dest + 2] = blue
