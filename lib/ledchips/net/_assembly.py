"""Where one frame of universes ends and the next begins, when no synchronisation says so."""

from ledchips._compat import const
from ledchips.net._turn import TICKS

# What a universe does to the frames. It may do both.
ENDS_PREVIOUS = const(1)
COMPLETES = const(2)

_STRAGGLER_MILLIS = const(30)
_JITTER_MILLIS = const(3)
_FRAME_MASK = const(0xFFFFFF)


class Assembly:
    """Gathers ``count`` universes, in any order. A frame is whole when each has come; ``arrived`` have so far.

    Counting alone would stay out of step for good after one lost packet, so a frame also ends when the next is seen to
    begin. ``unnumbered`` is the sequence number that says nothing, if the protocol has one.
    """

    def __init__(self, count: int, unnumbered: "int | None", now: int) -> None:
        self._count, self._unnumbered = count, unnumbered
        self._frame = 1  # the number of the frame that is being gathered
        self._frames = [0] * count  # the frame in which each universe last came
        self.arrived = 0
        # The frame's first packet, the pause before that, and its latest packet.
        self._first = self._first_sequence = self._lead = 0
        self._latest = self._latest_sequence = 0
        self._latest_at = now
        # What earlier frames were like. Until one is whole, the order is taken to rise.
        self._opener, self._closer, self._numbered_alike = 0, count - 1, False
        self._previous_size = self._usual_size = 0

    def add(self, index: int, sequence: int, now: int) -> int:
        """Count a universe, and return what it does to the frames."""
        pause, effect = (now - self._latest_at) & TICKS, 0
        # The pause between frames is the longest, so one that is far shorter needs no closer look.
        if self.arrived and (
            self._frames[index] == self._frame
            or (self._lead <= 2 * pause + _JITTER_MILLIS and self._begins_frame(index, sequence, pause))
        ):
            self.end()
            effect = ENDS_PREVIOUS
        if not self.arrived:
            self._first = index
            self._first_sequence = sequence
            self._lead = pause
        self._frames[index] = self._frame
        self._latest = index
        self._latest_sequence = sequence
        self._latest_at = now
        self.arrived += 1
        if self.arrived < self._count:
            return effect
        self._opener, self._closer = self._first, index
        self._numbered_alike = sequence == self._first_sequence and sequence != self._unnumbered
        self.end()
        return effect | COMPLETES

    def _begins_frame(self, index: int, sequence: int, pause: int) -> bool:
        if pause > 2 * self._lead + _JITTER_MILLIS:
            return True
        # The pauses are alike, as when a frame's first packet is lost or packets have queued up.
        if self._numbered_alike:
            return sequence != self._latest_sequence
        if sequence == self._latest_sequence and sequence != self._unnumbered:
            return False
        return self._latest == self._closer and index == self._opener

    def is_due(self, now: int) -> bool:
        """Return whether to show a frame that lacks a universe.

        It is ended when the rest has been waited for long enough. Before that it is due, but stays open, once the
        highest universe has come and as many as the sender has been sending.
        """
        if (now - self._latest_at) & TICKS > _STRAGGLER_MILLIS:
            self.end()
            return True
        return self._latest == self._count - 1 and self.arrived >= self._usual_size

    def end(self) -> None:
        if self.arrived:
            # The larger of the last two, so that one loss does not lower it.
            self._usual_size = self.arrived if self.arrived > self._previous_size else self._previous_size
            self._previous_size, self.arrived = self.arrived, 0
            self._frame = (self._frame + 1) & _FRAME_MASK
