"""The viper version of ``slices_plain``, which documents the functions."""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, uint


@micropython.viper
def find_largest(raw: ptr8, count: int, width: int) -> int:
    largest = -1
    after = 0  # The number of items that follow the largest.
    last = count - 1
    while count:
        count -= 1
        item = raw[0]
        if width == 2:
            item |= raw[1] << 8
        if item > largest:
            largest = item
            after = count
        raw = ptr8(uint(raw) + uint(width))
    return last - after


@micropython.viper
def store_clamped(count: int, raw: ptr8, levels: ptr8, start: int, top: int) -> int:
    # The first two arguments live in registers. With ``levels`` first, the loop would take a third longer.
    levels = ptr8(uint(levels) + uint(start))
    while count:
        count -= 1
        if raw[count] > top:
            levels[count] = top
        else:
            levels[count] = raw[count]
    return 0


@micropython.viper
def store_wide(levels: ptr8, raw: ptr8, offsets: ptr16, start: int, count: int, width: int) -> int:
    offsets = ptr16(uint(offsets) + uint(start << 1))
    while count:
        count -= 1
        at = offsets[0]
        levels[at] = raw[1] if width == 2 else 0
        levels[at + 1] = raw[0]
        raw = ptr8(uint(raw) + uint(width))
        offsets = ptr16(uint(offsets) + uint(2))
    return 0
