"""Stores colours in a frame of R, G, B, W bytes, by the rules of CircuitPython's NeoPixel."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any

    Colour = int | Sequence[float]
    Put = Callable[[bytearray, Sequence[int], int, Colour], object]

_NUMBERS = (int, float, bool)  # on a board a bool is no int
_SEQUENCES = (tuple, list, bytes, bytearray, memoryview)
# A global is found far sooner than a builtin.
_isinstance, _len, _int, _slice = isinstance, len, int, slice


def _byte(value: float) -> int:
    # Both runtimes' NeoPixel keep the low byte, and Adafruit's MatrixRain counts on it.
    if not _isinstance(value, _NUMBERS):
        raise TypeError("a colour's components must be numbers, 0..255")
    return _int(value) & 0xFF


def put(frame: bytearray, shape: "Sequence[int]", index: "Any", colour: "Any", shortcut: "Put | None" = None) -> None:
    """Store one colour, or a slice of them, each by ``shortcut`` if there is one.

    ``shape`` is the frame's bytes and those of a pixel. If this raises, nothing has changed.
    """
    size, bpp = shape
    if _isinstance(index, _slice):
        _put_all(frame, shape, range(size // bpp)[index], colour, shortcut or put)
        return
    white = -1
    at = _checks.index("pixel", index, size // bpp) * bpp
    if _isinstance(colour, _SEQUENCES):
        parts = _len(colour)
        if 3 <= parts <= 4:
            red, green = _byte(colour[0]), _byte(colour[1])
            blue = _byte(colour[2])
            if parts == 4:
                white = _byte(colour[3])
        elif parts == bpp:
            red = green = blue = _byte(colour[0])
        else:
            raise ValueError("a colour has 3 or 4 components, not %d" % parts)
    elif _isinstance(colour, _NUMBERS):
        colour = _int(colour)
        red, green = colour >> 16 & 0xFF, colour >> 8 & 0xFF
        blue = colour & 0xFF
    else:
        raise TypeError("a colour is 0xRRGGBB or a sequence such as (red, green, blue)")
    if bpp == 1:
        frame[at] = max(red, green, blue, white)
        return
    if bpp == 4:
        if white < 0:
            white = 0
            if red == green == blue:  # grey goes to the white LED
                white = red
                red = green = blue = 0
        frame[at + 3] = white
    frame[at] = red
    frame[at + 1] = green
    frame[at + 2] = blue


def _put_all(frame: bytearray, shape: "Sequence[int]", indexes: range, given: "Iterable[Any]", put_one: "Put") -> None:
    if isinstance(given, _NUMBERS):
        raise TypeError("a slice takes a sequence of colours")
    colours, (_, bpp) = list(given), shape
    if bpp > 1 and len(colours) == len(indexes) * bpp:  # the components in one run
        colours = [colours[at : at + bpp] for at in range(0, len(colours), bpp)]
    if len(colours) != len(indexes):
        raise ValueError("the slice takes %d colours, not %d" % (len(indexes), len(colours)))
    before = bytes(frame)
    try:
        for index, colour in zip(indexes, colours):
            put_one(frame, shape, index, colour)
    except BaseException:
        frame[:] = before
        raise
