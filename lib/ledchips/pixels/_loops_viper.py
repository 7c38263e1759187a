"""``_loops_plain`` in viper. Some releases miscompile a variable index into ``ptr16``: addresses are added instead."""

import micropython
from micropython import const

from ledchips.pixels._store import store as _store_plain

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # viper's word for a value that it leaves as it is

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
_len, _tuple, _int = len, tuple, int
_NOT_SO_SIMPLE = (TypeError, IndexError, OverflowError, ValueError, NotImplementedError, AttributeError)


@micropython.viper
def store(frame: object, bpp: int, index: object, colour: object) -> int:
    """A shortcut for an int, or a tuple of ints, at a sound index. The rest is left to ``_store_plain``."""
    size = int(_len(frame))
    try:
        kind = colour.__class__  # sooner than type()
        parts = int(_len(colour)) if kind is _tuple else 0
        frame[index]  # raises for a huge int, which int() would cut short
        at = int(index) * bpp
        if at < 0:
            at += size
        if uint(at) < uint(size) and (parts == 3 or parts == 4 or kind is _int):
            white = 0
            if parts == 3:
                first, second, third = colour
            elif parts == 4:
                first, second, third, fourth = colour
                white = int(fourth)
            red = int(first) if parts else int(colour) >> 16
            green = int(second) if parts else int(colour) >> 8
            blue = int(third) if parts else int(colour)
            target = ptr8(frame)
            # Grey goes to the white LED, by the full rules.
            if bpp == 3 or (bpp == 4 and (parts == 4 or ((red ^ green) | (red ^ blue)) & 0xFF)):
                target[at] = red
                target[at + 1] = green
                target[at + 2] = blue
                if bpp == 4:
                    target[at + 3] = white
                return 0
            if bpp == 1 and not (red | green | white) & 0xFF:
                target[at] = blue
                return 0
    except _NOT_SO_SIMPLE:
        pass  # _store_plain checks the same arguments
    _store_plain(frame, bpp, index, colour, store)
    return 0


def plan(frame: bytearray, bpp: int) -> int:
    return bpp


def spread(frame: object, bpp: int) -> None:
    copy(frame, frame, bpp, 0, _len(frame) - bpp)


@micropython.viper
def copy(frame: ptr8, source: ptr8, offset: int, start: int, stop: int) -> int:
    """It goes forward a byte at a time, which ``spread`` counts on."""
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
        frame[0] = source[0]
        frame = ptr8(uint(frame) + uint(1))
        source = ptr8(uint(source) + uint(1))
        left -= 1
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
