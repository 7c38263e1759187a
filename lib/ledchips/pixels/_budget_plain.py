"""The loops of the current limiter in plain Python. A channel's "weight" is its current at full level."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import MutableSequence, Sequence

_SCALE_BITS = const(14)  # ``scale`` is the brightness in fixed point, with this many fraction bits.
_STEP_BITS = const(6)  # A 16-bit light value is shifted right by this much to index ``Response.curve``.
_CURRENT_BITS = const(14)  # Light times weight is shifted right by this much to give a current in 1024ths of a mA.
_ROUND_UP = const((1 << _CURRENT_BITS) - 1)  # Added before a shift by _CURRENT_BITS, to round the current up.


def weigh(
    weights: "MutableSequence[int]",
    weight_of_code: "Sequence[int]",
    codes: bytes,
    other_codes: bytes,
    first_channel: int,
    count: int,
    channels_per_chip: int,
    codes_per_chip: int,
) -> int:
    """Set each channel's weight from its current code in ``codes`` or in ``other_codes``, whichever gives more.

    Return 1 if ``other_codes`` gives more for any channel, and otherwise 0.
    """
    rises = 0
    for at in range(count):
        channel = first_channel + at
        index = channel // channels_per_chip * codes_per_chip + channel % channels_per_chip % codes_per_chip
        weight, other = weight_of_code[codes[index]], weight_of_code[other_codes[index]]
        if other > weight:
            weight, rises = other, 1
        weights[at] = weight
    return rises


def current(values: bytes, weights: "Sequence[int]", light: "Sequence[int]", size: int, step: int) -> int:
    """Return the total current of every ``step``-th entry of ``values[:size]``. ``light`` maps a value to light."""
    total = 0
    while size:  # A for loop over a range with a variable step would allocate.
        size -= step
        total += light[values[size]] * weights[size] + _ROUND_UP >> _CURRENT_BITS
    return total


def current_wide(
    levels: bytes, offsets: "Sequence[int]", weights: "Sequence[int]", start: int, count: int, shift: int
) -> int:
    """Return the current of a driver's two-byte levels. A level shifted left by ``shift`` is its 16-bit light."""
    total = 0
    for channel in range(count):
        at = offsets[start + channel]
        total += ((levels[at] << 8 | levels[at + 1]) << shift) * weights[channel] + _ROUND_UP >> _CURRENT_BITS
    return total


def dim(
    levels: bytearray, light: "Sequence[int]", curve: bytes, level_light: "Sequence[int]", count: int, scale: int
) -> None:
    """Dim one-byte levels by ``scale``, rounding down. ``light`` maps each present level to its light."""
    for at in range(count):
        step = light[levels[at]] * scale >> _SCALE_BITS + _STEP_BITS
        level = curve[step]
        while level_light[level] >> _STEP_BITS > step:
            level -= 1
        levels[at] = level


def dim_wide(levels: bytearray, offsets: "Sequence[int]", start: int, count: int, scale: int) -> None:
    """Scale a driver's two-byte levels, rounding down."""
    for channel in range(start, start + count):
        at = offsets[channel]
        level = (levels[at] << 8 | levels[at + 1]) * scale >> _SCALE_BITS
        levels[at] = level >> 8
        levels[at + 1] = level & 0xFF


def clamp(levels: bytearray, limits: bytes, count: int) -> None:
    """Bring each level that is above its limit down to it."""
    for at in range(count):
        if levels[at] > limits[at]:
            levels[at] = limits[at]
