"""The effects that draw a new picture through a palette."""

from ledchips import _checks
from ledchips._compat import const, kernel
from ledchips.effects import _loops
from ledchips.effects._palette import HUE_WHEEL, IDENTITY_TABLE, lookup_table
from ledchips.effects._surface import commit, get_frame, require_int, row_width, source_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.effects._palette import Palette
    from ledchips.effects._surface import Source, Surface

# The limit of ramp()'s ``span`` and ``down``, in palette entries. That is 64 times through a palette. Its product with
# any picture's height is still a small int.
_MAX_SPAN = const(16384)
_NOISE_MASK = const(0xFFFF)  # The noise repeats after 256 grid cells of 256 steps.


def rainbow(pixels: "Surface", start: int = 0) -> None:
    """Lay one turn of hue along a strip, or across a matrix. It sends only under ``auto_write``.

    :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
    :param start: The hue of the first pixel. It wraps at 256, so a frame counter makes the rainbow move.
    :raises TypeError: If ``start`` is not an int.
    """
    # The inner loop is called directly, because the argument checks of the public ramp() add 0.1 ms on MicroPython.
    start = require_int("start", start) & 0xFF
    frame, bpp = get_frame(pixels, False), pixels.bpp
    n = len(frame) // bpp
    _loops.paint.ramp(frame, HUE_WHEEL.tables[bpp], start, n, row_width(pixels, n), bpp, 256, 0)
    commit(pixels)


def ramp(pixels: "Surface", palette: "Palette | None", start: int = 0, span: int = 256, down: int = 0) -> None:
    """Draw a gradient that runs through a palette. It sends only under ``auto_write``.

    Pixel x, y takes entry ``start + x * span // width + y * down // height``, wrapping at 256. In a row of more than
    1448 pixels, an entry may come a little early.

    :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
    :param palette: A ``Palette``. Single-colour pixels also take None, which stores each entry's number.
    :param start: The entry of the first pixel.
    :param span: The entries to run through from left to right, from -16384 to 16384.
    :param down: The entries to run through from top to bottom, from -16384 to 16384.
    :raises ValueError: If ``span`` or ``down`` is out of range.
    """
    start = require_int("start", start) & 0xFF
    _checks.integer("span", span, -_MAX_SPAN, _MAX_SPAN)
    _checks.integer("down", down, -_MAX_SPAN, _MAX_SPAN)
    frame, bpp = get_frame(pixels, False), pixels.bpp
    n = len(frame) // bpp
    _loops.paint.ramp(frame, lookup_table(palette, bpp), start, n, row_width(pixels, n), bpp, span, down)
    commit(pixels)


def paint(pixels: "Surface", values: "Source", palette: "Palette | None") -> None:
    """Colour each pixel by looking its value up in a palette. It sends only under ``auto_write``.

    :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
    :param values: One byte a pixel, row after row: a buffer of bytes, or a single-colour picture such as a ``Layer``.
    :param palette: A ``Palette``. Single-colour pixels also take None, which stores the values as they are.
    :raises ValueError: If there is not exactly one value for each pixel.
    """
    frame, bpp = get_frame(pixels, False), pixels.bpp
    n = len(frame) // bpp
    indexes, table = source_bytes("values", values, n, 1), lookup_table(palette, bpp)
    if bpp > 1 and isinstance(values, memoryview):
        # The view may overlap the frame. The inner loop allows an overlap only if the values begin at the frame's
        # first byte, so copy them there first.
        _loops.paint.paint(frame, IDENTITY_TABLE, indexes, n, 1)
        indexes = frame
    _loops.paint.paint(frame, table, indexes, n, bpp)
    commit(pixels)


class Noise:
    """Value noise: an endless landscape of smooth values from 0 to 255.

    Its hills and hollows are about 256 steps apart, and it repeats after 65536 steps.

    :param seed: From 0 to 65535. Each seed gives its own landscape, which is the same on every runtime.
    :raises ValueError: If ``seed`` is out of range.
    """

    def __init__(self, seed: int = 0) -> None:
        state = _checks.integer("seed", seed, 0, 0xFFFF)
        self._fill_noise = kernel("ledchips.effects._noise").fill
        self._sample = bytearray(1)
        self._heights = heights = bytearray(range(256))
        # A Fisher-Yates shuffle with its own generator, because the ``random`` module differs between runtimes.
        for last in range(255, 0, -1):
            state = (state * 4005 + 13849) % 65539
            other = state % (last + 1)
            heights[last], heights[other] = heights[other], heights[last]

    def at(self, x: int, y: int = 0) -> int:
        """Return the value at one point. It sends nothing.

        :param x: The position across, in steps.
        :param y: The position down, in steps.
        :return: A value from 0 to 255.
        :raises TypeError: If a position is not an int.
        """
        x, y = require_int("x", x) & _NOISE_MASK, require_int("y", y) & _NOISE_MASK
        self._fill_noise(self._sample, self._heights, 1, 1, x, y, 0)
        return self._sample[0]

    def draw(self, pixels: "Surface", palette: "Palette | None", x: int = 0, y: int = 0, step: int = 32) -> None:
        """Paint part of the landscape through a palette. It sends only under ``auto_write``.

        :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
        :param palette: A ``Palette``. Single-colour pixels also take None, which stores the values as they are.
        :param x: The first pixel's position across, in steps.
        :param y: The first pixel's position down, in steps.
        :param step: The steps between pixels, from 0 to 256. A smaller step gives larger patches.
        :raises ValueError: If ``step`` is out of range.
        """
        frame, bpp = get_frame(pixels, False), pixels.bpp
        n, table = len(frame) // bpp, lookup_table(palette, bpp)
        x, y = require_int("x", x) & _NOISE_MASK, require_int("y", y) & _NOISE_MASK
        self._fill_noise(frame, self._heights, n, row_width(pixels, n), x, y, _checks.integer("step", step, 0, 256))
        if palette is not None:
            _loops.paint.paint(frame, table, frame, n, bpp)
        commit(pixels)
