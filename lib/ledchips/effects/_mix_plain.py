"""Loops that change the ``size`` bytes of a frame in place. ``keep``, ``amount`` and ``share`` are in 256ths."""


def fade(frame: memoryview, size: int, keep: int) -> None:
    """Scale every byte by ``keep``."""
    for offset in range(size):
        frame[offset] = frame[offset] * keep >> 8


def blend(frame: memoryview, other: memoryview, size: int, amount: int) -> None:
    """Move every byte toward the same byte of ``other`` by ``amount``."""
    keep = 256 - amount
    for offset in range(size):
        frame[offset] = frame[offset] * keep + other[offset] * amount >> 8


def blur(frame: memoryview, size: int, length: int, stride: int, share: int) -> None:
    """In each block of ``length`` bytes, trade ``share`` between bytes that lie ``stride`` apart.

    What would leave the block stays in the byte offset its edge.
    """
    keep = 256 - 2 * share
    for block in range(size // length):
        end = (block + 1) * length
        for offset in range(end - length, end - length + stride):
            before = here = frame[offset]
            while offset < end:
                after = frame[offset + stride] if offset + stride < end else here
                frame[offset] = here * keep + (before + after) * share + 128 >> 8
                before, here = here, after
                offset += stride


def _reverse(frame: memoryview, low: int, high: int) -> None:
    """Reverse the bytes from ``low`` up to ``high``, which is not included."""
    high -= 1
    while low < high:
        frame[low], frame[high] = frame[high], frame[low]
        low += 1
        high -= 1


def rotate(frame: memoryview, size: int, length: int, by: int, bpp: int) -> None:
    """In each block of ``length`` bytes, move every byte forward by ``by`` bytes, wrapping.

    Both numbers are multiples of ``bpp``.
    """
    for block in range(size // length):
        start = block * length
        _reverse(frame, start, start + length)
        _reverse(frame, start, start + by)
        _reverse(frame, start + by, start + length)
