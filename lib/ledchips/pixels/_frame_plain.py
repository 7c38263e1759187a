"""Writes colours into a frame in plain Python. Stores follow the rules of CircuitPython's NeoPixel."""

import sys

from ledchips import _checks, _colour
from ledchips._compat import const
from ledchips._driver import plan_fill_copies

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    Buffer = bytes | bytearray | memoryview
    Store = Callable[[bytearray, int, Any, Any], object]


def store(frame: bytearray, bpp: int, index: "Any", colour: "Any", store_one: "Store | None" = None) -> None:
    """Store one colour, or a slice of colours. If this raises, the frame is unchanged.

    If ``store_one`` is given, it stores each pixel of a slice. The viper version passes its faster ``store`` here.
    """
    count = len(frame) // bpp
    if isinstance(index, slice):
        _store_slice(frame, bpp, range(count)[index], colour, store_one or store)
    else:
        _colour.store(frame, _checks.index("pixel", index, count) * bpp, bpp, colour, True)


def _store_slice(frame: bytearray, bpp: int, indexes: range, given: "Iterable[Any]", store_one: "Store") -> None:
    if isinstance(given, _colour.NUMBERS):
        raise TypeError("a slice takes a sequence of colours")
    colours = list(given)
    if bpp > 1 and len(colours) == len(indexes) * bpp:  # This is a flat list of components.
        colours = [colours[at : at + bpp] for at in range(0, len(colours), bpp)]
    if len(colours) != len(indexes):
        raise ValueError("the slice takes %d colours, not %d" % (len(indexes), len(colours)))
    backup = bytes(frame)
    try:
        for index, colour in zip(indexes, colours):
            store_one(frame, bpp, index, colour)
    except BaseException:
        frame[:] = backup
        raise


class Copier:
    """Copies bytes within a frame and into it. The caller checks the bounds."""

    def __init__(self, frame: bytearray, bpp: int) -> None:
        self._frame = frame
        self._doubling_copies = plan_fill_copies(frame, 0, bpp, len(frame))
        # On MicroPython, copy() must not allocate, so it uses a loop and this scratch buffer instead of slices.
        # Other runtimes use slices, which are 50 times as fast.
        self._scratch = bytearray(len(frame)) if sys.implementation.name == "micropython" else None

    def repeat_first_pixel(self) -> None:
        """Give every pixel the colour of the first."""
        frame = self._frame
        for target, source in self._doubling_copies:
            frame[target] = source

    def copy(self, source: "Buffer", offset: int, start: int, count: int) -> None:
        """Copy ``count`` bytes from ``source[start]`` to ``frame[offset]``. The two may overlap."""
        if self._scratch is None:
            self._frame[offset : offset + count] = memoryview(source)[start : start + count]
            return
        if isinstance(source, memoryview):  # Only a view can overlap the frame.
            _copy_forwards(self._scratch, source, 0, start, count)
            source, start = self._scratch, 0
        _copy_forwards(self._frame, source, offset, start, count)


def _copy_forwards(target: bytearray, source: "Buffer", offset: int, start: int, count: int) -> None:
    for at in range(count):
        target[offset + at] = source[start + at]
