"""The loops of ``Pixels``.

``narrow``, ``wide`` and ``demand`` each take one colour of a frame: ``values`` starts at its first byte, and ``light``
is its table. ``layout`` holds the frame's bytes, the bytes a pixel, the scale in 16384ths, the shift from 16 bits of
light to a wide level, and what to add before that shift. A ``range`` with a variable step would allocate.
"""

from ledchips._compat import const
from ledchips._leds import doubling
from ledchips._pixel_colours import put

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

__all__ = ("copy", "demand", "lower", "narrow", "plan", "put", "spread", "wide")


def plan(frame: bytearray, bpp: int) -> "list[tuple[slice, memoryview]]":
    """Return the second argument of ``spread``."""
    return doubling(frame, 0, bpp, len(frame))


def spread(frame: bytearray, copies: "list[tuple[slice, memoryview]]") -> None:
    """Give every pixel the colour of the first."""
    for target, source in copies:
        frame[target] = source


def copy(frame: bytearray, source: bytes, offset: int, start: int, stop: int) -> None:
    """Do ``frame[offset:...] = source[start:stop]``, which as written would allocate."""
    offset -= start
    for at in range(start, stop):
        frame[offset + at] = source[at]


def narrow(values: bytes, levels: bytearray, light: "Sequence[int]", curve: bytes, layout: "Sequence[int]") -> None:
    """Write one-byte levels, through a curve of 1024 entries."""
    at, step = layout[0], layout[1]
    scale = layout[2]
    while at:
        at -= step
        levels[at] = curve[light[values[at]] * scale >> 20]


def wide(
    values: bytes, offsets: "Sequence[int]", light: "Sequence[int]", levels: bytearray, layout: "Sequence[int]"
) -> None:
    """Write two-byte levels, each pixel's at its offset."""
    at, step = 0, layout[1]
    scale, shift = layout[2], layout[3]
    bias = layout[4]
    for offset in offsets:
        level = (light[values[at]] * scale >> 14) + bias >> shift
        levels[offset] = level >> 8
        levels[offset + 1] = level & 0xFF
        at += step


def demand(values: bytes, weights: "Sequence[int]", light: "Sequence[int]", layout: "Sequence[int]") -> int:
    """Return the sum of light times weight, each in 16384s and rounded up."""
    total, at = 0, layout[0]
    step = layout[1]
    while at:
        at -= step
        total += light[values[at]] * weights[at] + 16383 >> 14
    return total


def lower(levels: bytearray, limits: bytes, layout: "Sequence[int]") -> None:
    """Bring down each level that is above its limit."""
    for at in range(layout[0]):
        if levels[at] > limits[at]:
            levels[at] = limits[at]
