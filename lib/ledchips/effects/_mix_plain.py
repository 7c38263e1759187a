"""Loops that change the ``size`` bytes of a frame in place. ``keep``, ``amount`` and ``share`` are in 256ths."""


def fade(frame: memoryview, size: int, keep: int) -> None:
    """Scale every byte by ``keep``."""
    for offset in range(size):
        frame[offset] = frame[offset] * keep >> 8


def blend(frame: memoryview, other: memoryview, size: int, amount: int) -> None:
    """Move every byte toward the same byte of ``other`` by ``amount``, which is above 0, and by at least one step."""
    offset = 0
    for present in frame:  # On CircuitPython, 512 pixels take 25 ms this way and 28 ms with a range.
        gap = other[offset] - present
        if gap:
            # The shift rounds down, so a small rise would be 0 for ever. It is 1 instead.
            frame[offset] = present + (gap * amount >> 8 or 1)
        offset += 1


def blur(frame: memoryview, size: int, length: int, stride: int, share: int) -> None:
    """In each block of ``length`` bytes, let ``share`` of the difference flow between bytes ``stride`` apart.

    What one byte loses the other gains, so the total stays the same. A flow is rounded to the nearest whole number.
    Ties round toward zero, because otherwise two bytes could swap their values for ever.
    """
    for block in range(size // length):
        start = block * length
        last = start + length - stride  # From here on, a byte has no neighbour after it.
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
    """In each block of ``length`` bytes, move every byte forward by ``by`` bytes, wrapping.

    ``length`` and ``by`` are multiples of ``bpp``.
    """
    for block in range(size // length):
        start = block * length
        _reverse(frame, start, start + length)
        _reverse(frame, start, start + by)
        _reverse(frame, start + by, start + length)
