"""Turns a frame of colours into a driver's levels.

A component becomes 16 bits of light through its colour's table, which holds gamma and balance. The light is scaled,
and then rounded to the chip's own steps. No table depends on the scale, so a change of brightness costs nothing.
"""

from array import array

from ledchips._compat import const
from ledchips.bus._load import kernel

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ledchips._leds import Leds

ONE = const(16384)  # a scale of 1. Times 16 bits of light, it is still a small int.
_SCALE = const(2)  # its place in the layout


def _curve(driver: "Leds", round_down: bool) -> bytearray:
    """Return the level for each 1024th of the light. The chips' steps, and the points halfway, all lie on those."""
    curve, top = bytearray(), min(254, driver.max_level)
    below = 0
    for level in range(top):
        above = int(driver._share(level + 1) * 1024)
        curve.extend(bytes((level,)) * (min(1023, above if round_down else (below + above) // 2) - len(curve)))
        below = above
    curve.extend(bytes((top,)) * (1024 - len(curve)))
    return curve


def _light(gamma: float, full: float) -> "array[int]":
    """Return the light of each value of a component. Only 0 gives none."""
    return array("H", [int(full * (value / 255) ** gamma + 0.5) or int(value * full > 0) for value in range(256)])


class Converter:
    """Shows ``frame`` from channel ``start``, with colour ``c`` on channel ``places[c]`` of each pixel.

    ``levels`` stands in for a one-byte driver's own.
    """

    def __init__(
        self,
        driver: "Leds",
        frame: bytearray,
        start: int,
        places: "Sequence[int]",
        gamma: float,
        balance: "Sequence[float]",
        round_down: bool = False,
        levels: "bytearray | None" = None,
    ) -> None:
        self.driver, self.brightness, self.scale = driver, 1.0, ONE
        self._code = kernel("pixels")
        size, bpp, shift, full = len(frame), len(places), 0, 0xFFFF
        targets: list[Any]
        if driver._WIDTH == 1:
            self._kernel, self._shared = self._code.narrow, _curve(driver, round_down)
            view = memoryview(levels) if levels else memoryview(driver._levels)[driver._offset(start) :]
            targets = [view[place:] for place in places]
        else:
            self._kernel, self._shared = self._code.wide, driver._levels
            targets = [array("H", map(driver._offset, range(start + place, start + size, bpp))) for place in places]
            shift = 0 if driver.max_level == full else 4
            full = driver.max_level << shift
        tables = {share: _light(gamma, full * share) for share in set(balance)}
        self._lanes = [(memoryview(frame)[c:], targets[c], tables[balance[c]]) for c in range(bpp)]
        self._layout = array("H", (size, bpp, ONE, shift, 0 if round_down else 1 << shift >> 1))

    def _convert(self, scale: int) -> None:
        self._layout[_SCALE] = scale
        colour = self._layout[1]
        while colour:  # a "for" would push this frame onto the heap
            colour -= 1
            lane = self._lanes[colour]
            self._kernel(lane[0], lane[1], lane[2], self._shared, self._layout)

    def show(self) -> None:
        self._convert(self.scale)
        self.driver.show()
