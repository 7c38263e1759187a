"""The wires and the virtual time that connect a simulated or emulated controller to the chip models."""

import heapq
import itertools
import math
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ledchips_tools.sim.fastpath.bursts import BurstSink

_TIME_STEPS_PER_NANOSECOND = 4096


def quantise_nanos(nanos: float) -> float:
    """Round a time to a binary fraction of a nanosecond, which a float holds exactly for half an hour of simulation.

    Adding such times bit by bit then gives the same result as multiplying them for a whole burst.
    """
    return round(nanos * _TIME_STEPS_PER_NANOSECOND) / _TIME_STEPS_PER_NANOSECOND


class Violation(NamedTuple):
    """Something that a datasheet forbids. ``kind`` is ``"timing"`` or ``"access"``."""

    nanos: float
    chip: str
    kind: str
    message: str

    def __str__(self) -> str:
        return f"{self.nanos / 1e9:.6f} s  {self.chip}: {self.message}"


class Wave(NamedTuple):
    """A hardware PWM signal, modelled by its frequency and duty cycle rather than edge by edge."""

    hertz: float
    high: float  # The signal is high for this share of each period, from 0 to 1.


class Wire:
    """One net. Low wins over high, as on an open-drain line. An undriven wire follows its pull or keeps its level."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.level = 0
        self.wave: Wave | None = None
        self._pull_level: int | None = None
        self._stuck_level: int | None = None
        self._drivers: dict[object, int] = {}  # The level that each source drives onto the wire.
        self._watchers: list[Callable[[int], None]] = []
        self._sink_by_watcher: dict[Callable[[int], None], BurstSink] = {}
        self._wave_watchers: list[Callable[[], None]] = []

    @property
    def high(self) -> float:
        """The share of the time that the wire is high, whether it is steady or carries a wave."""
        return self.wave.high if self.wave else self.level

    @property
    def floating(self) -> bool:
        """Whether nothing drives or pulls the wire."""
        return not self._drivers and self._pull_level is None and self._stuck_level is None and self.wave is None

    def watch(self, watcher: Callable[[int], None], sink: "BurstSink | None" = None) -> None:
        """Call ``watcher(level)`` at every edge, except inside the bursts that ``sink`` takes in its place."""
        self._watchers.append(watcher)
        if sink:
            self._sink_by_watcher[watcher] = sink

    def burst_sinks(self) -> "list[BurstSink | None]":
        """Return each watcher's sink, or None for a watcher that needs every edge."""
        return list(map(self._sink_by_watcher.get, self._watchers))

    def unwatch(self, watcher: Callable[[int], None]) -> None:
        """Undo ``watch``."""
        self._watchers = [other for other in self._watchers if other != watcher]

    def watch_wave(self, watcher: Callable[[], None]) -> None:
        """Call ``watcher()`` after ``wave`` starts, changes or stops."""
        self._wave_watchers.append(watcher)

    def drivers(self) -> list[object]:
        """Return every source that drives the wire."""
        return list(self._drivers)

    def listeners(self) -> list[Callable[..., None]]:
        """Return every callback that watches the wire's level or its wave."""
        return [*self._watchers, *self._wave_watchers]

    def remove_listeners(self, listeners: Collection[Callable[..., None]]) -> None:
        """Stop calling these callbacks, which belong to a chip that is removed from the circuit."""
        self._watchers = [other for other in self._watchers if other not in listeners]
        self._wave_watchers = [other for other in self._wave_watchers if other not in listeners]

    def release(self, *, drivers: bool) -> None:
        """Take off the pull and any short when a chip is removed. With ``drivers``, take off all sources too."""
        if drivers:
            self._drivers.clear()
        self._pull_level = self._stuck_level = None
        self.level = min(self._drivers.values(), default=0)

    def drive(self, source: object, level: int | None) -> None:
        """Drive the wire on behalf of ``source``, or let go of it with ``None``."""
        if level is None:
            self._drivers.pop(source, None)
        else:
            self._drivers[source] = level
        self._resolve_level()

    def driven_only_by(self, source: object) -> bool:
        """Return whether ``source`` is the only driver, and the wire is not stuck."""
        return self._stuck_level is None and len(self._drivers) == 1 and source in self._drivers

    def set_silently(self, source: object, level: int) -> None:
        """Set the level at the end of a burst. The watchers are not called, since their sinks have had the burst."""
        self.level = self._drivers[source] = level

    def pull(self, level: int | None) -> None:
        """Fit a pull-up (1) or a pull-down (0), or take it off."""
        self._pull_level = level
        self._resolve_level()

    def stick(self, level: int | None) -> None:
        """Tie the wire to a level whatever drives it, or free it again."""
        self._stuck_level = level
        self._resolve_level()

    def play(self, wave: Wave | None) -> None:
        """Start, change or stop a PWM signal."""
        if wave != self.wave:
            self.wave = wave
            for watcher in self._wave_watchers:
                watcher()

    def _resolve_level(self) -> None:
        level = self._stuck_level
        if level is None:
            level = min(self._drivers.values()) if self._drivers else self._pull_level
        if level is not None and level != self.level:
            self.level = level
            for watcher in self._watchers:
                watcher(level)


