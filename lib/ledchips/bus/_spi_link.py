"""Packets for an SPI object, which takes whole buffers."""

from ledchips.bus._bus import STREAM, Link, Packet


class ViewLink(Link):
    """Gives each packet ``views``: for a STREAM what is sent of 1, 2, ... rows, and otherwise each row."""

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        packet = Packet(rows, step, clocks, tail)
        data = memoryview(packet.data)
        stream = self.style == STREAM
        packet.views = [data[0 if stream else row * step : (row + 1) * step + tail] for row in range(rows)]
        return packet
