"""Checks a clock and a data line against a datasheet's minimum times."""

import math

from ledchips_tools.sim.circuit import Circuit, Wire
from ledchips_tools.sim.fastpath.bursts import Limits, Run, Taker

__all__ = ["Limits", "SerialTiming", "suffices"]

_ROUNDING = 0.01  # ns; edge times are sums of floats


def suffices(took: float, minimum: float) -> bool:
    return took >= minimum - _ROUNDING


class SerialTiming(Taker):
    """Reports each edge that comes too early. ``rose`` and ``fell`` are the clock's latest edges."""

    def __init__(self, circuit: Circuit, chip: str, clock: Wire, data: Wire, limits: Limits) -> None:
        self.rose = self.fell = self._changed = -math.inf
        self._bit = 0  # the one whose times are being checked, counted from 1
        self._circuit = circuit
        self._chip = chip
        self._limits = limits
        self._wires = clock, data
        clock.watch(self._on_clock, self)
        data.watch(self._on_data, self)

    def room(self, run: Run) -> int:
        since_change = run.rise(0) + run.shortest.hold - self._changed
        in_time = all(map(suffices, run.shortest, self._limits)) and suffices(since_change, self._limits.data_width)
        return len(run.bits) if in_time and (run.clock, run.data) == self._wires else 0

    def take(self, run: Run) -> None:
        count = len(run.bits)
        self._bit += count
        self.rose, self.fell = run.rise(count), run.fall(count - 1)
        for number in reversed(range(count)):
            if changes := run.beat(number).changes:
                self._changed = run.rise(number) + changes[-1]
                break

    def require(self, what: str, since: float, minimum: float) -> None:
        """Report ``what`` unless ``minimum`` ns have passed since the time ``since``."""
        took = self._circuit.now - since
        if not suffices(took, minimum):
            self._report(f"{what} is {took:.0f} ns, below {minimum:.0f} ns")

    def _report(self, message: str) -> None:
        self._circuit.report(self._chip, "timing", message)

    def _on_clock(self, level: int) -> None:
        if level:
            self.require("clock period", self.rose, self._limits.period)
            self._bit += 1
            self.require("clock low time", self.fell, self._limits.low)
            self.require("data set-up time", self._changed, self._limits.setup)
            self.rose = self._circuit.now
        else:
            self.require("clock high time", self.rose, self._limits.high)
            self.fell = self._circuit.now

    def _on_data(self, _level: int) -> None:
        self.require("data hold time", self.rose, self._limits.hold)
        self.require("data pulse width", self._changed, self._limits.data_width)
        self._changed = self._circuit.now
