"""The viper version of ``_budget_plain``, which documents the functions.

Some MicroPython releases miscompile a ``ptr16`` access with a variable index, so the loops compute the address instead.
"""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, uint

_SCALE_BITS = const(14)  # ``scale`` is the brightness in fixed point, with this many fraction bits.
_STEP_BITS = const(6)  # A 16-bit light value is shifted right by this much to index ``Response.curve``.
_CURRENT_BITS = const(14)  # Light times weight is shifted right by this much to give a current in 1024ths of a mA.
_ROUND_UP = const((1 << _CURRENT_BITS) - 1)  # Added before a shift by _CURRENT_BITS, to round the current up.


@micropython.viper
def weigh(
    weights: ptr16,
    weight_of_code: ptr16,
    codes: ptr8,
    other_codes: ptr8,
    first_channel: int,
    count: int,
    channels_per_chip: int,
    codes_per_chip: int,
) -> int:
    # The loop keeps counters instead of dividing, because viper calls into the firmware for each division.
    rises = 0
    chip_index = 0
    channel = first_channel
    code_in_chip = channel % codes_per_chip
    end = uint(weights) + uint(count << 1)
    while uint(weights) != end:
        index = chip_index + code_in_chip
        weights[0] = ptr16(uint(codes[index] << 1) + uint(weight_of_code))[0]
        other = ptr16(uint(other_codes[index] << 1) + uint(weight_of_code))[0]
        if other > weights[0]:
            weights[0] = other
            rises = 1
        weights = ptr16(uint(weights) + uint(2))
        channel += 1
        code_in_chip += 1
        if channel == channels_per_chip:
            chip_index += codes_per_chip
            channel = 0
            code_in_chip = 0
        elif code_in_chip == codes_per_chip:
            code_in_chip = 0
    return rises


@micropython.viper
def current(values: ptr8, weights: ptr16, light: ptr16, size: int, step: int) -> int:
    total = 0
    end = uint(values) + uint(size)
    while uint(values) != end:
        total += ptr16(uint(values[0] << 1) + uint(light))[0] * weights[0] + _ROUND_UP >> _CURRENT_BITS
        values = ptr8(uint(values) + uint(step))
        weights = ptr16(uint(weights) + uint(step << 1))
    return total


@micropython.viper
def current_wide(levels: ptr8, offsets: ptr16, weights: ptr16, start: int, count: int, shift: int) -> int:
    total = 0
    offsets = ptr16(uint(offsets) + uint(start << 1))
    end = uint(weights) + uint(count << 1)
    while uint(weights) != end:
        at = offsets[0]
        total += ((levels[at] << 8 | levels[at + 1]) << shift) * weights[0] + _ROUND_UP >> _CURRENT_BITS
        offsets = ptr16(uint(offsets) + uint(2))
        weights = ptr16(uint(weights) + uint(2))
    return total


@micropython.viper
def dim(levels: ptr8, light: ptr16, curve: ptr8, level_light: ptr16, count: int, scale: int) -> int:
    end = uint(levels) + uint(count)
    while uint(levels) != end:
        step = ptr16(uint(levels[0] << 1) + uint(light))[0] * scale >> _SCALE_BITS + _STEP_BITS
        level = curve[step]
        while ptr16(uint(level << 1) + uint(level_light))[0] >> _STEP_BITS > step:
            level -= 1
        levels[0] = level
        levels = ptr8(uint(levels) + uint(1))
    return 0


@micropython.viper
def dim_wide(levels: ptr8, offsets: ptr16, start: int, count: int, scale: int) -> int:
    offsets = ptr16(uint(offsets) + uint(start << 1))
    end = uint(offsets) + uint(count << 1)
    while uint(offsets) != end:
        at = offsets[0]
        level = (levels[at] << 8 | levels[at + 1]) * scale >> _SCALE_BITS
        levels[at] = level >> 8
        levels[at + 1] = level
        offsets = ptr16(uint(offsets) + uint(2))
    return 0


@micropython.viper
def clamp(levels: ptr8, limits: ptr8, count: int) -> int:
    while count:
        count -= 1
        if levels[count] > limits[count]:
            levels[count] = limits[count]
    return 0
