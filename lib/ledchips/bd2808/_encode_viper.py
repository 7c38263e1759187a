"""The viper version of ``_encode_plain``, which documents the functions.

On Xtensa, MicroPython 1.25 miscompiles ``p[k] = v`` for a constant k above 0. The store is right only if ``p`` is in a
register and ``v`` has just been loaded through a pointer. All other stores here add k to the address and use index 0.
"""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr32, uint

# The layout of a row. It is repeated here because MicroPython inlines a const only in the file that defines it.
_OUTPUTS = const(24)
_REG_LEVELS = const(0x06)
_ROW_BYTES = const(29)  # Two bytes of ones, the address, the register, the levels and a byte of ones.
_ADDRESS_AT = const(2)
_REGISTER_AT = const(3)
_BROADCAST = const(0x00)
_REG_EN = const(0x1E)
_ONES = const(0xFF)


def buffers(levels: bytearray, sent: bytearray, rows: memoryview) -> "tuple[bytearray, memoryview, bytearray]":
    return levels, rows, sent


@micropython.viper
def encode(new: ptr8, row: ptr8, old: ptr8, addresses: ptr8, count: int) -> int:
    # The first two arguments live in registers, so the unrolled copy from ``new`` to ``row`` takes four cycles a byte.
    rows = 0
    while count:
        if (
            ptr32(new)[0] ^ ptr32(old)[0]
            or ptr32(new)[1] ^ ptr32(old)[1]
            or ptr32(new)[2] ^ ptr32(old)[2]
            or ptr32(new)[3] ^ ptr32(old)[3]
            or ptr32(new)[4] ^ ptr32(old)[4]
            or ptr32(new)[5] ^ ptr32(old)[5]
        ):
            row[_ADDRESS_AT] = addresses[0]
            ptr8(uint(row) + uint(_REGISTER_AT))[0] = _REG_LEVELS
            row[4] = new[0]
            row[5] = new[1]
            row[6] = new[2]
            row[7] = new[3]
            row[8] = new[4]
            row[9] = new[5]
            row[10] = new[6]
            row[11] = new[7]
            row[12] = new[8]
            row[13] = new[9]
            row[14] = new[10]
            row[15] = new[11]
            row[16] = new[12]
            row[17] = new[13]
            row[18] = new[14]
            row[19] = new[15]
            row[20] = new[16]
            row[21] = new[17]
            row[22] = new[18]
            row[23] = new[19]
            row[24] = new[20]
            row[25] = new[21]
            row[26] = new[22]
            row[27] = new[23]
            next_row = uint(row) + uint(_ROW_BYTES)
            row = old  # ``row`` lives in a register, so the copy to ``old`` goes through it.
            ptr32(row)[0] = ptr32(new)[0]
            ptr32(row)[1] = ptr32(new)[1]
            ptr32(row)[2] = ptr32(new)[2]
            ptr32(row)[3] = ptr32(new)[3]
            ptr32(row)[4] = ptr32(new)[4]
            ptr32(row)[5] = ptr32(new)[5]
            row = ptr8(next_row)
            rows += 1
        new = ptr8(uint(new) + uint(_OUTPUTS))
        old = ptr8(uint(old) + uint(_OUTPUTS))
        addresses = ptr8(uint(addresses) + uint(1))
        count -= 1
    ptr8(uint(row) + uint(_ADDRESS_AT))[0] = _BROADCAST
    ptr8(uint(row) + uint(_REGISTER_AT))[0] = _REG_EN
    ptr8(uint(row) + uint(_REGISTER_AT + 1))[0] = 1
    ptr8(uint(row) + uint(_REGISTER_AT + 2))[0] = _ONES
    ptr8(uint(row) + uint(_REGISTER_AT + 3))[0] = _ONES
    return rows
