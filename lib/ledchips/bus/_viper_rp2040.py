"""The RP2040's unrolled bit-bang loop.

``sio[5]``, ``sio[6]`` and ``sio[7]`` set, clear and flip pins. A store takes 3 cycles, and each clock edge needs
7 since the last, so 4 or more cycles of other work stand between any two edges: the loop's own housekeeping, or
``pad = clock`` where there is none left. Any edit changes the timing, which the firmware lane checks.
"""

from array import array

import micropython

# ruff: noqa: F841

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips.bus._viper_types import ptr8, ptr32, uint


def nibbles(clock: int, data: int, latch: int) -> "array[int]":
    """Return four stores for each nibble. A store drops the clock, and flips the data if the bit differs.

    First come 16 high nibbles, whose first store only sets the data. Then come 32 low nibbles, each with the
    bit before it. With a latch, those follow twice more: raising it for the last clock, and for the last two.
    """
    table = array("I")
    for clocks in range(-1, 3 if latch else 1):
        for bits in range(16 if clocks < 0 else 32):
            changes = bits ^ bits >> 1
            for left in (4, 3, 2, 1):
                flips = data * (changes >> left - 1 & 1) | latch * (left == clocks)
                table.append(flips if clocks < 0 and left == 4 else flips | clock)
    return table


@micropython.viper
def burst(sio: ptr32, flips: ptr32, rows: int, source: ptr8, reply: ptr8) -> int:
    """Like ``_viper_gpio.paced``, for writing with 0 to 2 clocks under the latch.

    On entry ``sio`` is the packet's table and ``flips`` the one from ``nibbles``. It looks one byte past the last
    that it sends.
    """
    step = sio[16]
    clocks = sio[17]
    if sio[19] == 0:  # a stream
        step = rows * step + sio[18]
        rows = 1
    clock = sio[2]
    both = sio[5] | clock
    idle = sio[8] | clock
    sio = ptr32(uint(sio[0]) - uint(0x14))
    sio[6] = idle
    table = uint(flips)
    at = uint(source)
    flips = ptr32(uint(source[0] & 0xF0) + table)
    while rows:
        rows -= 1
        left = step - 1
        low_table = table + uint(0x100)
        ending = 0
        while True:
            while left:
                sio[6] = both
                sio[5] = flips[0]
                left -= 1
                sio[5] = clock
                pad = clock
                sio[7] = flips[1]
                pad = clock
                sio[5] = clock
                pad = clock
                sio[7] = flips[2]
                pad = clock
                sio[5] = clock
                pad = clock
                sio[7] = flips[3]
                flips = ptr32(ptr8(at)[0] << 4 & 0x1F0)
                sio[5] = clock
                flips = ptr32(uint(flips) + low_table)
                sio[7] = flips[0]
                at += uint(1)
                sio[5] = clock
                pad = clock
                sio[7] = flips[1]
                pad = clock
                sio[5] = clock
                pad = clock
                sio[7] = flips[2]
                pad = clock
                sio[5] = clock
                pad = clock
                sio[7] = flips[3]
                flips = ptr32(uint(ptr8(at)[0] & 0xF0) + table)
                sio[5] = clock
            if ending:
                break
            ending = left = 1
            if clocks:
                low_table += uint(0x200 if rows else clocks << 9)
        sio[6] = idle
    return 0
