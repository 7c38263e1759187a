"""The viper version of ``_paint_plain``, which documents the functions.

The table is passed as ``entry``. The loops reuse that argument as a moving pointer, because viper keeps only the first
three locals in registers.

The loops for RGB are unrolled to four pixels, and use the widest stores that alignment allows. That halves their time.
"""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, ptr32, uint

_FRACTION_BITS = const(21)  # A "phase" is a palette index in fixed point, with this many fraction bits.
_ENTRY_SHIFT = const(19)  # A phase is shifted right by this much to give the byte offset of a four-byte table entry.
_ENTRY_MASK = const(0x3FC)  # Aligns a byte offset to a four-byte entry, and wraps it at the end of the table.


@micropython.viper
def ramp(dest: ptr8, entry: ptr8, phase: int, n: int, width: int, bpp: int, span: int, down: int) -> int:
    table = uint(entry)
    remainder = span % width << 11
    step = ((span // width << 11) + remainder // width << 10) + ((remainder % width << 10) + width - 1) // width
    two_steps = step << 1
    three_steps = two_steps + step
    four_steps = step << 2
    start = phase
    height = n // width
    y = 0
    while y < height:
        phase = start + y * down // height << _FRACTION_BITS
        end = uint(dest) + uint(width * bpp)
        unrolled_end = uint(dest)
        if bpp == 3 and not int(uint(dest)) & 3:
            unrolled_end += uint((width >> 2) * 12)
        while unrolled_end - uint(dest):
            # The first pixel's 3 bytes are written by a 4-byte store. The second pixel overwrites the extra byte.
            ptr32(dest)[0] = ptr32(uint(phase >> _ENTRY_SHIFT & _ENTRY_MASK) + table)[0]
            entry = ptr8(uint(phase + step >> _ENTRY_SHIFT & _ENTRY_MASK) + table)
            dest[3] = entry[0]
            dest[4] = entry[1]
            dest[5] = entry[2]
            entry = ptr8(uint(phase + two_steps >> _ENTRY_SHIFT & _ENTRY_MASK) + table)
            ptr16(dest)[3] = ptr16(entry)[0]
            dest[8] = entry[2]
            entry = ptr8(uint(phase + three_steps >> _ENTRY_SHIFT & _ENTRY_MASK) + table)
            dest[9] = entry[0]
            dest[10] = entry[1]
            dest[11] = entry[2]
            dest = ptr8(uint(dest) + uint(12))
            phase += four_steps
        while end - uint(dest):
            if bpp == 1:
                dest[0] = ptr8(table)[phase >> _FRACTION_BITS & 0xFF]
            else:
                entry = ptr8(uint(phase >> _ENTRY_SHIFT & _ENTRY_MASK) + table)
                dest[0] = entry[0]
                dest[1] = entry[1]
                dest[2] = entry[2]
                if bpp > 3:
                    dest[3] = entry[3]
            dest = ptr8(uint(dest) + uint(bpp))
            phase += step
        y += 1
    return 0


@micropython.viper
def paint(dest: ptr8, entry: ptr8, value: ptr8, n: int, bpp: int) -> int:
    if bpp == 1:
        index = 0
        while index < n:
            dest[index] = entry[value[index]]
            index += 1
        return 0
    table = uint(entry)
    first = uint(value)
    unrolled_end = first
    if bpp == 3 and not int(uint(dest)) & 1:
        unrolled_end += uint(n >> 2 << 2)
    dest = ptr8(uint(dest) + uint(n * bpp))
    value = ptr8(first + uint(n))
    if bpp == 4 and not int(uint(dest)) & 3:
        while uint(value) - first:
            value = ptr8(uint(value) - uint(1))
            dest = ptr8(uint(dest) - uint(4))
            ptr32(dest)[0] = ptr32(uint(value[0] << 2) + table)[0]
    while uint(value) - unrolled_end:
        value = ptr8(uint(value) - uint(1))
        dest = ptr8(uint(dest) - uint(bpp))
        entry = ptr8(uint(value[0] << 2) + table)
        dest[0] = entry[0]
        dest[1] = entry[1]
        dest[2] = entry[2]
        if bpp > 3:
            dest[3] = entry[3]
    while uint(value) - first:
        value = ptr8(uint(value) - uint(4))
        dest = ptr8(uint(dest) - uint(12))
        entry = ptr8(uint(value[3] << 2) + table)
        dest[9] = entry[0]
        dest[10] = entry[1]
        dest[11] = entry[2]
        entry = ptr8(uint(value[2] << 2) + table)
        ptr16(dest)[3] = ptr16(entry)[0]
        dest[8] = entry[2]
        entry = ptr8(uint(value[1] << 2) + table)
        dest[3] = entry[0]
        dest[4] = entry[1]
        dest[5] = entry[2]
        entry = ptr8(uint(value[0] << 2) + table)
        ptr16(dest)[0] = ptr16(entry)[0]
        dest[2] = entry[2]
    return 0
