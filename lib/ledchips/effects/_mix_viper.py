"""The viper version of ``_mix_plain``, which documents the functions."""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr32, uint


@micropython.viper
def fade(frame: ptr8, remaining: int, keep: int) -> int:
    while remaining:
        remaining -= 1
        frame[remaining] = frame[remaining] * keep >> 8
    return 0


@micropython.viper
def blend(frame: ptr8, other: ptr8, remaining: int, amount: int) -> int:
    keep = 256 - amount
    unaligned = (int(uint(frame)) | int(uint(other))) & 3
    # Blend single bytes until only whole words remain. If either buffer is unaligned, this loop does all the work.
    while remaining and (unaligned or remaining & 3):
        remaining -= 1
        mixed = frame[remaining] * keep + other[remaining] * amount >> 8
        if mixed == frame[remaining] and mixed < other[remaining]:
            mixed += 1
        frame[remaining] = mixed
    mask = 0x00FF00FF  # This selects two of a word's four bytes, so that one multiplication can scale both.
    while remaining:
        remaining -= 4
        word = ptr32(uint(remaining) + uint(frame))[0]
        other_word = ptr32(uint(remaining) + uint(other))[0]
        ours = word & mask
        theirs = other_word & mask
        even = ours * keep + theirs * amount >> 8 & mask
        # Add 1 to each byte that should rise but was rounded back to its old value. Both bytes are tested at once:
        # x + (255 - ours) carries into bit 8 exactly when x > ours. The XOR then finds the bytes where
        # theirs > ours is true but even > ours is false.
        complement = ours ^ mask
        even += (theirs + complement ^ even + complement) >> 8 & mask
        ours = word >> 8 & mask
        theirs = other_word >> 8 & mask
        odd = ours * keep + theirs * amount >> 8 & mask
        complement = ours ^ mask
        odd += (theirs + complement ^ odd + complement) >> 8 & mask
        ptr32(uint(remaining) + uint(frame))[0] = odd << 8 | even
    return 0


@micropython.viper
def blur(byte: ptr8, size: int, length: int, stride: int, share: int) -> int:
    block = uint(byte)
    end = block + uint(size)
    while block < end:
        last = block + uint(length - stride)  # The bytes from address ``last`` on have no next neighbour in the block.
        column = stride
        while column:
            column -= 1
            byte = ptr8(block + uint(column))
            inflow = 0
            while uint(byte) < last:
                outflow = (byte[0] - byte[stride]) * share
                if outflow > 0:
                    outflow -= 1
                outflow = outflow + 128 >> 8
                byte[0] = byte[0] + inflow - outflow
                inflow = outflow
                byte = ptr8(uint(byte) + uint(stride))
            byte[0] = byte[0] + inflow
        block += uint(length)
    return 0


@micropython.viper
def rotate(dest: ptr8, size: int, length: int, by: int, bpp: int) -> int:
    # This is the "juggling" algorithm for rotating an array in place. A pixel is replaced by the pixel ``by`` bytes
    # before it, which is replaced in turn, until the cycle returns to its start. One such cycle starts at each pixel
    # in the first gcd(length, by) bytes.
    gcd = length
    divisor = by
    while divisor:
        remainder = gcd % divisor
        gcd = divisor
        divisor = remainder
    block = uint(dest)
    end = block + uint(size)
    green = blue = white = 0
    while block < end:
        wrap_below = block + uint(by)
        first = block + uint(gcd)
        while first > block:
            first -= uint(bpp)
            dest = ptr8(first)
            red = dest[0]
            if bpp > 1:
                green = dest[1]
                blue = dest[2]
                white = dest[bpp - 1]
            source = ptr8(first + uint(length - by))
            while uint(source) != first:
                dest[0] = source[0]
                if bpp > 1:
                    dest[1] = source[1]
                    dest[2] = source[2]
                    if bpp > 3:
                        dest[3] = source[3]
                dest = source
                source = ptr8(uint(dest) - uint(by))
                if uint(dest) < wrap_below:
                    source = ptr8(uint(source) + uint(length))
            dest[0] = red
            if bpp > 1:
                # The next two stores use index 0: MicroPython 1.25 on Xtensa can miscompile other constant indexes.
                ptr8(uint(dest) + uint(1))[0] = green
                ptr8(uint(dest) + uint(2))[0] = blue
                dest[bpp - 1] = white
        block += uint(length)
    return 0
