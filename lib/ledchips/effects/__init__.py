"""Whole-frame operations from which animations are composed.

Each acts on all of a Pixels, a Matrix or a Layer, and shows it only under ``auto_write``.
"""

import sys

from ledchips import _checks
from ledchips._compat import const, kernel, load
from ledchips.effects._palette import FIRE, FOREST, GREY, OCEAN, RAINBOW, SUNSET, TRAFFIC, Palette
from ledchips.effects._surface import Layer, begin, contents, finish, width_of
from ledchips.pixels import Pixels

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.effects._surface import Source, Surface

    __all__ = ["FIRE", "FOREST", "GREY", "OCEAN", "RAINBOW", "SUNSET", "TRAFFIC", "Layer", "Noise", "Palette"]
    __all__ += ["blend", "blur", "fade", "hsv", "paint", "rainbow", "ramp", "scroll"]

_ALL = const(256)  # a share of 1
_SPAN_BITS = const(14)
_SPAN = const(1 << _SPAN_BITS)  # the longest ramp, 64 turns. Times a height, it is still a small int.
_DEEPEST = const(65025)  # full saturation times full value
_NOISE_MASK = const(0xFFFF)  # the noise repeats after 256 cells of 256 steps

# A simulated board's viper is slower than plain Python, and ends with the board.
_ON_MICROPYTHON = sys.implementation.name == "micropython"
_paint = kernel("ledchips.effects._paint") if _ON_MICROPYTHON else load("ledchips.effects._paint_plain")
_mix = kernel("ledchips.effects._mix") if _ON_MICROPYTHON else load("ledchips.effects._circuitpython.mix")
_wheel = Palette(RAINBOW)
_UNCHANGED = bytearray(range(256))  # the table for no palette
# One Python call takes as long as a hundred pixels do, so the quickest effects handle the usual arguments in line.
_type, _int, _len, _isinstance = type, int, len, isinstance  # a global is found far sooner than a builtin
_PLAIN_BYTES = (bytes, bytearray)


def _whole(name: str, value: int) -> int:
    if _type(value) is not _int and not isinstance(value, int):
        raise TypeError("%s must be an int" % name)
    return value


def _table(palette: "Palette | None", bpp: int) -> bytearray:
    if isinstance(palette, Palette):
        return palette.tables[bpp]
    if palette is not None or bpp != 1:
        raise TypeError("palette must be a Palette, such as Palette(FIRE), or None on single-colour pixels")
    return _UNCHANGED


