"""The loops of ``Pixels``.

``narrow``, ``wide`` and ``demand`` each take one colour of a frame: ``values`` starts at its first byte, and ``light``
is its table. A ``range`` with a variable step would allocate.
"""

from ledchips._compat import const
from ledchips._driver import doubling
from ledchips.pixels._store import store

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    __all__ = ("copy", "demand", "lower", "narrow", "plan", "spread", "store", "wide")

# The layout
_SIZE = const(0)  # of the frame, in bytes
_BPP = const(1)
_SCALE = const(2)  # in 16384ths
_FAINTEST = const(3)  # a value from this one up gets at least level 1, unless it has no light at all
_SHIFT = const(4)  # from 16 bits of light to a wide level
_BIAS = const(5)  # what to add before that shift

_SCALE_BITS = const(14)
_TO_CURVE = const(20)  # from scaled light to a place among 1024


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


def narrow(values: bytes, levels: bytearray, light: "Sequence[int]", curve: bytes, layout: "Sequence[int]") -> int:
    """Write one-byte levels, through a curve of 1024 entries. Return how many were raised to 1."""
    at, step = layout[_SIZE], layout[_BPP]
    scale, faintest = layout[_SCALE], layout[_FAINTEST]
    raised = 0
    while at:
        at -= step
        level = curve[light[values[at]] * scale >> _TO_CURVE]
        if not level and values[at] >= faintest and light[values[at]]:
            level = 1
            raised += 1
        levels[at] = level
    return raised


def wide(
    values: bytes, offsets: "Sequence[int]", light: "Sequence[int]", levels: bytearray, layout: "Sequence[int]"
) -> int:
    """Write two-byte levels, each pixel's at its offset. Return how many were raised to 1."""
    step, scale = layout[_BPP], layout[_SCALE]
    shift, bias = layout[_SHIFT], layout[_BIAS]
    at = raised = 0
    for offset in offsets:
        level = (light[values[at]] * scale >> _SCALE_BITS) + bias >> shift
        if not level and values[at] >= layout[_FAINTEST] and light[values[at]]:
            level = 1
            raised += 1
        levels[offset] = level >> 8
        levels[offset + 1] = level & 0xFF
        at += step
    return raised


def demand(values: bytes, weights: "Sequence[int]", light: "Sequence[int]", layout: "Sequence[int]") -> int:
    """Return the sum of light times weight, each in 16384s and rounded up."""
    total, at = 0, layout[_SIZE]
    step = layout[_BPP]
    while at:
        at -= step
        total += light[values[at]] * weights[at] + (1 << _SCALE_BITS) - 1 >> _SCALE_BITS
    return total


def lower(levels: bytearray, limits: bytes, layout: "Sequence[int]") -> None:
    """Bring down each level that is above its limit."""
    for at in range(layout[_SIZE]):
        if levels[at] > limits[at]:
            levels[at] = limits[at]
