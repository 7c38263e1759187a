"""Which sender has a stream of packets, by the rules of priority, order and time-out."""

from ledchips._compat import const
from ledchips.net._turn import PAUSE_MILLIS, TICKS, has_stopped

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

# What becomes of a packet. Only the first is false.
REFUSED = const(0)
CONTINUES = const(1)
BEGINS = const(2)  # its sender has just taken the stream, or started again

_SOURCES = const(3)  # a desk, its backup and a newcomer. No number of senders takes more memory.
_WINDOW = const(20)  # E1.31: a sequence number less than this far behind is out of order
_SEQUENCE_MASK = const(0xFF)
_LATEST_MILLIS = const(500)  # no packet is held up for longer than this
_VACANT = const(-1)  # as a priority
_NEVER = const(-1)  # as a time
_STOPPED = const(-1)  # as a pace


class _Source:
    def __init__(self) -> None:
        self.name: object = None
        self.priority, self.sequence, self.heard = _VACANT, 0, 0
        self.pace = 0  # the time between its last two packets
        self.follows = _NEVER  # when the owner was last heard before this source began


class Claim:
    """The highest priority owns a stream, and among equals the first, until it is silent for ``loss_millis``.

    A sender that restarts may come back under a new name, and is not made to wait that long. It is told from a backup
    by never having been heard beside the owner, and takes over as soon as that seems to have stopped playing to
    the ``frame``. It then takes the owner's streams among the ``siblings`` too.

    ``strict`` is sACN's numbering. Without it, as in Art-Net, 0 means unnumbered and a number may repeat.
    """

    def __init__(self, loss_millis: int, strict: bool, frame: "Iterable[int]", siblings: "Sequence[Claim]") -> None:
        self._loss_millis, self._strict, self._frame, self._siblings = loss_millis, strict, frame, siblings
        self._sources = [_Source() for _ in range(_SOURCES)]
        self._owner: _Source | None = None

    def admit(self, name: object, priority: int, sequence: int, now: int) -> int:
        """Return what becomes of a packet. Unless it is refused, its sender has the stream."""
        if self._owner and self._owner.name == name:
            return self._renew(self._owner, priority, sequence, now)
        return self._contest(name, priority, sequence, now)

    def _renew(self, owner: _Source, priority: int, sequence: int, now: int) -> int:
        # admit() and its helpers are small enough to run on the stack. MicroPython takes a larger frame from the heap.
        verdict = self._judge(owner, sequence, now)
        if verdict:
            owner.priority = priority
            owner.sequence = sequence
            owner.pace = (now - owner.heard) & TICKS
            owner.heard = now
        return verdict

    def _judge(self, owner: _Source, sequence: int, now: int) -> int:
        """Return what becomes of a packet of the owner's."""
        previous, pause = owner.sequence, (now - owner.heard) & TICKS
        if pause > self._loss_millis:
            return BEGINS
        if 0 < (sequence - previous) & _SEQUENCE_MASK < _WINDOW or (sequence == previous and not self._strict):
            return CONTINUES
        if sequence < _WINDOW and pause >= PAUSE_MILLIS:  # it counts from the start again
            return BEGINS
        if (previous - sequence) & _SEQUENCE_MASK < _WINDOW and (self._strict or (sequence and previous)):
            return REFUSED if pause < _LATEST_MILLIS else BEGINS
        return CONTINUES

    def _contest(self, name: object, priority: int, sequence: int, now: int) -> int:
        self.expire(now)
        owner, source = self._owner, self._source_for(name)
        source.priority, source.sequence, source.heard = priority, sequence, now
        for other in self._sources:
            if other.priority > priority:
                return REFUSED
        if owner and owner.priority == priority:
            if source.follows != owner.heard:
                return REFUSED
            if owner.pace != _STOPPED and not has_stopped((now - owner.heard) & TICKS, owner.pace, self._frame):
                return REFUSED
            for claim in self._siblings:
                claim.give_up_on(owner.name)
        self._owner, source.follows, source.pace = source, _NEVER, self._loss_millis
        return BEGINS

    def give_up_on(self, name: object) -> None:
        """Take a sender to have stopped, unless it is heard again."""
        if self._owner and self._owner.name == name:
            self._owner.pace = _STOPPED

    def _source_for(self, name: object) -> _Source:
        """Return the record of a sender. A new one takes a vacant record, or else that of the least of the others."""
        owner = self._owner
        least = self._sources[1 if self._sources[0] is owner else 0]
        for source in self._sources:
            if source.name == name and source.priority != _VACANT:
                return source
            if source is not owner and source.priority < least.priority:
                least = source
        least.name, least.follows = name, owner.heard if owner else _NEVER
        return least

    def expire(self, now: int) -> bool:
        """Forget the senders that are gone, and return whether any is left."""
        left = False
        for source in self._sources:
            if (now - source.heard) & TICKS > self._loss_millis:
                source.priority = _VACANT
            if source.priority != _VACANT:
                left = True
            elif source is self._owner:
                self._owner = None
        return left

    def has_owner(self, now: int) -> bool:
        return self._owner is not None and (now - self._owner.heard) & TICKS <= self._loss_millis

    def release(self, name: object, sequence: int, now: int) -> bool:
        """Forget a sender that says that it has finished, and return whether it was known and the packet not late."""
        for source in self._sources:
            if source.name == name and source.priority != _VACANT:
                if source is self._owner and not self._judge(source, sequence, now):
                    return False
                source.priority = _VACANT
                self.expire(now)
                return True
        return False

    def clear(self) -> None:
        self._owner = None
        for source in self._sources:
            source.priority = _VACANT
