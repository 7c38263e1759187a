"""The BitBang bus on CircuitPython: bitbangio where it can serve, and digitalio otherwise.

bitbangio cannot move a latch inside a byte, so it never serves a COUNTED latch.

For reading, bitbangio serves only STREAM chips. In SPI mode 0 it samples after the rising edge, when the chips' SDO may
have changed already. Mode 3 samples in time, but changing to mode 3 makes one extra rising edge. A STREAM chip takes
that edge for one more idle bit. In a chain of chips with a latch, the edge would shift the reply by one bit.
"""

from ledchips._compat import const
from ledchips.bus import PULSE, PULSE_MICROS, STREAM, Link, Packet
from ledchips.bus import _circuitpython as pins
from ledchips.bus._pin_link import PinLink
from ledchips.bus._spi_link import BufferLink

try:
    import bitbangio
except ImportError:
    bitbangio = None  # type: ignore[assignment]

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

_HALF_SECOND_MICROS = const(500_000)  # Divided by a half clock period, this gives the baudrate.
_BITBANGIO_EDGE_NANOS = const(100)  # The bitbangio module takes far longer than this between two edges.
_POWER_UP_MICROS = const(1000)  # The wait before the first write, in case the chips have just powered up.
_BIT_MASKS = (0x80, 0x40, 0x20, 0x10, 0x08, 0x04, 0x02, 0x01)


class _SwitchingLink(Link):
    """Delegates to a ``_BitbangioLink`` or a ``_DigitalioLink``, whichever suits the chip."""

    def __init__(self, clock: object, data: object, latch: object, sdo: object) -> None:
        super().__init__(pins, sdo is not None)
        self._pin_ids = (clock, data, latch, sdo)
        self._active_link: Link = _DigitalioLink(*self._pin_ids)
        self.path = self._active_link.path

    def _switch_to(self, kind: "Callable[..., Link]") -> None:
        self._active_link.close()
        self._active_link = kind(*self._pin_ids)
        self.path = self._active_link.path

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        if bitbangio and (style == STREAM or (style == PULSE and not self.readable)):
            try:
                if self.path != _BitbangioLink.path:
                    self._switch_to(_BitbangioLink)
                self._active_link.configure(style, write_nanos, read_nanos)
                return
            except (OSError, ImportError, NotImplementedError):
                # From CircuitPython 10.1 bitbangio can refuse every write, and most of Blinka's boards lack it.
                self._switch_to(_DigitalioLink)
        elif self.path != _DigitalioLink.path:
            self._switch_to(_DigitalioLink)
        self._active_link.configure(style, write_nanos, read_nanos)

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        return self._active_link.packet(rows, step, ending)

    def transmit(self, packet: Packet, rows: int) -> None:
        self._active_link.transmit(packet, rows)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self._active_link.exchange(packet, reply)

    def close(self) -> None:
        self._active_link.close()


class _DigitalioLink(PinLink):
    def __init__(self, clock: object, data: object, latch: object, sdo: object) -> None:
        super().__init__(pins, clock, data, latch, sdo)

    def _shift_row(
        self, source: bytearray, start: int, size: int, latch_clocks: int, micros: int, reply: "bytearray | None"
    ) -> None:
        # Setting a DigitalInOut's ``value`` directly is twice as fast as calling its _Line wrapper.
        clock_line, data_line, latch, sdo = self._lines
        clock, data = clock_line.io, data_line.io
        sleep_us = pins.sleep_us
        bits_left = size * 8
        if self.style != STREAM:  # An exception may have left the clock or the latch high.
            clock.value = False
            latch(0)
        for position in range(start, start + size):
            byte = source[position]
            # A byte with no delay, reply or latch takes this path, which needs a third less time.
            if not micros and reply is None and bits_left - 8 >= latch_clocks:
                for mask in _BIT_MASKS:
                    clock.value = False
                    data.value = byte & mask
                    clock.value = True
                bits_left -= 8
                continue
            for _ in range(8):
                clock.value = False
                data.value = byte & 0x80 != 0
                if bits_left == latch_clocks:
                    latch(1)
                if micros:
                    sleep_us(micros)
                byte = byte << 1 & 0xFF | (reply is not None and sdo.io.value)
                clock.value = True
                if micros:
                    sleep_us(micros)
                bits_left -= 1
            if reply is not None:
                reply[position] = byte
        clock.value = False
        if self.style == PULSE:
            latch(1)
            sleep_us(PULSE_MICROS)
        if self.style != STREAM:
            latch(0)


def _bitbangio_baudrate(half_period_nanos: int) -> int:
    """Return the rate to ask bitbangio for. Its delays are whole microseconds, and may end a microsecond early."""
    micros = (half_period_nanos + 999) // 1000
    return _HALF_SECOND_MICROS // (micros + 1 if half_period_nanos > _BITBANGIO_EDGE_NANOS else micros)


class _BitbangioLink(BufferLink):
    path = "bitbangio"

    _spi: "bitbangio.SPI"

    def __init__(self, clock: object, data: object, latch: object, sdo: object) -> None:
        spi = bitbangio.SPI(pins.resolve(clock), pins.resolve(data), None if sdo is None else pins.resolve(sdo))
        super().__init__(pins, spi, latch, sdo is not None)
        spi.try_lock()  # The lock is kept for good, since this link owns the SPI object.

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._set_write_mode()
        pins.sleep_us(_POWER_UP_MICROS)
        self._spi.write(b"\xff\xff")  # A test write, which raises if bitbangio does not work. The chips ignore it.

    def _set_write_mode(self) -> None:
        self._spi.configure(baudrate=_bitbangio_baudrate(self.write_nanos), polarity=0, phase=0)

    def transmit(self, packet: Packet, rows: int) -> None:
        self._write_rows(self._writer, packet.plan, rows)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        try:
            self._spi.configure(baudrate=_bitbangio_baudrate(self.read_nanos), polarity=1, phase=1)
            self._exchange_row(packet, reply)
        finally:
            self._set_write_mode()

    def close(self) -> None:
        super().close()  # The latch is released before the clock. PinLink.close says why.
        self._spi.deinit()


open_link = _SwitchingLink
