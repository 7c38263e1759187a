"""The PIO programs and their packets, for both runtimes.

The state machine takes 16-bit words, high byte first. Each row starts with two of them: how many bits to send with
the latch low, less one; and how many with it high, or for other latch styles 1. A 0 there asks for a read, which
pushes a word for each one sent. The clock is the side-set pin, data the OUT pin, the latch the SET pin and SDO the
IN pin. Between rows the machine waits at its first instruction with every pin but data low.
"""

from ledchips._compat import const
from ledchips._leds import put
from ledchips.bus._bus import COUNTED, PULSE, STREAM, Link, Packet
from ledchips.errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

HEADER = const(4)

_JMP = const(0x0000)
_JMP_X_DOWN = const(0x0040)
_JMP_Y_ZERO = const(0x0060)
_JMP_Y_DOWN = const(0x0080)
_IN_PIN = const(0x4001)
_OUT_PIN = const(0x6001)
_OUT_X = const(0x6030)
_OUT_Y = const(0x6050)
_NOP = const(0xA042)
_SET_PIN = const(0xE000)
_SET_X = const(0xE020)
_MOST_TICKS = const(16)


def program(style: int, ticks: int, reads: bool) -> "list[tuple[int, int, int]]":
    """Return (instruction, clock level, delay) for a clock that is ``ticks`` low and as long high."""
    half = ticks - 1
    ending = {
        STREAM: [],
        # The pulse lasts 8 halves of at least 400 ns, which covers the chips' 3 us.
        PULSE: [(_SET_X | 7, 0, 0), (_SET_PIN | 1, 0, 0), (_JMP_X_DOWN | 7, 0, half), (_SET_PIN, 0, 0)],
        COUNTED: [
            (_JMP_Y_DOWN | 7, 0, 0),
            (_JMP, 0, 0),
            (_SET_PIN | 1, 0, 0),
            (_OUT_PIN, 0, half - 1),
            (_JMP_Y_DOWN | 7, 1, half),
            (_SET_PIN, 0, 0),
        ],
    }[style]
    return (
        [(_OUT_X, 0, 0), (_OUT_Y, 0, 0)]
        + [(_OUT_PIN, 0, half - 1), (_JMP_Y_ZERO | 6 + len(ending), 0, 0), (_JMP_X_DOWN | 2, 1, half)]
        + ending
        + [(_JMP, 0, 0), (_IN_PIN if reads else _NOP, 0, 0), (_JMP | 4, 0, 0)]
    )


def cycles(nanos: int, hertz: int) -> int:
    """Return how many CPU cycles last at least that long."""
    return (nanos * ((hertz + 999_999) // 1_000_000) + 999) // 1000


def ticks_for(nanos: int, hertz: int) -> int:
    """Return the ticks in half a clock. Dividers are whole numbers, so that no edge jitters."""
    needed = cycles(nanos, hertz)
    divider = -(-needed // _MOST_TICKS)
    return max(2, -(-needed // divider))


class HeaderLink(Link):
    """Makes packets with room for the headers."""

    path = "pio"
    _pins: "Any"
    _most_bytes = 0

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        packet = Packet(rows, step, clocks, tail, HEADER, HEADER if self.style else 0)
        for row in range(rows if self.style else 1):
            under_latch = clocks if row == rows - 1 else min(1, clocks)
            put(packet.data, row * packet.stride, step * 8 - under_latch - 1)
            put(packet.data, row * packet.stride + 2, under_latch or 1)
        self._most_bytes = max(self._most_bytes, len(packet.data))
        return packet

    def words(self, packet: Packet, rows: int) -> int:
        """Return the length of a transfer, headers included. A STREAM's one header is made to fit."""
        if self.style:
            return rows * packet.stride >> 1
        rows = rows * packet.step + packet.tail >> 1
        data = packet.data
        data[0] = rows - 1 >> 4  # 16 * rows - 1, high byte first
        data[1] = rows * 16 - 1 & 0xFF
        return rows + 2

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self.wait()
        packet.data[3] = 0
        try:
            self._exchange(packet, reply)
            self.wait()
        except KeyboardInterrupt:  # nobody would take the replies, and the machine would stall
            self._abort()
            raise
        finally:
            packet.data[3] = 1

    def _exchange(self, packet: Packet, reply: bytearray) -> None:
        raise NotImplementedError

    def _linger(self) -> None:
        """Wait for a transfer that is known to be under way."""
        started = self._pins.ticks_ms()
        while self.busy():
            self._bound(started, False)

    def _bound(self, started: int, reading: bool) -> None:
        """Give up on a transfer that has had four times as long as the longest packet needs."""
        limit = 50 + self._most_bytes * (self.read_nanos // 64 + 1) // 240
        if self._pins.ticks_diff(self._pins.ticks_ms(), started) > limit and (reading or self.busy()):
            self.stale += 1
            self._abort()
            raise BusError("the PIO transfer did not end: is something else using its state machine or DMA channel?")

    def _abort(self) -> None:
        """Stop a stuck transfer, and leave the link usable."""
        self.configure(self.style, self.write_nanos, self.read_nanos)
