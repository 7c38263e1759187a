"""Taking turns. Of several receivers that play to one frame, the first to begin has it until it goes quiet."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

TICKS = const(0x1FFFFFFF)  # the shortest wrap among the runtimes
PAUSE_MILLIS = const(100)  # more than a stream stutters by, and too short to be seen as a wait


def has_stopped(silence: int, pace: int, frame: "Iterable[int]") -> bool:
    """Return whether a sender seems switched off: its next packet is overdue, or it has paused in the dark.

    ``silence`` is the time since its latest packet, and ``pace`` the time between its latest two.
    """
    late = silence - PAUSE_MILLIS
    return late > pace * 3 // 2 or (late > 0 and not any(frame))


class Turn:
    """A receiver's place in the queue of all that are being played to.

    The queue is linked, so that joining it allocates nothing. It knows a ``Pixels`` only by its frame, and only until
    the turn has expired, so it keeps no ``Pixels`` and no receiver alive.
    """

    def __init__(self, frame: "memoryview | None", quiet_millis: int) -> None:
        self.frame, self.quiet_millis = frame, quiet_millis
        self.heard = 0
        self.holds = False
        self.loaded = False  # whether the frame has data of its own that has not been shown
        self.next: Turn | None = None

    def ask(self, now: int) -> bool:
        """Note that pixel data has come, and return whether it may go into the frame."""
        self.heard = now
        if not self.holds:
            last = _QUEUE
            while last is not self and last.next:
                last = last.next
            if last is not self:
                last.next = self
            self.holds = self.holder() is self
        return self.holds

    def holder(self) -> "Turn | None":
        """Return the turn that has this one's frame, or None if nothing plays to it."""
        turn = _QUEUE.next
        while turn and turn.frame is not self.frame:
            turn = turn.next
        return turn

    def leave(self) -> None:
        before: Turn | None = _QUEUE
        while before and before.next is not self:
            before = before.next
        if before:
            before.next, self.next = self.next, None
            self.holds = self.loaded = False


_QUEUE = Turn(None, 0)  # stands before the first


def expire_turns(now: int) -> None:
    """End every turn that has gone quiet, also those of receivers that are no longer run."""
    turn = _QUEUE.next
    while turn:
        following = turn.next
        if (now - turn.heard) & TICKS > turn.quiet_millis:
            turn.leave()
        turn = following
