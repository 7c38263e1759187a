"""The viper version of ``_noise_plain``, which documents the function."""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, uint


@micropython.viper
def fill(dest: ptr8, heights: ptr8, n: int, width: int, left: int, y: int, step: int) -> int:
    end = uint(dest) + uint(n)
    while uint(dest) < end:
        row_end = uint(dest) + uint(width)
        fraction = y & 0xFF
        weight = (768 - 2 * fraction) * fraction * fraction >> 16
        column = left >> 8
        fraction = left & 0xFF
        while uint(dest) < row_end:
            corner = heights[column & 0xFF] + (y >> 8)
            start = heights[corner & 0xFF] * (256 - weight) + heights[corner + 1 & 0xFF] * weight
            column += 1
            corner = heights[column & 0xFF] + (y >> 8)
            rise = heights[corner & 0xFF] * (256 - weight) + heights[corner + 1 & 0xFF] * weight - start
            start <<= 8
            while fraction < 256 and uint(dest) < row_end:
                dest[0] = ((768 - 2 * fraction) * fraction * fraction >> 16) * rise + start >> 16
                dest = ptr8(uint(dest) + uint(1))
                fraction += step
            fraction -= 256
        y += step
    return 0
