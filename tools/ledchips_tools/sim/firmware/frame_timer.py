"""Times a script's frames from outside, by the pauses on the chips' clock pins."""

from collections import deque
from collections.abc import Callable
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ledchips_tools.sim.circuit import Circuit

_MIN_PAUSE_NANOS = 100_000
_MIN_SLEEP_NANOS = 500_000
_MAX_PAUSES = 20_000
_MIN_FRAMES = 3  # With fewer frames, the pauses could just be the start-up delays of a second driver.


class FrameTime(NamedTuple):
    """The median time for which the processor worked on a frame, and the median time from frame to frame."""

    busy_millis: float
    period_millis: float


class _Pause(NamedTuple):
    """An interval between two rising clock edges. All times are in nanoseconds.

    ``busy_total`` is the processor's total time awake when the pause ended.
    """

    end: float
    length: float
    asleep: float
    busy_total: float


class FrameTimer:
    """Collects the pauses between clock edges.

    ``busy_nanos()`` gives the processor's total time awake. Pauses count only once ``has_started()`` is true.
    """

    def __init__(self, circuit: Circuit, busy_nanos: Callable[[], float], has_started: Callable[[], bool]) -> None:
        self.last_edge = 0.0
        self._circuit, self._busy_nanos, self._has_started = circuit, busy_nanos, has_started
        self._busy_at_last_edge = busy_nanos()
        self._pauses: deque[_Pause] = deque(maxlen=_MAX_PAUSES)

    def on_edge(self, level: int) -> None:
        """Record a rising edge on a clock pin. Falling edges are ignored."""
        if level:
            now, busy = self._circuit.now, self._busy_nanos()
            length = now - self.last_edge
            if length >= _MIN_PAUSE_NANOS and self._has_started():
                self._pauses.append(_Pause(now, length, length - (busy - self._busy_at_last_edge), busy))
            self.last_edge, self._busy_at_last_edge = now, busy

    def result(self) -> FrameTime | None:
        """Return the median frame times, or None if there were too few frames."""
        frames = list(pairwise(self._pauses_between_frames()))
        if len(frames) < _MIN_FRAMES:
            return None
        return FrameTime(
            median(after.busy_total - before.busy_total for before, after in frames) / 1e6,
            median(after.end - before.end for before, after in frames) / 1e6,
        )

    def _pauses_between_frames(self) -> list[_Pause]:
        """Return the pauses that separate frames: those in which the script sleeps, or else the longest ones."""
        sleeps = [pause for pause in self._pauses if pause.asleep >= _MIN_SLEEP_NANOS]
        if len(sleeps) > 1:
            # Ignore sleeps far shorter than the upper quartile, since they happen within a frame.
            # A driver's check(), for example, sleeps for one PWM period.
            upper_quartile = sorted(pause.asleep for pause in sleeps)[-1 - len(sleeps) // 4]
            return [pause for pause in sleeps if pause.asleep >= upper_quartile / 4]
        if len(self._pauses) < _MIN_FRAMES:
            return []
        # The longest few pauses are ignored, since they may be imports or garbage collections.
        typical = sorted(pause.length for pause in self._pauses)[-3 - len(self._pauses) // 100]
        return [pause for pause in self._pauses if pause.length >= typical / 2]
