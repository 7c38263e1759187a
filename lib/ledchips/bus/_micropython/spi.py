"""The Spi bus on MicroPython."""

import machine

from ledchips._compat import const
from ledchips.bus import _micropython as pins
from ledchips.bus._spi_link import ViewLink

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import SPI

    from ledchips.bus import Packet

# Some ports have no machine.freq(), and some return a new tuple. There it is 0.
_frequency: "Callable[[], int]" = machine.freq if isinstance(getattr(machine, "freq", list)(), int) else int


def _setting(spi: object, name: str) -> int:
    # machine.SPI shows its settings only in its repr.
    try:
        return int(repr(spi).split(name + "=")[1].split(",")[0].rstrip(")"))
    except (IndexError, ValueError):
        raise ValueError("shared=True must put the SPI's settings back, but %r does not show them" % spi)


class SpiLink(ViewLink):
    path = "spi"

    _spi: "SPI"

    def __init__(self, spi: "SPI", latch: object, readable: bool, shared: bool) -> None:
        self._theirs = [_setting(spi, name) for name in ("baudrate", "polarity", "phase")] if shared else None
        super().__init__(pins, spi, latch, readable)
        self._nanos = self._hertz = 0
        self._held = False

    def _open(self, nanos: int) -> None:
        hertz = _frequency()  # a change of it can change the SPI's clock
        if nanos != self._nanos or hertz != self._hertz:
            self._spi.init(baudrate=500_000_000 // nanos, polarity=0, phase=0)
            self._nanos, self._hertz = nanos, hertz

    def _give_back(self) -> None:
        if self._theirs and not self._held:
            baudrate, polarity, phase = self._theirs
            self._nanos = 0
            # The repr rounds the rate down, and so does init(): ask for one more to get the same.
            self._spi.init(baudrate=baudrate + 1, polarity=polarity, phase=phase)

    def hold(self, held: bool) -> None:
        self._held = held
        self._give_back()

    def send(self, packet: "Packet", rows: int) -> None:
        try:
            self._open(self.write_nanos)
            self._write_rows(self._tools, packet.plan, rows)
        finally:
            if self._theirs:  # saves a call
                self._give_back()

    def exchange(self, packet: "Packet", reply: bytearray) -> None:
        try:
            self._open(self.read_nanos)
            self._exchange_row(packet, reply)
        finally:
            self._give_back()
