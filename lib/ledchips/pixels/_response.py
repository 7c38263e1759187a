"""The fixed lookup tables that convert a colour component to a chip's level: gamma, white balance and duty curve.

"Light" is an LED's linear intensity, as a 16-bit number. "Scale" is the brightness in 16384ths. Their product fits
MicroPython's small int, so it needs no heap.
"""

from array import array

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._driver.outputs import Outputs

FULL_SCALE = const(16384)
_FULL_LIGHT = const(0xFFFF)
_CURVE_STEPS = const(1024)  # The number of entries in the table from light to level.
_LIGHT_PER_STEP = const(64)
_ROUND_UP = 0.999  # Adding this before int() rounds up, but ignores a float's small error.
_FULL_HUE_WEIGHT = const(0xFFFF)  # The hue weight of the colour with the highest balance. See ``Response``.

# The gamma table is computed in fixed point. Each unit is the integer that stands for 1.0.
_GAMMA_UNIT = const(10_000)
_BALANCE_UNIT = const(100_000)
_FRACTION_BITS = const(12)  # The fraction bits that the light has during that computation.


def _gamma_table(gamma: float, balance: float, full_light: int) -> "array[int]":
    """Return ``full_light * balance * (value / 255) ** gamma`` for each value.

    CircuitPython's floats have two bits fewer than MicroPython's, so ``**`` would give different levels on each.
    Instead, the table is filled from the top down: entry ``value - 1`` is entry ``value`` times
    ``(1 - 1 / value) ** gamma``. That power is computed in integers, as a binomial series.
    """
    exponent = round(gamma * _GAMMA_UNIT)
    light = (full_light << _FRACTION_BITS) * round(balance * _BALANCE_UNIT) // _BALANCE_UNIT
    table = array("H", bytes(2 * 256))
    for value in range(255, 0, -1):
        table[value] = light + (1 << _FRACTION_BITS - 1) >> _FRACTION_BITS
        term, order = light, 0
        while value > 1 and not -value < term < value:
            term = term // value * (order - exponent) // (order + _GAMMA_UNIT)
            light += term
            order += _GAMMA_UNIT
    return table


def _step_tables(share: "Callable[[int], float]") -> "tuple[bytearray, array[int]]":
    """Return two tables, ``curve`` and ``level_light``, for light that is divided into 1024 steps.

    ``curve`` gives the nearest level for each step. ``level_light`` gives each level's light, rounded up to a step.
    The argument ``share`` returns a level's part of the full output, from 0 to 1.
    """
    curve = bytearray()
    level_light = array("H", b"\xff" * (2 * 256))
    level = step = 0
    while step < _CURVE_STEPS:
        level_light[level] = step * _LIGHT_PER_STEP
        next_step = int(share(level + 1) * _CURVE_STEPS + _ROUND_UP)
        curve.extend(bytes((level,)) * ((step + next_step) // 2 - len(curve)))
        level, step = level + 1, next_step
    curve.extend(bytes((level,)) * (_CURVE_STEPS - len(curve)))
    return curve, level_light


class Response:
    """The lookup tables of one ``Pixels`` that do not depend on its brightness. Lists are in the order R, G, B, W.

    ``light`` has a gamma table for each colour, from value to light. Colours with the same balance share a table.

    ``is_wide`` is true if the chip's levels take two bytes. Such a level is the light shifted right by ``shift``.
    One-byte levels are converted by ``curve`` and ``level_light`` instead, which ``_step_tables`` describes.

    The hue weights compare components that are too faint for 16-bit light. Colour ``a`` has at least half the light
    of colour ``b`` if ``value[a] * hue_weights[a] >= value[b] * half_hue_weights[b]``.
    """

    def __init__(self, outputs: "Outputs", max_level: int, gamma: float, balance: "Sequence[float]") -> None:
        self.is_wide = outputs.offsets is not None
        self.shift = 0
        if self.is_wide:
            while max_level << self.shift + 1 <= _FULL_LIGHT:
                self.shift += 1
        else:
            self.curve, self.level_light = _step_tables(outputs.share)

        full_light = _FULL_LIGHT >> self.shift << self.shift
        tables = {share: _gamma_table(gamma, share, full_light) for share in set(balance)}
        self.light = [tables[share] for share in balance]

        # ``hue_weights`` round up and ``half_hue_weights`` down, so that exactly half the light counts as enough.
        strongest = max(balance) or 1
        weights = [_FULL_HUE_WEIGHT * (share / strongest) ** (1 / gamma) for share in balance]
        self.hue_weights = [min(_FULL_HUE_WEIGHT, int(weight) + 1) if weight else 0 for weight in weights]
        self.half_hue_weights = [int(weight * 0.5 ** (1 / gamma)) for weight in weights]

    def new_levels(self, count: int) -> "bytearray | array[int]":
        """Return an array of zeros that can hold the chip's levels."""
        return array("H", bytes(2 * count)) if self.is_wide else bytearray(count)
