"""Wires and time: what joins a controller, shimmed or emulated, to the chip models."""

import heapq
import itertools
import math
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ledchips_tools.sim.fastpath.bursts import Taker

_GRID = 4096  # steps in a nanosecond


def on_grid(nanos: float) -> float:
    """Round a time, so that adding it up bit by bit and multiplying it agree to the last digit for half an hour."""
    return round(nanos * _GRID) / _GRID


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
        self._takers: dict[Callable[[int], None], Taker] = {}
        self._wave_watchers: list[Callable[[], None]] = []

    @property
    def high(self) -> float:
        """The share of the time that the wire is high, whether it is steady or carries a wave."""
        return self.wave.high if self.wave else self.level

    @property
    def floating(self) -> bool:
        """Whether nothing drives or pulls the wire."""
        return not self._drivers and self._pull is None and self._stuck is None and self.wave is None

    def watch(self, watcher: Callable[[int], None], taker: "Taker | None" = None) -> None:
        """Call ``watcher(level)`` at every edge, except those of the runs that ``taker`` takes in its place."""
        self._watchers.append(watcher)
        if taker:
            self._takers[watcher] = taker

    def takers(self) -> "list[Taker | None]":
        """Return the taker of each watcher."""
        return list(map(self._takers.get, self._watchers))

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

    def obeys(self, source: object) -> bool:
        """Whether the level is that source's alone to set."""
        return self._stuck is None and len(self._drivers) == 1 and source in self._drivers

    def slip(self, source: object, level: int) -> None:
        """Set the level of a wire that obeys ``source`` and tell no watcher, since their takers know."""
        self.level = self._drivers[source] = level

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
        self._events: list[tuple[float, int, Callable[[], None], bool]] = []
        self._order = itertools.count()
        self._behind: list[Callable[[float], None]] = []

    def wire(self, gpio: int) -> Wire:
        """Return the wire on a controller pin."""
        self.catch_up()
        if gpio not in self.wires:
            self.wires[gpio] = Wire(f"GPIO{gpio}")
        return self.wires[gpio]

    def after(self, nanos: float, action: Callable[[], None], *, looks: bool = True) -> None:
        """Run ``action`` once that much time has passed. It must not call ``advance`` itself.

        Unless it ``looks``, it cannot tell how far a transfer has got, and so may run in the middle of a run of bits.
        """
        heapq.heappush(self._events, (self.now + nanos, next(self._order), action, looks))
        self.next_event = self._events[0][0]

    def next_look(self) -> float:
        """Return when the next action that looks is due."""
        return min((when for when, _, _, looks in self._events if looks), default=math.inf)

    def fall_behind(self, catch_up: Callable[[float], None], until: float) -> None:
        """Let hardware that works in the background rest, until that time or until anything looks.

        ``catch_up(moment)`` then sets ``now`` back, does what it can of its work before that moment, and schedules the
        rest.
        """

        def end() -> None:
            if catch_up in self._behind:
                self._behind.remove(catch_up)
                catch_up(until)

        self._behind.append(catch_up)
        self.after(until - self.now, end, looks=False)

    def catch_up(self) -> None:
        """Bring such hardware up to the present, before looking at it or changing what it depends on."""
        while self._behind:
            present = self.now
            self._behind.pop()(present)
            self._advance_to(present)

    def advance(self, nanos: float) -> None:
        """Let time pass, running what falls due on the way."""
        end = self.now + nanos
        if self.next_event <= end:
            self._advance_to(end)
        self.now = end

    def _advance_to(self, end: float) -> None:
        while self.next_event <= end:
            if self._behind and self._events[0][3]:
                self._behind.pop()(self.next_event)
                continue
            self.now, _, action, _ = heapq.heappop(self._events)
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
