"""Loops that change the ``size`` bytes of a frame in place. ``keep``, ``amount`` and ``share`` are in 256ths."""


def fade(frame: memoryview, size: int, keep: int) -> None:
    """Scale every byte by ``keep``."""
    for offset in range(size):
        frame[offset] = frame[offset] * keep >> 8


def blend(frame: memoryview, other: memoryview, size: int, amount: int) -> None:
    """Move every byte toward the same byte of ``other``, by ``amount`` 256ths of their difference.

    ``amount`` must be above 0. A byte that differs from ``other`` moves by at least 1.
    """
    offset = 0
    for present in frame:  # On CircuitPython, 512 pixels take 25 ms with this loop and 28 ms with a range() loop.
        gap = other[offset] - present
        if gap:
            # The shift rounds a small rise down to 0. Rise by 1 instead, or the byte would never reach ``other``.
            frame[offset] = present + (gap * amount >> 8 or 1)
        offset += 1


def blur(frame: memoryview, size: int, length: int, stride: int, share: int) -> None:
    """Blur each block of ``length`` bytes separately.

    Two bytes are neighbours if they are ``stride`` apart. The brighter one passes ``share`` of their difference to the
    dimmer one, so the total stays the same. This flow is rounded to the nearest whole number.
    Ties round toward zero, because otherwise neighbours in a pattern such as 2, 0, 2, 0 could swap their values.
    """
    for block in range(size // length):
        start = block * length
        last = start + length - stride  # The bytes from offset ``last`` on have no next neighbour in the block.
        for offset in range(start, start + stride):
            inflow = 0
            while offset < last:
                here = frame[offset]
                difference = here - frame[offset + stride]
                outflow = difference * share + (127 if difference > 0 else 128) >> 8
                frame[offset] = here + inflow - outflow
                inflow = outflow
                offset += stride
            frame[offset] += inflow


def _reverse(frame: memoryview, low: int, high: int) -> None:
    """Reverse the bytes from ``low`` up to ``high``, which is not included."""
    high -= 1
    while low < high:
        frame[low], frame[high] = frame[high], frame[low]
        low += 1
        high -= 1


def rotate(frame: memoryview, size: int, length: int, by: int, bpp: int) -> None:
    """Rotate each block of ``length`` bytes toward its end, by ``by`` bytes.

    ``length`` and ``by`` are multiples of ``bpp``.
    """
    for block in range(size // length):
        start = block * length
        _reverse(frame, start, start + length)
        _reverse(frame, start, start + by)
        _reverse(frame, start + by, start + length)
