"""The PIO programs and their packets, for both runtimes.

The state machine takes 16-bit words, high byte first. Each row starts with two of them: how many bits to send with
the latch low, less one; and how many with it high, or for other latch styles 1. A 0 there asks for a read, which
pushes a word for each one sent. The clock is the side-set pin, data the OUT pin, the latch the SET pin and SDO the
IN pin. Between rows the machine waits at its first instruction with every pin but data low.
"""

from ledchips._compat import const
from ledchips.bus import COUNTED, PULSE, STREAM, Link, Packet, put
from ledchips.errors import BusError

_HEADER_BYTES = const(4)
_SECOND_WORD = const(2)  # where in a header it starts
_PATIENCE = const(4)  # times as long as the longest packet needs
_SLACK_MILLIS = const(50)
ANY_NANOS = const(50)  # for the program that reserves a state machine until a driver comes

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
_MOST_TICKS = const(16)  # an instruction and the longest delay

# Places in the program
_AT_BIT = const(2)
_AT_RISE = const(4)
_AT_ENDING = const(5)
_AT_REPEAT = const(7)  # the loop within either ending
_PULSE_HALVES = const(8)  # of at least 400 ns each, which covers PULSE_MICROS


def program(style: int, ticks: int, reads: bool) -> "list[tuple[int, int, int]]":
    """Return (instruction, clock level, delay) for a clock that is ``ticks`` low and as long high."""
    half = ticks - 1
    ending = {
        STREAM: [],
        PULSE: [
            (_SET_X | _PULSE_HALVES - 1, 0, 0),
            (_SET_PIN | 1, 0, 0),
            (_JMP_X_DOWN | _AT_REPEAT, 0, half),
            (_SET_PIN, 0, 0),
        ],
        COUNTED: [
            (_JMP_Y_DOWN | _AT_REPEAT, 0, 0),
            (_JMP, 0, 0),
            (_SET_PIN | 1, 0, 0),
            (_OUT_PIN, 0, half - 1),
            (_JMP_Y_DOWN | _AT_REPEAT, 1, half),
            (_SET_PIN, 0, 0),
        ],
    }[style]
    at_read = _AT_ENDING + len(ending) + 1
    return (
        [(_OUT_X, 0, 0), (_OUT_Y, 0, 0)]
        + [(_OUT_PIN, 0, half - 1), (_JMP_Y_ZERO | at_read, 0, 0), (_JMP_X_DOWN | _AT_BIT, 1, half)]
        + ending
        + [(_JMP, 0, 0), (_IN_PIN if reads else _NOP, 0, 0), (_JMP | _AT_RISE, 0, 0)]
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
    _most_bytes = 0

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        packet = Packet(self, rows, step, ending, _HEADER_BYTES, _HEADER_BYTES if self.style else 0)
        clocks = ending if self.style == COUNTED else 0
        for row in range(rows if self.style else 1):
            under_latch = clocks if row == rows - 1 else min(1, clocks)
            put(packet.data, row * packet.stride, step * 8 - under_latch - 1)
            put(packet.data, row * packet.stride + _SECOND_WORD, under_latch or 1)
        self._most_bytes = max(self._most_bytes, len(packet.data))
        return packet

    def words(self, packet: Packet, rows: int) -> int:
        """Return the length of a transfer, headers included. A STREAM's one header is made to fit."""
        if self.style:
            return rows * packet.stride >> 1
        words = rows * packet.step + packet.ending >> 1
        data = packet.data
        data[0] = words - 1 >> 4  # put(data, 0, 16 * words - 1), without the call that show() would wait for
        data[1] = words * 16 - 1 & 0xFF
        return words + _HEADER_BYTES // 2

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self.wait()
        packet.data[_SECOND_WORD + 1] = 0
        try:
            self._start_read(packet)
            started, at = self.pins.ticks_ms(), 0
            while at < packet.step:
                word = self._take_word()
                if word < 0:
                    self._bound(started, True)
                else:
                    put(reply, at, word)
                    at += 2
            self.wait()
        except KeyboardInterrupt:  # nobody would take the replies, and the machine would stall
            self._abort()
            raise
        finally:
            packet.data[_SECOND_WORD + 1] = 1

    def _start_read(self, packet: Packet) -> None:
        raise NotImplementedError

    def _take_word(self) -> int:
        """Return the next word that was read, or -1 if none is waiting."""
        raise NotImplementedError

    def _linger(self) -> None:
        """Wait for a transfer that is known to be under way."""
        started = self.pins.ticks_ms()
        while self.busy():
            self._bound(started, False)

    def _bound(self, started: int, reading: bool) -> None:
        """Give up on a transfer that has had far longer than it needs."""
        byte_micros = 16 * self.read_nanos // 1000 + 1
        limit = _SLACK_MILLIS + _PATIENCE * self._most_bytes * byte_micros // 1000
        if self.pins.ticks_diff(self.pins.ticks_ms(), started) > limit and (reading or self.busy()):
            self.stale += 1
            self._abort()
            raise BusError("the PIO transfer did not end: is something else using its state machine or DMA channel?")

    def _abort(self) -> None:
        """Stop a stuck transfer, and leave the link usable."""
        self.configure(self.style, self.write_nanos, self.read_nanos)
