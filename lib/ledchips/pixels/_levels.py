"""Turns a frame of colours into a driver's levels.

A component becomes 16 bits of light through its colour's table, which holds gamma and balance. The light is scaled,
and then rounded to the chip's own steps. No table depends on the scale, so a change of brightness costs nothing.
"""

from array import array

from ledchips._compat import const, kernel

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._driver import LedDriver
    from ledchips._driver.outputs import Budget

ONE = const(16384)  # a scale of 1. Times 16 bits of light, it is still a small int.
CURVE_STEPS = const(1024)
_NO_VALUE = const(256)
_ROUND_UP = 0.999
_FULL_LIGHT = const(0xFFFF)

# The layout: see _loops_plain.
_SCALE = const(2)
_FAINTEST = const(3)


def _curve(share: "Callable[[int], float]", round_down: bool) -> bytearray:
    """Return the level for each 1024th of the light."""
    curve = bytearray()
    level = below = 0
    while below < CURVE_STEPS:
        above = int(share(level + 1) * CURVE_STEPS + _ROUND_UP)
        end = min(CURVE_STEPS - 1, above if round_down else (below + above) // 2)
        curve.extend(bytes((level,)) * (end - len(curve)))
        level, below = level + 1, above
    curve.extend(bytes((level,)) * (CURVE_STEPS - len(curve)))
    return curve


def _light(gamma: float, full: float) -> "array[int]":
    """Return the light of each value of a component. Only 0 gives none."""
    return array("H", [int(full * (value / 255) ** gamma + 0.5) or int(value * full > 0) for value in range(256)])


class Converter:
    """Shows ``frame`` from channel ``start``, with colour ``c`` on channel ``places[c]`` of each pixel."""

    _ROUNDS_DOWN = False

    def __init__(
        self,
        driver: "LedDriver",
        frame: bytearray,
        start: int,
        places: "Sequence[int]",
        gamma: float,
        balance: "Sequence[float]",
    ) -> None:
        self.brightness, self.scale = 1.0, ONE
        self.start, self.stop = start, start + len(frame)
        self._driver = driver
        self._outputs = outputs = driver.outputs()
        self._loops = loops = kernel("ledchips.pixels._loops")
        size, bpp, shift, offsets = len(frame), len(places), 0, outputs.offsets
        targets: Sequence[object]
        if offsets is None:
            self._loop, self._shared = loops.narrow, _curve(outputs.share, self._ROUNDS_DOWN)
            view = self._target(start, size)
            targets = [view[place:] for place in places]
        else:
            self._loop, self._shared = loops.wide, outputs.levels
            targets = [array("H", [offsets[n] for n in range(start + place, start + size, bpp)]) for place in places]
            while driver.max_level << shift + 1 <= _FULL_LIGHT:
                shift += 1
        full = _FULL_LIGHT >> shift << shift
        tables = {share: _light(gamma, full * share) for share in set(balance)}
        self._lanes = [(memoryview(frame)[c:], targets[c], tables[balance[c]]) for c in range(bpp)]
        self._layout = array("H", (size, bpp, ONE, 1, shift, 0 if self._ROUNDS_DOWN else 1 << shift >> 1))

    def _target(self, start: int, size: int) -> memoryview:
        """Return where one-byte levels go."""
        return memoryview(self._outputs.levels)[start : start + size]

    def _convert(self, scale: int, keep_lit: bool) -> int:
        """Write the levels. ``keep_lit`` raises to 1 those that NeoPixel would light: return how many that was."""
        layout, raised = self._layout, 0
        layout[_SCALE] = scale
        # The least value that, times the brightness, reaches 1. The scale may be half a step short of the brightness.
        layout[_FAINTEST] = (ONE + self.scale) * 2 // (2 * self.scale + 1) if keep_lit else _NO_VALUE
        for values, target, light in self._lanes:
            raised += self._loop(values, target, light, self._shared, layout)
        return raised

    def open(self) -> None:
        """Begin to serve a ``Pixels``."""

    def close(self) -> None:
        """Cease to."""

    def _take_channels(self, own: "Budget | None") -> None:
        """The budgets of other pixels within these channels count no longer, until those pixels are shown again."""
        budgets = self._outputs.budgets
        at = len(budgets)
        while at:
            at -= 1
            other = budgets[at]
            if other is not own and self.start <= other.start and other.stop <= self.stop:
                del budgets[at]

    def show(self) -> None:
        if self._outputs.budgets:
            self._take_channels(None)
        self._convert(self.scale, True)
        self._driver.show()
