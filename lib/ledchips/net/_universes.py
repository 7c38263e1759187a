"""What sACN and Art-Net share: a frame that comes as several DMX universes."""

from ledchips import _checks
from ledchips._compat import const, viper
from ledchips.net._assembly import COMPLETES, ENDS_PREVIOUS, Assembly
from ledchips.net._receiver import Receiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.pixels import Pixels

SLOTS = const(512)  # channels in a DMX universe
_MOST_UNIVERSES = const(255)  # as many as an Art-Net node can announce


class Universes(Receiver):
    """``universes`` is the range that the pixels take."""

    _UNNUMBERED: "int | None" = None  # the sequence number of a sender that does not count
    _AT_FIRST_LEVEL = 0  # in a packet

    def __init__(
        self,
        pixels: "Pixels",
        universe: int,
        allowed: range,
        channels: "int | None",
        offset: int,
        quiet_seconds: float,
    ) -> None:
        super().__init__(pixels, offset, SLOTS - 1, quiet_seconds)
        channels = SLOTS - SLOTS % pixels.bpp if channels is None else _checks.integer("channels", channels, 1, SLOTS)
        _checks.integer("offset", offset, 0, channels - 1)
        self._count = -(-(offset + self._size) // channels)
        if self._count > _MOST_UNIVERSES:
            raise ValueError("the pixels need %d universes, over %d: raise channels" % (self._count, _MOST_UNIVERSES))
        self._first = _checks.integer("universe", universe, allowed.start, allowed.stop - self._count)
        self.universes = range(universe, universe + self._count)
        # For each universe: where its part goes in the frame, and where in a packet that part starts and stops.
        self._parts = [
            (max(at, 0), self._AT_FIRST_LEVEL + max(-at, 0), self._AT_FIRST_LEVEL + min(channels, self._size - at))
            for at in range(-offset, self._size, channels)
        ]
        self._assembly = Assembly(self._count, self._UNNUMBERED, self._swept)
        self._kernel = viper("ledchips.net._bytes") if len(pixels.frame) == self._size else None

    def update(self) -> None:
        """Act on the time that has passed, and show a frame that lacks a universe."""
        Receiver.update(self)
        if self._assembly.arrived and self._assembly.is_due(self._ticks()):
            self._show()

    def _take(self, index: int, packet: "bytes | bytearray", end: int, sequence: "int | None", now: int) -> None:
        """Load a universe whose levels stop at byte ``end``, and show its frame when that ends.

        Without a ``sequence`` it waits for synchronisation instead.
        """
        effect = 0 if sequence is None else self._assembly.add(index, sequence, now)
        if effect & ENDS_PREVIOUS:
            self._show()
        at, start, stop = self._parts[index]
        turn = self._turn
        if start < end and turn.ask(now):
            if end < stop:
                stop = end
            if self._kernel:  # load() would check these bounds again, which takes longer than the copy
                self._kernel.copy(turn.frame, packet, at, start, stop)
            else:
                self._pixels.load(packet, at, start, stop)
            turn.loaded = True
        else:
            self._ignore()
        if effect & COMPLETES:
            self._show()

    def _refuse(self, index: int, end: int, now: int) -> "Sequence[bytes]":
        """Ignore a universe from a lesser sender, which still keeps the pixels from going quiet."""
        _, start, _ = self._parts[index]
        if start < end:
            self._turn.ask(now)
        return self._ignore()

    def _synchronise(self) -> None:
        self._show()
        self._assembly.end()
