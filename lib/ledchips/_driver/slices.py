"""Slice assignment, ``leds[a:b] = levels``. It is loaded on first use. Its fast loops load when a buffer is stored."""

from array import array

from ledchips import _checks
from ledchips._compat import const, kernel

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ledchips._driver import LedDriver, slices_plain

_BYTES_TYPES = (bytes, bytearray)
_BUFFER_TYPES = (bytes, bytearray, memoryview, array)


def _slice_bound(index: "int | None", default: int, size: int) -> int:
    """Return the start or the stop of a slice as a list would take it."""
    if index is None:
        return default
    if not isinstance(index, _checks.INTS):
        raise TypeError("a slice's ends must be ints")
    if index < 0:
        return index + size if index + size > 0 else 0
    return index if index < size else size


class SliceWriter:
    """Stores a sequence of levels in a slice of a driver."""

    def __init__(self, leds: "LedDriver", max_level: int) -> None:
        self._leds, self._max_level = leds, max_level
        self._buffer_writer: _BufferWriter | None = None

    def store(self, index: slice, levels: "Iterable[int]") -> None:
        if isinstance(levels, _checks.INTS):
            raise TypeError("a slice takes a sequence of levels")
        if isinstance(levels, _BUFFER_TYPES):
            if not self._buffer_writer:
                self._buffer_writer = _BufferWriter(self._leds)
            if self._buffer_writer.store(index, levels):
                return
        self._store_one_by_one(index, levels)

    def _store_one_by_one(self, index: slice, levels: "Iterable[int]") -> None:
        leds = self._leds
        channels = range(len(leds))[index]
        checked = [_checks.integer("level", level, 0, self._max_level) for level in levels]
        if len(checked) != len(channels):
            raise ValueError("the slice takes %d levels, not %d" % (len(channels), len(checked)))
        for channel, level in zip(channels, checked):
            leds[channel] = level


class _BufferWriter:
    """Stores a buffer of levels in bulk, which is quicker than storing them one by one."""

    def __init__(self, leds: "LedDriver") -> None:
        outputs = leds.outputs()
        self._levels, self._offsets = outputs.levels, outputs.offsets
        self._size, self._max_level = len(leds), outputs.max_level
        self._first_full_level = outputs.max_level  # The loop lowers this to the lowest level that is fully on.
        while outputs.share(self._first_full_level - 1) == 1:
            self._first_full_level -= 1
        loops = kernel("ledchips._driver.slices")
        if TYPE_CHECKING:
            loops = slices_plain
        self._find_largest = loops.find_largest
        self._store_clamped, self._store_wide = loops.store_clamped, loops.store_wide

    def store(self, index: slice, source: "bytes | bytearray | memoryview | array[int]") -> bool:
        """Store a buffer and return True, or raise if a level is bad.

        Return False if the slice has a step, or the buffer is empty or has the wrong length or item size.
        """
        size, count = self._size, len(source)
        start, stop = _slice_bound(index.start, 0, size), _slice_bound(index.stop, size, size)
        if index.step is not None or not count or count != stop - start:
            return False
        raw = source if isinstance(source, _BYTES_TYPES) else bytes(source)
        width = len(raw) // count
        if width > (1 if self._offsets is None else 2):
            return False
        if raw is not source or self._max_level < 0xFF:
            # Checking the item with the largest unsigned value is enough. If any item is out of range, negative or not
            # an int, then the largest item fails the check.
            _checks.integer("level", source[self._find_largest(raw, count, width)], 0, self._max_level)
        if self._offsets is not None:
            self._store_wide(self._levels, raw, self._offsets, start, count, width)
        elif self._first_full_level < self._max_level:
            self._store_clamped(count, raw, self._levels, start, self._first_full_level)
        else:
            self._levels[index] = raw
        return True
