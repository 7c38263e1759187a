"""Pixels as a width and a height, drawn on with the methods of ``framebuf``.

The picture is kept only in the frame of the ``Pixels``, so drawing and effects combine in any order. ``framebuf`` has
no 24-bit format, so each shape is first drawn as a mask on a blank canvas. The masked cells then get the exact colour.

``SMALL_FONT`` is a font of 3 by 5 cells for ``Matrix.text()``. ``SMALL_FONT.width(string)`` returns the width of a text
in cells, and ``SMALL_FONT.height`` is 5.
"""

from ledchips import _checks, _colour
from ledchips._compat import const, kernel
from ledchips.matrix import _layout

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ledchips._colour import Colour
    from ledchips.matrix._small_font import SMALL_FONT as SMALL_FONT
    from ledchips.matrix._small_font import SmallFont
    from ledchips.pixels import Pixels

_MAX_CELLS = const(16383)  # With up to four bytes a cell, every offset into the frame still fits in 16 bits.
_MAX_COORDINATE = const(0x3FFFFFFF)  # The framebuf module adds a position and a size, and the sum must fit in 32 bits.
# A line's ends are limited because framebuf visits every point, even off the matrix, so long lines are slow.
_MAX_LINE_COORDINATE = const(16383)
_MAX_RADIUS = const(511)  # The framebuf module cubes a radius, and the result must fit in 32 bits.
_CANVAS_CELL_BYTES = const(2)  # A cell of the canvas is RGB565.
_MARK = const(0xFFFF)  # Shapes are drawn on the canvas in this colour, to mark the cells that they cover.
_WHITE = const(0xFFFFFF)
_TEXT_TYPES = (str, bytes)
_WRITABLE_BUFFER_TYPES = (bytearray, memoryview)
_ALLOWED_BPP = (1, 3, 4)


def __getattr__(name: str) -> "SmallFont":
    """Load ``SMALL_FONT`` when a program first asks for it."""
    if name != "SMALL_FONT":
        raise AttributeError("ledchips.matrix has no %s" % name)
    global SMALL_FONT
    from ledchips.matrix._small_font import SMALL_FONT

    return SMALL_FONT


def _require_ints(names: str, first: int, second: int) -> None:
    if not (isinstance(first, _checks.INTS) and isinstance(second, _checks.INTS)):
        raise TypeError("%s must be ints" % names)


def _require_coordinates(names: str, first: int, second: int) -> None:
    """Check that two numbers are ints, and small enough for framebuf's 32-bit arithmetic."""
    _require_ints(names, first, second)
    if not (-_MAX_COORDINATE <= first <= _MAX_COORDINATE and -_MAX_COORDINATE <= second <= _MAX_COORDINATE):
        raise ValueError("%s must be %d..%d" % (names, -_MAX_COORDINATE, _MAX_COORDINATE))


