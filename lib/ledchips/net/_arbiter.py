"""Chooses which source controls an sACN or Art-Net universe, by priority, sequence number and time-out."""

from ledchips._compat import const
from ledchips._ticks import TICKS_MASK
from ledchips.net._receiver import MIN_PAUSE_MILLIS, seems_stopped

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

# What admit() decides about a packet. REJECTED is 0, so ``if verdict:`` tests for acceptance.
REJECTED = const(0)
ACCEPTED = const(1)
NEW_STREAM = const(2)  # The packet is accepted, and its source has just taken control or has restarted.

_MAX_SOURCES = const(3)  # Three records are enough for a lighting console, its backup and one new source.
_SEQUENCE_WINDOW = const(20)  # E1.31 rejects a sequence number that is fewer than this many behind the last.
_SEQUENCE_MASK = const(0xFF)
# The longest network delay that is assumed. After a longer pause, an old sequence number means a restart.
_MAX_DELAY_MILLIS = const(500)
_PRIORITY_UNUSED = const(-1)  # A _Source with this priority is a free record.
_TIME_NEVER = const(-1)  # A timestamp that equals no real tick count.
_INTERVAL_STOPPED = const(-1)  # The owner's ``interval`` once another universe's arbiter has seen the owner stop.


class _Source:
    """What is known of one sender. Its ``id`` is its component ID (CID) in sACN, and its IP address in Art-Net."""

    def __init__(self) -> None:
        self.id: object = None
        self.priority = _PRIORITY_UNUSED
        self.sequence = 0
        self.last_seen = 0
        self.interval = 0  # For the owner, the time between its last two packets, in ms. It starts at the time-out.
        # A copy of the owner's ``last_seen``, taken at this source's first packet. If the owner has sent since then,
        # both are sending at once, so this source is a backup and not the owner restarted under a new ID.
        self.owner_seen_at_start = _TIME_NEVER


