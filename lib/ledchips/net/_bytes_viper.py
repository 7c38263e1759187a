"""Copying and comparing for sACN and Art-Net, whose frames come as many packets. The caller checks the bounds.

It has no plain twin: without it, ``Pixels.load()`` copies and every header is read afresh.
"""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, uint


@micropython.viper
def copy(target: ptr16, source: ptr16, at: int, start: int, stop: int) -> int:
    target = ptr16(uint(target) + uint(at))
    source = ptr16(uint(source) + uint(start))
    left = stop - start
    if not (uint(target) | uint(source)) & uint(1):  # both protocols start their levels at an even byte
        while left >= 8:
            target[0] = source[0]
            target[1] = source[1]
            target[2] = source[2]
            target[3] = source[3]
            target = ptr16(uint(target) + uint(8))
            source = ptr16(uint(source) + uint(8))
            left -= 8
    while left > 0:
        left -= 1
        ptr8(target)[left] = ptr8(source)[left]
    return 0


@micropython.viper
def same(one: ptr8, other: ptr8, left: int) -> bool:
    """Return whether the first ``left`` bytes are equal."""
    while left:
        left -= 1
        if one[left] != other[left]:
            return False
    return True
