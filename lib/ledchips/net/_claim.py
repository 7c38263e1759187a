"""Which source has a stream of packets, by the rules of priority, order and time-out."""

from ledchips._compat import const
from ledchips.net._receiver import TICKS

_LATE = const(20)  # E1.31: a sequence number less than this far behind is out of order


class Claim:
    """One source at a time, so that no number of senders takes more memory.

    ``strict`` is sACN's numbering. Without it, as in Art-Net, 0 means unnumbered and a number may repeat.
    """

    def __init__(self, strict: bool) -> None:
        self._strict = strict
        self._priority = self._sequence = self._heard = 0
        self.source: object = None
        self.live = False

    def admit(self, source: object, priority: int, sequence: int, now: int) -> bool:
        """Return whether a packet counts. If it does, its source has the stream."""
        if self.live:
            if source != self.source:
                if priority <= self._priority:
                    return False
            elif (self._sequence - sequence) & 0xFF < _LATE and (
                self._strict or (sequence and self._sequence and sequence != self._sequence)
            ):
                return False
        self.source, self._priority, self._sequence = source, priority, sequence
        self._heard, self.live = now, True
        return True

    def is_with(self, source: object) -> bool:
        return self.live and source == self.source

    def expire(self, now: int, millis: int) -> None:
        if (now - self._heard) & TICKS > millis:
            self.live = False