class SourceArbiter:
    """Chooses the owner of one universe: the source with the highest priority. In a tie, the earlier source wins.

    An owner loses the universe after ``timeout_millis`` of silence. A backup source, which was sending at the same
    time as the owner, must wait that long. Any other source of equal priority may be the owner restarted under a new
    ID, so it takes over as soon as the owner seems to have stopped.

    ``siblings`` are the arbiters of all the receiver's universes. Each is told when this one's owner seems stopped.
    ``frame`` is the pixels' frame, which tells whether the owner stopped on a black picture.

    With ``strict_sequence``, as in sACN, every packet has a new sequence number. Without it, as in Art-Net, a number
    may repeat and 0 means that the sender does not number its packets.
    """

    def __init__(
        self, timeout_millis: int, strict_sequence: bool, frame: "Iterable[int]", siblings: "Sequence[SourceArbiter]"
    ) -> None:
        self._timeout_millis, self._strict_sequence = timeout_millis, strict_sequence
        self._frame, self._siblings = frame, siblings
        self._sources = [_Source() for _ in range(_MAX_SOURCES)]
        self._owner: _Source | None = None

    # The owner's packets pass through three short methods rather than one long one. MicroPython keeps the locals of a
    # small function on the stack. A large function needs heap space for its locals, and finding that space takes up to
    # 0.25 ms a call on a Pico.

    def admit(self, source_id: object, priority: int, sequence: int, now: int) -> int:
        """Return REJECTED, ACCEPTED or NEW_STREAM for a packet. The source of an accepted packet becomes the owner."""
        if self._owner and self._owner.id == source_id:
            return self._refresh_owner(self._owner, priority, sequence, now)
        return self._arbitrate(source_id, priority, sequence, now)

    def _refresh_owner(self, owner: _Source, priority: int, sequence: int, now: int) -> int:
        """Return the verdict on a packet from the owner, and record the packet if it is accepted."""
        verdict = self._check_sequence(owner, sequence, now)
        if verdict:
            owner.priority = priority
            owner.sequence = sequence
            owner.interval = (now - owner.last_seen) & TICKS_MASK
            owner.last_seen = now
        return verdict

    def _check_sequence(self, owner: _Source, sequence: int, now: int) -> int:
        """Return whether the owner's packet is in order (ACCEPTED), late (REJECTED) or a restart (NEW_STREAM)."""
        previous, pause = owner.sequence, (now - owner.last_seen) & TICKS_MASK
        if pause > self._timeout_millis:
            return NEW_STREAM
        if 0 < (sequence - previous) & _SEQUENCE_MASK < _SEQUENCE_WINDOW:
            return ACCEPTED
        if sequence == previous and not self._strict_sequence:
            return ACCEPTED
        if sequence < _SEQUENCE_WINDOW and pause >= MIN_PAUSE_MILLIS:  # The sender has restarted its count.
            return NEW_STREAM
        if (previous - sequence) & _SEQUENCE_MASK >= _SEQUENCE_WINDOW:  # Many packets have been lost.
            return ACCEPTED
        if not self._strict_sequence and (sequence == 0 or previous == 0):
            return ACCEPTED
        return REJECTED if pause < _MAX_DELAY_MILLIS else NEW_STREAM

    def _arbitrate(self, source_id: object, priority: int, sequence: int, now: int) -> int:
        """Return the verdict on a packet from a source that is not the owner."""
        self.expire(now)
        owner, source = self._owner, self._find_or_add(source_id)
        source.priority, source.sequence, source.last_seen = priority, sequence, now
        for other in self._sources:
            if other.priority > priority:
                return REJECTED
        if owner and owner.priority == priority:
            if source.owner_seen_at_start != owner.last_seen:  # A backup source must wait for the time-out.
                return REJECTED
            silent_millis = (now - owner.last_seen) & TICKS_MASK
            if owner.interval != _INTERVAL_STOPPED and not seems_stopped(silent_millis, owner.interval, self._frame):
                return REJECTED
            for sibling in self._siblings:
                sibling.mark_stopped(owner.id)
        self._owner, source.owner_seen_at_start, source.interval = source, _TIME_NEVER, self._timeout_millis
        return NEW_STREAM

    def mark_stopped(self, source_id: object) -> None:
        """If this source is the owner, treat it as stopped until it sends again."""
        if self._owner and self._owner.id == source_id:
            self._owner.interval = _INTERVAL_STOPPED

    def _find_or_add(self, source_id: object) -> _Source:
        """Return a source's record. A new source reuses the record with the lowest priority, but never the owner's."""
        owner = self._owner
        lowest = self._sources[1 if self._sources[0] is owner else 0]
        for source in self._sources:
            if source.id == source_id and source.priority != _PRIORITY_UNUSED:
                return source
            if source is not owner and source.priority < lowest.priority:
                lowest = source
        lowest.id, lowest.owner_seen_at_start = source_id, owner.last_seen if owner else _TIME_NEVER
        return lowest

    def expire(self, now: int) -> bool:
        """Forget the sources that have timed out, and return whether any source remains."""
        any_remain = False
        for source in self._sources:
            if (now - source.last_seen) & TICKS_MASK > self._timeout_millis:
                source.priority = _PRIORITY_UNUSED
            if source.priority != _PRIORITY_UNUSED:
                any_remain = True
            elif source is self._owner:
                self._owner = None
        return any_remain

    def has_owner(self, now: int) -> bool:
        """Return whether there is an owner that has not timed out."""
        return self._owner is not None and (now - self._owner.last_seen) & TICKS_MASK <= self._timeout_millis

    def terminate(self, source_id: object, sequence: int, now: int) -> bool:
        """Forget a source that has ended its stream. Return False for an unknown source or the owner's late packet."""
        for source in self._sources:
            if source.id == source_id and source.priority != _PRIORITY_UNUSED:
                if source is self._owner and not self._check_sequence(source, sequence, now):
                    return False
                source.priority = _PRIORITY_UNUSED
                self.expire(now)
                return True
        return False

    def clear(self) -> None:
        """Forget every source."""
        self._owner = None
        for source in self._sources:
            source.priority = _PRIORITY_UNUSED
