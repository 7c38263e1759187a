"""The Spi bus on MicroPython."""

from ledchips._compat import const
from ledchips.bus._bus import Packet
from ledchips.bus._mp_pins import frequency, output, sleep_us
from ledchips.bus._spi_link import ViewLink

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def _setting(spi: object, name: str) -> int:
    # machine.SPI shows its settings only in its repr.
    try:
        return int(repr(spi).split(name + "=")[1].split(",")[0].rstrip(")"))
    except (IndexError, ValueError):
        raise ValueError("shared=True must put the SPI's settings back, but %r does not show them" % spi)


class SpiLink(ViewLink):
    path = "spi"

    def __init__(self, spi: "Any", latch: object, shared: bool) -> None:
        self._spi, self._rest = spi, sleep_us
        self._theirs = [_setting(spi, name) for name in ("baudrate", "polarity", "phase")] if shared else None
        self._latch = None if latch is None else output(latch)
        self._nanos = self._hertz = 0
        self._held = False

    def _open(self, nanos: int) -> None:
        hertz = frequency()  # a change of it can change the SPI's clock
        if nanos != self._nanos or hertz != self._hertz:
            self._spi.init(baudrate=500_000_000 // nanos, polarity=0, phase=0)
            self._nanos, self._hertz = nanos, hertz

    def _give_back(self) -> None:
        theirs = self._theirs
        if theirs and not self._held:
            self._nanos = 0
            # The repr rounds the rate down, and so does init(): ask for one more to get the same.
            self._spi.init(baudrate=theirs[0] + 1, polarity=theirs[1], phase=theirs[2])

    def hold(self, held: bool) -> None:
        self._held = held
        self._give_back()

    def send(self, packet: Packet, rows: int) -> None:
        try:
            self._open(self.write_nanos)
            self._write_rows(self._tools, packet.views, rows)
        finally:
            if self._theirs:  # saves a call
                self._give_back()

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        try:
            self._open(self.read_nanos)
            self._exchange_row(packet, reply)
        finally:
            self._give_back()

    def close(self) -> None:
        """The latch stays low: left floating, it could latch another device's traffic."""
