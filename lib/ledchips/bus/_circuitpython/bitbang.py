"""The BitBang bus on CircuitPython: bitbangio where it can serve, and digitalio otherwise.

bitbangio cannot move a latch inside a byte, and it samples after the rising edge, when the chips' SDO may already
have moved on. So it serves a STREAM or a PULSE on a write-only bus.
"""

from ledchips._compat import const
from ledchips.bus import COUNTED, Link, Packet
from ledchips.bus import _circuitpython as pins
from ledchips.bus._pin_link import PinLink
from ledchips.bus._spi_link import ViewLink

try:
    import bitbangio
except ImportError:
    bitbangio = None  # type: ignore[assignment]

_STEP_NANOS = const(100)  # bitbangio takes far longer than this from one edge to the next
_POWER_UP_MICROS = const(1000)


class _Link(Link):
    """Holds the pins through one of two links, and changes between them to suit the chip."""

    def __init__(self, clock: object, data: object, latch: object, sdo: object) -> None:
        super().__init__(pins, sdo is not None)
        self._outputs, self._sdo = (clock, data, latch), sdo
        self._inner: Link = PinLink(pins, clock, data, latch, sdo)
        self.path = self._inner.path

    def _change(self, soft_spi: bool) -> None:
        if soft_spi != isinstance(self._inner, _SoftSpiLink):
            self._inner.close()
            clock, data, latch = self._outputs
            self._inner = _SoftSpiLink(clock, data, latch) if soft_spi else PinLink(pins, clock, data, latch, self._sdo)
            self.path = self._inner.path

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        self._change(bool(bitbangio) and not self.readable and style != COUNTED)
        try:
            self._inner.configure(style, write_nanos, read_nanos)
        except OSError:  # from CircuitPython 10.1, bitbangio can refuse every write
            self._change(False)
            self._inner.configure(style, write_nanos, read_nanos)

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        return self._inner.packet(rows, step, ending)

    def send(self, packet: Packet, rows: int) -> None:
        self._inner.send(packet, rows)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self._inner.exchange(packet, reply)

    def close(self) -> None:
        self._inner.close()


class _SoftSpiLink(ViewLink):
    path = "bitbangio"

    _spi: "bitbangio.SPI"

    def __init__(self, clock: object, data: object, latch: object) -> None:
        super().__init__(pins, bitbangio.SPI(pins.resolve(clock), pins.resolve(data)), latch, False)
        self._spi.try_lock()  # nobody else has this object

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        # It waits whole microseconds, and a wait may end up to one early.
        self._spi.configure(baudrate=500_000 // ((write_nanos + 999) // 1000 + (write_nanos > _STEP_NANOS)))
        pins.sleep_us(_POWER_UP_MICROS)
        self._spi.write(b"\xff\xff")  # a trial, which the chips ignore

    def send(self, packet: Packet, rows: int) -> None:
        self._write_rows(self._tools, packet.plan, rows)

    def close(self) -> None:
        super().close()  # the latch first, as in PinLink
        self._spi.deinit()


open_link = _Link
