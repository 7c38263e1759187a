"""Bit-banging by calls of ``machine.Pin``, for when no viper loop can be used."""

from ledchips._compat import const
from ledchips.bus import PULSE, PULSE_MICROS, STREAM, Link
from ledchips.bus import _micropython as pins
from ledchips.bus._pin_link import PinLink

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array


class PinCallLink(PinLink):
    def _shift_row(
        self, source: bytearray, start: int, size: int, latch_clocks: int, micros: int, reply: "bytearray | None"
    ) -> None:
        clock, data, latch, sdo = self._lines
        sleep_us = pins.sleep_us
        bits_left = size * 8
        if self.style != STREAM:  # An exception may have left the clock or the latch high.
            clock(0)
            latch(0)
        for position in range(start, start + size):
            byte = source[position]
            for _ in range(8):
                clock(0)
                data(byte >> 7 & 1)
                if bits_left == latch_clocks:
                    latch(1)
                if micros:
                    sleep_us(micros)
                byte = byte << 1 & 0xFF | (reply is not None and sdo())
                clock(1)
                if micros:
                    sleep_us(micros)
                bits_left -= 1
            if reply is not None:
                reply[position] = byte
        clock(0)
        if self.style == PULSE:
            latch(1)
            sleep_us(PULSE_MICROS)
        if self.style != STREAM:
            latch(0)


class FallbackLoop:
    """Stands in for a viper loop's module that is absent or does not fit in memory. It can only write."""

    def __init__(self, link: Link, lines: "tuple[object, ...]") -> None:
        self._link = PinCallLink(pins, *lines)
        self._packet = link.packet(1, 0)
        link.path = self._link.path

    def prepare(self, table: "array[int]", link: Link, megahertz: int) -> None:
        self._link.configure(link.style, link.write_nanos, link.read_nanos)

    def loop(self, table: "array[int]", step: int, rows: int, source: bytearray, ending: int, reply: int) -> None:
        packet = self._packet
        packet.step = step
        packet.data = source
        packet.ending = ending
        self._link.transmit(packet, rows)
