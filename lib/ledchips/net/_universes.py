"""What sACN and Art-Net share: frames made of several DMX universes, each owned by one source at a time."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.net._receiver import LOSS_MILLIS, Receiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ledchips.pixels import Pixels

_LATE = const(20)  # E1.31: a sequence number less than this far behind is out of order
_STRAGGLER_MILLIS = const(30)


class Universes(Receiver):
    def __init__(self, pixels: "Pixels", universe: int, channels: "int | None", lowest: int, highest: int) -> None:
        super().__init__(pixels)
        self._channels = 512 - 512 % pixels.bpp if channels is None else _checks.integer("channels", channels, 1, 512)
        count = -(-self._size // self._channels)
        self._first = _checks.integer("universe", universe, lowest, highest + 1 - count)
        self._owners: list[Any] = [None] * count  # (source, priority, sequence, ticks)
        self._arrived = bytearray(count)
        self._held = False  # whether the frame waits for a synchronisation packet

    @property
    def universes(self) -> range:
        """The universes that the pixels take."""
        return range(self._first, self._first + len(self._owners))

    def _admit(self, universe: int, source: object, priority: int, sequence: int, repeats: bool) -> bool:
        """Apply the rules of priority and order. A sequence of -1 is unnumbered; ``repeats`` allows the same twice."""
        if universe not in self.universes:
            return False
        owner = self._owners[universe - self._first]
        if owner and self._since(owner[3]) <= LOSS_MILLIS:
            if owner[0] != source:
                if priority <= owner[1]:
                    return False
            elif min(sequence, owner[2]) >= 0 and repeats <= (owner[2] - sequence) % 256 < _LATE:
                return False
        self._owners[universe - self._first] = (source, priority, sequence, self._ticks())
        return True

    def _owned_by(self, source: object) -> bool:
        return any([owner and owner[0] == source for owner in self._owners])

    def _take(self, universe: int, data: memoryview, held: bool) -> None:
        """Load a universe. Unless the frame is held, show it once it is whole or the next one begins."""
        index = universe - self._first
        if self._arrived[index] and not held:
            self._show()
        self._held = held
        self._load(data[: self._channels], index * self._channels)
        self._arrived[index] = 1
        if not held and all(self._arrived):
            self._show()

    def _show(self) -> None:
        self._arrived = bytearray(len(self._arrived))
        super()._show()

    def _idle(self) -> None:
        if (
            self._waiting
            and not self._held
            and self._heard is not None
            and self._since(self._heard) > _STRAGGLER_MILLIS
        ):
            self._show()
        super()._idle()
