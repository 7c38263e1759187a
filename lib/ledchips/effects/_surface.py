"""What effects draw on: a Pixels, a Matrix or a Layer.

The inner loops see only a frame of bytes in row-major order. A Matrix's pixels are copied into that order and back.

The functions here skip their checks for an object whose class is exactly ``Pixels``, because its size is read-only and
always matches its frame. That saves 0.2 ms an effect on MicroPython. A subclass can override anything, so its objects
get every check.
"""

from ledchips import _checks
from ledchips._compat import const
from ledchips.pixels import Pixels
from ledchips.pixels._buffers import as_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    from ledchips.matrix import Matrix

    Surface: TypeAlias = "Pixels | Matrix | Layer"
    Source: TypeAlias = "Surface | bytes | bytearray | memoryview"

_WRITABLE_BUFFERS = (bytearray, memoryview)
_PIXEL_SIZES = (1, 3, 4)


class Layer:
    """An off-screen picture, which starts black. Effects draw on it and read from it, and it is never sent.

    :param like: The ``Pixels``, ``Matrix`` or ``Layer`` whose size it takes.
    :param bpp: The bytes in a pixel: 1, 3 or 4. The default is that of ``like``. With 1 it holds one value a pixel,
        such as heat, for ``paint()``.
    :raises ValueError: If ``bpp`` is any other number.
    """

    auto_write = False

    def __init__(self, like: "Surface", *, bpp: "int | None" = None) -> None:
        n = len(get_frame(like, False)) // like.bpp
        self._bpp = like.bpp if bpp is None else int(_checks.integer("bpp", bpp, 1, 4))
        if self._bpp not in _PIXEL_SIZES:
            raise ValueError("bpp must be 1, 3 or 4, not %d" % self._bpp)
        self._n, self._width = n, row_width(like, n)
        self._frame = memoryview(bytearray(n * self._bpp))

    @property
    def frame(self) -> memoryview:
        """The picture, row after row, in the order R, G, B, W. Write into it, as in ``layer.frame[:] = data``."""
        return self._frame

    @property
    def n(self) -> int:
        """The number of pixels."""
        return self._n

    @property
    def bpp(self) -> int:
        """The bytes in a pixel."""
        return self._bpp

    @property
    def width(self) -> int:
        """The pixels in a row. A layer for a strip has one row."""
        return self._width

    @property
    def height(self) -> int:
        """The number of rows."""
        return self._n // self._width


def require_int(name: str, value: int) -> int:
    """Return ``value`` if it is an int, of any size."""
    if not isinstance(value, _checks.INTS):
        raise TypeError("%s must be an int: use int() on a float" % name)
    return value


def get_frame(pixels: "Any", read: bool) -> "Any":
    """Return the buffer to draw on, which holds a whole number of pixels.

    With ``read``, the buffer holds the present picture. Without it, a Matrix does not copy its pixels into the buffer.

    Viper checks no bounds, so every size that a loop is given must come from the length of this buffer.
    """
    if pixels.__class__ is Pixels:
        return pixels.frame
    frame: Any = pixels.lend_rows(read) if hasattr(pixels, "lend_rows") else getattr(pixels, "frame", None)
    if type(frame) not in _WRITABLE_BUFFERS:
        raise TypeError("effects take a Pixels, a Matrix or a Layer")
    bpp = pixels.bpp
    if bpp not in _PIXEL_SIZES or not 0 < len(frame) == pixels.n * bpp:
        raise ValueError("a frame of %d bytes does not hold %r pixels with bpp %r" % (len(frame), pixels.n, bpp))
    return frame


def row_width(pixels: "Any", n: int) -> int:
    """Return the width of a picture of ``n`` pixels. A strip is one row, even if it has a ``width`` attribute."""
    if pixels.__class__ is Pixels or not (isinstance(pixels, Layer) or hasattr(pixels, "lend_rows")):
        return n
    width: int = pixels.width
    if width < 1 or n % width:
        raise ValueError("%d pixels do not make rows of %r" % (n, width))
    return width


def commit(pixels: "Any") -> None:
    """Finish an effect: copy a Matrix's rows back to its pixels, and show the result if ``auto_write`` is on."""
    if pixels.__class__ is not Pixels and hasattr(pixels, "lend_rows"):
        pixels.store_rows()
    if pixels.auto_write:
        pixels.show()


def source_bytes(name: str, source: "Any", n: int, bpp: int) -> "Any":
    """Return the bytes of a buffer or a picture, which must have ``n`` pixels of ``bpp`` bytes."""
    buffer = as_bytes(source)
    if buffer is not None:
        if len(buffer) != n * bpp:
            raise ValueError("%s must have %d bytes, not %d" % (name, n * bpp, len(buffer)))
        return buffer
    if not hasattr(source, "bpp"):
        raise TypeError("%s must be bytes, a bytearray, a memoryview of bytes, a Layer, a Pixels or a Matrix" % name)
    frame = get_frame(source, True)
    if source.bpp != bpp or len(frame) != n * bpp:
        raise ValueError(
            "%s must have %d pixels with bpp %d, not %d with bpp %d" % (name, n, bpp, source.n, source.bpp)
        )
    return frame
