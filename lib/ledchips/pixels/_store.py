"""``pixels[index] = colour`` in plain Python, for one pixel or a slice, by the rules of CircuitPython's NeoPixel."""

from ledchips import _checks, _colour
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    Store = Callable[[bytearray, int, Any, Any], object]


def store(frame: bytearray, bpp: int, index: "Any", colour: "Any", store_one: "Store | None" = None) -> None:
    """Store one colour, or a slice of colours. If this raises, the frame is unchanged.

    ``store_one`` is a faster function with the same arguments, to be called for each pixel of a slice.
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
