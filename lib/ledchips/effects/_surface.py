"""What effects draw on: a Pixels, a Matrix or a Layer.

The inner loops see only a frame of bytes, row after row. A Matrix is copied into that order and back.
"""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    from ledchips.matrix import Matrix
    from ledchips.pixels import Pixels

    Surface: TypeAlias = "Pixels | Matrix | Layer"
    Source: TypeAlias = "Surface | bytes | bytearray | memoryview"

_BUFFERS = (bytes, bytearray, memoryview)


class Layer:
    """An off-screen picture, which starts black. Effects draw on it and read from it, and it is never sent.

    :param like: The ``Pixels``, ``Matrix`` or ``Layer`` whose size it takes.
    :param bpp: The bytes in a pixel: 1, 3 or 4. The default is that of ``like``. With 1 it holds one value a pixel,
        such as heat, for ``paint()``.
    :raises ValueError: If ``bpp`` is any other number.
    """

    auto_write = False

    def __init__(self, like: "Surface", *, bpp: "int | None" = None) -> None:
        get_frame(like, False)
        self.bpp: int = like.bpp if bpp is None else _checks.integer("bpp", bpp, 1, 4)
        if self.bpp == 2:
            raise ValueError("bpp must be 1, 3 or 4, not 2")
        self.n: int = like.n
        self.width = row_width(like)
        self.height = self.n // self.width
        self.frame = memoryview(bytearray(self.n * self.bpp))


def require_int(name: str, value: int) -> int:
    """Return ``value`` if it is an int, of any size."""
    if not isinstance(value, int):
        raise TypeError("%s must be an int" % name)
    return value


def row_width(pixels: "Any") -> int:
    """Return the pixels in a row. A strip is one row, even if a program has given it a ``width`` attribute."""
    width: int = pixels.width if isinstance(pixels, Layer) or hasattr(pixels, "lend_rows") else pixels.n
    return width


def get_frame(pixels: "Any", read: bool) -> "Any":
    """Return the bytes to draw on. Pass ``read`` if they must hold the present picture."""
    if hasattr(pixels, "frame"):
        return pixels.frame
    if not hasattr(pixels, "lend_rows"):
        raise TypeError("effects take a Pixels, a Matrix or a Layer")
    return pixels.lend_rows(read)


def commit(pixels: "Any") -> None:
    """Make the bytes from ``get_frame()`` the picture, and show it under ``auto_write``."""
    if hasattr(pixels, "lend_rows"):
        pixels.store_rows()
    if pixels.auto_write:
        pixels.show()


def source_bytes(name: str, source: "Any", n: int, bpp: int) -> "Any":
    """Return the bytes of a buffer or a picture, which must have ``n`` pixels of ``bpp`` bytes."""
    if isinstance(source, _BUFFERS) and getattr(source, "itemsize", 1) == 1:
        if len(source) != n * bpp:
            raise ValueError("%s must have %d bytes, not %d" % (name, n * bpp, len(source)))
        return source
    if not hasattr(source, "bpp"):
        raise TypeError("%s must be bytes, a bytearray, a memoryview of bytes, a Layer, a Pixels or a Matrix" % name)
    frame = get_frame(source, True)
    if source.n != n or source.bpp != bpp:
        raise ValueError(
            "%s must have %d pixels with bpp %d, not %d with bpp %d" % (name, n, bpp, source.n, source.bpp)
        )
    return frame
