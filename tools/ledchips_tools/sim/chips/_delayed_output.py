"""A chip's serial output, which follows its cause after a delay."""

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

    def set(self, level: int) -> None:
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

        if self._circuit.timed:
            self._circuit.after(self._nanos, arrive)
        else:
            arrive()

    def set_fault(self, fault: str, present: bool) -> None:
        """Start or end ``sdo-high`` or ``sdo-low``."""
        (self._shorts.add if present else self._shorts.discard)(int(fault == "sdo-high"))
        if self._wire:
            self._wire.stick(min(self._shorts, default=None))
