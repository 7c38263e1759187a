"""``_cells_plain`` in viper."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, uint

_GAP = const(0xFFFF)


@micropython.viper
def gather(to: ptr8, pixel: ptr8, offsets: ptr16, cells: int, bpp: int) -> int:
    frame = uint(pixel)
    while cells:
        at = offsets[0]
        if at == _GAP:
            part = bpp
            while part:
                part -= 1
                to[part] = 0
        else:
            pixel = ptr8(uint(at) + frame)
            to[0] = pixel[0]
            if bpp > 1:
                to[1] = pixel[1]
                to[2] = pixel[2]
                if bpp > 3:
                    to[3] = pixel[3]
        to = ptr8(uint(to) + uint(bpp))
        offsets = ptr16(uint(offsets) + uint(2))
        cells -= 1
    return 0


@micropython.viper
def scatter(to: ptr8, cell: ptr8, offsets: ptr16, cells: int, bpp: int, step: int) -> int:
    frame = uint(to)
    while cells:
        at = offsets[0]
        if at != _GAP:
            to = ptr8(uint(at) + frame)
            to[0] = cell[0]
            if bpp > 1:
                to[1] = cell[1]
                to[2] = cell[2]
                if bpp > 3:
                    to[3] = cell[3]
        cell = ptr8(uint(cell) + uint(step))
        offsets = ptr16(uint(offsets) + uint(2))
        cells -= 1
    return 0


@micropython.viper
def stamp(frame: ptr8, canvas: ptr8, offsets: ptr16, cells: int, bpp: int, ink: ptr8) -> int:
    at = cells << 1
    while at:
        at -= 2
        if ptr16(uint(canvas) + uint(at))[0]:
            to = ptr16(uint(offsets) + uint(at))[0]
            if to != _GAP:
                part = bpp
                while part:
                    part -= 1
                    frame[to + part] = ink[part]
    return 0


@micropython.viper
def widen(frame: ptr8, canvas: ptr8, offsets: ptr16, cells: int, bpp: int, blank: int) -> int:
    at = cells << 1
    while at:
        at -= 2
        colour = ptr16(uint(canvas) + uint(at))[0]
        to = ptr16(uint(offsets) + uint(at))[0]
        if colour == blank or to == _GAP:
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
                frame[to + 3] = 0
                if red == blue and red >> 3 == green >> 3:
                    frame[to + 3] = red
                    red = green = blue = 0
            frame[to + 1] = green
            frame[to + 2] = blue
        frame[to] = red
    return 0
