"""Packets for an SPI object, which takes whole buffers."""

from ledchips.bus._bus import PULSE_MICROS, STREAM, Link, Packet
from ledchips.bus._load import kernel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _stream(tools: "Any", views: "Any", rows: int) -> None:
    tools[0](views[rows - 1])


class ViewLink(Link):
    """Gives each packet ``views``: for a STREAM what is sent of 1, 2, ... rows, and otherwise each row."""

    _spi: "Any"
    _latch: "Any"
    _rest: "Any"  # sleeps for some microseconds

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        # A send is ``_write_rows(_tools, packet.views, rows)``.
        self._write_rows = kernel("spi").pulse if style else _stream
        self._tools = (self._spi.write, self._latch, self._rest, PULSE_MICROS)

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        packet = Packet(rows, step, clocks, tail)
        data = memoryview(packet.data)
        stream = self.style == STREAM
        packet.views = [data[0 if stream else row * step : (row + 1) * step + tail] for row in range(rows)]
        return packet

    def _exchange_row(self, packet: Packet, reply: bytearray) -> None:
        if self.style:
            self._latch(0)
        self._spi.write_readinto(packet.views[0], reply)
        if self.style:
            self._latch(1)
            self._rest(PULSE_MICROS)
            self._latch(0)
