"""``_paint_plain`` in viper. Some releases miscompile a variable index into ``ptr32``: addresses are added instead."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr32, uint

_FRACTION = const(21)  # bits of a phase
_TO_ENTRY = const(19)  # this shift and the next mask make a phase the offset of a four-byte entry
_ENTRIES = const(0x3FC)


@micropython.viper
def ramp(to: ptr8, phase: int, table: ptr8, n: int, width: int, bpp: int, span: int, down: int) -> int:
    rest = span % width << 11
    step = ((span // width << 11) + rest // width << 10) + ((rest % width << 10) + width - 1) // width
    start = phase
    height = n // width
    y = 0
    while y < height:
        phase = start + y * down // height << _FRACTION
        end = uint(to) + uint(width * bpp)
        if bpp == 3 and not int(uint(to)) & 3:
            words_end = uint(to) + uint((width >> 2) * 12)
            while uint(to) < words_end:  # four RGB pixels are three words
                first = ptr32(uint(phase >> _TO_ENTRY & _ENTRIES) + uint(table))[0]
                phase += step
                second = ptr32(uint(phase >> _TO_ENTRY & _ENTRIES) + uint(table))[0]
                phase += step
                ptr32(to)[0] = second << 24 | first
                third = ptr32(uint(phase >> _TO_ENTRY & _ENTRIES) + uint(table))[0]
                phase += step
                ptr32(uint(to) + uint(4))[0] = third << 16 | second >> 8
                ptr32(uint(to) + uint(8))[0] = (
                    ptr32(uint(phase >> _TO_ENTRY & _ENTRIES) + uint(table))[0] << 8 | third >> 16
                )
                phase += step
                to = ptr8(uint(to) + uint(12))
        while uint(to) < end:
            if bpp == 1:
                to[0] = table[phase >> _FRACTION & 0xFF]
            else:
                entry = ptr8(uint(phase >> _TO_ENTRY & _ENTRIES) + uint(table))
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
def paint(to: ptr8, value: ptr8, table: ptr8, n: int, bpp: int) -> int:
    if bpp == 1:
        while n:
            n -= 1
            to[n] = table[value[n]]
        return 0
    first = uint(value)
    to = ptr8(uint(to) + uint(n * bpp))
    value = ptr8(first + uint(n))
    while uint(value) > first and (int(uint(to)) & 3 or n & 3):  # by bytes, until whole words are left
        n -= 1
        value = ptr8(uint(value) - uint(1))
        to = ptr8(uint(to) - uint(bpp))
        entry = ptr8(uint(value[0] << 2) + uint(table))
        part = bpp
        while part:
            part -= 1
            to[part] = entry[part]
    if bpp == 4:
        while uint(value) > first:
            value = ptr8(uint(value) - uint(1))
            to = ptr8(uint(to) - uint(4))
            ptr32(to)[0] = ptr32(uint(value[0] << 2) + uint(table))[0]
    while uint(value) > first:  # four RGB pixels are three words
        value = ptr8(uint(value) - uint(4))
        to = ptr8(uint(to) - uint(12))
        second = ptr32(uint(value[1] << 2) + uint(table))[0]
        third = ptr32(uint(value[2] << 2) + uint(table))[0]
        ptr32(uint(to) + uint(8))[0] = ptr32(uint(value[3] << 2) + uint(table))[0] << 8 | third >> 16
        ptr32(uint(to) + uint(4))[0] = third << 16 | second >> 8
        ptr32(to)[0] = ptr32(uint(value[0] << 2) + uint(table))[0] | second << 24
    return 0
