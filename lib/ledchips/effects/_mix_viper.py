"""``_mix_plain`` in viper."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr32, uint


@micropython.viper
def fade(frame: ptr8, left: int, keep: int) -> int:
    while left:
        left -= 1
        frame[left] = frame[left] * keep >> 8
    return 0


@micropython.viper
def blend(frame: ptr8, other: ptr8, left: int, amount: int) -> int:
    keep = 256 - amount
    skew = (int(uint(frame)) | int(uint(other))) & 3
    while left and (skew or left & 3):  # by bytes, until whole words are left
        left -= 1
        frame[left] = frame[left] * keep + other[left] * amount >> 8
    lanes = 0x00FF00FF  # two bytes of a word, each with room for its product
    while left:
        left -= 4
        ours = ptr32(uint(left) + uint(frame))[0]
        theirs = ptr32(uint(left) + uint(other))[0]
        even = (ours & lanes) * keep + (theirs & lanes) * amount >> 8 & lanes
        odd = (ours >> 8 & lanes) * keep + (theirs >> 8 & lanes) * amount >> 8 & lanes
        ptr32(uint(left) + uint(frame))[0] = odd << 8 | even
    return 0


@micropython.viper
def blur(at: ptr8, size: int, length: int, stride: int, share: int) -> int:
    keep = 256 - 2 * share
    block = uint(at)
    end = block + uint(size)
    while block < end:
        last = block + uint(length - stride)  # from here on, a byte has no neighbour after it
        lane = stride
        while lane:
            lane -= 1
            at = ptr8(block + uint(lane))
            before = at[0]
            while uint(at) < last:
                here = at[0]
                at[0] = (at[stride] + before) * share + here * keep + 128 >> 8
                before = here
                at = ptr8(uint(at) + uint(stride))
            at[0] = (at[0] + before) * share + at[0] * keep + 128 >> 8
        block += uint(length)
    return 0


@micropython.viper
def rotate(to: ptr8, size: int, length: int, by: int, bpp: int) -> int:
    # Each pixel is fetched from ``by`` before it. That leads round in rings, which start in the first gcd(length, by).
    rings = length
    rest = by
    while rest:
        smaller = rings % rest
        rings = rest
        rest = smaller
    block = uint(to)
    end = block + uint(size)
    green = blue = white = 0
    while block < end:
        wraps = block + uint(by)
        first = block + uint(rings)
        while first > block:
            first -= uint(bpp)
            to = ptr8(first)
            red = to[0]
            if bpp > 1:
                green = to[1]
                blue = to[2]
                white = to[bpp - 1]
            source = ptr8(first + uint(length - by))
            while uint(source) != first:
                to[0] = source[0]
                if bpp > 1:
                    to[1] = source[1]
                    to[2] = source[2]
                    if bpp > 3:
                        to[3] = source[3]
                to = source
                source = ptr8(uint(to) - uint(by))
                if uint(to) < wraps:
                    source = ptr8(uint(source) + uint(length))
            to[0] = red
            if bpp > 1:
                ptr8(uint(to) + uint(1))[0] = green
                ptr8(uint(to) + uint(2))[0] = blue
                to[bpp - 1] = white
        block += uint(length)
    return 0
