"""``_plain_chain`` in viper. ``_viper_bd2808`` tells why stores have no index but 0."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips.bus._viper_types import ptr8, ptr16, uint


@micropython.viper
def encode(new: ptr8, old: ptr8, rows: ptr8, layout: ptr16, everything: int) -> int:
    count = layout[0]
    stride = uint(layout[1])
    bits = layout[2]
    increment = layout[5]
    mask = (1 << bits) - 1
    height = 14 if bits == 6 else 7
    longest = 0
    while count:
        count -= 1
        at = uint(rows) + uint(count << 1)
        free = height
        lit = switched = word = shift = 0
        address = layout[3]
        changed = everything
        channel = 12
        while channel:
            level = new[0]
            lit >>= 1
            if level:
                lit |= 0x800
                word |= level - 1 << shift
                if level ^ old[0]:
                    changed = 1
                    if old[0] == 0:
                        switched |= 0x1000
            elif old[0]:
                switched |= 0x1000
                if everything == 0:
                    word |= old[0] - 1 << shift
            switched >>= 1
            old[0] = level
            new = ptr8(uint(new) + uint(1))
            old = ptr8(uint(old) + uint(1))
            channel -= 1
            shift += 6
            if shift == bits:
                if changed:
                    word |= address
                    ptr8(at)[0] = word >> 8
                    ptr8(at + uint(1))[0] = word
                    at += stride
                    free -= 1
                address += increment
                word = shift = 0
                changed = everything
        if everything:
            switched = 0xFFF
        address = layout[4]
        while switched:
            if switched & mask:
                word = address | lit & mask
                ptr8(at)[0] = word >> 8
                ptr8(at + uint(1))[0] = word
                at += stride
                free -= 1
            address += increment
            lit >>= bits
            switched >>= bits
        if height - free > longest:
            longest = height - free
        while free:
            ptr8(at)[0] = layout[6] >> 8
            ptr8(at + uint(1))[0] = layout[6]
            at += stride
            free -= 1
    return longest
