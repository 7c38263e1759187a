"""Stores of more than one level. It is loaded by the first of them."""

from array import array

from ledchips import _checks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ledchips._driver import LedDriver
    from ledchips._driver.bulk import Bulk

_BUFFERS = (bytes, bytearray, memoryview, array)


class Slices:
    def __init__(self, leds: "LedDriver") -> None:
        self._leds = leds
        self._bulk: Bulk | None = None

    def store(self, index: slice, levels: "Iterable[int]") -> None:
        if isinstance(levels, int):
            raise TypeError("a slice takes a sequence of levels")
        if isinstance(levels, _BUFFERS):
            if not self._bulk:
                from ledchips._driver.bulk import Bulk

                self._bulk = Bulk(self._leds)
            if self._bulk.store(index, levels):
                return
        self._store_each(index, levels)

    def _store_each(self, index: slice, levels: "Iterable[int]") -> None:
        leds = self._leds
        channels = range(len(leds))[index]
        checked = [_checks.integer("level", level, 0, leds.max_level) for level in levels]
        if len(checked) != len(channels):
            raise ValueError("the slice takes %d levels, not %d" % (len(channels), len(checked)))
        for channel, level in zip(channels, checked):
            leds[channel] = level
