"""``_paint_plain`` in viper.

The table comes second, so that the ``entry`` that walks it lives in a register. RGB pixels go four to a turn, in the
widest stores that their alignment allows.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, ptr32, uint

_FRACTION = const(21)  # bits of a phase
_TO_ENTRY = const(19)  # this shift and the next mask make a phase the offset of a four-byte entry
_ENTRIES = const(0x3FC)


@micropython.viper
def ramp(to: ptr8, entry: ptr8, phase: int, n: int, width: int, bpp: int, span: int, down: int) -> int:
    table = uint(entry)
    rest = span % width << 11
    step = ((span // width << 11) + rest // width << 10) + ((rest % width << 10) + width - 1) // width
    two_steps = step << 1
    three_steps = two_steps + step
    four_steps = step << 2
    start = phase
    height = n // width
    y = 0
    while y < height:
        phase = start + y * down // height << _FRACTION
        end = uint(to) + uint(width * bpp)
        fours_end = uint(to)
        if bpp == 3 and not int(uint(to)) & 3:
            fours_end += uint((width >> 2) * 12)
        while fours_end - uint(to):
            ptr32(to)[0] = ptr32(uint(phase >> _TO_ENTRY & _ENTRIES) + table)[0]  # the next pixel covers its last byte
            entry = ptr8(uint(phase + step >> _TO_ENTRY & _ENTRIES) + table)
            to[3] = entry[0]
            to[4] = entry[1]
            to[5] = entry[2]
            entry = ptr8(uint(phase + two_steps >> _TO_ENTRY & _ENTRIES) + table)
            ptr16(to)[3] = ptr16(entry)[0]
            to[8] = entry[2]
            entry = ptr8(uint(phase + three_steps >> _TO_ENTRY & _ENTRIES) + table)
            to[9] = entry[0]
            to[10] = entry[1]
            to[11] = entry[2]
            to = ptr8(uint(to) + uint(12))
            phase += four_steps
        while end - uint(to):
            if bpp == 1:
                to[0] = ptr8(table)[phase >> _FRACTION & 0xFF]
            else:
                entry = ptr8(uint(phase >> _TO_ENTRY & _ENTRIES) + table)
                to[0] = entry[0]
                to[1] = entry[1]
                to[2] = entry[2]
                if bpp > 3:
                    to[3] = entry[3]
            to = ptr8(uint(to) + uint(bpp))
            phase += step
        y += 1
    return 0


@micropython.viper
def paint(to: ptr8, entry: ptr8, value: ptr8, n: int, bpp: int) -> int:
    if bpp == 1:
        while n:
            n -= 1
            to[n] = entry[value[n]]
        return 0
    table = uint(entry)
    first = uint(value)
    singles_end = first
    if bpp == 3 and not int(uint(to)) & 1:
        singles_end += uint(n >> 2 << 2)
    to = ptr8(uint(to) + uint(n * bpp))
    value = ptr8(first + uint(n))
    if bpp == 4 and not int(uint(to)) & 3:
        while uint(value) - first:
            value = ptr8(uint(value) - uint(1))
            to = ptr8(uint(to) - uint(4))
            ptr32(to)[0] = ptr32(uint(value[0] << 2) + table)[0]
    while uint(value) - singles_end:
        value = ptr8(uint(value) - uint(1))
        to = ptr8(uint(to) - uint(bpp))
        entry = ptr8(uint(value[0] << 2) + table)
        to[0] = entry[0]
        to[1] = entry[1]
        to[2] = entry[2]
        if bpp > 3:
            to[3] = entry[3]
    while uint(value) - first:
        value = ptr8(uint(value) - uint(4))
        to = ptr8(uint(to) - uint(12))
        entry = ptr8(uint(value[3] << 2) + table)
        to[9] = entry[0]
        to[10] = entry[1]
        to[11] = entry[2]
        entry = ptr8(uint(value[2] << 2) + table)
        ptr16(to)[3] = ptr16(entry)[0]
        to[8] = entry[2]
        entry = ptr8(uint(value[1] << 2) + table)
        to[3] = entry[0]
        to[4] = entry[1]
        to[5] = entry[2]
        entry = ptr8(uint(value[0] << 2) + table)
        ptr16(to)[0] = ptr16(entry)[0]
        to[2] = entry[2]
    return 0
