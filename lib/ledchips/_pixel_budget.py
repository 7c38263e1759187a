"""Keeps the frames of a ``Pixels`` within a supply's current. It is loaded only for ``max_milliamps``."""

from array import array

from ledchips import _checks
from ledchips._compat import const
from ledchips._leds import WHOLE
from ledchips._pixel_levels import ONE, Converter

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips._leds import Leds

# A weight is in 256ths of a mA: at the chips' 60 mA, times 16 bits of light, it is still a small int.
# The excess pays for the last 1024th of the light, which counts as full on.
_WEIGHT_A_MILLIAMP = 256.26


class Limiter(Converter):
    """Currents are rounded up and levels down, so that the sum holds whatever the frame."""

    def __init__(
        self,
        driver: "Leds",
        frame: bytearray,
        start: int,
        places: "Sequence[int]",
        gamma: float,
        balance: "Sequence[float]",
        milliamps: float,
    ) -> None:
        self._budget = int(1024 * _checks.number("max_milliamps", milliamps, 0, 200_000))
        # The BD1837x, and a BD2808 whose mode is immediate, change a few channels at a time.
        stepwise = driver._WIDTH == 1 and getattr(driver, "_mode", True)
        self._next = bytearray(len(frame)) if stepwise else None
        super().__init__(driver, frame, start, places, gamma, balance, True, self._next)
        self._present = memoryview(driver._levels)[start : start + len(frame)] if stepwise else None
        self._channels, self._places = range(start, start + len(frame)), places
        self._weigh()

    def _weigh(self) -> None:
        """Note each channel's full current."""
        driver = self.driver
        weights = array("H")
        for at, channel in enumerate(self._channels):
            if at < 3 or channel % driver._CHANNELS < 3:
                weights.append(int(driver.milliamps(channel, driver.max_level) * _WEIGHT_A_MILLIAMP) + 1)
            else:  # within a chip, currents repeat every three channels
                weights.append(weights[at - 3])
        self._weights = [memoryview(weights)[place:] for place in self._places]
        self._epoch = driver._epoch

    def _demand(self) -> int:
        """Return the frame's current at full scale, in 1024ths of a mA."""
        total, colour = 0, self._layout[1]
        while colour:
            colour -= 1
            lane = self._lanes[colour]
            total += self._code.demand(lane[0], self._weights[colour], lane[2], self._layout)
        return total

    def _affordable(self) -> int:
        """Return the brightness's scale, or the greatest one below it that keeps this frame within the budget."""
        budget, demand = self._budget, self._demand()
        if demand <= budget:
            return self.scale
        while demand >> 16:  # keep the product a small int
            budget, demand = budget >> 1, (demand >> 1) + 1
        scale = ONE * budget // demand
        return scale if scale < self.scale else self.scale

    def show(self) -> None:
        if self._epoch != self.driver._epoch:
            self._weigh()
        self._convert(self._affordable())
        if self._present and self._next:
            # Half of one frame and half of the next could draw twice the budget: first send the channels that fall.
            self._code.lower(self._present, self._next, self._layout)
            self.driver.show()
            self._present[WHOLE] = self._next
        self.driver.show()
