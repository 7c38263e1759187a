"""Packets for an SPI object, which takes whole buffers."""

from ledchips._compat import const, kernel
from ledchips.bus import PULSE_MICROS, STREAM, Link, Packet

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.bus._pulse_plain import Tools
    from ledchips.bus._runtime import Runtime, SpiPort


def _stream(tools: "Tools", views: "list[memoryview]", rows: int) -> None:
    write, _, _, _ = tools
    write(views[rows - 1])


class ViewLink(Link):
    """A packet's plan is views of it: for a STREAM what is sent of 1, 2, ... rows, and otherwise each row.

    A subclass sends with ``self._write_rows(self._tools, packet.plan, rows)``.
    """

    def __init__(self, pins: "Runtime", spi: "SpiPort", latch: object, readable: bool) -> None:
        super().__init__(pins, readable)
        self._spi = spi
        self._latch = (lambda level=0: 0) if latch is None else pins.output(latch)

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._write_rows = _stream if style == STREAM else kernel("ledchips.bus._pulse").pulse
        self._tools: Tools = (self._spi.write, self._latch, self.pins.sleep_us, PULSE_MICROS)

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        packet = Packet(self, rows, step, ending)
        data = memoryview(packet.data)
        stream = self.style == STREAM
        packet.plan = [data[0 if stream else row * step : (row + 1) * step + ending] for row in range(rows)]
        return packet

    def _exchange_row(self, packet: Packet, reply: bytearray) -> None:
        if self.style != STREAM:
            self._latch(0)
        self._spi.write_readinto(packet.plan[0], reply)
        if self.style != STREAM:
            self._latch(1)
            self.pins.sleep_us(PULSE_MICROS)
            self._latch(0)

    def close(self) -> None:
        self.pins.release(self._latch)
