"""``_pixelmap``, which remaps the pixels of a ``PixelBuf``. On a board, ``Pixels`` is a ``PixelBuf``."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ledchips_tools.sim.runtime.shims import integer

_BYTE_MAX = 0xFF


class PixelMap:
    """Maps each index to one pixel of ``pixelbuf``, or to a tuple of pixels."""

    def __init__(self, pixelbuf: Any, indices: tuple[int | tuple[int, ...], ...]) -> None:
        if not any(kind.__name__ in ("Pixels", "PixelBuf") for kind in type(pixelbuf).__mro__):
            raise TypeError(f"pixelbuf must be of type PixelBuf, not {type(pixelbuf).__name__}")
        if not isinstance(indices, tuple):
            raise TypeError(f"indices must be of type tuple, not {type(indices).__name__}")
        if not indices:
            raise ValueError("items length must be >= 1")
        if not all(isinstance(item, int | tuple) for item in indices):
            raise TypeError("index must be tuple or int")
        self._pixel_groups = [(item,) if isinstance(item, int) else item for item in indices]
        # A real PixelBuf cannot hold single-colour pixels, so with those every index is out of range.
        length = len(pixelbuf) if pixelbuf.bpp > 1 else 0
        for index in (index for group in self._pixel_groups for index in group):
            if not isinstance(index, int):
                raise TypeError("nested index must be int")
            _check_index(index, length)
        self._pixels = pixelbuf
        self.auto_write = False

    @property
    def bpp(self) -> int:
        return int(self._pixels.bpp)

    @property
    def byteorder(self) -> str:
        return str(self._pixels.byteorder)

    def indices(self, index: int) -> tuple[int, ...]:
        return self._pixel_groups[_check_index(integer(index), len(self))]

    def fill(self, colour: Any) -> None:
        self[:] = [colour] * len(self)

    def show(self) -> None:
        self._pixels.show()

    def __len__(self) -> int:
        return len(self._pixel_groups)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return tuple(self._pixels[group[0]] for group in self._pixel_groups[index])
        return self._pixels[self.indices(index)[0]]

    def __setitem__(self, index: int | slice, value: Any) -> None:
        groups, colours = (
            (self._pixel_groups[index], value) if isinstance(index, slice) else ([self.indices(index)], [value])
        )
        if len(colours) != len(groups):
            raise ValueError(f"Unmatched number of items on RHS (expected {len(groups)}, got {len(colours)}).")
        with self._batched_update():
            for group, colour in zip(groups, colours, strict=True):
                for pixel in group:
                    self._pixels[pixel] = _native_colour(colour, self.bpp)

    @contextmanager
    def _batched_update(self) -> Iterator[None]:
        """Suspend ``auto_write`` in the block. Then show once, if both the pixels and the map have ``auto_write``."""
        auto_write, self._pixels.auto_write = self._pixels.auto_write, False
        try:
            yield
        finally:
            self._pixels.auto_write = auto_write
        if auto_write and self.auto_write:
            self.show()


def _check_index(index: int, length: int) -> int:
    if not 0 <= index < length:
        raise IndexError("index out of range")
    return index


def _native_colour(colour: Any, bpp: int) -> int | Sequence[int]:
    """Read a colour as the firmware does: it keeps each component's low byte, and scales a float white by 255."""
    if isinstance(colour, int | float):
        return int(colour) & 0xFFFFFF
    if not isinstance(colour, tuple | list):
        raise TypeError(f"object '{type(colour).__name__}' isn't a tuple or list")
    if len(colour) not in (3, 4):
        raise ValueError("color length must be 3-4")
    white = [_BYTE_MAX * each if isinstance(each, float) else each for each in colour[3:bpp]]
    return tuple(
        (int(each) if isinstance(each, float) else integer(each)) & _BYTE_MAX for each in (*colour[:3], *white)
    )
