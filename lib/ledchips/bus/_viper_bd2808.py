"""``_plain_bd2808`` in viper.

On Xtensa, MicroPython 1.25 gets ``p[k] = v`` wrong for a constant k above 0, unless ``p`` is in a register and ``v``
has just been loaded through a pointer. Other stores add k to the address.
"""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips.bus._viper_types import ptr8, ptr32, uint


def plan(levels: bytearray, sent: bytearray, rows: memoryview) -> "tuple[bytearray, memoryview, bytearray]":
    return levels, rows, sent


@micropython.viper
def gather(new: ptr8, row: ptr8, old: ptr8, addresses: ptr8, count: int, everything: int) -> int:
    # The first two arguments live in registers, where a byte is copied in four cycles.
    rows = 0
    while count:
        if everything or (
            ptr32(new)[0] ^ ptr32(old)[0]
            or ptr32(new)[1] ^ ptr32(old)[1]
            or ptr32(new)[2] ^ ptr32(old)[2]
            or ptr32(new)[3] ^ ptr32(old)[3]
            or ptr32(new)[4] ^ ptr32(old)[4]
            or ptr32(new)[5] ^ ptr32(old)[5]
        ):
            row[2] = addresses[0]
            ptr8(uint(row) + uint(3))[0] = 0x06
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
            later = uint(row) + uint(29)
            row = old
            ptr32(row)[0] = ptr32(new)[0]
            ptr32(row)[1] = ptr32(new)[1]
            ptr32(row)[2] = ptr32(new)[2]
            ptr32(row)[3] = ptr32(new)[3]
            ptr32(row)[4] = ptr32(new)[4]
            ptr32(row)[5] = ptr32(new)[5]
            row = ptr8(later)
            rows += 1
        new = ptr8(uint(new) + uint(24))
        old = ptr8(uint(old) + uint(24))
        addresses = ptr8(uint(addresses) + uint(1))
        count -= 1
    ptr8(uint(row) + uint(2))[0] = 0x00
    ptr8(uint(row) + uint(3))[0] = 0x1E
    ptr8(uint(row) + uint(4))[0] = 0x01
    ptr8(uint(row) + uint(5))[0] = 0xFF
    ptr8(uint(row) + uint(6))[0] = 0xFF
    return rows
