"""The Spi bus on MicroPython."""

import machine

from ledchips._compat import const
from ledchips.bus import _micropython as pins
from ledchips.bus._spi_link import BufferLink, safe_baudrate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import SPI

    from ledchips.bus import Packet

# Returns the CPU frequency, or 0 on a port whose machine.freq() is missing or returns a tuple.
_cpu_hertz: "Callable[[], int]" = machine.freq if isinstance(getattr(machine, "freq", list)(), int) else int


def _read_setting(spi: object, name: str) -> int:
    # A machine.SPI object shows its settings only in its repr.
    try:
        return int(repr(spi).split(name + "=")[1].split(",")[0].rstrip(")"))
    except (IndexError, ValueError):
        raise ValueError("shared=True must put the SPI's settings back, but %r does not show them" % spi)


class SpiLink(BufferLink):
    path = "spi"

    _spi: "SPI"

    def __init__(self, spi: "SPI", latch: object, readable: bool, shared: bool) -> None:
        self._saved_settings = (
            [_read_setting(spi, name) for name in ("baudrate", "polarity", "phase")] if shared else None
        )
        super().__init__(pins, spi, latch, readable)
        # _baudrate is the rate that the SPI was last set to. _last_cpu_hertz is the CPU frequency at that moment.
        self._baudrate = self._last_cpu_hertz = 0
        self._keep_settings = False  # True while hold() keeps a shared SPI in this link's mode.

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._write_baudrate = safe_baudrate(pins.MCU, write_nanos)
        self._read_baudrate = safe_baudrate(pins.MCU, read_nanos)

    def _set_baudrate(self, baudrate: int) -> None:
        hertz = _cpu_hertz()  # The SPI's clock may be derived from the CPU's.
        if baudrate != self._baudrate or hertz != self._last_cpu_hertz:
            self._spi.init(baudrate=baudrate, polarity=0, phase=0)
            self._baudrate, self._last_cpu_hertz = baudrate, hertz

    def _restore_settings(self) -> None:
        if self._saved_settings and not self._keep_settings:
            baudrate, polarity, phase = self._saved_settings
            self._baudrate = 0
            # The repr rounds the rate down, and so does init(). Asking for 1 Hz more restores the same rate.
            self._spi.init(baudrate=baudrate + 1, polarity=polarity, phase=phase)

    def hold(self, held: bool) -> None:
        self._keep_settings = held
        self._restore_settings()

    def transmit(self, packet: "Packet", rows: int) -> None:
        try:
            self._set_baudrate(self._write_baudrate)
            self._write_rows(self._writer, packet.plan, rows)
        finally:
            self._restore_settings()

    def exchange(self, packet: "Packet", reply: bytearray) -> None:
        try:
            self._set_baudrate(self._read_baudrate)
            self._exchange_row(packet, reply)
        finally:
            self._restore_settings()
