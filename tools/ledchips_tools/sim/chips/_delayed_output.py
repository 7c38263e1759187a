"""A chip's serial output, which follows its cause after a delay."""

from collections.abc import Callable

from ledchips_tools.sim.circuit import Circuit, Wire


class DelayedOutput:
    """Keeps the old level on the wire until the delay has passed, so that whoever samples too early reads wrong."""

    def __init__(self, circuit: Circuit, wire: Wire | None, nanos: float) -> None:
        self._circuit = circuit
        self._wire = wire
        self._nanos = nanos
        self._level = 0
        self._changes = self._shown = 0
        self._shorts: set[int] = set()
        if wire:
            wire.drive(self, 0)

    @property
    def is_watched(self) -> bool:
        return bool(self._wire and self._wire.listeners())

    def follow(self, count: int, when: Callable[[int], float], level: Callable[[int], int]) -> None:
        """Make up for that many calls of ``set``, each with its time and its level, while nobody was watching."""
        if self._wire:
            now, first = self._circuit.now, count - 1
            while first and when(first) + self._nanos > now:
                first -= 1
            for number in range(first, count):
                self.set(level(number), now - when(number))

    def set(self, level: int, ago: float = 0) -> None:
        """Head for ``level``. While the circuit's times are not faithful, it is there at once."""
        wire = self._wire
        if wire is None or level == self._level:
            return
        self._level = level
        change = self._changes = self._changes + 1

        def arrive() -> None:
            if change > self._shown:
                self._shown = change
                wire.drive(self, level)

        if self._circuit.timed and not (ago and ago >= self._nanos):
            self._circuit.after(self._nanos - ago, arrive, looks=self.is_watched)
        else:
            arrive()

    def set_fault(self, fault: str, present: bool) -> None:
        """Start or end ``sdo-high`` or ``sdo-low``."""
        (self._shorts.add if present else self._shorts.discard)(int(fault == "sdo-high"))
        if self._wire:
            self._wire.stick(min(self._shorts, default=None))
