"""What effects act on. Their loops see only bytes, row after row: a Matrix is copied into that order and back."""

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
_getattr, _isinstance, _len = getattr, isinstance, len  # a global is found far sooner than a builtin


class Layer:
    """A black picture that is never shown, in the shape of a Pixels or a Matrix. ``frame`` holds it, row after row.

    With ``bpp=1`` it holds one value a pixel, such as heat, for ``paint()``.
    """

    auto_write = False

    def __init__(self, like: "Surface", *, bpp: "int | None" = None) -> None:
        begin(like, False)
        self.bpp: int = like.bpp if bpp is None else _checks.integer("bpp", bpp, 1, 4)
        if self.bpp == 2:
            raise ValueError("bpp must be 1, 3 or 4, not 2")
        self.n: int = like.n
        self.width = width_of(like)
        self.height = self.n // self.width
        self.frame = memoryview(bytearray(self.n * self.bpp))


def width_of(pixels: "Any") -> int:
    """A strip is one row, whatever ``width`` a program has given it: the loops rely on whole rows."""
    width: int = pixels.width if _isinstance(pixels, Layer) or hasattr(pixels, "lend_rows") else pixels.n
    return width


def begin(pixels: "Any", read: bool) -> "Any":
    """Return the bytes to work on. Only with ``read`` are they sure to hold the picture."""
    if hasattr(pixels, "frame"):
        return pixels.frame
    if not hasattr(pixels, "lend_rows"):
        raise TypeError("effects take a Pixels, a Matrix or a Layer")
    return pixels.lend_rows(read)


def finish(pixels: "Any") -> None:
    """Make the bytes of ``begin()`` the picture."""
    if hasattr(pixels, "lend_rows"):
        pixels.store_rows()
    if pixels.auto_write:
        pixels.show()


def contents(name: str, source: "Any", n: int, bpp: int) -> "Any":
    """Return the bytes of a buffer or a picture, which must have ``n`` pixels of ``bpp`` bytes."""
    if _isinstance(source, _BUFFERS) and _getattr(source, "itemsize", 1) == 1:
        if _len(source) != n * bpp:
            raise ValueError("%s must have %d bytes, not %d" % (name, n * bpp, len(source)))
        return source
    if not hasattr(source, "bpp"):
        raise TypeError("%s must be bytes, a bytearray, a memoryview of bytes, a Layer, a Pixels or a Matrix" % name)
    frame = begin(source, True)
    if source.n != n or source.bpp != bpp:
        raise ValueError(
            "%s must have %d pixels with bpp %d, not %d with bpp %d" % (name, n, bpp, source.n, source.bpp)
        )
    return frame
