"""Changes the ``size`` bytes of a frame in place. Shares are in 256ths."""


def fade(frame: memoryview, size: int, keep: int) -> None:
    for at in range(size):
        frame[at] = frame[at] * keep >> 8


def blend(frame: memoryview, other: memoryview, size: int, amount: int) -> None:
    keep = 256 - amount
    for at in range(size):
        frame[at] = frame[at] * keep + other[at] * amount >> 8


def blur(frame: memoryview, size: int, length: int, stride: int, share: int) -> None:
    """In each block of ``length`` bytes, trade ``share`` between bytes that lie ``stride`` apart.

    What would leave the block stays in the byte at its edge.
    """
    keep = 256 - 2 * share
    for block in range(size // length):
        end = (block + 1) * length
        for at in range(end - length, end - length + stride):
            before = here = frame[at]
            while at < end:
                after = frame[at + stride] if at + stride < end else here
                frame[at] = here * keep + (before + after) * share + 128 >> 8
                before, here = here, after
                at += stride


def _reverse(frame: memoryview, low: int, high: int) -> None:
    high -= 1
    while low < high:
        frame[low], frame[high] = frame[high], frame[low]
        low += 1
        high -= 1


def rotate(frame: memoryview, size: int, length: int, by: int, bpp: int) -> None:
    """In each block of ``length`` bytes, move every byte on by ``by``, wrapping. Both are whole pixels."""
    for block in range(size // length):
        start = block * length
        _reverse(frame, start, start + length)
        _reverse(frame, start, start + by)
        _reverse(frame, start + by, start + length)
