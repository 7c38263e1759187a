"""``_noise_plain`` in viper."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, uint


@micropython.viper
def fill(to: ptr8, heights: ptr8, n: int, width: int, left: int, y: int, step: int) -> int:
    end = uint(to) + uint(n)
    while uint(to) < end:
        row_end = uint(to) + uint(width)
        part = y & 0xFF
        below = (768 - 2 * part) * part * part >> 16
        column = left >> 8
        part = left & 0xFF
        while uint(to) < row_end:
            corner = heights[column & 0xFF] + (y >> 8)
            low = heights[corner & 0xFF] * (256 - below) + heights[corner + 1 & 0xFF] * below
            column += 1
            corner = heights[column & 0xFF] + (y >> 8)
            rise = heights[corner & 0xFF] * (256 - below) + heights[corner + 1 & 0xFF] * below - low
            low <<= 8
            while part < 256 and uint(to) < row_end:
                to[0] = ((768 - 2 * part) * part * part >> 16) * rise + low >> 16
                to = ptr8(uint(to) + uint(1))
                part += step
            part -= 256
        y += step
    return 0