class Matrix:
    """A ``Pixels`` as a grid of cells, with 0, 0 at the top left. Making one sends nothing.

    What is drawn outside the matrix is cut off. A colour is 0xRRGGBB or a sequence of 0 to 255, as on a ``Pixels``.
    The methods that need MicroPython's ``framebuf`` raise ``NotImplementedError`` on CircuitPython.

    :param pixels: The ``Pixels``. A pixel that is in no cell is left alone, so several matrices can share one strip.
    :param width: The cells in a row.
    :param height: The number of rows. A matrix has up to 16383 cells.
    :param columns: Whether the pixels are wired along columns rather than rows.
    :param serpentine: Whether every second row or column runs back.
    :param corner: Where pixel 0 is: "top-left", "top-right", "bottom-left" or "bottom-right".
    :param mapping: For any other wiring, a function of x and y, a list of rows or one flat list. It gives the number
        of each cell's pixel, or None for a gap. It takes the place of ``columns``, ``serpentine`` and ``corner``.
    :raises ValueError: If there are too few pixels, or the mapping has the wrong size or uses a pixel twice.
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
        n, self._bpp = _checks.integer("the number of pixels", pixels.n, 1, _MAX_CELLS), pixels.bpp
        if self._bpp not in _ALLOWED_BPP:
            raise ValueError("the pixels' bpp must be 1, 3 or 4, not %r" % self._bpp)
        self._frame_bytes = n * self._bpp
        _checks.integer("width", width, 1, _MAX_CELLS)
        cells = width * _checks.integer("height", height, 1, _MAX_CELLS // width)
        if mapping is None:
            if cells > n:
                raise ValueError("%d x %d takes %d pixels, and there are %d" % (width, height, cells, n))
            pixel_at = _layout.from_wiring(width, height, columns, serpentine, corner)
        elif columns or serpentine or corner != "top-left":
            raise ValueError("mapping takes the place of columns, serpentine and corner")
        else:
            pixel_at = _layout.from_mapping(width, height, mapping)
        self._pixels, self._width, self._height, self._n = pixels, width, height, cells
        # For each cell, row after row, the offset of its pixel in the frame.
        self._offsets = _layout.offset_table(pixel_at, width, height, n, self._bpp)
        self._loops = kernel("ledchips.matrix._cells")
        self._colour = bytearray(self._bpp)  # The colour being drawn, as one pixel's bytes.
        # This buffer is both framebuf's canvas and the row-ordered copy for effects. No call relies on its old bytes.
        self._scratch = bytearray(cells * max(self._bpp, _CANVAS_CELL_BYTES))
        self._rows = memoryview(self._scratch)[: cells * self._bpp]
        self._canvas: Any = None
        try:
            import framebuf  # type: ignore[import-not-found]
        except ImportError:
            return
        self._canvas = framebuf.FrameBuffer(self._scratch, width, height, framebuf.RGB565)
        # scroll() uses this second view of the buffer, in which each byte is one framebuf pixel.
        self._rows_framebuffer = framebuf.FrameBuffer(self._scratch, width * self._bpp, height, framebuf.GS8)

    @property
    def pixels(self) -> "Pixels":
        """The ``Pixels`` that hold the picture."""
        return self._pixels

    @property
    def width(self) -> int:
        """The cells in a row."""
        return self._width

    @property
    def height(self) -> int:
        """The number of rows."""
        return self._height

    @property
    def n(self) -> int:
        """The number of cells, gaps included."""
        return self._n

    @property
    def bpp(self) -> int:
        """The bytes in a pixel."""
        return self._bpp

    @property
    def auto_write(self) -> bool:
        """Whether every change is sent at once. It is the ``auto_write`` of the pixels."""
        return self._pixels.auto_write

    @auto_write.setter
    def auto_write(self, value: bool) -> None:
        self._pixels.auto_write = value

    def show(self) -> None:
        """Send the picture to the chips, by calling ``show()`` on the pixels."""
        self._pixels.show()

    def index(self, x: int, y: int) -> "int | None":
        """Find the pixel that lies in a cell. It sends nothing.

        :param x: The column.
        :param y: The row.
        :return: The pixel's number, or None at a gap or off the matrix.
        :raises TypeError: If ``x`` or ``y`` is not an int.
        """
        _require_ints("x and y", x, y)
        if not (0 <= x < self._width and 0 <= y < self._height):
            return None
        offset = self._offsets[y * self._width + x]
        return None if offset == _layout.GAP else offset // self._bpp

    def pixel(self, x: int, y: int, colour: "Colour | None" = None) -> "Any":
        """Set or read one cell. Setting it sends only under ``auto_write``.

        :param x: The column.
        :param y: The row.
        :param colour: The new colour. Leave it out to read the cell.
        :return: When reading, the cell's colour as a tuple, or None at a gap or off the matrix.
        :raises ValueError: If the colour is out of range.
        """
        index = self.index(x, y)
        if colour is None:
            return None if index is None else self._pixels[index]
        _colour.fill(self._colour, colour)
        if index is not None:
            frame, offset = self._checked_frame(), index * self._bpp
            for component in self._colour:
                frame[offset] = component
                offset += 1
        return self._auto_show()

    def fill(self, colour: "Colour") -> None:
        """Set every cell to one colour. It sends only under ``auto_write``.

        :param colour: The colour.
        :raises ValueError: If the colour is out of range.
        """
        _colour.fill(self._colour, colour)
        self._loops.scatter(self._checked_frame(), self._colour, self._offsets, self._n, self._bpp, 0)
        self._auto_show()

    def text(
        self,
        string: "str | bytes | bytearray",
        x: int,
        y: int,
        colour: "Colour" = _WHITE,
        *,
        font: "SmallFont | None" = None,
    ) -> None:
        """Write one line of text over the picture. It sends only under ``auto_write``.

        :param string: The text, as a str or as bytes in UTF-8. ``SMALL_FONT`` also takes a bytearray.
        :param x: The column of its left edge.
        :param y: The row of its top edge.
        :param colour: The colour of the letters.
        :param font: ``SMALL_FONT``, which works on every runtime. None gives the letters of ``framebuf``, which are
            ASCII only and 8 by 8 cells each.
        :raises ValueError: If an argument is out of range.
        """
        if font is None:
            if not isinstance(string, _TEXT_TYPES):
                raise TypeError("text takes a str or bytes")
            self._blank_canvas(x, y).text(string, x, y, _MARK)
        elif hasattr(font, "render"):
            _require_coordinates("x and y", x, y)
            self._clear_scratch()
            font.render(string, self._scratch, self._width, self._height, x, y)
        else:
            raise TypeError("font must be SMALL_FONT or None")
        self._colour_marked_cells(colour)

    def hline(self, x: int, y: int, width: int, colour: "Colour") -> None:
        """Draw a line to the right. It needs ``framebuf``, and sends only under ``auto_write``.

        :param x: The column of its left end.
        :param y: The row.
        :param width: Its length in cells.
        :param colour: The colour.
        :raises ValueError: If an argument is out of range.
        """
        self.fill_rect(x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: "Colour") -> None:
        """Draw a line downward. It needs ``framebuf``, and sends only under ``auto_write``.

        :param x: The column.
        :param y: The row of its top end.
        :param height: Its length in cells.
        :param colour: The colour.
        :raises ValueError: If an argument is out of range.
        """
        self.fill_rect(x, y, 1, height, colour)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: "Colour") -> None:
        """Draw a line that includes both its ends. It needs ``framebuf``, and sends only under ``auto_write``.

        :param x1: The column of one end.
        :param y1: The row of that end.
        :param x2: The column of the other end.
        :param y2: The row of the other end.
        :param colour: The colour.
        :raises ValueError: If a coordinate is outside -16383 to 16383, or the colour is out of range.
        """
        _require_ints("x and y", x1, y1)
        _require_ints("x and y", x2, y2)
        _checks.integer("a line's farthest x or y", max(abs(x1), abs(y1), abs(x2), abs(y2)), 0, _MAX_LINE_COORDINATE)
        self._blank_canvas(x1, y1).line(x1, y1, x2, y2, _MARK)
        self._colour_marked_cells(colour)

    def rect(self, x: int, y: int, width: int, height: int, colour: "Colour", fill: bool = False) -> None:
        """Draw a rectangle. It needs ``framebuf``, and sends only under ``auto_write``.

        :param x: The column of its left edge.
        :param y: The row of its top edge.
        :param width: Its width in cells.
        :param height: Its height in cells.
        :param colour: The colour.
        :param fill: Whether to fill it, or to draw only its outline.
        :raises ValueError: If an argument is out of range.
        """
        _require_coordinates("width and height", width, height)
        self._blank_canvas(x, y).rect(x, y, width, height, _MARK, fill)
        self._colour_marked_cells(colour)

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: "Colour") -> None:
        """Draw a filled rectangle. It needs ``framebuf``, and sends only under ``auto_write``.

        :param x: The column of its left edge.
        :param y: The row of its top edge.
        :param width: Its width in cells.
        :param height: Its height in cells.
        :param colour: The colour.
        :raises ValueError: If an argument is out of range.
        """
        self.rect(x, y, width, height, colour, True)

    def ellipse(
        self, x: int, y: int, x_radius: int, y_radius: int, colour: "Colour", fill: bool = False, quadrants: int = 15
    ) -> None:
        """Draw an ellipse. It needs ``framebuf``, and sends only under ``auto_write``.

        :param x: The column of its centre.
        :param y: The row of its centre.
        :param x_radius: The radius across, from 0 to 511.
        :param y_radius: The radius down, from 0 to 511.
        :param colour: The colour.
        :param fill: Whether to fill it, or to draw only its outline.
        :param quadrants: A bit for each quarter to draw. Bit 0 is the top right one, and they go on anticlockwise.
        :raises ValueError: If an argument is out of range.
        """
        _checks.integer("x_radius", x_radius, 0, _MAX_RADIUS)
        _checks.integer("y_radius", y_radius, 0, _MAX_RADIUS)
        _checks.integer("quadrants", quadrants, 0, 15)
        canvas = self._blank_canvas(x, y)
        if x_radius or y_radius:
            canvas.ellipse(x, y, x_radius, y_radius, _MARK, fill, quadrants)
        elif quadrants:  # Older releases of framebuf never return from an ellipse of no size.
            canvas.pixel(x, y, _MARK)
        self._colour_marked_cells(colour)

    def poly(self, x: int, y: int, corners: "Any", colour: "Colour", fill: bool = False) -> None:
        """Draw a polygon. It needs ``framebuf``, and sends only under ``auto_write``.

        :param x: The column from which the corners are counted.
        :param y: The row from which the corners are counted.
        :param corners: An ``array`` of ints: x0, y0, x1, y1 and so on.
        :param colour: The colour.
        :param fill: Whether to fill it, or to draw only its outline.
        :raises ValueError: If an argument is out of range.
        """
        self._blank_canvas(x, y).poly(x, y, corners, _MARK, fill)
        self._colour_marked_cells(colour)

    def blit(
        self, source: "Any", x: int, y: int, key: int = -1, palette: "Any" = None, *, colour: "Colour | None" = None
    ) -> None:
        """Draw a ``FrameBuffer`` over the picture. It needs ``framebuf``, and sends only under ``auto_write``.

        :param source: A ``FrameBuffer``. Its values, or those of its palette, are read as RGB565.
        :param x: The column of its left edge.
        :param y: The row of its top edge.
        :param key: The value that is transparent, or -1 for none.
        :param palette: A ``FrameBuffer`` of one row, with an RGB565 colour for every value of the source.
        :param colour: If given, the source is a stencil in any format, and its cells that are not 0 take this colour.
        :raises ValueError: If an argument is out of range.
        """
        canvas = self._blank_canvas(x, y)
        canvas.blit(source, x, y, key, palette)
        if colour is not None:
            self._colour_marked_cells(colour)
            return
        self._loops.expand_rgb565(self._checked_frame(), self._scratch, self._offsets, self._n, self._bpp, 0)
        canvas.fill(_MARK)  # A second pass on a white canvas finds the source's black cells.
        canvas.blit(source, x, y, key, palette)
        self._loops.expand_rgb565(self._checked_frame(), self._scratch, self._offsets, self._n, self._bpp, _MARK)
        self._auto_show()

    def scroll(self, x: int, y: int) -> None:
        """Move the picture. It needs ``framebuf``, and sends only under ``auto_write``.

        As in ``framebuf``, the cells left behind keep their colours. ``effects.scroll()`` wraps instead.

        :param x: The cells to move right. It may be negative.
        :param y: The cells to move down. It may be negative.
        :raises TypeError: If a distance is not an int.
        """
        self._blank_canvas(x, y)  # Called only to check the arguments, and that framebuf is present.
        if abs(x) < self._width and abs(y) < self._height:
            self.lend_rows(True)
            self._rows_framebuffer.scroll(x * self._bpp, y)
            self.store_rows()
        self._auto_show()

    def lend_rows(self, filled: bool) -> memoryview:
        """Lend the effects a buffer for the cells. It is internal to the library, and sends nothing.

        :param filled: Whether to copy the present picture into it.
        :return: The cells' bytes, row after row. They are valid until the matrix is next used.
        """
        if filled:
            self._loops.gather(self._rows, self._checked_frame(), self._offsets, self._n, self._bpp)
        return self._rows

    def store_rows(self) -> None:
        """Copy the buffer from ``lend_rows()`` into the picture. It is internal to the library, and sends nothing."""
        self._loops.scatter(self._checked_frame(), self._rows, self._offsets, self._n, self._bpp, self._bpp)

    def _checked_frame(self) -> memoryview:
        """Return the pixels' frame, after checking its type and size, since the viper loops check no bounds."""
        frame = self._pixels.frame
        if type(frame) not in _WRITABLE_BUFFER_TYPES or len(frame) != self._frame_bytes:
            raise ValueError("the pixels' frame must be a writable buffer of %d bytes" % self._frame_bytes)
        return frame

    def _blank_canvas(self, x: int, y: int) -> "Any":
        """Clear the canvas and return it. Raise if framebuf is missing, or if ``x`` or ``y`` is invalid."""
        if self._canvas is None:
            raise NotImplementedError(
                "this needs MicroPython's framebuf: on CircuitPython use font=SMALL_FONT for text, "
                "and PixelFramebuffer for shapes"
            )
        _require_coordinates("x and y", x, y)
        self._clear_scratch()
        return self._canvas

    def _clear_scratch(self) -> None:
        if self._canvas is None:
            self._scratch[:] = bytes(len(self._scratch))
        else:
            self._canvas.fill(0)

    def _colour_marked_cells(self, colour: "Colour") -> None:
        """Give a colour to the cells that have been drawn on the canvas."""
        _colour.fill(self._colour, colour)
        self._loops.fill_mask(self._checked_frame(), self._scratch, self._offsets, self._n, self._bpp, self._colour)
        self._auto_show()

    def _auto_show(self) -> None:
        if self._pixels.auto_write:
            self._pixels.show()
