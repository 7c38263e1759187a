"""What sACN and Art-Net share: a frame that comes as several DMX universes."""

from ledchips import _checks
from ledchips._compat import const, viper
from ledchips.net._assembly import COMPLETES, ENDS_PREVIOUS, Assembly
from ledchips.net._receiver import Receiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from types import ModuleType

    from ledchips.pixels import Pixels

SLOTS = const(512)  # channels in a DMX universe
_MOST_UNIVERSES = const(255)  # as many as an Art-Net node can announce


class _Part:
    """A universe's share of the frame: the bytes from ``start`` to ``stop`` of its packets go to ``at``."""

    def __init__(self, pixels: "Pixels", kernel: "ModuleType | None", at: int, start: int, stop: int) -> None:
        self._pixels, self._frame = pixels, pixels.frame
        self._copy = kernel.copy if kernel else None
        self.at, self.start, self.stop = at, start, stop

    def load(self, packet: "bytes | bytearray", end: int) -> None:
        if end > self.stop:
            end = self.stop
        if self._copy:  # Pixels.load() would check these bounds again for every packet
            self._copy(self._frame, packet, self.at, self.start, end)
        else:
            self._pixels.load(packet, self.at, self.start, end)


class Universes(Receiver):
    """``universes`` is the range that the pixels take.

    What runs for every packet is in methods small enough to run on the stack. MicroPython takes a larger frame from
    the heap, which is slow when that is full.
    """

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
        self._kernel = viper("ledchips.net._bytes") if len(pixels.frame) == self._size else None
        first = self._AT_FIRST_LEVEL
        self._parts = [
            _Part(pixels, self._kernel, max(at, 0), first + max(-at, 0), first + min(channels, self._size - at))
            for at in range(-offset, self._size, channels)
        ]
        self._assembly = Assembly(self._count, self._UNNUMBERED, self._swept)

    def update(self) -> None:
        """Act on the time that has passed, and show a frame that lacks a universe."""
        Receiver.update(self)
        if self._assembly.arrived and self._assembly.is_due(self._ticks()):
            self._show()

    def _is_rounded_up(self, index: int, end: int, size: int) -> bool:
        """Some senders make the number of levels even without padding them. Data that ends in a pixel was cut."""
        if (end - self._AT_FIRST_LEVEL) % 2 or size != end - 1:
            return False
        if not 0 <= index < self._count:
            return True
        part = self._parts[index]
        return not part.start < size < part.stop or (part.at + size - part.start) % self._pixels.bpp == 0

    def _gather(self, index: int, sequence: int, now: int) -> int:
        """Count a universe before it is loaded, and show a frame that it ends. Return whether it completes its own."""
        effect = self._assembly.add(index, sequence, now)
        if effect & ENDS_PREVIOUS:
            self._show()
        return effect & COMPLETES

    def _load(self, index: int, packet: "bytes | bytearray", end: int, now: int) -> None:
        """Load a universe whose levels stop at byte ``end`` of the packet."""
        part = self._parts[index]
        if part.start < end and self._turn.ask(now):
            part.load(packet, end)
            self._turn.loaded = True
        else:
            self._ignore()

    def _refuse(self, index: int, end: int, now: int) -> "Sequence[bytes]":
        """Ignore a universe from a lesser sender, which still keeps the pixels from going quiet."""
        if self._parts[index].start < end:
            self._turn.ask(now)
        return self._ignore()

    def _synchronise(self) -> None:
        self._show()
        self._assembly.end()
