"""``_plain_pixels`` in viper. Some releases miscompile a variable index into ``ptr16``: addresses are added instead."""

from array import array

import micropython

from ledchips._pixel_colours import put as _put_any

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ledchips.bus._viper_types import ptr8, ptr16, uint

# A global is found far sooner than a builtin.
_type, _len, _tuple, _int = type, len, tuple, int
_NOT_SO_SIMPLE = (TypeError, IndexError)


@micropython.native
def put(pixels: "Any", index: "Any", colour: "Any") -> None:
    """A shortcut for ints, and tuples of bytes, that need no conversion."""
    kind = _type(colour)
    size = _len(colour) if kind is _tuple else 0
    white = 0
    if size == 3:
        red, green, blue = colour
    elif size == 4:
        red, green, blue, white = colour
    elif kind is _int:
        red, green, blue = colour >> 16, colour >> 8 & 0xFF, colour & 0xFF
    else:
        red = green = blue = -1
    try:
        if not (red | green | blue | white) >> 8:
            frame, bpp = pixels._frame, pixels.bpp
            if bpp == 3 or (bpp == 4 and (size == 4 or red != green or red != blue)):
                at = index * bpp
                frame[at] = red
                frame[at + 1] = green
                frame[at + 2] = blue
                if bpp == 4:
                    frame[at + 3] = white
                return
            if bpp == 1 and not red | green | white:
                frame[index | 0] = blue  # a slice must not get through
                return
    except _NOT_SO_SIMPLE:
        pass
    _put_any(pixels, index, colour)


def plan(frame: bytearray, bpp: int) -> "array[int]":
    return array("H", (len(frame), bpp))


@micropython.viper
def spread(frame: ptr8, layout: ptr16) -> int:
    left = layout[0] - layout[1]
    later = ptr8(uint(frame) + uint(layout[1]))
    at = 0
    while at < left:
        later[at] = frame[at]
        at += 1
    return 0


@micropython.viper
def copy(frame: ptr8, source: ptr8, offset: int, start: int, stop: int) -> int:
    while start < stop:
        frame[offset] = source[start]
        offset += 1
        start += 1
    return 0


@micropython.viper
def narrow(values: ptr8, levels: ptr8, light: ptr16, curve: ptr8, layout: ptr16) -> int:
    at = layout[0]
    step = layout[1]
    scale = layout[2]
    while at:
        at -= step
        levels[at] = curve[ptr16(uint(values[at] << 1) + uint(light))[0] * scale >> 20]
    return 0


@micropython.viper
def wide(values: ptr8, offsets: ptr16, light: ptr16, levels: ptr8, layout: ptr16) -> int:
    size = layout[0]
    step = layout[1]
    scale = layout[2]
    shift = layout[3]
    bias = layout[4]
    at = 0
    while at < size:
        level = (ptr16(uint(values[at] << 1) + uint(light))[0] * scale >> 14) + bias >> shift
        levels[offsets[0]] = level >> 8
        levels[offsets[0] + 1] = level
        offsets = ptr16(uint(offsets) + uint(2))
        at += step
    return 0


@micropython.viper
def demand(values: ptr8, weights: ptr16, light: ptr16, layout: ptr16) -> int:
    total = 0
    at = layout[0]
    step = layout[1]
    while at:
        at -= step
        weight = ptr16(uint(at << 1) + uint(weights))[0]
        total = (ptr16(uint(values[at] << 1) + uint(light))[0] * weight + 16383 >> 14) + total
    return total


@micropython.viper
def lower(levels: ptr8, limits: ptr8, layout: ptr16) -> int:
    at = layout[0]
    while at:
        at -= 1
        if levels[at] > limits[at]:
            levels[at] = limits[at]
    return 0
