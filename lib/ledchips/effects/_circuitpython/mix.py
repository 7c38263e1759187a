"""``_mix_plain`` without a Python loop over the bytes. Unlike it, these allocate.

A frame is read as one long integer. With every second byte masked out, each of the others has 16 bits to itself, and
one multiplication scales them all.
"""

_masks: "dict[int, tuple[int, int]]" = {}  # by the size of a frame


def _read(data: "bytes | bytearray | memoryview") -> int:
    return int.from_bytes(data, "little")


def _lanes(size: int) -> "tuple[int, int]":
    """Return a mask of the even bytes, and one half in each of their lanes."""
    if size not in _masks:
        _masks[size] = _read(b"\xff\x00" * (size + 1 >> 1)), _read(b"\x80\x00" * (size + 1 >> 1))
    return _masks[size]


def _write(frame: memoryview, size: int, even: int, odd: int) -> None:
    """Store the high byte of each lane."""
    mask = _lanes(size)[0]
    frame[:] = (even >> 8 & mask | odd & mask << 8).to_bytes(size, "little")


def fade(frame: memoryview, size: int, keep: int) -> None:
    mask, ours = _lanes(size)[0], _read(frame)
    _write(frame, size, (ours & mask) * keep, (ours >> 8 & mask) * keep)


def blend(frame: memoryview, other: memoryview, size: int, amount: int) -> None:
    mask, keep = _lanes(size)[0], 256 - amount
    ours, theirs = _read(frame), _read(other)
    even = (ours & mask) * keep + (theirs & mask) * amount
    _write(frame, size, even, (ours >> 8 & mask) * keep + (theirs >> 8 & mask) * amount)


def blur(frame: memoryview, size: int, length: int, stride: int, share: int) -> None:
    earlier, later = bytearray(frame), bytearray(frame)
    for start in range(0, size, length):
        end = start + length
        earlier[start + stride : end] = frame[start : end - stride]
        later[start : end - stride] = frame[start + stride : end]
    mask, half = _lanes(size)
    before, after = _read(earlier), _read(later)
    here, keep = _read(frame), 256 - 2 * share
    even = (here & mask) * keep + ((before & mask) + (after & mask)) * share + half
    odd = (here >> 8 & mask) * keep + ((before >> 8 & mask) + (after >> 8 & mask)) * share + half
    _write(frame, size, even, odd)


def rotate(frame: memoryview, size: int, length: int, by: int, bpp: int) -> None:
    old = memoryview(bytes(frame))
    for start in range(0, size, length):
        end = start + length
        frame[start : start + by] = old[end - by : end]
        frame[start + by : end] = old[start : end - by]
