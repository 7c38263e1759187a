"""The paced bit-bang loop, which has delays and so suits any MCU whose GPIO has set and clear registers.

A delay is a loop that stores 0 to a GPIO set register on each pass. These stores change no pin. Unlike an empty loop,
they cannot finish before an earlier store has reached the pins.

``prepare`` also counts on the time that the other statements take, so any edit changes the timing.
docs/internals/buses.md says how the cycles were counted.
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

_STORE_CYCLES = const(5)  # The CPU cycles of one store to a GPIO register.
# The fewest CPU cycles that four parts of the loop take. The RP2040's were counted in its machine code. For other MCUs
# only the stores are counted.
_MIN_CYCLES = (10, 30, 47, 23) if MCU == "RP2040" else (_STORE_CYCLES, _STORE_CYCLES, 2 * _STORE_CYCLES, _STORE_CYCLES)
# Indexes into _MIN_CYCLES
_DELAY_PASS = const(0)  # One pass of a delay loop.
_CLOCK_HIGH = const(1)  # The clock's high half, without its delay.
_CLOCK_LOW = const(2)  # The clock's low half, without its delay.
_DATA_SETUP = const(3)  # The part of the low half after the data is set.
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
_LOW_PASSES = const(17)  # The delay passes in the clock's low half.
_HIGH_PASSES = const(18)  # The delay passes in the clock's high half.
_READ_PASSES = const(19)  # The delay passes in each half when reading.
_PULSE_PASSES = const(20)  # The delay passes in a latch pulse.


def _delay_passes(nanos: int, megahertz: int, spent: int = 0) -> int:
    """Return how many delay passes fill at least ``nanos``. Other work already fills ``spent`` cycles of the time."""
    missing_cycles = (nanos * megahertz + 999) // 1000 - spent
    return max(0, (missing_cycles + _MIN_CYCLES[_DELAY_PASS] - 1) // _MIN_CYCLES[_DELAY_PASS])


def prepare(table: "array[int]", link: "Link", megahertz: int) -> None:
    nanos = link.write_nanos
    table[_LOW_PASSES] = max(
        _delay_passes(nanos, megahertz, _MIN_CYCLES[_CLOCK_LOW]),
        _delay_passes(min(nanos, _SETUP_NANOS), megahertz, _MIN_CYCLES[_DATA_SETUP]),
    )
    table[_HIGH_PASSES] = _delay_passes(nanos, megahertz, _MIN_CYCLES[_CLOCK_HIGH])
    # SDO is sampled before the loop's other work has ended, so for reading the delay alone must be long enough.
    table[_READ_PASSES] = _delay_passes(link.read_nanos, megahertz)
    table[_PULSE_PASSES] = _delay_passes(PULSE_MICROS * 1000, megahertz) if link.style == PULSE else 0


@micropython.viper
def loop(clock_set: ptr32, passes: int, rows: int, source: ptr8, ending: int, reply: ptr8) -> int:
    """Send rows, and read into ``reply`` unless that is 0. ``Packet`` describes ``ending``.

    The delay loops need ``clock_set`` and ``passes`` in CPU registers, which viper ensures only for a function's first
    two variables. So the first two arguments are reused. On entry, ``clock_set`` is the link's table and ``passes`` is
    ``packet.step``.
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
        latch_bit = 0  # A mask of the bit before which the latch rises, within the row's last 16 bits.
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
