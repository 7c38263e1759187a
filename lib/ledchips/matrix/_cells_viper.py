"""The viper version of ``_cells_plain``, which documents the functions."""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, uint

_GAP = const(0xFFFF)  # The offset of a cell that has no pixel, as in _layout.GAP.


@micropython.viper
def gather(dest: ptr8, pixel: ptr8, offsets: ptr16, cells: int, bpp: int) -> int:
    frame = uint(pixel)
    while cells:
        offset = offsets[0]
        if offset == _GAP:
            component = bpp
            while component:
                component -= 1
                dest[component] = 0
        else:
            pixel = ptr8(uint(offset) + frame)
            dest[0] = pixel[0]
            if bpp > 1:
                dest[1] = pixel[1]
                dest[2] = pixel[2]
                if bpp > 3:
                    dest[3] = pixel[3]
        dest = ptr8(uint(dest) + uint(bpp))
        offsets = ptr16(uint(offsets) + uint(2))
        cells -= 1
    return 0


@micropython.viper
def scatter(dest: ptr8, cell: ptr8, offsets: ptr16, cells: int, bpp: int, step: int) -> int:
    frame = uint(dest)
    while cells:
        offset = offsets[0]
        if offset != _GAP:
            dest = ptr8(uint(offset) + frame)
            dest[0] = cell[0]
            if bpp > 1:
                dest[1] = cell[1]
                dest[2] = cell[2]
                if bpp > 3:
                    dest[3] = cell[3]
        cell = ptr8(uint(cell) + uint(step))
        offsets = ptr16(uint(offsets) + uint(2))
        cells -= 1
    return 0


@micropython.viper
def fill_mask(frame: ptr8, canvas: ptr8, offsets: ptr16, cells: int, bpp: int, colour: ptr8) -> int:
    offset = cells << 1
    while offset:
        offset -= 2
        if ptr16(uint(canvas) + uint(offset))[0]:
            dest = ptr16(uint(offsets) + uint(offset))[0]
            if dest != _GAP:
                component = bpp
                while component:
                    component -= 1
                    frame[dest + component] = colour[component]
    return 0


@micropython.viper
def expand_rgb565(frame: ptr8, canvas: ptr8, offsets: ptr16, cells: int, bpp: int, blank: int) -> int:
    offset = cells << 1
    while offset:
        offset -= 2
        colour = ptr16(uint(canvas) + uint(offset))[0]
        dest = ptr16(uint(offsets) + uint(offset))[0]
        if colour == blank or dest == _GAP:
            continue
        red = (colour >> 11) * 33 >> 2
        green = (colour >> 5 & 63) * 65 >> 4
        blue = (colour & 31) * 33 >> 2
        if bpp == 1:
            if green > red:
                red = green
            if blue > red:
                red = blue
        else:
            if bpp == 4:
                frame[dest + 3] = 0
                if red == blue and red >> 3 == green >> 3:
                    frame[dest + 3] = red
                    red = green = blue = 0
            frame[dest + 1] = green
            frame[dest + 2] = blue
        frame[dest] = red
    return 0
