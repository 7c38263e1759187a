"""What sACN and Art-Net share: a frame that comes as several DMX universes."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.net._receiver import TICKS, Receiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.pixels import Pixels

_MOST_UNIVERSES = const(255)  # as many as an Art-Net node can announce
_STRAGGLER_MILLIS = const(30)


class Universes(Receiver):
    """``universes`` is the range that the pixels take."""

    def __init__(
        self,
        pixels: "Pixels",
        universe: int,
        allowed: range,
        channels: "int | None",
        offset: int,
        quiet_seconds: float,
    ) -> None:
        super().__init__(pixels, offset, 511, quiet_seconds)
        self._channels = 512 - 512 % pixels.bpp if channels is None else _checks.integer("channels", channels, 1, 512)
        _checks.integer("offset", offset, 0, self._channels - 1)
        self._count = -(-(offset + self._size) // self._channels)
        if self._count > _MOST_UNIVERSES:
            raise ValueError("the pixels need %d universes, over %d: raise channels" % (self._count, _MOST_UNIVERSES))
        self._first = _checks.integer("universe", universe, allowed.start, allowed.stop - self._count)
        self.universes = range(universe, universe + self._count)
        self._latest = -1  # the last universe to come of a frame that is neither whole nor held
        self._latest_at = 0

    def update(self) -> None:
        """Act on the time that has passed, and show a frame whose last universe has not come."""
        self._tick()
        if self._latest >= 0 and (self._now - self._latest_at) & TICKS > _STRAGGLER_MILLIS:
            self._show()

    def _take(self, index: int, packet: "bytes | bytearray", start: int, stop: int, held: bool) -> None:
        """Load a universe. Unless it is held for synchronisation, show its frame when that ends.

        Senders go through their universes in rising order, so a frame ends with the last or when they start again.
        Counting arrivals instead would stay out of step for good after one lost packet.
        """
        if index <= self._latest:
            self._show()
        channels = self._channels
        if stop > start + channels:
            stop = start + channels
        if not self._load(packet, start, stop, index * channels):
            self._ignore()
        if not held:
            self._latest, self._latest_at = index, self._now
            if index == self._count - 1:
                self._show()

    def _show(self) -> None:
        Receiver._show(self)
        self._latest = -1
