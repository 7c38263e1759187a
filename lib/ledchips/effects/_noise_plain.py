"""The loop that computes value noise.

Random heights lie on a grid, 256 steps apart. Between them, the loop interpolates by smoothstep, 3t^2 - 2t^3.
"""


def fill(values: memoryview, heights: bytearray, n: int, width: int, left: int, y: int, step: int) -> None:
    """Write ``n`` noise samples into ``values``, in rows of ``width``.

    The first sample is taken at the point (``left``, ``y``), and the samples are ``step`` apart. ``heights`` is a
    permutation of 0 to 255.
    """
    for row in range(n // width):
        grid_row, fraction = y >> 8, y & 0xFF
        weight = fraction * fraction * (768 - 2 * fraction) >> 16
        x, column = left, -1
        for index in range(row * width, (row + 1) * width):
            if x >> 8 != column:  # The heights at a grid cell's left and right edges are computed once a cell.
                column = x >> 8
                corner = heights[column & 0xFF] + grid_row
                start = heights[corner & 0xFF] * (256 - weight) + heights[corner + 1 & 0xFF] * weight
                corner = heights[column + 1 & 0xFF] + grid_row
                rise = heights[corner & 0xFF] * (256 - weight) + heights[corner + 1 & 0xFF] * weight - start
            fraction = x & 0xFF
            values[index] = (fraction * fraction * (768 - 2 * fraction) >> 16) * rise + (start << 8) >> 16
            x += step
        y += step
