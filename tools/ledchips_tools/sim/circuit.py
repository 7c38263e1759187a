"""Wires and time: what joins a controller, shimmed or emulated, to the chip models."""

import heapq
import itertools
import math
from collections.abc import Callable, Collection
from typing import NamedTuple


class Violation(NamedTuple):
    """Something that a datasheet forbids. ``kind`` is ``"timing"`` or ``"access"``."""

    nanos: float
    chip: str
    kind: str
    message: str

    def __str__(self) -> str:
        return f"{self.nanos / 1e9:.6f} s  {self.chip}: {self.message}"


class Wave(NamedTuple):
    """A hardware PWM signal, which is described rather than played edge by edge."""

    hertz: float
    high: float  # the share of each period that is high, 0 to 1


class Wire:
    """One net. Low wins over high, as on an open-drain line; undriven, it follows ``pull`` or keeps its level."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.level = 0
        self.wave: Wave | None = None
        self._pull: int | None = None
        self._stuck: int | None = None
        self._drivers: dict[object, int] = {}
        self._watchers: list[Callable[[int], None]] = []
        self._wave_watchers: list[Callable[[], None]] = []

    @property
    def high(self) -> float:
        """The share of the time that the wire is high, whether it is steady or carries a wave."""
        return self.wave.high if self.wave else self.level

    @property
    def floating(self) -> bool:
        """Whether nothing drives or pulls the wire."""
        return not self._drivers and self._pull is None and self._stuck is None and self.wave is None

    def watch(self, watcher: Callable[[int], None]) -> None:
        """Call ``watcher(level)`` at every edge."""
        self._watchers.append(watcher)

    def unwatch(self, watcher: Callable[[int], None]) -> None:
        """Undo ``watch``."""
        self._watchers = [other for other in self._watchers if other != watcher]

    def watch_wave(self, watcher: Callable[[], None]) -> None:
        """Call ``watcher()`` after ``wave`` starts, changes or stops."""
        self._wave_watchers.append(watcher)

    def sources(self) -> list[object]:
        """Return all that drives the wire."""
        return list(self._drivers)

    def listeners(self) -> list[Callable[..., None]]:
        """Return all that watches the wire, for a later ``unplug``."""
        return [*self._watchers, *self._wave_watchers]

    def unplug(self, listeners: Collection[Callable[..., None]]) -> None:
        """Stop calling the ``listeners`` of a chip that is taken off."""
        self._watchers = [other for other in self._watchers if other not in listeners]
        self._wave_watchers = [other for other in self._wave_watchers if other not in listeners]

    def forget(self, *, drivers: bool) -> None:
        """Undo what a chip that is taken off has done to the level: its pull, and if it drove the wire, ``drivers``."""
        if drivers:
            self._drivers.clear()
        self._pull = self._stuck = None
        self.level = min(self._drivers.values(), default=0)

    def drive(self, source: object, level: int | None) -> None:
        """Drive the wire on behalf of ``source``, or let go of it with ``None``."""
        if level is None:
            self._drivers.pop(source, None)
        else:
            self._drivers[source] = level
        self._settle()

    def pull(self, level: int | None) -> None:
        """Fit a pull-up (1) or a pull-down (0), or take it off."""
        self._pull = level
        self._settle()

    def stick(self, level: int | None) -> None:
        """Tie the wire to a level whatever drives it, or free it again."""
        self._stuck = level
        self._settle()

    def play(self, wave: Wave | None) -> None:
        """Start, change or stop a PWM signal."""
        if wave != self.wave:
            self.wave = wave
            for watcher in self._wave_watchers:
                watcher()

    def _settle(self) -> None:
        level = self._stuck
        if level is None:
            level = min(self._drivers.values()) if self._drivers else self._pull
        if level is not None and level != self.level:
            self.level = level
            for watcher in self._watchers:
                watcher(level)


class Circuit:
    """The wires of one rig, its clock in nanoseconds, and the violations that its chips reported."""

    def __init__(self) -> None:
        self.now = 0.0
        self.timed = True  # False while edge times are not faithful: timing violations are then dropped
        self.violations: list[Violation] = []
        self.wires: dict[int, Wire] = {}
        self.next_event = math.inf
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def wire(self, gpio: int) -> Wire:
        """Return the wire on a controller pin."""
        if gpio not in self.wires:
            self.wires[gpio] = Wire(f"GPIO{gpio}")
        return self.wires[gpio]

    def after(self, nanos: float, action: Callable[[], None]) -> None:
        """Run ``action`` once that much time has passed. It must not call ``advance`` itself."""
        heapq.heappush(self._events, (self.now + nanos, next(self._order), action))
        self.next_event = self._events[0][0]

    def advance(self, nanos: float) -> None:
        """Let time pass, running what falls due on the way."""
        end = self.now + nanos
        while self.next_event <= end:
            self.now, _, action = heapq.heappop(self._events)
            self.next_event = self._events[0][0] if self._events else math.inf
            action()
        self.now = end

    def advance_to_next_event(self, latest: float) -> None:
        """Let time pass until something falls due, or until it is ``latest``."""
        if self.next_event > latest:
            self.now = latest
        else:
            self.now = self.next_event
            self.advance(0)

    def report(self, chip: str, kind: str, message: str) -> None:
        """Record a violation."""
        if self.timed or kind != "timing":
            self.violations.append(Violation(self.now, chip, kind, message))
