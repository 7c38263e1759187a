"""A chip's serial output, with its propagation delay."""

from collections.abc import Callable

from ledchips_tools.sim.circuit import Circuit, Wire


class DelayedOutput:
    """Keeps the old level on a wire until the delay has passed. A controller that samples early reads the wrong bit."""

    def __init__(self, circuit: Circuit, wire: Wire | None, nanos: float) -> None:
        self._circuit = circuit
        self._wire = wire
        self._delay_nanos = nanos
        self._level = 0
        # Level changes are numbered, so that an older one never replaces a newer one.
        self._last_scheduled = self._last_applied = 0
        self._stuck_levels: set[int] = set()
        if wire:
            wire.drive(self, 0)

    @property
    def has_listeners(self) -> bool:
        return bool(self._wire and self._wire.listeners())

    def replay(self, count: int, when: Callable[[int], float], level: Callable[[int], int]) -> None:
        """Do what ``count`` calls of ``set`` inside a burst would have done.

        Call ``n`` is ``set(level(n))`` at the time ``when(n)``. Only the last call whose delay has passed is made, and
        those after it.
        """
        if self._wire:
            now, first = self._circuit.now, count - 1
            while first and when(first) + self._delay_nanos > now:
                first -= 1
            for number in range(first, count):
                self.set(level(number), now - when(number))

    def set(self, level: int, ago: float = 0) -> None:
        """Drive ``level`` after the delay, which began ``ago`` ns earlier. An untimed circuit has no delay."""
        wire = self._wire
        if wire is None or level == self._level:
            return
        self._level = level
        change = self._last_scheduled = self._last_scheduled + 1

        def apply() -> None:
            if change > self._last_applied:
                self._last_applied = change
                wire.drive(self, level)

        if self._circuit.timed and not (ago and ago >= self._delay_nanos):
            self._circuit.after(self._delay_nanos - ago, apply, observes=self.has_listeners)
        else:
            apply()

    def set_fault(self, fault: str, present: bool) -> None:
        """Start or end ``sdo-high`` or ``sdo-low``."""
        (self._stuck_levels.add if present else self._stuck_levels.discard)(int(fault == "sdo-high"))
        if self._wire:
            self._wire.stick(min(self._stuck_levels, default=None))
