"""The RP2040's unrolled bit-bang loop.

Clock edges must be at least 7 cycles apart, and a store takes 3. The loop's own housekeeping fills the other 4. Where
there is none left to do, ``pad = clock`` serves as a delay. Any edit changes the timing, which the firmware tests
check.
"""

import micropython

from ledchips._compat import const

# ruff: noqa: F841

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from ledchips._viper_types import ptr8, ptr32, uint

# Indexes into the link's table, which bitbang.py describes
_CLOCK_SET = const(0)
_CLOCK_MASK = const(3)
_DATA_MASK = const(7)
_LATCH_MASK = const(11)
_STYLE = const(16)  # The latch style, which is 0 for a STREAM.
_FLIPS = const(22)  # The start of the XOR masks that ``prepare`` appends.

# The word offsets of GPIO_OUT_SET, GPIO_OUT_CLR and GPIO_OUT_XOR in the RP2040's SIO block
_SET = const(5)
_CLEAR = const(6)
_FLIP = const(7)

_NIBBLE = const(4)  # The bits in a nibble.
_TABLE_SHIFT = const(8)  # Each table of XOR masks takes 1 << 8 bytes: 16 bytes for each value of a nibble.


def prepare(table: "array[int]", link: object, megahertz: int) -> None:
    """Append a lookup table with four GPIO masks for each value of a nibble, one for each bit.

    The first mask sets the data pin. The other three are XOR masks, which drop the clock and flip the data if needed.

    With a latch, four more such tables follow. Extra table ``n`` also raises the latch for the nibble's last ``n``
    clocks.
    """
    if len(table) == _FLIPS:
        flips = table[:0]
        latch = table[_LATCH_MASK]
        for latch_clocks in range(1 + _NIBBLE if latch else 1):
            for bits in range(1 << _NIBBLE):
                for left in range(_NIBBLE, 0, -1):
                    flip = table[_DATA_MASK] * ((bits ^ bits >> 1) >> left - 1 & 1)
                    flips.append(flip | table[_CLOCK_MASK] * (left < _NIBBLE) | latch * (left == latch_clocks))
        table.extend(flips)  # A single call, so that an interrupt cannot leave the table half extended.


@micropython.viper
def loop(sio: ptr32, flips: ptr32, rows: int, source: ptr8, ending: int, reply: ptr8) -> int:
    """Write rows as ``paced_viper.loop`` does, for a STREAM or a COUNTED latch. It reads ``source`` one byte ahead.

    The stores need ``sio`` and ``flips`` in CPU registers, which viper ensures only for a function's first two
    variables. So the first two arguments are reused. On entry, ``sio`` is the link's table and ``flips`` is
    ``packet.step``.
    """
    step = int(uint(flips))
    if not sio[_STYLE]:
        step = rows * step + ending
        rows = 1
        ending = 0
    clock = sio[_CLOCK_MASK]
    both = sio[_DATA_MASK] | clock
    idle = sio[_LATCH_MASK] | clock
    no_latch_flips = uint(sio) + uint(4 * _FLIPS)
    sio = ptr32(sio[_CLOCK_SET] - 4 * _SET)
    sio[_CLEAR] = idle
    while rows:
        rows -= 1
        latch_clocks = ending  # The number of clocks under the latch.
        if rows:
            latch_clocks = 1
        latch_bytes = latch_clocks + 7 >> 3  # The bytes with clocks under the latch are sent one at a time.
        left = step - latch_bytes
        high_flips = no_latch_flips
        low_flips = no_latch_flips
        while True:
            flips = ptr32(uint(source[0] & 0xF0) + high_flips)
            while left:
                sio[_CLEAR] = both
                sio[_SET] = flips[0]
                pad = clock
                sio[_SET] = clock
                left -= 1
                sio[_FLIP] = flips[1]
                pad = clock
                sio[_SET] = clock
                pad = clock
                sio[_FLIP] = flips[2]
                pad = clock
                sio[_SET] = clock
                pad = clock
                sio[_FLIP] = flips[3]
                flips = ptr32(source[0] << _NIBBLE & 0xF0)
                sio[_SET] = clock
                flips = ptr32(uint(flips) + low_flips)
                sio[_CLEAR] = both
                sio[_SET] = flips[0]
                source = ptr8(uint(source) + uint(1))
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
                flips = ptr32(uint(source[0] & 0xF0) + high_flips)
                sio[_SET] = clock
            if not latch_bytes:
                break
            latch_bytes -= 1
            left = 1
            latch_clocks -= latch_bytes << 3
            high_flips = no_latch_flips
            low_flips = no_latch_flips
            if latch_clocks > _NIBBLE:
                high_flips += uint(latch_clocks - _NIBBLE << _TABLE_SHIFT)
            else:
                low_flips += uint(latch_clocks << _TABLE_SHIFT)
            latch_clocks = 0
        sio[_CLEAR] = idle
    return 0
