"""The Spi bus on CircuitPython. Every device sets the bus up as it locks it, so sharing needs nothing more."""

from adafruit_bus_device.spi_device import SPIDevice

from ledchips.bus import _cp_pins
from ledchips.bus._bus import Packet
from ledchips.bus._cp_lock import free
from ledchips.bus._spi_link import ViewLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class SpiLink(ViewLink):
    path = "spi"

    def __init__(self, spi: "Any", latch: object, shared: bool) -> None:
        self._spi = spi
        self._rest = _cp_pins.sleep_us
        self._latch = None if latch is None else _cp_pins.output(latch)

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._writer: Any = SPIDevice(self._spi, baudrate=500_000_000 // write_nanos)
        self._reader: Any = SPIDevice(self._spi, baudrate=500_000_000 // read_nanos)

    def send(self, packet: Packet, rows: int) -> None:
        free(self._spi)
        with self._writer:
            self._write_rows(self._tools, packet.views, rows)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        free(self._spi)
        with self._reader:
            self._exchange_row(packet, reply)

    def close(self) -> None:
        _cp_pins.release(self._latch)
