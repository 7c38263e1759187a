"""Keeps the frames of a ``Pixels`` within a supply's current. It is loaded only for ``max_milliamps``."""

from array import array

from ledchips import _checks
from ledchips._compat import const, kernel
from ledchips._driver import WHOLE
from ledchips.errors import BusError
from ledchips.pixels._converter import Converter, min_visible_value
from ledchips.pixels._response import FULL_SCALE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips._driver import LedDriver
    from ledchips.pixels._response import Response

_MAX_MILLIAMPS = const(200_000)
_UNITS_PER_MILLIAMP = const(1024)  # Budgets and sums of currents are integers, in 1024ths of a mA.
# A channel's weight is its current when fully on, in 256ths of a mA. In that unit, 60 mA times a 16-bit light value is
# a MicroPython small int, which needs no heap. The factor is 0.1 % above 256 because the top 1/1024 of the light's
# range is rounded up to full on.
_WEIGHT_PER_MILLIAMP = 256.26
_UNITS_PER_WEIGHT = const(4)  # Converts a weight (256ths of a mA) to budget units (1024ths).
_NEVER_VISIBLE = const(256)  # A ``min_visible`` above every 8-bit value, so that no faint pixel is raised to level 1.


class CurrentLimiter(Converter):
    """A converter that keeps the total current within a limit. It implements the driver's ``Budget`` protocol.

    Currents are rounded up and levels are rounded down, so that rounding never breaks the limit.
    """

    _ROUND_DOWN = True

    def __init__(
        self,
        driver: "LedDriver",
        start: int,
        channels: "Sequence[int]",
        response: "Response",
        frame: bytearray,
        milliamps: float,
    ) -> None:
        # An interrupt handler may change the frame at any time, so one snapshot is both measured and converted.
        self._frame, self._snapshot = frame, bytearray(len(frame))
        super().__init__(driver, start, channels, response, self._snapshot)
        outputs = self._outputs
        if outputs.mirrored:
            raise ValueError("max_milliamps cannot count chips that share one array: give the driver their addresses")
        self._response = response
        self._loops = kernel("ledchips.pixels._budget")
        self._size, self._bpp = len(frame), len(channels)
        self._is_showing = False
        self._budget = 0  # The limit, in 1024ths of a mA.

        self._weights = array("H", bytes(2 * len(frame)))  # Each channel's full current, in 256ths of a mA.
        # For each colour: its values in the frame, its channels' weights, and its table from a value to light.
        self._colour_planes = [
            (memoryview(self._snapshot)[colour:], memoryview(self._weights)[channel:], response.light[colour])
            for colour, channel in enumerate(channels)
        ]
        self._weight_of_code = array("H", bytes(2 * 256))  # Each current code's weight, or 0 until it is computed.
        self._weighed_codes: bytearray | None = None  # The current codes that _weights was computed from.
        self._codes_per_chip = len(outputs.current_codes) // driver.count
        self._update_weights()
        self.set_limit(milliamps)

    def set_limit(self, milliamps: float) -> None:
        """Change the limit. Call ``enforce()`` to apply it to the LEDs that are already lit."""
        self._budget = int(_UNITS_PER_MILLIAMP * _checks.number("max_milliamps", milliamps, 0, _MAX_MILLIAMPS))
        self.max_lit = self._budget // self._max_channel_current

    def enforce(self) -> None:
        """Register with the driver. If its present levels are over the budget, dim them and send them."""
        if self._outputs.defer(self.enforce):
            return
        self._register()
        self._update_weights()
        if self._dim_driver_levels():
            self._driver.show()

    def close(self) -> None:
        """Unregister from the driver."""
        if self in self._outputs.budgets:
            self._outputs.budgets.remove(self)

    def dim_for_codes(self, codes: "bytes | bytearray") -> bool:
        """Prepare for the driver to change its current codes to ``codes``, and return whether a current rises.

        If one does, dim the driver's levels to fit the limit under both the old and the new codes. The driver then
        sends the levels.
        """
        if self._is_showing:
            raise BusError("a current cannot be changed while pixels with max_milliamps are being shown")
        rises = self._compute_weights(codes)
        if rises:
            self._dim_driver_levels()
        return rises

    def show(self, scale: int) -> None:
        """Convert the frame at this brightness, or at the highest that the budget allows, and send it."""
        try:
            self._is_showing = True
            self._register()
            self._evict_other_budgets()
            self._update_weights()
            self._render_within_budget(scale)
            if not self._outputs.at_once:
                # This driver updates its channels one by one, and a mix of two frames could draw twice the budget.
                # So the levels that fall are sent first.
                self._loops.clamp(self._driver_levels, self._renderer.levels, self._size)
                self._driver.show()
            self._send()
        finally:
            self._is_showing = False

    def _register(self) -> None:
        if self not in self._outputs.budgets:
            self._outputs.budgets.append(self)

    def _update_weights(self) -> None:
        """Recompute the channels' weights if the driver's current codes have changed."""
        codes = self._outputs.current_codes
        if codes != self._weighed_codes:
            self._compute_weights(codes)
            self._weighed_codes = bytearray(codes)

    def _compute_weights(self, other_codes: "bytes | bytearray") -> bool:
        """Set each channel's weight from its present current code or from ``other_codes``, whichever gives more.

        Return whether ``other_codes`` raises the current of any channel.
        """
        self._weighed_codes = None
        outputs, weight_of_code = self._outputs, self._weight_of_code
        per_chip, codes_per_chip = outputs.channels_per_chip, self._codes_per_chip
        first, last = self.start // per_chip * codes_per_chip, ((self.stop - 1) // per_chip + 1) * codes_per_chip
        present, other = outputs.current_codes[first:last], other_codes[first:last]
        heaviest = 0
        for code in set(present if present == other else present + other):
            if not weight_of_code[code]:
                weight_of_code[code] = int(outputs.milliamps_of(code) * _WEIGHT_PER_MILLIAMP) + 1
            if weight_of_code[code] > heaviest:
                heaviest = weight_of_code[code]
        self._max_channel_current = heaviest * _UNITS_PER_WEIGHT  # In 1024ths of a mA.
        self.max_lit = self._budget // self._max_channel_current
        rises = self._loops.weigh(
            self._weights, weight_of_code, present, other, self.start % per_chip, self._size, per_chip, codes_per_chip
        )
        return bool(rises)

    def _render_within_budget(self, brightness: int) -> None:
        """Render the frame at ``brightness``, or dimmer if the budget requires it.

        Faint pixels that would round to dark are kept at level 1 only if the budget has room for them.
        """
        self._snapshot[WHOLE] = self._frame
        loops = self._loops
        renderer = self._renderer
        budget = self._budget
        demand = 0
        for values, weights, light in self._colour_planes:
            demand += loops.current(values, weights, light, self._size, self._bpp)
        scale = _affordable_scale(demand, budget)
        if scale > brightness:
            scale = brightness
        raised = renderer.render(scale, min_visible_value(brightness))  # Counts the faint channels raised to level 1.
        if not raised:
            return
        if self._response.is_wide:
            # Rounding two-byte levels down frees too little current to be worth measuring the rendered frame. So
            # the raised channels' current is subtracted from the budget instead.
            remaining = budget - raised * (self._max_channel_current // self._outputs.max_level + 1)
            fits = remaining >= 0 and scale <= _affordable_scale(demand, remaining)
        else:
            fits = loops.current(renderer.levels, self._weights, self._response.level_light, self._size, 1) <= budget
        if not fits:
            renderer.render(scale, _NEVER_VISIBLE)

    def _dim_driver_levels(self) -> bool:
        """Dim the driver's own levels if they are over the budget. Return whether they were."""
        loops = self._loops
        response = self._response
        weights = self._weights
        size = self._size
        if response.is_wide:
            levels, offsets = self._outputs.levels, self._outputs.offsets
            drawn = loops.current_wide(levels, offsets, weights, self.start, size, response.shift)
            if drawn <= self._budget:
                return False
            loops.dim_wide(levels, offsets, self.start, size, _affordable_scale(drawn, self._budget))
            return True
        if loops.current(self._driver_levels, weights, response.level_light, size, 1) <= self._budget:
            return False
        # Any dimming turns channels at level 1 off, so their current is left out when the scale is computed.
        level_light = response.level_light[:]
        level_light[1] = 0
        scale = _affordable_scale(loops.current(self._driver_levels, weights, level_light, size, 1), self._budget)
        loops.dim(self._driver_levels, level_light, response.curve, response.level_light, size, scale)
        return True


def _affordable_scale(demand: int, budget: int) -> int:
    """Return the highest brightness, up to ``FULL_SCALE``, that scales the current ``demand`` to within ``budget``.

    If ``demand`` has more than 16 bits, rounding may make the result slightly lower.
    """
    if demand <= budget:
        return FULL_SCALE
    while demand >> 16:  # Halve both, so that FULL_SCALE * budget stays a small int and needs no heap.
        budget, demand = budget >> 1, (demand >> 1) + 1
    return FULL_SCALE * budget // demand
