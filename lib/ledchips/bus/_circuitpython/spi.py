"""The Spi bus on CircuitPython. Every device sets the bus up as it locks it, so sharing needs nothing more."""

from adafruit_bus_device.spi_device import SPIDevice

from ledchips.bus import _circuitpython as pins
from ledchips.bus._circuitpython.lock import free
from ledchips.bus._spi_link import ViewLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    import busio

    from ledchips.bus import Packet


class SpiLink(ViewLink):
    path = "spi"

    _spi: "busio.SPI"

    def __init__(self, spi: "busio.SPI", latch: object, readable: bool, shared: bool) -> None:
        super().__init__(pins, spi, latch, readable)

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._for_writes: Any = SPIDevice(self._spi, baudrate=500_000_000 // write_nanos)
        self._for_reads: Any = SPIDevice(self._spi, baudrate=500_000_000 // read_nanos)

    def send(self, packet: "Packet", rows: int) -> None:
        free(self._spi)
        with self._for_writes:
            self._write_rows(self._tools, packet.plan, rows)

    def exchange(self, packet: "Packet", reply: bytearray) -> None:
        free(self._spi)
        with self._for_reads:
            self._exchange_row(packet, reply)
