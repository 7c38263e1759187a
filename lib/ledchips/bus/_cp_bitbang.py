"""The BitBang bus on CircuitPython: bitbangio where it can serve, and digitalio otherwise.

bitbangio cannot move a latch inside a byte, and it samples after the rising edge, when the chips' SDO may already
have moved on. So it serves the ROHM chips on a write-only bus.
"""

from ledchips.bus import _cp_pins
from ledchips.bus._bus import COUNTED, Link, Packet
from ledchips.bus._pin_link import PinLink
from ledchips.bus._spi_link import ViewLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Link(Link):
    """Holds the pins through one of two links, and changes between them to suit the chip."""

    def __init__(self, clock: object, data: object, latch: object, sdo: object) -> None:
        self._wires = (clock, data, latch, sdo)
        self._inner: Link = PinLink(_cp_pins, *self._wires)
        self.path, self.readable = self._inner.path, self._inner.readable

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        try:
            fast = None if self.readable or style == COUNTED else __import__("bitbangio")
        except ImportError:
            fast = None
        if bool(fast) != isinstance(self._inner, _SoftSpiLink):
            self._inner.close()
            self._inner = _SoftSpiLink(fast, *self._wires[:3]) if fast else PinLink(_cp_pins, *self._wires)
        try:
            self._inner.configure(style, write_nanos, read_nanos)
        except OSError:  # from CircuitPython 10.1, bitbangio can refuse every write
            self._inner.close()
            self._inner = PinLink(_cp_pins, *self._wires)
            self._inner.configure(style, write_nanos, read_nanos)
        self.path = self._inner.path

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        return self._inner.packet(rows, step, clocks, tail)

    def send(self, packet: Packet, rows: int) -> None:
        self._inner.send(packet, rows)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self._inner.exchange(packet, reply)

    def close(self) -> None:
        self._inner.close()


class _SoftSpiLink(ViewLink):
    path = "bitbangio"

    def __init__(self, bitbangio: "Any", clock: object, data: object, latch: object) -> None:
        self._spi = bitbangio.SPI(_cp_pins.resolve(clock), _cp_pins.resolve(data))
        self._spi.try_lock()  # nobody else has this object
        self._rest = _cp_pins.sleep_us
        self._latch = None if latch is None else _cp_pins.output(latch)

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        # It waits whole microseconds, and a wait may end up to one early. Its own steps take over 50 ns.
        self._spi.configure(baudrate=500_000 // ((write_nanos + 999) // 1000 + (write_nanos > 50)))
        self._rest(1000)  # the chips may have only just powered up
        self._spi.write(b"\xff\xff")  # a trial, which the chips ignore

    def send(self, packet: Packet, rows: int) -> None:
        self._write_rows(self._tools, packet.views, rows)

    def close(self) -> None:
        _cp_pins.release(self._latch)  # first, as in PinLink
        self._spi.deinit()


open_link = _Link
