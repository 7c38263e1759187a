"""The Spi bus on CircuitPython. It restores no settings, since each user of an SPI configures it after locking."""

from ledchips._compat import const
from ledchips.bus import _circuitpython as pins
from ledchips.bus._circuitpython.locking import LockedBus
from ledchips.bus._spi_link import BufferLink, safe_baudrate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    import busio

    from ledchips.bus import Packet


class SpiLink(BufferLink):
    path = "spi"

    _spi: "busio.SPI"

    def __init__(self, spi: "busio.SPI", latch: object, readable: bool, shared: bool) -> None:
        super().__init__(pins, spi, latch, readable)
        self._bus = LockedBus(spi)
        # These are bound once, since binding a method allocates.
        self._bound_write, self._bound_exchange = self._locked_write, self._locked_exchange

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._write_baudrate = safe_baudrate(pins.MCU, write_nanos)
        self._read_baudrate = safe_baudrate(pins.MCU, read_nanos)

    def _locked_write(self, packet: "Packet", rows: int) -> None:
        self._spi.configure(baudrate=self._write_baudrate, polarity=0, phase=0)
        self._write_rows(self._writer, packet.plan, rows)

    def _locked_exchange(self, packet: "Packet", reply: bytearray) -> None:
        self._spi.configure(baudrate=self._read_baudrate, polarity=0, phase=0)
        self._exchange_row(packet, reply)

    def transmit(self, packet: "Packet", rows: int) -> None:
        self._bus.run(self._bound_write, packet, rows)

    def exchange(self, packet: "Packet", reply: bytearray) -> None:
        self._bus.run(self._bound_exchange, packet, reply)
