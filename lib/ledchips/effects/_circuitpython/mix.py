"""``_mix_plain`` without a Python loop over the bytes. That module documents the functions.

A frame is read as one long integer. With every second byte masked out, each of the others has a lane of 16 bits to
itself, so one multiplication scales them all.
"""

_constants: "dict[int, tuple[int, int]]" = {}  # The results of _lane_constants(), by the size of the frame.


def _to_int(data: "bytes | bytearray | memoryview") -> int:
    return int.from_bytes(data, "little")


def _lane_constants(size: int) -> "tuple[int, int]":
    """Return the integers that have 0xFF, and 1, in every lane. There is a spare lane above the frame's."""
    if size not in _constants:
        ones = _to_int(b"\x01\x00" * (size // 2 + 1))
        _constants[size] = ones * 0xFF, ones
    return _constants[size]


def fade(frame: memoryview, size: int, keep: int) -> None:
    mask, whole = _lane_constants(size)[0], _to_int(frame)
    even = whole & mask
    scaled_even, scaled_odd = even * keep, (whole ^ even) * keep
    # Each result is the high byte of its product, and so lies one byte above its place in the frame.
    results = scaled_even ^ (scaled_even ^ scaled_odd) & mask
    frame[:] = memoryview(results.to_bytes(size + 1, "little"))[1:]


def _blend_lanes(ours: int, theirs: int, amount: int, mask: int, ones: int) -> int:
    mixed = ours * (256 - amount) + theirs * amount >> 8 & mask
    # Adding 255 - ours carries into a lane's high byte exactly when the other number is greater than ours.
    complement = ours ^ mask
    stalled = (theirs + complement ^ mixed + complement) >> 8 & ones
    return mixed + stalled


def blend(frame: memoryview, other: memoryview, size: int, amount: int) -> None:
    if amount == 256:
        frame[:] = other
        return
    mask, ones = _lane_constants(size)
    ours, theirs = _to_int(frame), _to_int(other)
    even = _blend_lanes(ours & mask, theirs & mask, amount, mask, ones)
    odd = _blend_lanes(ours >> 8 & mask, theirs >> 8 & mask, amount, mask, ones)
    frame[:] = (odd << 8 | even).to_bytes(size, "little")


def _flow_lanes(here: int, after: int, share: int, mask: int, ones: int) -> int:
    """Return the sum of each lane's flow, which may be negative, times the value of its place."""
    # A lane cannot hold a negative number, so 255 is added to each difference, and 64 to each flow.
    differences = here + (after ^ mask)
    positive = differences >> 8 & ones
    flows = differences * share + ones * (64 * 256 + 128 - 255 * share) - positive >> 8 & mask
    return flows - ones * 64


def blur(frame: memoryview, size: int, length: int, stride: int, share: int) -> None:
    neighbours = bytearray(frame)  # A byte at the end of a block is its own neighbour, so nothing flows from it.
    for start in range(0, size, length):
        neighbours[start : start + length - stride] = frame[start + stride : start + length]
    mask, ones = _lane_constants(size)
    here, after = _to_int(frame), _to_int(neighbours)
    flows = _flow_lanes(here & mask, after & mask, share, mask, ones)
    flows += _flow_lanes(here >> 8 & mask, after >> 8 & mask, share, mask, ones) << 8
    frame[:] = (here + (flows << 8 * stride) - flows).to_bytes(size, "little")


def rotate(frame: memoryview, size: int, length: int, by: int, bpp: int) -> None:
    old = memoryview(bytes(frame))
    for start in range(0, size, length):
        end = start + length
        frame[start : start + by] = old[end - by : end]
        frame[start + by : end] = old[start : end - by]
