"""``_loops_plain`` in viper. Some releases miscompile a variable index into ``ptr16``: addresses are added instead."""

from array import array

import micropython
from micropython import const

from ledchips.pixels._colours import put as _put_any

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ledchips._viper_types import ptr8, ptr16, uint

# The layout
_SIZE = const(0)
_BPP = const(1)
_SCALE = const(2)
_FAINTEST = const(3)
_SHIFT = const(4)
_BIAS = const(5)

_SCALE_BITS = const(14)
_TO_CURVE = const(20)

# A global is found far sooner than a builtin.
_type, _len, _tuple, _int = type, len, tuple, int
_NOT_SO_SIMPLE = (TypeError, IndexError)


@micropython.native
def put(frame: bytearray, bpp: int, index: "Any", colour: "Any") -> None:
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
        pass  # _put_any checks the same arguments
    _put_any(frame, bpp, index, colour, put)


def plan(frame: bytearray, bpp: int) -> "array[int]":
    return array("H", (len(frame), bpp))


@micropython.viper
def spread(frame: ptr8, layout: ptr16) -> int:
    left = layout[_SIZE] - layout[_BPP]
    later = ptr8(uint(frame) + uint(layout[_BPP]))
    at = 0
    while at < left:
        later[at] = frame[at]
        at += 1
    return 0


@micropython.viper
def copy(frame: ptr8, source: ptr8, offset: int, start: int, stop: int) -> int:
    frame = ptr8(uint(frame) + uint(offset))
    source = ptr8(uint(source) + uint(start))
    left = stop - start
    while left >= 4:  # unrolled, as live input waits for it
        frame[0] = source[0]
        frame[1] = source[1]
        frame[2] = source[2]
        frame[3] = source[3]
        frame = ptr8(uint(frame) + uint(4))
        source = ptr8(uint(source) + uint(4))
        left -= 4
    while left:
        left -= 1
        frame[left] = source[left]
    return 0


@micropython.viper
def narrow(values: ptr8, levels: ptr8, light: ptr16, curve: ptr8, layout: ptr16) -> int:
    step = uint(layout[_BPP])
    scale = layout[_SCALE]
    end = uint(values) + uint(layout[_SIZE])
    raised = 0
    while uint(values) != end:
        levels[0] = curve[ptr16(uint(values[0] << 1) + uint(light))[0] * scale >> _TO_CURVE]
        if not levels[0] and values[0] >= layout[_FAINTEST] and ptr16(uint(values[0] << 1) + uint(light))[0]:
            levels[0] = 1
            raised += 1
        values = ptr8(uint(values) + step)
        levels = ptr8(uint(levels) + step)
    return raised


@micropython.viper
def wide(values: ptr8, offsets: ptr16, light: ptr16, levels: ptr8, layout: ptr16) -> int:
    step = uint(layout[_BPP])
    scale = layout[_SCALE]
    shift = layout[_SHIFT]
    bias = layout[_BIAS]
    end = uint(values) + uint(layout[_SIZE])
    raised = 0
    while uint(values) != end:
        unscaled = ptr16(uint(values[0] << 1) + uint(light))[0]
        level = (unscaled * scale >> _SCALE_BITS) + bias >> shift
        if not level and unscaled and values[0] >= layout[_FAINTEST]:
            level = 1
            raised += 1
        levels[offsets[0]] = level >> 8
        levels[offsets[0] + 1] = level
        offsets = ptr16(uint(offsets) + uint(2))
        values = ptr8(uint(values) + step)
    return raised


@micropython.viper
def demand(values: ptr8, weights: ptr16, light: ptr16, layout: ptr16) -> int:
    total = 0
    step = uint(layout[_BPP])
    end = uint(values) + uint(layout[_SIZE])
    while uint(values) != end:
        product = ptr16(uint(values[0] << 1) + uint(light))[0] * weights[0]
        total += product + ((1 << _SCALE_BITS) - 1) >> _SCALE_BITS
        values = ptr8(uint(values) + step)
        weights = ptr16(uint(weights) + step + step)
    return total


@micropython.viper
def lower(levels: ptr8, limits: ptr8, layout: ptr16) -> int:
    at = layout[_SIZE]
    while at:
        at -= 1
        if levels[at] > limits[at]:
            levels[at] = limits[at]
    return 0
