"""The PIO programs and their packets, for both runtimes.

The state machine takes 16-bit words, high byte first. Each row starts with a header of two words, except that a STREAM
has one header for all its rows. The first word is the number of bits to send with the latch low, minus one.

The second word is 0 for a read, during which the machine pushes one reply word for each word that it sends. For a write
with a COUNTED latch, it is the number of bits to send with the latch high. For any other write it is 1.

The clock is the side-set pin, data the OUT pin, the latch the SET pin and SDO the IN pin. Between rows the machine
waits at its first instruction, with the clock and the latch low.
"""

from ledchips._compat import const
from ledchips.bus import COUNTED, PULSE, STREAM, Link, Packet, put
from ledchips.errors import BusError

_HEADER_BYTES = const(4)
_SECOND_WORD_AT = const(2)  # The offset of a header's second word.
_TIMEOUT_FACTOR = const(4)  # A transfer may take this many times as long as the longest packet needs.
_TIMEOUT_MARGIN_MILLIS = const(50)
PLACEHOLDER_NANOS = const(50)  # The half clock period of the program that is loaded until a driver attaches.

# PIO instructions
_JMP = const(0x0000)
_JMP_X_DEC = const(0x0040)
_JMP_Y_ZERO = const(0x0060)
_JMP_Y_DEC = const(0x0080)
_IN_PIN = const(0x4001)
_OUT_PIN = const(0x6001)
_OUT_X = const(0x6030)
_OUT_Y = const(0x6050)
_NOP = const(0xA042)
_SET_PIN = const(0xE000)
_SET_X = const(0xE020)
_MAX_TICKS = const(16)  # The most PIO cycles that one instruction can take, with the longest delay.

# Jump targets in the program
_LABEL_SEND_BIT = const(2)
_LABEL_CLOCK_RISE = const(4)
_LABEL_ROW_END = const(5)  # The instructions that move the latch at the end of a row.
_LABEL_LATCH_LOOP = const(7)  # The loop that runs while the latch is high.
# A latch pulse lasts this many half clock periods. Each is 400 ns or more, so together they cover PULSE_MICROS.
_PULSE_HALF_PERIODS = const(8)


def program(style: int, ticks: int, reads: bool) -> "list[tuple[int, int, int]]":
    """Return the program as (instruction, clock level, delay) tuples.

    Each half of a clock lasts ``ticks`` PIO cycles.
    """
    half = ticks - 1
    ending = {
        STREAM: [],
        PULSE: [
            (_SET_X | _PULSE_HALF_PERIODS - 1, 0, 0),
            (_SET_PIN | 1, 0, 0),
            (_JMP_X_DEC | _LABEL_LATCH_LOOP, 0, half),
            (_SET_PIN, 0, 0),
        ],
        COUNTED: [
            (_JMP_Y_DEC | _LABEL_LATCH_LOOP, 0, 0),
            (_JMP, 0, 0),
            (_SET_PIN | 1, 0, 0),
            (_OUT_PIN, 0, half - 1),
            (_JMP_Y_DEC | _LABEL_LATCH_LOOP, 1, half),
            (_SET_PIN, 0, 0),
        ],
    }[style]
    at_read = _LABEL_ROW_END + len(ending) + 1
    return (
        [(_OUT_X, 0, 0), (_OUT_Y, 0, 0)]
        + [(_OUT_PIN, 0, half - 1), (_JMP_Y_ZERO | at_read, 0, 0), (_JMP_X_DEC | _LABEL_SEND_BIT, 1, half)]
        + ending
        + [(_JMP, 0, 0), (_IN_PIN if reads else _NOP, 0, 0), (_JMP | _LABEL_CLOCK_RISE, 0, 0)]
    )


def _divide_up(dividend: int, divisor: int) -> int:
    return (dividend + divisor - 1) // divisor


def _cpu_cycles(nanos: int, hertz: int) -> int:
    """Return ``nanos`` in cycles of a CPU that runs at ``hertz``, rounded up."""
    return _divide_up(nanos * _divide_up(hertz, 1_000_000), 1000)


def ticks_for(nanos: int, hertz: int) -> int:
    """Return the PIO cycles in a half clock period of ``nanos``.

    The result is chosen for a whole-number clock divider, since a fractional divider would make the edges jitter.
    """
    needed = _cpu_cycles(nanos, hertz)
    return max(2, _divide_up(needed, _divide_up(needed, _MAX_TICKS)))


def divider_for(nanos: int, hertz: int, ticks: int) -> int:
    """Return the smallest whole divider with which ``ticks`` PIO cycles last at least ``nanos``."""
    return _divide_up(_cpu_cycles(nanos, hertz), ticks)


class PioPacketLink(Link):
    """Adds the rows' headers to packets, and collects replies. Each runtime's subclass adds the state machine."""

    path = "pio"
    _max_packet_bytes = 0

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        packet = Packet(self, rows, step, ending, _HEADER_BYTES, _HEADER_BYTES if self.style else 0)
        clocks = ending if self.style == COUNTED else 0
        for row in range(rows if self.style else 1):
            under_latch = clocks if row == rows - 1 else min(1, clocks)
            put(packet.data, row * packet.stride, step * 8 - under_latch - 1)
            put(packet.data, row * packet.stride + _SECOND_WORD_AT, under_latch or 1)
        self._max_packet_bytes = max(self._max_packet_bytes, len(packet.data))
        return packet

    def words(self, packet: Packet, rows: int) -> int:
        """Return the number of words to send, headers included. For a STREAM, also write the length into its header."""
        if self.style:
            return rows * packet.stride >> 1
        words = rows * packet.step + packet.ending >> 1
        put(packet.data, 0, words * 16 - 1)
        return words + _HEADER_BYTES // 2

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self.wait()
        packet.data[_SECOND_WORD_AT + 1] = 0
        try:
            self._start_read(packet)
            started, at = self.pins.ticks_ms(), 0
            while at < packet.step:
                word = self._read_word()
                if word < 0:
                    self._check_timeout(started, True)
                else:
                    put(reply, at, word)
                    at += 2
            self.wait()
        except KeyboardInterrupt:  # With its replies unread, the state machine would stall.
            self._abort()
            raise
        finally:
            packet.data[_SECOND_WORD_AT + 1] = 1

    def _start_read(self, packet: Packet) -> None:
        raise NotImplementedError

    def _read_word(self) -> int:
        """Return the next word that was read, or -1 if none is waiting."""
        raise NotImplementedError

    def _wait_with_timeout(self) -> None:
        """Wait for a transfer that is known to be under way."""
        started = self.pins.ticks_ms()
        while self.busy():
            self._check_timeout(started, False)

    def _check_timeout(self, started: int, reading: bool) -> None:
        """Abort the transfer and raise ``BusError`` if it has taken far longer than it should."""
        byte_micros = 16 * self.read_nanos // 1000 + 1
        limit = _TIMEOUT_MARGIN_MILLIS + _TIMEOUT_FACTOR * self._max_packet_bytes * byte_micros // 1000
        if self.pins.ticks_diff(self.pins.ticks_ms(), started) > limit and (reading or self.busy()):
            self.stale += 1
            self._abort()
            raise BusError("the PIO transfer did not end: is something else using its state machine or DMA channel?")

    def _abort(self) -> None:
        """Stop a stuck transfer, and leave the link usable."""
        self.configure(self.style, self.write_nanos, self.read_nanos)
