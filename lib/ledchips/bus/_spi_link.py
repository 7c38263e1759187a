"""Packets for an SPI object, which takes whole buffers."""

from ledchips.bus._bus import PULSE_MICROS, STREAM, Link, Packet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class ViewLink(Link):
    """Gives each packet ``views``: for a STREAM what is sent of 1, 2, ... rows, and otherwise each row."""

    _spi: "Any"
    _latch: "Any"
    _rest: "Any"  # sleeps for some microseconds

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        packet = Packet(rows, step, clocks, tail)
        data = memoryview(packet.data)
        stream = self.style == STREAM
        packet.views = [data[0 if stream else row * step : (row + 1) * step + tail] for row in range(rows)]
        return packet

    def _write_rows(self, packet: Packet, rows: int) -> None:
        spi, latch = self._spi, self._latch
        views = packet.views
        if not self.style:
            spi.write(views[rows - 1])
            return
        rest = self._rest
        latch(0)  # an exception may have left it high
        for row in range(rows):
            spi.write(views[row])
            latch(1)
            rest(PULSE_MICROS)
            latch(0)

    def _exchange_row(self, packet: Packet, reply: bytearray) -> None:
        if self.style:
            self._latch(0)
        self._spi.write_readinto(packet.views[0], reply)
        if self.style:
            self._latch(1)
            self._rest(PULSE_MICROS)
            self._latch(0)
