"""One colour as the bytes of a pixel, for what draws without storing through a Pixels."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    Colour = int | Sequence[float]

_SEQUENCES = (tuple, list, bytes, bytearray, memoryview)
_isinstance, _int, _len = isinstance, int, len  # a global is found far sooner than a builtin


def _component(value: float) -> int:
    if _isinstance(value, _int) and 0 <= value <= 255:
        return value  # type: ignore[return-value]
    return _checks.integer("a colour's component", int(value) if isinstance(value, float) else value, 0, 255)


def fill(ink: bytearray, colour: "Any") -> None:
    """Give ``ink``, of 1, 3 or 4 bytes, what a pixel of that size holds for a colour."""
    white, bpp = -1, _len(ink)
    if _isinstance(colour, _int):
        if not 0 <= colour <= 0xFFFFFF:
            raise ValueError("a colour must be 0..0xFFFFFF, not %d" % colour)
        red, green = colour >> 16, colour >> 8 & 0xFF
        blue = colour & 0xFF
    elif not isinstance(colour, _SEQUENCES):
        raise TypeError("a colour is 0xRRGGBB or a sequence such as (red, green, blue)")
    elif 3 <= len(colour) <= 4:
        red, green = _component(colour[0]), _component(colour[1])
        blue = _component(colour[2])
        if len(colour) == 4:
            white = _component(colour[3])
    elif len(colour) == bpp:
        red = green = blue = _component(colour[0])
    else:
        raise ValueError("a colour has 3 or 4 components, not %d" % len(colour))
    if bpp == 1:
        ink[0] = max(red, green, blue, white)
        return
    if bpp == 4:
        if white < 0 and red == green == blue:  # grey goes to the white LED
            white = red
            red = green = blue = 0
        ink[3] = max(white, 0)
    ink[0], ink[1] = red, green
    ink[2] = blue
