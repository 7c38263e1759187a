"""The base class of ``Pixels`` on CircuitPython, which keeps the frame in the firmware's own ``PixelBuf``."""

from _pixelmap import PixelMap
from adafruit_pixelbuf import PixelBuf

from ledchips._compat import const
from ledchips._driver import WHOLE
from ledchips.pixels._frame_plain import store

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_INT_TYPE = int  # Looking up the builtin ``int`` would add 11 us to a pixel store that takes 28 us.
_LIST_TYPES = (list, tuple)
# Native code raises these for a store that it cannot do. The store is then tried in plain Python.
_STORE_ERRORS = (TypeError, ValueError, IndexError, OverflowError, NotImplementedError)


class NativeFrame(PixelBuf):
    """Stores colours with the native ``PixelBuf``, or in plain Python if ``PixelBuf`` would refuse or misread them.

    ``PixelBuf`` stays at its brightness of 1 and in the order R, G, B, W, so the buffer that it transmits is the frame.
    A subclass cannot call ``PixelBuf.__setitem__``, so native stores go through a ``PixelMap`` of all the pixels.
    """

    def _allocate_frame(self, n: int, bpp: int) -> "Any":
        self._bpp = bpp
        self._frame: Any = None
        # PixelBuf does not support single-colour pixels, so for those it is given a length of 0.
        super().__init__(0 if bpp == 1 else n, byteorder="RGBW" if bpp == 4 else "RGB")
        super().show()  # This passes the buffer to _transmit().
        # ``_store_context`` is what __setitem__() needs: the map, the valid indexes, and whether the pixels are RGBW.
        if bpp == 1:
            self._store_context: Any = (_PlainMap(self._store_plain), range(n), False)
            return bytearray(n)
        indexes: Any = tuple(range(n))
        pixel_map = PixelMap(self, indexes)
        pixel_map.auto_write = True  # The map then obeys the pixels' own auto_write.
        self._store_context = (pixel_map, range(n), bpp == 4)
        # The map for slices has no auto_write, because a slice that fails halfway must be undone before it is shown.
        self._slice_map: Any = PixelMap(self, indexes)
        self._backup = bytearray(n * bpp)
        return self._frame

    def _transmit(self, buffer: bytearray) -> None:
        """Native code calls this to show the pixels. The first call only hands over the frame's buffer."""
        if self._frame is None:
            self._frame = buffer
        else:
            self.show()

    def __hash__(self) -> int:
        """Let the pixels be a key of a dict. ``PixelBuf`` has no hash."""
        return id(self)

    def __setitem__(self, index: "Any", colour: "Any") -> None:
        pixel_map, indexes, has_white = self._store_context  # Reading one tuple is 3 us faster than three attributes.
        try:
            if has_white and colour.__class__ is not _INT_TYPE:
                colour[-1] | 0  # Raises if the last component is a float, which PixelBuf would multiply by 255.
            # ``indexes[index]`` raises for a bad index. If PixelMap raised instead, it would leave auto_write off.
            # For a slice, ``indexes[index]`` is a range, which PixelMap refuses before it changes anything.
            pixel_map[indexes[index]] = colour
            return
        except _STORE_ERRORS:
            pass
        if colour.__class__ in _LIST_TYPES and self._store_slice(index, colour):
            if self.auto_write:
                self.show()
        else:
            self._store_plain(index, colour)

    def _store_slice(self, index: "Any", colours: "Any") -> bool:
        """Try to store a slice in native code, and return whether that worked. If not, the frame is unchanged."""
        if self._bpp == 1 or not isinstance(index, slice) or index.step is not None:
            return False
        self._backup[WHOLE] = self._frame
        try:
            if self._bpp == 4:
                for colour in colours:
                    if colour.__class__ is not _INT_TYPE:
                        colour[-1] | 0  # Raises if the last component is a float, which PixelBuf would multiply by 255.
            self._slice_map[index] = colours
        except _STORE_ERRORS:
            self._frame[WHOLE] = self._backup
            return False
        return True

    def _store_plain(self, index: "Any", colour: "Any") -> None:
        store(self._frame, self._bpp, index, colour)
        if self.auto_write:
            self.show()


class _PlainMap:
    """Takes the place of the ``PixelMap`` for single-colour pixels, and passes each store to a function."""

    def __init__(self, store_plain: "Callable[[int, Any], None]") -> None:
        self._store_plain = store_plain

    def __setitem__(self, index: int, colour: "Any") -> None:
        self._store_plain(index, colour)
