"""Converts a frame of colours to levels, and hands them to the driver."""

from ledchips._compat import const, kernel
from ledchips._driver import WHOLE
from ledchips.pixels._response import FULL_SCALE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips._driver import LedDriver
    from ledchips.pixels._response import Response


def min_visible_value(scale: int) -> int:
    """Return the lowest colour component that a NeoPixel would still light at this brightness."""
    # This is FULL_SCALE / (scale + 0.5), rounded up. The 0.5 is added because the scale may have been rounded down.
    return 2 * (FULL_SCALE + scale) // (2 * scale + 1)


class Converter:
    """Converts ``frame`` to levels and sends them. The first pixel begins at the driver's channel ``start``.

    Colour ``c`` is on channel ``channels[c]`` of each pixel. The levels are computed in a separate buffer, so an
    interrupt never finds half a frame in the driver.
    """

    _ROUND_DOWN = False  # Whether levels are rounded down rather than to the nearest.

    def __init__(
        self, driver: "LedDriver", start: int, channels: "Sequence[int]", response: "Response", frame: bytearray
    ) -> None:
        self.start, self.stop = start, start + len(frame)
        self._driver = driver
        self._outputs = driver.outputs()
        loops = kernel("ledchips.pixels._levels")
        self._renderer = loops.Renderer(frame, channels, response, self._ROUND_DOWN)
        self._scatter = loops.scatter
        # This view is used only with drivers that store one byte for each channel.
        self._driver_levels = memoryview(self._outputs.levels)[self.start : self.stop]

    def show(self, scale: int) -> None:
        """Convert the frame at this brightness, and send it."""
        if self._outputs.budgets:
            self._evict_other_budgets()
        self._renderer.render(scale, min_visible_value(scale))
        self._send()

    def close(self) -> None:
        """Do nothing. ``CurrentLimiter`` overrides this to unregister from the driver."""

    def _send(self) -> None:
        outputs, levels = self._outputs, self._renderer.levels
        if outputs.offsets is None:
            self._driver_levels[WHOLE] = levels
        else:
            self._scatter(outputs.levels, levels, outputs.offsets, self.start, self.stop - self.start)
        self._driver.show()

    def _evict_other_budgets(self) -> None:
        """Unregister the current limiter of any other ``Pixels`` whose channels all lie within this converter's.

        Such a limiter registers again when its ``Pixels`` is next shown.
        """
        budgets = self._outputs.budgets
        for index in range(len(budgets) - 1, -1, -1):
            other = budgets[index]
            if other is not self and self.start <= other.start and other.stop <= self.stop:  # type: ignore[comparison-overlap]
                del budgets[index]
