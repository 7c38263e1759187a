"""Pixels as a width and a height, drawn on with the methods of ``framebuf``.

The Pixels' frame is the only picture. ``framebuf`` has no format of 24 bits, so it draws each shape on a blank canvas,
and the cells that it touched then take the colour in full. Drawing and effects thus combine in any order.
"""

import sys

from ledchips import _checks, _colour
from ledchips._compat import const, kernel, load
from ledchips.matrix import _layout

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ledchips._colour import Colour
    from ledchips.pixels import Pixels

_MOST_CELLS = const(16383)  # four bytes each, and their offsets still fit 16 bits
_FAR = const(16383)  # for a line's ends: framebuf walks every step of it, on the matrix or off it
_LARGEST_RADIUS = const(511)  # framebuf cubes it, in 32 bits
_CANVAS_BYTES = const(2)  # a cell of RGB565
_MARK = const(0xFFFF)  # what shapes are drawn in on the canvas
_WHITE = const(0xFFFFFF)
_TEXTS = (str, bytes)
_isinstance, _int = isinstance, int  # a global is found far sooner than a builtin

# A simulated board's viper is slower than plain Python, and ends with the board.
_loops = (
    kernel("ledchips.matrix._cells")
    if sys.implementation.name == "micropython"
    else load("ledchips.matrix._cells_plain")
)


def _pair(names: str, first: int, second: int) -> None:
    if not (_isinstance(first, _int) and _isinstance(second, _int)):
        raise TypeError("%s must be ints" % names)


