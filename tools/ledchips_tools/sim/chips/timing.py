"""Checks a clock and a data line against a datasheet's minimum times."""

import math
from typing import NamedTuple

from ledchips_tools.sim.circuit import Circuit, Wire

_ROUNDING = 0.01  # ns; edge times are sums of floats


class Limits(NamedTuple):
    """Minimum times in ns. Set-up and hold count from the rising clock edge."""

    period: float
    high: float
    low: float
    setup: float
    hold: float
    data_width: float = 0


class SerialTiming:
    """Reports each edge that comes too early. ``rose`` and ``fell`` are the clock's latest edges."""

    def __init__(self, circuit: Circuit, chip: str, clock: Wire, data: Wire, limits: Limits) -> None:
        self.rose = self.fell = self._changed = -math.inf
        self._bit = 0  # the one whose times are being checked, counted from 1
        self._circuit = circuit
        self._chip = chip
        self._limits = limits
        clock.watch(self._on_clock)
        data.watch(self._on_data)

    def require(self, what: str, since: float, minimum: float) -> None:
        """Report ``what`` unless ``minimum`` ns have passed since the time ``since``."""
        took = self._circuit.now - since
        if took < minimum - _ROUNDING:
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
