"""``d[a:b] = buffer`` without a Python step for each level. It is loaded by the first such store."""

from ledchips import _checks
from ledchips._compat import kernel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ledchips._driver import LedDriver, bulk_plain

_BYTES = (bytes, bytearray)


def _bound(index: int, size: int) -> int:
    """Return an end of a slice as a list would take it."""
    if index < 0:
        return index + size if index + size > 0 else 0
    return index if index < size else size


class Bulk:
    def __init__(self, leds: "LedDriver") -> None:
        outputs = leds.outputs()
        self._levels, self._offsets = outputs.levels, outputs.offsets
        self._size, self._max_level = len(leds), leds.max_level
        self._top = leds.max_level
        while outputs.share(self._top - 1) == 1:
            self._top -= 1
        loops = kernel("ledchips._driver.bulk")
        if TYPE_CHECKING:
            loops = bulk_plain
        self._largest, self._cap, self._wide = loops.largest, loops.cap, loops.wide

    def store(self, index: slice, source: "bytes | bytearray | memoryview | array[int]") -> bool:
        """Store a buffer that fits a slice without a step, or raise for a bad level. For all else, return False."""
        size, count = self._size, len(source)
        start = 0 if index.start is None else _bound(index.start | 0, size)  # "| 0" refuses a float
        stop = size if index.stop is None else _bound(index.stop | 0, size)
        if index.step is not None or not count or count != stop - start:
            return False
        raw = source if isinstance(source, _BYTES) else bytes(source)
        width = len(raw) // count
        if width > (1 if self._offsets is None else 2):
            return False
        if raw is not source or self._max_level < 0xFF:
            # If any item is out of range, negative or no int, then so is the one with the largest bytes.
            _checks.integer("level", source[self._largest(raw, count, width)], 0, self._max_level)
        if self._offsets is not None:
            self._wide(self._levels, raw, self._offsets, start, count, width)
            return True
        self._levels[index] = raw
        if self._top < self._max_level:
            self._cap(self._levels, self._top, start, stop)
        return True