class Circuit:
    """The wires of one rig, its clock in nanoseconds, and the violations that its chips reported."""

    def __init__(self) -> None:
        self.now = 0.0
        self.timed = True  # This is false while edge times are not realistic. Timing violations are then ignored.
        self.violations: list[Violation] = []
        self.wires: dict[int, Wire] = {}
        self.next_event = math.inf
        # A heap of (time, order of scheduling, action, whether the action reads wires or chips).
        self._events: list[tuple[float, int, Callable[[], None], bool]] = []
        self._event_numbers = itertools.count()
        self._deferred_work: list[Callable[[float], None]] = []  # The callbacks given to defer() that have yet to run.

    def wire(self, gpio: int) -> Wire:
        """Return the wire on a controller pin."""
        self.catch_up()
        if gpio not in self.wires:
            self.wires[gpio] = Wire(f"GPIO{gpio}")
        return self.wires[gpio]

    def after(self, nanos: float, action: Callable[[], None], *, observes: bool = True) -> None:
        """Run ``action`` once ``nanos`` have passed. The action must not call ``advance``.

        ``observes`` says that the action reads wires or chips, so a burst is cut short before the action is due. An
        action that does not observe may run in the middle of a burst.
        """
        heapq.heappush(self._events, (self.now + nanos, next(self._event_numbers), action, observes))
        self.next_event = self._events[0][0]

    def next_observation(self) -> float:
        """Return when the next action that observes wires or chips is due."""
        return min((when for when, _, _, observes in self._events if observes), default=math.inf)

    def defer(self, catch_up: Callable[[float], None], until: float) -> None:
        """Put off simulating background hardware, such as a PIO.

        ``catch_up(moment)`` is called at the time ``until``, or sooner if something observes the circuit. The callback
        must rewind ``now``, simulate the work that was done before ``moment``, and schedule the rest.
        """

        def on_deadline() -> None:
            if catch_up in self._deferred_work:
                self._deferred_work.remove(catch_up)
                catch_up(until)

        self._deferred_work.append(catch_up)
        self.after(until - self.now, on_deadline, observes=False)

    def catch_up(self) -> None:
        """Simulate all deferred work up to the present. Call it before observing or changing a wire or a chip."""
        while self._deferred_work:
            present = self.now
            self._deferred_work.pop()(present)
            self._advance_to(present)

    def advance(self, nanos: float) -> None:
        """Let time pass, running what falls due on the way."""
        end = self.now + nanos
        if self.next_event <= end:
            self._advance_to(end)
        self.now = end

    def _advance_to(self, end: float) -> None:
        while self.next_event <= end:
            _, _, _, observes = self._events[0]
            if self._deferred_work and observes:
                self._deferred_work.pop()(self.next_event)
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
        """Record a violation. A timing violation is ignored while ``timed`` is false."""
        if self.timed or kind != "timing":
            self.violations.append(Violation(self.now, chip, kind, message))
