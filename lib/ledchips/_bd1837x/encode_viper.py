"""The viper version of ``encode_plain``, which documents the function.

Pointer stores use index 0, because MicroPython 1.25 miscompiles some other indexes on Xtensa.
"""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, uint

_OUTPUTS = const(12)
_ALL_OUTPUTS = const(0xFFF)
_CAL_BITS = const(6)
_LAST_OUTPUT_BIT = const(0x800)  # Masks are built by setting this bit and shifting right once for each later output.

# Indexes into the ``layout`` argument, which encode_plain describes
_CHIP_COUNT = const(0)
_ROW_STRIDE = const(1)
_ROW_COUNT = const(2)
_DATA_BITS = const(3)
_FIRST_CAL = const(4)
_FIRST_ENABLE = const(5)
_ADDRESS_STEP = const(6)
_NO_OP = const(7)


@micropython.viper
def encode(new: ptr8, old: ptr8, rows: ptr8, layout: ptr16, send_all: int) -> int:
    count = layout[_CHIP_COUNT]
    stride = uint(layout[_ROW_STRIDE])
    bits = layout[_DATA_BITS]
    increment = layout[_ADDRESS_STEP]
    mask = (1 << bits) - 1
    row_count = layout[_ROW_COUNT]
    longest = 0
    while count:
        count -= 1
        at = uint(rows) + uint(count << 1)
        rows_left = row_count
        lit = enable_changes = word = shift = 0
        address = layout[_FIRST_CAL]
        changed = send_all
        channel = _OUTPUTS
        while channel:
            level = new[0]
            lit >>= 1
            if level:
                lit |= _LAST_OUTPUT_BIT
                word |= level - 1 << shift
                if level ^ old[0]:
                    changed = 1
                    if old[0] == 0:
                        enable_changes |= _LAST_OUTPUT_BIT << 1
            elif old[0]:
                enable_changes |= _LAST_OUTPUT_BIT << 1
                if send_all == 0:
                    word |= old[0] - 1 << shift
            enable_changes >>= 1
            old[0] = level
            new = ptr8(uint(new) + uint(1))
            old = ptr8(uint(old) + uint(1))
            channel -= 1
            shift += _CAL_BITS
            if shift == bits:
                if changed:
                    word |= address
                    ptr8(at)[0] = word >> 8
                    ptr8(at + uint(1))[0] = word
                    at += stride
                    rows_left -= 1
                address += increment
                word = shift = 0
                changed = send_all
        if send_all:
            enable_changes = _ALL_OUTPUTS
        address = layout[_FIRST_ENABLE]
        while enable_changes:
            if enable_changes & mask:
                word = address | lit & mask
                ptr8(at)[0] = word >> 8
                ptr8(at + uint(1))[0] = word
                at += stride
                rows_left -= 1
            address += increment
            lit >>= bits
            enable_changes >>= bits
        if row_count - rows_left > longest:
            longest = row_count - rows_left
        while rows_left:
            ptr8(at)[0] = layout[_NO_OP] >> 8
            ptr8(at + uint(1))[0] = layout[_NO_OP]
            at += stride
            rows_left -= 1
    return longest