def hsv(hue: int, saturation: int = 255, value: int = 255) -> int:
    """Return 0xRRGGBB. All three go from 0 to 255: hue 0 is red, 85 green and 170 blue."""
    if not _type(hue) is _type(saturation) is _type(value) is _int or (hue | saturation | value) >> 8:
        _checks.integer("hue", hue, 0, 255)
        _checks.integer("saturation", saturation, 0, 255)
        _checks.integer("value", value, 0, 255)
    pure, at = _wheel.tables[3], hue << 2
    depth = saturation * value
    red = value - ((255 - pure[at]) * depth + _DEEPEST // 2) // _DEEPEST
    green = value - ((255 - pure[at + 1]) * depth + _DEEPEST // 2) // _DEEPEST
    return red << 16 | green << 8 | value - ((255 - pure[at + 2]) * depth + _DEEPEST // 2) // _DEEPEST


def rainbow(pixels: "Surface", start: int = 0) -> None:
    """Lay one turn of hue along the pixels, or across a matrix, from the hue ``start``."""
    ramp(pixels, _wheel, start)


def ramp(pixels: "Surface", palette: "Palette | None", start: int = 0, span: int = 256, down: int = 0) -> None:
    """Run through a palette from entry ``start``: ``span`` entries across, and ``down`` from top to bottom.

    Entries wrap at 256, and both distances may be negative.
    """
    try:  # only ints have these operators, which cost far less than asking for three types
        start &= 0xFF
        doubtful = (span + _SPAN | down + _SPAN) >> _SPAN_BITS + 1
    except TypeError:
        doubtful = True
    if doubtful:
        _whole("start", start)
        _checks.integer("span", span, -_SPAN, _SPAN)
        _checks.integer("down", down, -_SPAN, _SPAN)
    strip = _isinstance(pixels, Pixels)
    frame = pixels.frame if strip else begin(pixels, False)  # type: ignore[union-attr]
    n, bpp = pixels.n, pixels.bpp
    table = palette.tables[bpp] if _isinstance(palette, Palette) else _table(palette, bpp)  # type: ignore[union-attr]
    _paint.ramp(frame, table, start, n, n if strip else width_of(pixels), bpp, span, down)
    if not strip or pixels.auto_write:
        finish(pixels)


def paint(pixels: "Surface", values: "Source", palette: "Palette | None") -> None:
    """Give each pixel the palette's entry for its byte of ``values``: a buffer, or a single-colour Layer."""
    strip = _isinstance(pixels, Pixels)
    frame = pixels.frame if strip else begin(pixels, False)  # type: ignore[union-attr]
    n, bpp = pixels.n, pixels.bpp
    if not _isinstance(values, _PLAIN_BYTES) or _len(values) != n:  # type: ignore[arg-type]
        values = contents("values", values, n, 1)
    table = palette.tables[bpp] if _isinstance(palette, Palette) else _table(palette, bpp)  # type: ignore[union-attr]
    _paint.paint(frame, table, values, n, bpp)
    if not strip or pixels.auto_write:
        finish(pixels)


def fade(pixels: "Surface", keep: int) -> None:
    """Dim the picture: each component becomes ``c * keep >> 8``, with ``keep`` from 0 to 256."""
    _mix.fade(begin(pixels, True), pixels.n * pixels.bpp, _checks.integer("keep", keep, 0, _ALL))
    finish(pixels)


def blend(pixels: "Surface", other: "Source", amount: int) -> None:
    """Mix in ``amount`` 256ths of another picture: a buffer like a frame, a Layer, a Pixels or a Matrix."""
    frame = begin(pixels, True)
    _checks.integer("amount", amount, 0, _ALL)
    _mix.blend(frame, contents("other", other, pixels.n, pixels.bpp), pixels.n * pixels.bpp, amount)
    finish(pixels)


def blur(pixels: "Surface", amount: int = 256) -> None:
    """Share each pixel's colour with its neighbours. At 256 each gets a quarter, and on a matrix along both axes."""
    frame = begin(pixels, True)
    share = _checks.integer("amount", amount, 0, _ALL) + 3 >> 2
    size, row = pixels.n * pixels.bpp, width_of(pixels) * pixels.bpp
    _mix.blur(frame, size, row, pixels.bpp, share)
    if row < size:
        _mix.blur(frame, size, size, row, share)
    finish(pixels)


def scroll(pixels: "Surface", by: int, down: int = 0) -> None:
    """Move pixel i to i + ``by``, wrapping. A matrix moves right by ``by``, and ``down``. Both may be negative."""
    if not _type(by) is _type(down) is _int:
        _whole("by", by)
        _whole("down", down)
    strip = _isinstance(pixels, Pixels)
    frame = pixels.frame if strip else begin(pixels, True)  # type: ignore[union-attr]
    n, bpp = pixels.n, pixels.bpp
    width = n if strip else width_of(pixels)
    by, down = by % width, down % (n // width)
    if by:
        _mix.rotate(frame, n * bpp, width * bpp, by * bpp, bpp)
    if down:
        _mix.rotate(frame, n * bpp, n * bpp, down * width * bpp, bpp)
    if not strip or pixels.auto_write:
        finish(pixels)


class Noise:
    """An endless landscape of smooth values from 0 to 255, with hills and hollows about 256 steps apart.

    Each ``seed``, from 0 to 65535, gives another. Its loop is loaded when the first one is made.
    """

    def __init__(self, seed: int = 0) -> None:
        state = _checks.integer("seed", seed, 0, 0xFFFF)
        self._fill = (
            kernel("ledchips.effects._noise") if _ON_MICROPYTHON else load("ledchips.effects._noise_plain")
        ).fill
        self._point = bytearray(1)
        self._heights = heights = bytearray(range(256))
        for last in range(255, 0, -1):  # a shuffle of our own, as each runtime's ``random`` would give another
            state = (state * 4005 + 13849) % 65539
            other = state % (last + 1)
            heights[last], heights[other] = heights[other], heights[last]

    def at(self, x: int, y: int = 0) -> int:
        """Return the value at one point."""
        self._fill(self._point, self._heights, 1, 1, _whole("x", x) & _NOISE_MASK, _whole("y", y) & _NOISE_MASK, 0)
        return self._point[0]

    def draw(self, pixels: "Surface", palette: "Palette | None", x: int = 0, y: int = 0, step: int = 32) -> None:
        """Paint the landscape through a palette, with the first pixel at x, y and the others ``step`` apart."""
        frame = begin(pixels, False)
        table = _table(palette, pixels.bpp)
        x, y = _whole("x", x) & _NOISE_MASK, _whole("y", y) & _NOISE_MASK
        self._fill(frame, self._heights, pixels.n, width_of(pixels), x, y, _checks.integer("step", step, 0, 256))
        if palette is not None:
            _paint.paint(frame, table, frame, pixels.n, pixels.bpp)
        finish(pixels)
