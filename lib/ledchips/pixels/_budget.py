"""Keeps the frames of a ``Pixels`` within a supply's current. It is loaded only for ``max_milliamps``."""

from array import array

from ledchips import _checks
from ledchips._compat import const
from ledchips._driver import WHOLE
from ledchips.pixels._levels import CURVE_STEPS, ONE, Converter

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._driver import LedDriver

_UNITS_A_MILLIAMP = const(1024)  # of the budget and the demand
_MOST_MILLIAMPS = const(200_000)
# A weight is in 256ths of a mA: at the chips' 60 mA, times 16 bits of light, it is still a small int.
# The excess pays for the last 1024th of the light, which counts as full on.
_WEIGHT_A_MILLIAMP = 256.26


class Limiter(Converter):
    """A ``Budget`` of its driver. Currents are rounded up and levels down, so that the sum holds whatever the frame."""

    _ROUNDS_DOWN = True

    def __init__(
        self,
        driver: "LedDriver",
        frame: bytearray,
        start: int,
        places: "Sequence[int]",
        gamma: float,
        balance: "Sequence[float]",
        milliamps: float,
    ) -> None:
        self._milliamps = _checks.number("max_milliamps", milliamps, 0, _MOST_MILLIAMPS)
        self._budget = int(_UNITS_A_MILLIAMP * milliamps)
        self._next = bytearray()  # the coming levels, for a driver that changes a few channels at a time
        super().__init__(driver, frame, start, places, gamma, balance)
        if self._outputs.mirrored:
            raise ValueError("max_milliamps cannot count chips that share one array: give the driver their addresses")
        self._places = places
        self._weigh()

    def _target(self, start: int, size: int) -> memoryview:
        self._present = super()._target(start, size)
        if self._outputs.at_once:
            return self._present
        self._next = bytearray(size)
        return memoryview(self._next)

    def open(self) -> None:
        self._outputs.budgets.append(self)
        self._dim_to_fit(self._full_milliamps)

    def close(self) -> None:
        if self in self._outputs.budgets:
            self._outputs.budgets.remove(self)

    def _full_milliamps(self, channel: int) -> float:
        return self._driver.milliamps(channel, self._driver.max_level)

    def _weigh(self) -> None:
        """Note each channel's full current."""
        weights = array("H", [0] * (self.stop - self.start))
        for at in range(len(weights)):
            weights[at] = int(self._full_milliamps(self.start + at) * _WEIGHT_A_MILLIAMP) + 1
        self._weights = [memoryview(weights)[place:] for place in self._places]
        most = max(weights) / _WEIGHT_A_MILLIAMP
        self.most_lit = int(self._milliamps / most)
        self._first_step = int(most * self._outputs.share(1) * _UNITS_A_MILLIAMP) + 1
        self._weighed = True

    def make_room(self, codes: "bytes | bytearray") -> None:
        per_chip, per_code = self._outputs.channels_per_chip, len(codes) // self._driver.count

        def milliamps(channel: int) -> float:
            return self._outputs.milliamps_of(codes[channel // per_chip * per_code + channel % per_chip % per_code])

        self._weighed = False
        if any(milliamps(channel) > self._full_milliamps(channel) for channel in range(self.start, self.stop)):
            self._dim_to_fit(lambda channel: max(milliamps(channel), self._full_milliamps(channel)))
            self._driver.show()  # the chips may still hold brighter levels than the driver does

    def _dim_to_fit(self, milliamps: "Callable[[int], float]") -> None:
        """Dim and show the driver's own levels if these full currents would take them over the budget."""
        driver, share = self._driver, self._outputs.share
        drawn = 0.0
        for channel in range(self.start, self.stop):
            full = milliamps(channel)
            drawn += full * share(driver[channel])
            if full * self.most_lit > self._milliamps:
                self.most_lit = int(self._milliamps / full)
        if drawn > self._milliamps:
            for channel in range(self.start, self.stop):
                wanted = share(driver[channel]) * self._milliamps / drawn
                if self._outputs.offsets is None:  # the curve's last entry is full on
                    driver[channel] = self._shared[min(CURVE_STEPS - 2, int(wanted * CURVE_STEPS))]
                else:
                    driver[channel] = int(wanted * driver.max_level)
            driver.show()

    def _demand(self) -> int:
        """Return the frame's current at full scale."""
        total = colour = 0
        for values, _, light in self._lanes:
            total += self._loops.demand(values, self._weights[colour], light, self._layout)
            colour += 1
        return total

    def _affordable(self, demand: int, budget: int) -> int:
        """Return the brightness's scale, or the greatest one below it that keeps the demand within a budget."""
        if demand <= budget:
            return self.scale
        while demand >> 16:  # keep the product a small int
            budget, demand = budget >> 1, (demand >> 1) + 1
        return min(self.scale, ONE * budget // demand)

    def _convert_within_budget(self) -> None:
        """Faint components that are raised to level 1 draw more than their light says: hold some current back."""
        budget, demand = self._budget, self._demand()
        held_back = 0
        while True:
            scale = self._affordable(demand, budget - held_back)
            needed = self._first_step * self._convert(scale, True)
            if needed > budget:
                self._convert(self._affordable(demand, budget), False)
                return
            if needed <= held_back or scale <= self._affordable(demand, budget - needed):
                return
            held_back = min(budget, needed + (needed >> 2))  # dimming makes more of them faint

    def show(self) -> None:
        if self not in self._outputs.budgets:  # other pixels had taken the channels
            self._weighed = False
            self._outputs.budgets.append(self)
        self._take_channels(self)
        if not self._weighed:
            self._weigh()
        self._convert_within_budget()
        if self._next:
            # Half of one frame and half of the next could draw twice the budget: first send the channels that fall.
            self._loops.lower(self._present, self._next, self._layout)
            self._driver.show()
            self._present[WHOLE] = self._next
        self._driver.show()
