"""Value noise: heights on a grid of 256 steps, joined by the curve 3t^2 - 2t^3."""


def fill(values: memoryview, heights: bytearray, n: int, width: int, left: int, y: int, step: int) -> None:
    """Fill ``n`` values, row after row. ``heights`` is a shuffle of 0 to 255."""
    for row in range(n // width):
        line, part = y >> 8, y & 0xFF
        below = part * part * (768 - 2 * part) >> 16
        x, known = left, -1
        for at in range(row * width, (row + 1) * width):
            if x >> 8 != known:
                known = x >> 8
                corner = heights[known & 0xFF] + line
                low = heights[corner & 0xFF] * (256 - below) + heights[corner + 1 & 0xFF] * below
                corner = heights[known + 1 & 0xFF] + line
                rise = heights[corner & 0xFF] * (256 - below) + heights[corner + 1 & 0xFF] * below - low
            part = x & 0xFF
            values[at] = (part * part * (768 - 2 * part) >> 16) * rise + (low << 8) >> 16
            x += step
        y += step
