"""The bit-bang loop for writing at full speed on the RP2350 and the ESP32 family. It has no delay loops.

Each half of a clock period lasts three register stores, and the data's set-up time lasts two. The timing needs each
store to take 5 cycles. On the RP2350 that holds only if the compiler fetches the store's address and mask from the
stack, so neither may be among the first three variables. docs/internals/buses.md gives the reasoning.
"""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr32, uint

# Indexes into the link's table, which bitbang.py describes
_CLOCK_SET = const(0)
_CLOCK_CLEAR = const(1)
_CLOCK_MASK = const(3)
_DATA_SET = const(4)
_DATA_CLEAR = const(5)
_DATA_MASK = const(7)
_LATCH_SET = const(8)
_LATCH_CLEAR = const(9)
_LATCH_MASK = const(11)
_STYLE = const(16)  # The latch style, which is 0 for a STREAM.


def prepare(table: object, link: object, megahertz: int) -> None:
    """Do nothing, since this loop does not depend on the CPU's frequency."""


@micropython.viper
def loop(table: ptr32, bit: int, rows: int, source: ptr8, ending: int, reply: ptr8) -> int:
    """Write rows as ``paced_viper.loop`` does, for a STREAM or a COUNTED latch. On entry ``bit`` is ``packet.step``."""
    step = bit
    if not table[_STYLE]:
        step = rows * step + ending
        rows = 1
        ending = 0
    clock = table[_CLOCK_MASK]
    rise = ptr32(table[_CLOCK_SET])
    fall = ptr32(table[_CLOCK_CLEAR])
    data = table[_DATA_MASK]
    one = ptr32(table[_DATA_SET])
    zero = ptr32(table[_DATA_CLEAR])
    latch = table[_LATCH_MASK]
    latch_set = ptr32(table[_LATCH_SET])
    latch_clear = ptr32(table[_LATCH_CLEAR])
    latch_clear[0] = latch
    while rows:
        rows -= 1
        latch_clocks = 1 if rows else ending  # The number of clocks under the latch.
        latch_byte = latch_clocks + 7 >> 3  # The byte in which the latch rises, counted from the end.
        left = step
        while left:
            latch_bit = 0
            if left == latch_byte:
                latch_bit = 1 << (latch_clocks - 1 & 7)
            left -= 1
            byte = source[0]
            source = ptr8(uint(source) + uint(1))
            bit = 0x80
            while True:
                while bit ^ latch_bit:
                    fall[0] = clock
                    if byte & bit:
                        one[0] = data
                    else:
                        zero[0] = data
                    fall[0] = clock
                    rise[0] = clock
                    rise[0] = clock
                    rise[0] = clock
                    bit >>= 1
                if not latch_bit:
                    break
                latch_set[0] = latch
                latch_bit = 0
        fall[0] = clock
        latch_clear[0] = latch
    return 0
