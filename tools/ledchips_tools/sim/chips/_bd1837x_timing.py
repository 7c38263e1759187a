"""The timing rules of a BD18377 or BD18378 chain, whose clock and data lines may serve other devices too."""

import math
from collections import deque

from ledchips_tools.sim.chips.timing import Limits, SerialTiming, meets_minimum
from ledchips_tools.sim.circuit import Circuit, Wire
from ledchips_tools.sim.fastpath.bursts import Burst

_TIMING_LIMITS = Limits(period=800, high=300, low=300, setup=150, hold=150, data_width=780)
_LATCH_HIGH_NANOS, _CLOCK_TO_LATCH_NANOS, _LATCH_TO_CLOCK_NANOS = 380, 200, 3000


class ChainTiming(SerialTiming):
    """Reports a bit's timing violation only if that bit is in the chain at a latch edge.

    Bits that are never latched may belong to another device on the bus, so they may have any timing. A reply is clocked
    out while the next frame is clocked in, so a reply's violations are reported at that frame's latch edge.
    """

    def __init__(
        self, circuit: Circuit, chip: str, wires: tuple[Wire, Wire, Wire], count: int, sdo_edge: int, sdo_delay: float
    ) -> None:
        clock, data, latch = wires
        super().__init__(circuit, chip, clock, data, _TIMING_LIMITS)
        self._chain_bits = 16 * count
        self._has_several_chips = count > 1
        self._sdo_edge, self._sdo_delay_nanos = sdo_edge, sdo_delay
        self._latch_rose_at = -math.inf
        self._bit_count_at_latch = -1
        # The violations that wait for a latch edge, as (bit count at the time, message).
        self._pending_reports: deque[tuple[int, str]] = deque()
        latch.watch(self._on_latch)

    def capacity(self, burst: Burst) -> int:
        to_next_chip = burst.shortest.period if self._sdo_edge else burst.shortest.low
        too_fast = self._has_several_chips and not meets_minimum(
            to_next_chip, self._sdo_delay_nanos + _TIMING_LIMITS.setup
        )
        return 0 if too_fast or self._bit_count == self._bit_count_at_latch else super().capacity(burst)

    def _on_clock(self, level: int) -> None:
        follows_latch = self._bit_count == self._bit_count_at_latch
        if level and self._has_several_chips and not follows_latch:
            moved = self.rose if self._sdo_edge else self.fell
            self.require(
                "the time for data to reach the next chip", moved, self._sdo_delay_nanos + _TIMING_LIMITS.setup
            )
        super()._on_clock(level)
        if level and follows_latch:
            self.require("the wait after LATCH", self._latch_rose_at, _LATCH_TO_CLOCK_NANOS)

    def _on_data(self, level: int) -> None:
        if self._bit_count == self._bit_count_at_latch and self._data_changed_at >= self._latch_rose_at:
            # No clock edge sampled this data pulse, so its width does not matter.
            self._data_changed_at = self._circuit.now
        else:
            super()._on_data(level)

    def _on_latch(self, level: int) -> None:
        if not level:
            self.require("LATCH high time", self._latch_rose_at, _LATCH_HIGH_NANOS)
            return
        self._drop_stale_reports()
        while self._pending_reports:
            super()._report(self._pending_reports.popleft()[1])
        self._latch_rose_at, self._bit_count_at_latch = self._circuit.now, self._bit_count
        self.require("the time from the last clock to LATCH", self.rose, _CLOCK_TO_LATCH_NANOS)

    def _report(self, message: str) -> None:
        if self._bit_count == self._bit_count_at_latch:
            super()._report(message)
        elif self._circuit.timed:
            self._pending_reports.append((self._bit_count, message))
            self._drop_stale_reports()

    def _drop_stale_reports(self) -> None:
        """Forget the violations of bits that have been shifted out of the chain's far end."""
        while self._pending_reports and self._pending_reports[0][0] <= max(0, self._bit_count - self._chain_bits):
            self._pending_reports.popleft()
