"""CircuitPython's version of ``_mix_plain``, which documents the functions. Only ``fade`` and ``rotate`` differ."""

from ledchips.effects._mix_plain import blend, blur

__all__ = ["blend", "blur", "fade", "rotate"]

_even_byte_masks: "dict[int, int]" = {}  # A cached 0x00FF00FF... mask for each frame size.


def fade(frame: memoryview, size: int, keep: int) -> None:
    # The frame is read as one long integer, and split into its even and its odd bytes. Each byte then has 16 bits of
    # room for its product, so two multiplications scale the whole frame. 512 pixels take 7 ms rather than 18.
    if size not in _even_byte_masks:
        _even_byte_masks[size] = int.from_bytes(b"\xff\x00" * (size // 2 + 1), "little")
    mask, whole = _even_byte_masks[size], int.from_bytes(frame, "little")
    even = whole & mask
    scaled_even, scaled_odd = even * keep, (whole ^ even) * keep
    # Each result is the high byte of its product, and so lies one byte above its place in the frame.
    results = scaled_even ^ ((scaled_even ^ scaled_odd) & mask)
    frame[:] = memoryview(results.to_bytes(size + 1, "little"))[1:]


def rotate(frame: memoryview, size: int, length: int, by: int, bpp: int) -> None:
    old = memoryview(bytes(frame))
    for start in range(0, size, length):
        end = start + length
        frame[start : start + by] = old[end - by : end]
        frame[start + by : end] = old[start : end - by]
