"""Checks a clock and a data line against a datasheet's minimum times."""

import math

from ledchips_tools.sim.circuit import Circuit, Wire
from ledchips_tools.sim.fastpath.bursts import Burst, BurstSink, Limits

__all__ = ["Limits", "SerialTiming", "meets_minimum"]

_TOLERANCE_NANOS = 0.01  # Edge times are sums of floats, so comparisons must allow for rounding.


def meets_minimum(took: float, minimum: float) -> bool:
    """Return whether a time is long enough, allowing for rounding."""
    return took >= minimum - _TOLERANCE_NANOS


class SerialTiming(BurstSink):
    """Reports each edge that comes too early. ``rose`` and ``fell`` are the times of the clock's last edges."""

    def __init__(self, circuit: Circuit, chip: str, clock: Wire, data: Wire, limits: Limits) -> None:
        self.rose = self.fell = self._data_changed_at = -math.inf
        self._bit_count = 0  # The number of rising clock edges so far.
        self._circuit = circuit
        self._chip_name = chip
        self._limits = limits
        self._clock_and_data = clock, data
        clock.watch(self._on_clock, self)
        data.watch(self._on_data, self)

    def capacity(self, burst: Burst) -> int:
        since_change = burst.rise(0) + burst.shortest.hold - self._data_changed_at
        in_time = all(map(meets_minimum, burst.shortest, self._limits)) and meets_minimum(
            since_change, self._limits.data_width
        )
        return len(burst.bits) if in_time and (burst.clock, burst.data) == self._clock_and_data else 0

    def accept(self, burst: Burst) -> None:
        count = len(burst.bits)
        self._bit_count += count
        self.rose, self.fell = burst.rise(count), burst.fall(count - 1)
        for number in reversed(range(count)):
            if changes := burst.timing(number).changes:
                self._data_changed_at = burst.rise(number) + changes[-1]
                break

    def require(self, what: str, since: float, minimum: float) -> None:
        """Report ``what`` unless ``minimum`` ns have passed since the time ``since``."""
        took = self._circuit.now - since
        if not meets_minimum(took, minimum):
            self._report(f"{what} is {took:.0f} ns, below {minimum:.0f} ns")

    def _report(self, message: str) -> None:
        self._circuit.report(self._chip_name, "timing", message)

    def _on_clock(self, level: int) -> None:
        if level:
            self.require("clock period", self.rose, self._limits.period)
            self._bit_count += 1
            self.require("clock low time", self.fell, self._limits.low)
            self.require("data set-up time", self._data_changed_at, self._limits.setup)
            self.rose = self._circuit.now
        else:
            self.require("clock high time", self.rose, self._limits.high)
            self.fell = self._circuit.now

    def _on_data(self, _level: int) -> None:
        self.require("data hold time", self.rose, self._limits.hold)
        self.require("data pulse width", self._data_changed_at, self._limits.data_width)
        self._data_changed_at = self._circuit.now
