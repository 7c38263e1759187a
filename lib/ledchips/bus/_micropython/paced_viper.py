"""The paced bit-bang loop, for any chip whose GPIO has set and clear registers.

A delay is a run of stores of 0 to a set register. They change nothing, and unlike an empty loop they cannot
overtake a store that is still on its way to the pins. ``set_delays`` counts on the time that the other
statements take on the RP2040, which the firmware lane checks.
"""

import micropython
from micropython import const

from ledchips.bus._base import PULSE, PULSE_MICROS
from ledchips.bus._micropython import CHIP

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from ledchips._viper_types import ptr8, ptr32, uint
    from ledchips.bus._base import Link

# The least time that the loop takes. The RP2040's figures are counted in its machine code, and docs/buses.md gives the
# reasoning behind the others.
_RP2040_PASS_CYCLES = const(10)  # one pass of a delay loop
_RP2040_HIGH_CYCLES = const(30)  # the loop's own share of the high half
_RP2040_LOW_CYCLES = const(47)  # and of the low half
_RP2040_SETUP_CYCLES = const(23)  # of which this much follows the data
_RP2350_PASS_CYCLES = const(3)
_ESP32_PASS_NANOS = const(25)
_SETUP_NANOS = const(150)  # the longest set-up time of any of the chips

# A packet's table: see bitbang.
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
_LOW_PASSES = const(16)
_HIGH_PASSES = const(17)
_READ_PASSES = const(18)
_PULSE_PASSES = const(19)
_STEP = const(20)
_CLOCKS = const(21)
_TAIL = const(22)
_IS_STREAM = const(23)


def _passes(nanos: int, megahertz: int, spent: int = 0) -> int:
    """Return the length of a delay loop. ``spent`` cycles, known on the RP2040 alone, count towards it."""
    cycles = (nanos * megahertz + 999) // 1000
    if CHIP == "RP2040":
        return max(0, -((spent - cycles) // _RP2040_PASS_CYCLES))
    if CHIP == "RP2350":
        return -(-cycles // _RP2350_PASS_CYCLES)
    return -(-nanos // _ESP32_PASS_NANOS)


def set_delays(table: "array[int]", link: "Link", megahertz: int) -> None:
    nanos = link.write_nanos
    table[_LOW_PASSES] = max(
        _passes(nanos, megahertz, _RP2040_LOW_CYCLES),
        _passes(min(nanos, _SETUP_NANOS), megahertz, _RP2040_SETUP_CYCLES),
    )
    table[_HIGH_PASSES] = _passes(nanos, megahertz, _RP2040_HIGH_CYCLES)
    # SDO is sampled part of the way through the loop's own share, so reading takes no credit for it.
    table[_READ_PASSES] = _passes(link.read_nanos, megahertz)
    table[_PULSE_PASSES] = _passes(PULSE_MICROS * 1000, megahertz) if link.style == PULSE else 0


@micropython.viper
def loop(clock_set: ptr32, passes: int, rows: int, source: ptr8, reply: ptr8) -> int:
    """Send rows, and read them into ``reply`` unless that is 0.

    Only the first two names always live in registers, so the delay loops need them: the packet's table arrives in
    the first, and is moved out of the way.
    """
    table = clock_set
    clock_clear = ptr32(table[_CLOCK_CLEAR])
    clock = table[_CLOCK_MASK]
    data_set = ptr32(table[_DATA_SET])
    data_clear = ptr32(table[_DATA_CLEAR])
    data = table[_DATA_MASK]
    latch_set = ptr32(table[_LATCH_SET])
    latch_clear = ptr32(table[_LATCH_CLEAR])
    latch = table[_LATCH_MASK]
    sdo_in = ptr32(table[_SDO_INPUT])
    sdo = 0
    low = table[_LOW_PASSES]
    high = table[_HIGH_PASSES]
    if uint(reply):
        sdo = table[_SDO_MASK]
        low = high = table[_READ_PASSES]
    rest = table[_PULSE_PASSES]
    step = table[_STEP]
    clocks = table[_CLOCKS]
    if table[_IS_STREAM]:
        step = rows * step + table[_TAIL]
        rows = 1
    clock_set = ptr32(table[_CLOCK_SET])
    latch_clear[0] = latch
    at = uint(source)
    back = uint(reply)
    while rows:
        rows -= 1
        marks = 0  # the bit of the row's last word before which the latch rises
        if clocks:
            marks = 1 if rows else 1 << clocks - 1
        left = step
        while left:
            left -= 1
            mark = 0
            if marks and left < 2:
                mark = marks >> (left << 3) & 0xFF
            byte = ptr8(at)[0]
            at += uint(1)
            heard = 0
            bit = 0x80
            while bit:
                clock_clear[0] = clock
                if byte & bit:
                    data_set[0] = data
                else:
                    data_clear[0] = data
                if mark and mark & bit:
                    latch_set[0] = latch
                passes = low
                while passes:
                    clock_set[0] = 0
                    passes -= 1
                if sdo and sdo_in[0] & sdo:
                    heard |= bit
                clock_set[0] = clock
                bit >>= 1
                passes = high
                while passes:
                    clock_set[0] = 0
                    passes -= 1
            if sdo:
                ptr8(back)[0] = heard
                back += uint(1)
        clock_clear[0] = clock
        if rest:
            latch_set[0] = latch
        passes = rest
        while passes:
            clock_set[0] = 0
            passes -= 1
        latch_clear[0] = latch
    return 0
