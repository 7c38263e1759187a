"""The colour parser, which turns 0xRRGGBB or a sequence into the R, G, B, W bytes of one pixel."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    Colour = int | Sequence[float]

NUMBERS = (int, float, bool)  # On a board, bool is not a subclass of int.
_SEQUENCES = (tuple, list, bytes, bytearray, memoryview)
_NO_WHITE = const(-1)  # The value of ``white`` when a colour has no fourth component.


def _parse_component(value: float, wrap: bool) -> int:
    if not isinstance(value, NUMBERS):
        raise TypeError("a colour's components must be numbers, 0..255")
    value = int(value)
    if not (wrap or 0 <= value <= 255):
        raise ValueError("a colour's component must be 0..255, not %d" % value)
    return value & 0xFF


def store(buffer: bytearray, offset: int, bpp: int, colour: "Any", wrap: bool) -> None:
    """Write a colour at ``offset`` as a pixel of ``bpp`` bytes, which is 1, 3 or 4. A bad colour writes nothing.

    With ``wrap``, a number that is out of range keeps its low bits, as on NeoPixel. Adafruit's MatrixRain animation
    relies on that. Without ``wrap``, such a number raises ValueError.
    """
    white = _NO_WHITE
    if isinstance(colour, _SEQUENCES):
        length = len(colour)
        if 3 <= length <= 4:
            red = _parse_component(colour[0], wrap)
            green = _parse_component(colour[1], wrap)
            blue = _parse_component(colour[2], wrap)
            if length == 4:
                white = _parse_component(colour[3], wrap)
        elif length == bpp:
            red = green = blue = _parse_component(colour[0], wrap)
        else:
            raise ValueError("a colour has 3 or 4 components, not %d" % length)
    elif isinstance(colour, NUMBERS) and (wrap or not isinstance(colour, float)):
        colour = int(colour)
        if not (wrap or 0 <= colour <= 0xFFFFFF):
            raise ValueError("a colour must be 0..0xFFFFFF, not %d" % colour)
        red = colour >> 16 & 0xFF
        green = colour >> 8 & 0xFF
        blue = colour & 0xFF
    else:
        raise TypeError("a colour is 0xRRGGBB or a sequence such as (red, green, blue)")

    if bpp == 1:
        buffer[offset] = max(red, green, blue, white)
        return
    if bpp == 4:
        if white == _NO_WHITE:
            white = 0
            if red == green == blue:  # Grey goes to the white LED.
                white = red
                red = green = blue = 0
        buffer[offset + 3] = white
    buffer[offset] = red
    buffer[offset + 1] = green
    buffer[offset + 2] = blue


def fill(pixel: bytearray, colour: "Colour") -> None:
    """Write a colour into a one-pixel buffer of 1, 3 or 4 bytes. A number that is out of range raises ValueError."""
    store(pixel, 0, len(pixel), colour, False)
