"""A chip's serial output, with its propagation delay."""

from collections.abc import Callable

from ledchips_tools.sim.circuit import Circuit, Wire


class DelayedOutput:
    """Drives a wire after a propagation delay, so that a controller which samples too early reads the old bit."""

    def __init__(self, circuit: Circuit, wire: Wire | None, nanos: float) -> None:
        self._circuit = circuit
        self._wire = wire
        self._delay_nanos = nanos
        self._target_level = 0
        # Level changes are numbered, so that an older one never replaces a newer one.
        self._last_scheduled_change = self._last_applied_change = 0
        self._stuck_levels: set[int] = set()
        if wire:
            wire.drive(self, 0)

    @property
    def has_listeners(self) -> bool:
        return bool(self._wire and self._wire.listeners())

    def replay(self, count: int, when: Callable[[int], float], level: Callable[[int], int]) -> None:
        """Do what ``count`` calls of ``set`` inside a burst would have done.

        Call ``n`` is ``set(level(n))`` at the time ``when(n)``. The replay starts at the last call whose delay has
        passed, because that call overwrites the levels of all earlier ones.
        """
        if self._wire:
            now, first = self._circuit.now, count - 1
            while first and when(first) + self._delay_nanos > now:
                first -= 1
            for number in range(first, count):
                self.set(level(number), now - when(number))

    def set(self, level: int, ago: float = 0) -> None:
        """Drive ``level`` after the propagation delay, of which ``ago`` ns have already passed.

        There is no delay while ``circuit.timed`` is false.
        """
        wire = self._wire
        if wire is None or level == self._target_level:
            return
        self._target_level = level
        change = self._last_scheduled_change = self._last_scheduled_change + 1

        def apply() -> None:
            if change > self._last_applied_change:
                self._last_applied_change = change
                wire.drive(self, level)

        if self._circuit.timed and not (ago and ago >= self._delay_nanos):
            self._circuit.after(self._delay_nanos - ago, apply, observes=self.has_listeners)
        else:
            apply()

    def set_fault(self, fault: str, present: bool) -> None:
        """Start or end the fault ``sdo-high`` or ``sdo-low``, which holds the wire at one level."""
        (self._stuck_levels.add if present else self._stuck_levels.discard)(int(fault == "sdo-high"))
        if self._wire:
            self._wire.stick(min(self._stuck_levels, default=None))
