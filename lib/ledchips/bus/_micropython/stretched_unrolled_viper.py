"""The RP2040's bit-bang loop for a STREAM, at CPU frequencies where ``unrolled_viper`` would clock too fast.

This loop has time to compute each store's mask, and so needs no lookup table. It has two speeds. Unrolled code leaves
at least 11 cycles between clock edges, and a loop over the bits leaves at least 19. ``pad = clock`` is a delay of 4
cycles. Any edit changes the timing, which the firmware tests check.
"""

import micropython

from ledchips._compat import const

# ruff: noqa: F841

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from ledchips._viper_types import ptr8, ptr32, uint
    from ledchips.bus import Link

# The word offsets of GPIO_OUT_SET, GPIO_OUT_CLR and GPIO_OUT_XOR in the RP2040's SIO block
_SET = const(5)
_CLEAR = const(6)
_FLIP = const(7)

_UNROLLED_CYCLES = const(11)  # The unrolled code's half clock period, in CPU cycles.

# Indexes into the link's table, which bitbang.py describes
_CLOCK_SET = const(0)
_CLOCK_MASK = const(3)
_DATA_MASK = const(7)
_USE_UNROLLED = const(21)  # Whether the unrolled code is slow enough for the chip.


def prepare(table: "array[int]", link: "Link", megahertz: int) -> None:
    table[_USE_UNROLLED] = link.write_nanos * megahertz <= _UNROLLED_CYCLES * 1000


@micropython.viper
def loop(sio: ptr32, flip: int, rows: int, source: ptr8, ending: int, reply: ptr8) -> int:
    """Write a STREAM as ``paced_viper.loop`` does. One store drops the clock and, if needed, flips the data pin.

    The stores need ``sio`` and ``flip`` in CPU registers, which viper ensures only for a function's first two
    variables. So the first two arguments are reused. On entry, ``sio`` is the link's table and ``flip`` is
    ``packet.step``.
    """
    left = rows * flip + ending
    unrolled = sio[_USE_UNROLLED]
    clock = sio[_CLOCK_MASK]
    data = sio[_DATA_MASK]
    both = clock | data
    sio = ptr32(sio[_CLOCK_SET] - 4 * _SET)
    while left:
        flip = source[0]
        changes = flip ^ flip << 1  # Bit n says whether the data changes after bit n.
        sio[_CLEAR] = both
        sio[_SET] = (flip >> 7) * data
        if unrolled:
            flip = changes >> 7 & 1
            sio[_SET] = clock
            sio[_FLIP] = flip * data | clock
            flip = changes >> 6 & 1
            sio[_SET] = clock
            sio[_FLIP] = flip * data | clock
            flip = changes >> 5 & 1
            sio[_SET] = clock
            sio[_FLIP] = flip * data | clock
            flip = changes >> 4 & 1
            sio[_SET] = clock
            sio[_FLIP] = flip * data | clock
            flip = changes >> 3 & 1
            sio[_SET] = clock
            sio[_FLIP] = flip * data | clock
            flip = changes >> 2 & 1
            sio[_SET] = clock
            sio[_FLIP] = flip * data | clock
            flip = changes >> 1 & 1
            sio[_SET] = clock
            sio[_FLIP] = flip * data | clock
        else:
            bit = 7
            while bit:
                flip = changes >> bit & 1
                sio[_SET] = clock
                bit -= 1
                sio[_FLIP] = flip * data | clock
        left -= 1
        source = ptr8(uint(source) + uint(1))
        sio[_SET] = clock
    pad = clock
    pad = clock
    pad = clock
    sio[_CLEAR] = clock
    return 0