class Matrix:
    """``pixels`` as ``width`` by ``height`` cells, with 0, 0 at the top left.

    They are wired from ``corner`` in rows, or in ``columns``; with ``serpentine`` every second line runs back. For any
    other wiring, ``mapping`` is a function of x and y or a list of rows, giving each cell's pixel, or None for a gap.
    """

    def __init__(
        self,
        pixels: "Pixels",
        width: int,
        height: int,
        *,
        columns: bool = False,
        serpentine: bool = False,
        corner: str = "top-left",
        mapping: "Any" = None,
    ) -> None:
        if not (hasattr(pixels, "frame") and hasattr(pixels, "show")):
            raise TypeError("pixels must be a Pixels")
        _checks.integer("the number of pixels", pixels.n, 1, _MOST_CELLS)
        _checks.integer("width", width, 1, _MOST_CELLS)
        cells = width * _checks.integer("height", height, 1, _MOST_CELLS // width)
        if mapping is None:
            if cells > pixels.n:
                raise ValueError("%d x %d takes %d pixels, and there are %d" % (width, height, cells, pixels.n))
            find = _layout.regular(width, height, columns, serpentine, corner)
        elif columns or serpentine or corner != "top-left":
            raise ValueError("mapping takes the place of columns, serpentine and corner")
        else:
            find = _layout.given(width, height, mapping)
        self.pixels, self.width, self.height, self.n, self.bpp = pixels, width, height, cells, pixels.bpp
        self._offsets = _layout.offsets(find, width, height, pixels.n, self.bpp)
        self._ink = bytearray(self.bpp)
        # Between calls this holds nothing. During one it is the canvas, or the picture row after row.
        self._scratch = bytearray(cells * max(self.bpp, _CANVAS_BYTES))
        self._rows = memoryview(self._scratch)[: cells * self.bpp]
        self._canvas: Any = None
        try:
            import framebuf  # type: ignore[import-not-found]
        except ImportError:
            return
        self._canvas = framebuf.FrameBuffer(self._scratch, width, height, framebuf.RGB565)
        self._row_bytes = framebuf.FrameBuffer(self._scratch, width * self.bpp, height, framebuf.GS8)

    @property
    def auto_write(self) -> bool:
        """That of the pixels: whether every change is shown at once."""
        return self.pixels.auto_write

    @auto_write.setter
    def auto_write(self, value: bool) -> None:
        self.pixels.auto_write = value

    def show(self) -> None:
        """Show the pixels."""
        self.pixels.show()

    def index(self, x: int, y: int) -> "int | None":
        """Return the number of the pixel at x, y, or None at a gap or off the matrix."""
        _pair("x and y", x, y)
        if not (0 <= x < self.width and 0 <= y < self.height):
            return None
        offset = self._offsets[y * self.width + x]
        return None if offset == _layout.GAP else offset // self.bpp

    def pixel(self, x: int, y: int, colour: "Colour | None" = None) -> "Any":
        """Set one cell. Without a colour, return its colour as the Pixels does, or None where there is no pixel."""
        index = self.index(x, y)
        if colour is None:
            return None if index is None else self.pixels[index]
        _colour.fill(self._ink, colour)
        if index is not None:
            frame, at = self.pixels.frame, index * self.bpp
            for part in self._ink:
                frame[at] = part
                at += 1
        return self._changed()

    def fill(self, colour: "Colour") -> None:
        """Set every cell to one colour."""
        _colour.fill(self._ink, colour)
        _loops.scatter(self.pixels.frame, self._ink, self._offsets, self.n, self.bpp, 0)
        self._changed()

    def text(self, string: str, x: int, y: int, colour: "Colour" = _WHITE) -> None:
        """Write in framebuf's letters of 8 by 8, from their top left corner."""
        if not isinstance(string, _TEXTS):
            raise TypeError("text takes a str or bytes")
        self._blank(x, y).text(string, x, y, _MARK)
        self._stamp(colour)

    def hline(self, x: int, y: int, width: int, colour: "Colour") -> None:
        """Draw a line to the right."""
        self.fill_rect(x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: "Colour") -> None:
        """Draw a line downward."""
        self.fill_rect(x, y, 1, height, colour)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: "Colour") -> None:
        """Draw a line that includes both its ends."""
        _pair("x and y", x1, y1)
        _pair("x and y", x2, y2)
        _checks.integer("a line's farthest x or y", max(abs(x1), abs(y1), abs(x2), abs(y2)), 0, _FAR)
        self._blank(x1, y1).line(x1, y1, x2, y2, _MARK)
        self._stamp(colour)

    def rect(self, x: int, y: int, width: int, height: int, colour: "Colour", fill: bool = False) -> None:
        """Draw a rectangle from its top left corner."""
        _pair("width and height", width, height)
        self._blank(x, y).rect(x, y, width, height, _MARK, fill)
        self._stamp(colour)

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: "Colour") -> None:
        """Draw a filled rectangle."""
        self.rect(x, y, width, height, colour, True)

    def ellipse(
        self, x: int, y: int, x_radius: int, y_radius: int, colour: "Colour", fill: bool = False, quadrants: int = 15
    ) -> None:
        """Draw an ellipse around x, y. Bit 0 of ``quadrants`` is the top right one, and they go on anticlockwise."""
        _checks.integer("x_radius", x_radius, 0, _LARGEST_RADIUS)
        _checks.integer("y_radius", y_radius, 0, _LARGEST_RADIUS)
        _checks.integer("quadrants", quadrants, 0, 15)
        canvas = self._blank(x, y)
        if x_radius or y_radius:
            canvas.ellipse(x, y, x_radius, y_radius, _MARK, fill, quadrants)
        elif quadrants:  # older releases of framebuf never return from an ellipse of no size
            canvas.pixel(x, y, _MARK)
        self._stamp(colour)

    def poly(self, x: int, y: int, corners: "Any", colour: "Colour", fill: bool = False) -> None:
        """Draw a polygon. ``corners`` is an ``array`` of x0, y0, x1, y1 and so on, counted from x, y."""
        self._blank(x, y).poly(x, y, corners, _MARK, fill)
        self._stamp(colour)

    def blit(
        self, source: "Any", x: int, y: int, key: int = -1, palette: "Any" = None, *, colour: "Colour | None" = None
    ) -> None:
        """Draw a FrameBuffer whose values, or those of its ``palette``, are RGB565, but for those equal to ``key``.

        With a ``colour`` the source is a stencil, in any format: its cells that are not 0 take that colour.
        """
        canvas = self._blank(x, y)
        canvas.blit(source, x, y, key, palette)
        if colour is not None:
            self._stamp(colour)
            return
        _loops.widen(self.pixels.frame, self._scratch, self._offsets, self.n, self.bpp, 0)
        canvas.fill(_MARK)  # the source's black shows only against another ground
        canvas.blit(source, x, y, key, palette)
        _loops.widen(self.pixels.frame, self._scratch, self._offsets, self.n, self.bpp, _MARK)
        self._changed()

    def scroll(self, x: int, y: int) -> None:
        """Move the picture right by x and down by y. As in framebuf, the cells left behind keep their colours."""
        self._blank(x, y)
        if abs(x) < self.width and abs(y) < self.height:
            self.lend_rows(True)
            self._row_bytes.scroll(x * self.bpp, y)
            self.store_rows()
        self._changed()

    def lend_rows(self, filled: bool) -> memoryview:
        """For effects: return a buffer for the cells, row after row, that is good until the matrix is next used."""
        if filled:
            _loops.gather(self._rows, self.pixels.frame, self._offsets, self.n, self.bpp)
        return self._rows

    def store_rows(self) -> None:
        """For effects: make that buffer the picture, without showing it."""
        _loops.scatter(self.pixels.frame, self._rows, self._offsets, self.n, self.bpp, self.bpp)

    def _blank(self, x: int, y: int) -> "Any":
        """Check a position, and return the canvas with nothing on it."""
        if self._canvas is None:
            raise NotImplementedError("drawing needs MicroPython's framebuf: on CircuitPython use PixelFramebuffer")
        _pair("x and y", x, y)
        self._canvas.fill(0)
        return self._canvas

    def _stamp(self, colour: "Colour") -> None:
        _colour.fill(self._ink, colour)
        _loops.stamp(self.pixels.frame, self._scratch, self._offsets, self.n, self.bpp, self._ink)
        self._changed()

    def _changed(self) -> None:
        if self.pixels.auto_write:
            self.pixels.show()
