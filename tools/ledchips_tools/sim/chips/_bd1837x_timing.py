"""The timing rules of a BD18377 or BD18378 chain, whose clock and data lines may serve other devices too."""

import math
from collections import deque

from ledchips_tools.sim.chips.timing import Limits, SerialTiming, suffices
from ledchips_tools.sim.circuit import Circuit, Wire
from ledchips_tools.sim.fastpath.bursts import Run

_LIMITS = Limits(period=800, high=300, low=300, setup=150, hold=150, data_width=780)
_LATCH_HIGH, _CLOCK_TO_LATCH, _LATCH_DELAY = 380, 200, 3000


class ChainTiming(SerialTiming):
    """Holds back what is wrong with a bit until a latch edge takes it, and forgets it once it has left the chain.

    A reply leaves during the clocks that bring the next frame in, so the latch edge of that frame answers for both.
    Clocks that no latch edge follows cannot be told from another device's; read too fast, they give wrong data.
    """

    def __init__(
        self, circuit: Circuit, chip: str, wires: tuple[Wire, Wire, Wire], count: int, sdo_edge: int, sdo_delay: float
    ) -> None:
        clock, data, latch = wires
        super().__init__(circuit, chip, clock, data, _LIMITS)
        self._length = 16 * count
        self._chained = count > 1
        self._sdo_edge, self._sdo_delay = sdo_edge, sdo_delay
        self._latch_rose = -math.inf
        self._last_taken = -1
        self._held: deque[tuple[int, str]] = deque()  # the number of a bit, and what was wrong with it
        latch.watch(self._on_latch)

    def room(self, run: Run) -> int:
        to_next_chip = run.shortest.period if self._sdo_edge else run.shortest.low
        too_fast = self._chained and not suffices(to_next_chip, self._sdo_delay + _LIMITS.setup)
        return 0 if too_fast or self._bit == self._last_taken else super().room(run)

    def _on_clock(self, level: int) -> None:
        follows_latch = self._bit == self._last_taken
        if level and self._chained and not follows_latch:
            moved = self.rose if self._sdo_edge else self.fell
            self.require("the time for data to reach the next chip", moved, self._sdo_delay + _LIMITS.setup)
        super()._on_clock(level)
        if level and follows_latch:
            self.require("the wait after LATCH", self._latch_rose, _LATCH_DELAY)

    def _on_data(self, level: int) -> None:
        if self._bit == self._last_taken and self._changed >= self._latch_rose:  # a pulse that carried no bit
            self._changed = self._circuit.now
        else:
            super()._on_data(level)

    def _on_latch(self, level: int) -> None:
        if not level:
            self.require("LATCH high time", self._latch_rose, _LATCH_HIGH)
            return
        self._forget_departed()
        while self._held:
            super()._report(self._held.popleft()[1])
        self._latch_rose, self._last_taken = self._circuit.now, self._bit
        self.require("the time from the last clock to LATCH", self.rose, _CLOCK_TO_LATCH)

    def _report(self, message: str) -> None:
        if self._bit == self._last_taken:
            super()._report(message)
        elif self._circuit.timed:
            self._held.append((self._bit, message))
            self._forget_departed()

    def _forget_departed(self) -> None:
        while self._held and self._held[0][0] <= max(0, self._bit - self._length):
            self._held.popleft()
