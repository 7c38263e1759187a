"""A memcpy and a memcmp in viper, for sACN and Art-Net packets. The caller checks the bounds.

There is no pure-Python version. Without viper, ``Pixels.load()`` does the copying and every sACN header is parsed
in full. That makes a frame of 512 pixels about 1.5 ms slower on a Pico.
"""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, ptr16, uint


# Keep ``target`` as the first argument, so that viper holds it in a register. Otherwise MicroPython 1.25 on Xtensa
# miscompiles the stores to ``target`` at a constant index, and writes wrong values.
@micropython.viper
def copy(target: ptr16, source: ptr16, at: int, start: int, stop: int) -> int:
    """Copy the bytes ``source[start:stop]`` to byte ``at`` of ``target``."""
    target = ptr16(uint(target) + uint(at))
    source = ptr16(uint(source) + uint(start))
    remaining = stop - start
    # Both protocols start their levels at an even byte, so 16-bit copies are usually aligned.
    if not (uint(target) | uint(source)) & uint(1):
        while remaining >= 8:
            target[0] = source[0]
            target[1] = source[1]
            target[2] = source[2]
            target[3] = source[3]
            target = ptr16(uint(target) + uint(8))
            source = ptr16(uint(source) + uint(8))
            remaining -= 8
    while remaining > 0:
        remaining -= 1
        ptr8(target)[remaining] = ptr8(source)[remaining]
    return 0


@micropython.viper
def same(one: ptr8, other: ptr8, count: int) -> bool:
    """Return whether the first ``count`` bytes of two buffers are equal."""
    while count:
        count -= 1
        if one[count] != other[count]:
            return False
    return True
