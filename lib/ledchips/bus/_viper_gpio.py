"""The paced bit-bang loop, for any chip whose GPIO has set and clear registers.

A delay is a run of stores of 0 to a set register. They change nothing, and unlike an empty loop they cannot
overtake a store that is still on its way to the pins. ``_mp_bitbang`` counts on the time that the other
statements take on the RP2040, which the firmware lane checks.
"""

import micropython
from machine import freq

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ledchips.bus._viper_types import ptr8, ptr32, uint


@micropython.native
def send(packet: "Any", rows: int) -> None:
    """``Link.send``, which as bytecode would take as long as 40 more bits."""
    hertz, loop, second, table, data, pace = packet.views
    if freq() != hertz:
        pace(packet)
        send(packet, rows)
    else:
        loop(table, second, rows, data, 0)


@micropython.viper
def paced(out: ptr32, n: int, rows: int, source: ptr8, reply: ptr8) -> int:
    """Send rows, and read them into ``reply`` unless that is 0. On entry ``out`` is the packet's table.

    Only the first two names always live in registers, so the delay loops take them over.
    """
    clock_clear = ptr32(out[1])
    clock = out[2]
    data_set = ptr32(out[3])
    data_clear = ptr32(out[4])
    data = out[5]
    latch_set = ptr32(out[6])
    latch_clear = ptr32(out[7])
    latch = out[8]
    sdo_in = ptr32(out[9])
    sdo = 0
    low = out[12]
    high = out[13]
    if uint(reply):
        sdo = out[11]
        low = high = out[14]
    rest = out[15]
    step = out[16]
    clocks = out[17]
    if out[19] == 0:  # a stream
        step = rows * step + out[18]
        rows = 1
    out = ptr32(out[0])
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
                n = low
                while n:
                    out[0] = 0
                    n -= 1
                if sdo and sdo_in[0] & sdo:
                    heard |= bit
                out[0] = clock
                bit >>= 1
                n = high
                while n:
                    out[0] = 0
                    n -= 1
            if sdo:
                ptr8(back)[0] = heard
                back += uint(1)
        clock_clear[0] = clock
        if rest:
            latch_set[0] = latch
        n = rest
        while n:
            out[0] = 0
            n -= 1
        latch_clear[0] = latch
    return 0
