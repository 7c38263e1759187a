"""The RP2040's unrolled bit-bang loop.

A store takes 3 cycles, and each clock edge needs
7 since the last, so 4 or more cycles of other work stand between any two edges: the loop's own housekeeping, or
``pad = clock`` where there is none left. Any edit changes the timing, which the firmware lane checks.
"""

from array import array

import micropython
from micropython import const

# ruff: noqa: F841

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr32, uint

# A packet's table: see bitbang.
_CLOCK_SET = const(0)
_CLOCK_MASK = const(3)
_DATA_MASK = const(7)
_LATCH_MASK = const(11)
_STEP = const(20)
_CLOCKS = const(21)
_TAIL = const(22)
_IS_STREAM = const(23)

# SIO's GPIO_OUT registers, in words from its base
_SET = const(5)
_CLEAR = const(6)
_FLIP = const(7)

# The parts of the flips, at 16 bytes a nibble
_HIGH_BYTES = const(0x100)
_LOW_BYTES = const(0x200)


def flips_for(table: "array[int]", counted: bool) -> "array[int]":
    """Return four stores for each nibble. A store drops the clock, and flips the data if the bit differs.

    First come 16 high nibbles, whose first store only sets the data. Then come 32 low nibbles, each with the
    bit before it. With a COUNTED latch, those follow twice more: raising it for the last clock, and for the last two.
    """
    clock, data = table[_CLOCK_MASK], table[_DATA_MASK]
    latch = table[_LATCH_MASK] if counted else 0
    flips = array("I")
    for clocks in range(-1, 3 if latch else 1):
        for bits in range(16 if clocks < 0 else 32):
            changes = bits ^ bits >> 1
            for left in (4, 3, 2, 1):
                flip = data * (changes >> left - 1 & 1) | latch * (left == clocks)
                flips.append(flip if clocks < 0 and left == 4 else flip | clock)
    return flips


@micropython.viper
def loop(sio: ptr32, flips: ptr32, rows: int, source: ptr8, reply: ptr8) -> int:
    """Like the paced loop, for writing with 0 to 2 clocks under the latch.

    It looks one byte past the last that it sends. The packet's table arrives in ``sio``, whose register the stores
    need.
    """
    table = sio
    step = table[_STEP]
    clocks = table[_CLOCKS]
    if table[_IS_STREAM]:
        step = rows * step + table[_TAIL]
        rows = 1
    clock = table[_CLOCK_MASK]
    both = table[_DATA_MASK] | clock
    idle = table[_LATCH_MASK] | clock
    sio = ptr32(uint(table[_CLOCK_SET]) - uint(4 * _SET))
    sio[_CLEAR] = idle
    high_flips = uint(flips)
    at = uint(source)
    flips = ptr32(uint(source[0] & 0xF0) + high_flips)
    while rows:
        rows -= 1
        left = step - 1
        low_flips = high_flips + uint(_HIGH_BYTES)
        ending = 0
        while True:
            while left:
                sio[_CLEAR] = both
                sio[_SET] = flips[0]
                left -= 1
                sio[_SET] = clock
                pad = clock
                sio[_FLIP] = flips[1]
                pad = clock
                sio[_SET] = clock
                pad = clock
                sio[_FLIP] = flips[2]
                pad = clock
                sio[_SET] = clock
                pad = clock
                sio[_FLIP] = flips[3]
                flips = ptr32(ptr8(at)[0] << 4 & 0x1F0)
                sio[_SET] = clock
                flips = ptr32(uint(flips) + low_flips)
                sio[_FLIP] = flips[0]
                at += uint(1)
                sio[_SET] = clock
                pad = clock
                sio[_FLIP] = flips[1]
                pad = clock
                sio[_SET] = clock
                pad = clock
                sio[_FLIP] = flips[2]
                pad = clock
                sio[_SET] = clock
                pad = clock
                sio[_FLIP] = flips[3]
                flips = ptr32(uint(ptr8(at)[0] & 0xF0) + high_flips)
                sio[_SET] = clock
            if ending:
                break
            ending = left = 1
            if clocks:
                low_flips += uint(_LOW_BYTES if rows else clocks * _LOW_BYTES)
        sio[_CLEAR] = idle
    return 0
