"""``_plain_pixels`` in viper. Pointers walk, since some releases miscompile a variable index into ``ptr16``."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ledchips.bus._viper_types import ptr8, ptr16, uint

# A global is found far sooner than a builtin.
_type, _tuple, _int = type, tuple, int
_REFUSED = (TypeError, ValueError)


@micropython.native
def store(pixels: "Any", index: "Any", colour: "Any") -> None:
    """``Pixels.__setitem__``: a shortcut for plain RGB, and the full treatment for the rest."""
    try:
        count = pixels._rgb_count
        kind = _type(colour)
        if count and -count <= index < count and (kind is _tuple or kind is _int):
            if kind is _tuple:
                red, green, blue = colour
            else:
                red, green, blue = colour >> 16, colour >> 8 & 0xFF, colour & 0xFF
            if not (red | green | blue) >> 8:
                buffer, at = pixels._buffer, index * 3
                buffer[at] = red
                buffer[at + 1] = green
                buffer[at + 2] = blue
                count = -1
    except _REFUSED:
        pass
    if count >= 0:
        pixels._store(index, colour)
    elif pixels.auto_write:
        pixels.show()


@micropython.viper
def demand(colours: ptr8, weights: ptr16, light: ptr16, layout: ptr16) -> int:
    total = 0
    bpp = colour = layout[1]
    first_colour = uint(colours)
    first_weight = uint(weights)
    step = uint(bpp << 1)
    while colour:
        colour -= 1
        table = uint(light) + uint(colour << 9)
        colours = ptr8(first_colour + uint(colour))
        weights = ptr16(first_weight + uint(colour << 1))
        left = layout[0]
        while left:
            total = (ptr16(uint(colours[0] << 1) + table)[0] * weights[0] + 4095 >> 12) + total
            colours = ptr8(uint(colours) + uint(bpp))
            weights = ptr16(uint(weights) + step)
            left -= 1
    return total


@micropython.viper
def convert(colours: ptr8, offsets: ptr16, light: ptr16, layout: ptr16, curve: ptr8, levels: ptr8) -> int:
    bpp = colour = layout[1]
    scale = layout[2]
    shift = layout[3]
    bias = layout[4]
    top = layout[5]
    first_colour = uint(colours)
    first_offset = uint(offsets)
    step = uint(bpp << 1)
    while colour:
        colour -= 1
        table = uint(light) + uint(colour << 9)
        colours = ptr8(first_colour + uint(colour))
        offsets = ptr16(first_offset + uint(colour << 1))
        left = layout[0]
        while left:
            value = ptr16(uint(colours[0] << 1) + table)[0] * scale >> 14
            value = (value + 1 >> 16) + value + bias >> shift
            if uint(curve):
                levels[offsets[0]] = curve[value]
            else:
                if value > top:
                    value = top
                levels[offsets[0]] = value >> 8
                levels[offsets[0] + 1] = value
            colours = ptr8(uint(colours) + uint(bpp))
            offsets = ptr16(uint(offsets) + step)
            left -= 1
    return 0


@micropython.viper
def copy(target: ptr8, source: ptr8, offset: int, start: int, stop: int) -> int:
    while start < stop:
        target[offset] = source[start]
        offset += 1
        start += 1
    return 0
