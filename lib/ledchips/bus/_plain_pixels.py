"""Turns colours into a driver's levels.

``layout`` is: pixels, colours in each, the scale in 16384ths, the shift from 16 bits of light to a step,
what to add before it, and the top level. ``light`` has 256 entries for each colour.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any


def store(pixels: "Any", index: "Any", colour: "Any") -> None:
    pixels._store(index, colour)


def demand(colours: bytearray, weights: "array[int]", light: "array[int]", layout: "array[int]") -> int:
    """Return the frame's current at full scale, in 1024ths of a mA and rounded up."""
    total, bpp = 0, layout[1]
    for at in range(layout[0] * bpp):
        total += light[at % bpp << 8 | colours[at]] * weights[at] + 4095 >> 12
    return total


def convert(
    colours: bytearray,
    offsets: "array[int]",
    light: "array[int]",
    layout: "array[int]",
    curve: "Any",
    levels: bytearray,
) -> None:
    """Write each level at its offset: one byte through ``curve``, or if that is 0, two bytes."""
    count, bpp, scale, shift, bias, top = layout
    for at in range(count * bpp):
        value = light[at % bpp << 8 | colours[at]] * scale >> 14
        value = value + (value == 65535) + bias >> shift
        offset = offsets[at]
        if curve:
            levels[offset] = curve[value]
        else:
            value = min(value, top)
            levels[offset] = value >> 8
            levels[offset + 1] = value & 0xFF


def copy(target: bytearray, source: bytes, offset: int, start: int, stop: int) -> None:
    for at in range(start, stop):
        target[offset + at - start] = source[at]
