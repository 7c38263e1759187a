"""The paced bit-bang loop, which has delays and so suits any MCU whose GPIO has set and clear registers.

A delay is a run of stores of 0 to a set register. They change nothing, and unlike an empty loop they cannot
overtake a store that is still on its way to the pins. ``prepare`` also counts on the time that the other
statements take, so any edit changes the timing: docs/internals/buses.md says how it was counted.
"""

import micropython

from ledchips._compat import const
from ledchips.bus import PULSE, PULSE_MICROS
from ledchips.bus._micropython import MCU

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from ledchips._viper_types import ptr8, ptr32, uint
    from ledchips.bus import Link

# _CYCLES holds the fewest cycles that four things take: one pass of a delay, the clock's high half without its delay,
# the low half without its delay, and the part of the low half after the data is set. The RP2040's were counted in its
# machine code. For other MCUs only the stores are counted.
_STORE_CYCLES = const(5)
_CYCLES = (10, 30, 47, 23) if MCU == "RP2040" else (_STORE_CYCLES, _STORE_CYCLES, 2 * _STORE_CYCLES, _STORE_CYCLES)
_PASS = const(0)
_HIGH = const(1)
_LOW = const(2)
_SETUP = const(3)
# The data set-up time of the BD2808 and the STP1612PW05. A BD1837x needs 150 ns, which its longer low half gives.
_SETUP_NANOS = const(50)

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
_SDO_INPUT = const(14)
_SDO_MASK = const(15)
_STYLE = const(16)  # The latch style, which is 0 for a STREAM.
_LOW_PASSES = const(17)
_HIGH_PASSES = const(18)
_READ_PASSES = const(19)
_PULSE_PASSES = const(20)


def _passes(nanos: int, megahertz: int, spent: int = 0) -> int:
    """Return the passes of a delay that, with ``spent`` cycles of other work, lasts at least ``nanos``."""
    missing_cycles = (nanos * megahertz + 999) // 1000 - spent
    return max(0, (missing_cycles + _CYCLES[_PASS] - 1) // _CYCLES[_PASS])


def prepare(table: "array[int]", link: "Link", megahertz: int) -> None:
    nanos = link.write_nanos
    table[_LOW_PASSES] = max(
        _passes(nanos, megahertz, _CYCLES[_LOW]), _passes(min(nanos, _SETUP_NANOS), megahertz, _CYCLES[_SETUP])
    )
    table[_HIGH_PASSES] = _passes(nanos, megahertz, _CYCLES[_HIGH])
    # SDO is sampled before the loop's other work has ended, so for reading the delay alone must be long enough.
    table[_READ_PASSES] = _passes(link.read_nanos, megahertz)
    table[_PULSE_PASSES] = _passes(PULSE_MICROS * 1000, megahertz) if link.style == PULSE else 0


@micropython.viper
def loop(clock_set: ptr32, passes: int, rows: int, source: ptr8, ending: int, reply: ptr8) -> int:
    """Send rows, and read into ``reply`` unless that is 0. ``Packet`` describes ``ending``.

    Viper keeps only the first two variables in registers, and the delays need both. So the first two arguments are
    named for their later use: ``clock_set`` arrives holding the link's table, and ``passes`` the packet's step.
    """
    step = passes
    clock_clear = ptr32(clock_set[_CLOCK_CLEAR])
    clock = clock_set[_CLOCK_MASK]
    data_set = ptr32(clock_set[_DATA_SET])
    data_clear = ptr32(clock_set[_DATA_CLEAR])
    data = clock_set[_DATA_MASK]
    latch_set = ptr32(clock_set[_LATCH_SET])
    latch_clear = ptr32(clock_set[_LATCH_CLEAR])
    latch = clock_set[_LATCH_MASK]
    sdo_in = ptr32(clock_set[_SDO_INPUT])
    sdo = 0
    low = clock_set[_LOW_PASSES]
    high = clock_set[_HIGH_PASSES]
    if uint(reply):
        sdo = clock_set[_SDO_MASK]
        low = high = clock_set[_READ_PASSES]
    pulse_passes = clock_set[_PULSE_PASSES]
    if not clock_set[_STYLE]:
        step = rows * step + ending
        rows = 1
        ending = 0
    clock_set = ptr32(clock_set[_CLOCK_SET])
    latch_clear[0] = latch
    while rows:
        rows -= 1
        latch_bit = 0  # The latch rises before this bit of the row's last word.
        if ending:
            latch_bit = 1 if rows else 1 << ending - 1
        left = step
        while left:
            left -= 1
            latch_bit_in_byte = 0
            if latch_bit and left < 2:
                latch_bit_in_byte = latch_bit >> (left << 3) & 0xFF
            byte = source[0]
            source = ptr8(uint(source) + uint(1))
            received = 0
            bit = 0x80
            while bit:
                clock_clear[0] = clock
                if byte & bit:
                    data_set[0] = data
                else:
                    data_clear[0] = data
                if latch_bit_in_byte and latch_bit_in_byte & bit:
                    latch_set[0] = latch
                passes = low
                while passes:
                    clock_set[0] = 0
                    passes -= 1
                if sdo and sdo_in[0] & sdo:
                    received |= bit
                clock_set[0] = clock
                bit >>= 1
                passes = high
                while passes:
                    clock_set[0] = 0
                    passes -= 1
            if sdo:
                reply[0] = received
                reply = ptr8(uint(reply) + uint(1))
        clock_clear[0] = clock
        if pulse_passes:
            latch_set[0] = latch
        passes = pulse_passes
        while passes:
            clock_set[0] = 0
            passes -= 1
        latch_clear[0] = latch
    return 0
