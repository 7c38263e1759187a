"""The viper version of ``_frame_plain``, which writes colours into a frame."""

import micropython

from ledchips._compat import const
from ledchips.pixels._frame_plain import store as _store_plain

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # Viper does not convert an argument that is annotated as ``object``.

    from ledchips._viper_types import ptr8, uint

_INT_TYPE = int  # Inside viper, the name "int" is a cast.
_SEQUENCE_TYPES = (tuple, list)
# After one of these errors, store() calls the plain Python version, which succeeds or raises with a clear message.
_ARGUMENT_ERRORS = (TypeError, IndexError, OverflowError, ValueError, NotImplementedError, AttributeError)


@micropython.viper
def store(frame: object, bpp: int, index: object, colour: object) -> int:
    """Store one colour. Slices, bad arguments and uncommon forms of colour are passed to ``_frame_plain.store``."""
    try:
        kind = colour.__class__
        rgb = white = length = 0
        if kind is _INT_TYPE:
            rgb = int(colour)
            length = 3
        elif kind in _SEQUENCE_TYPES:
            for component in colour:  # Counting in this loop is 5 us quicker than len() and unpacking.
                if length < 3:
                    rgb = rgb << 8 | int(component) & 0xFF
                else:
                    white = int(component) & 0xFF
                length += 1
        frame[index]  # This raises for a huge index, which viper's int() would truncate.
        at = int(index) * bpp
        if at < 0:
            at += int(len(frame))  # noqa: RUF046
        frame[at + bpp - 1]  # This raises if the pixel ends outside the frame.
        if at >= 0 and (length == 3 or length == 4):
            red = rgb >> 16 & 0xFF
            green = rgb >> 8 & 0xFF
            blue = rgb & 0xFF
            target = ptr8(frame)
            # On RGBW pixels, a grey without a fourth component is left to the plain Python version.
            if bpp == 3 or (bpp == 4 and (length == 4 or red != green or red != blue)):
                target[at] = red
                target[at + 1] = green
                target[at + 2] = blue
                if bpp == 4:
                    target[at + 3] = white
                return 0
            if bpp == 1 and not red | green | white:
                target[at] = blue
                return 0
    except _ARGUMENT_ERRORS:
        pass
    _store_plain(frame, bpp, index, colour, store)
    return 0


class Copier:
    """Copies bytes within a frame and into it. The caller checks the bounds."""

    def __init__(self, frame: object, bpp: int) -> None:
        self._frame = frame
        self._bpp = bpp

    def repeat_first_pixel(self) -> None:
        """Give every pixel the colour of the first."""
        _copy_forwards(self._frame, self._frame, self._bpp, 0, len(self._frame) - self._bpp)

    def copy(self, source: object, offset: int, start: int, count: int) -> None:
        """Copy ``count`` bytes from ``source[start]`` to ``frame[offset]``. The two may overlap."""
        if not _copy_backwards_if_overlapping(self._frame, source, offset, start, count):
            _copy_forwards(self._frame, source, offset, start, count)


@micropython.viper
def _copy_backwards_if_overlapping(target: ptr8, source: ptr8, offset: int, start: int, count: int) -> int:
    """If a forward copy would overwrite bytes that it has yet to read, copy backwards and return 1."""
    target = ptr8(uint(target) + uint(offset))
    source = ptr8(uint(source) + uint(start))
    if uint(target) <= uint(source) or uint(target) >= uint(source) + uint(count):
        return 0
    while count:
        count -= 1
        target[count] = source[count]
    return 1


@micropython.viper
def _copy_forwards(target: ptr8, source: ptr8, offset: int, start: int, count: int) -> int:
    """Copy byte by byte, from the lowest address up. ``repeat_first_pixel`` relies on this order."""
    target = ptr8(uint(target) + uint(offset))
    source = ptr8(uint(source) + uint(start))
    while count >= 4:  # Unrolling the loop four times halves the time of a copy.
        target[0] = source[0]
        target[1] = source[1]
        target[2] = source[2]
        target[3] = source[3]
        target = ptr8(uint(target) + uint(4))
        source = ptr8(uint(source) + uint(4))
        count -= 4
    while count:
        target[0] = source[0]
        target = ptr8(uint(target) + uint(1))
        source = ptr8(uint(source) + uint(1))
        count -= 1
    return 0
