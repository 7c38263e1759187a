"""Loops that fill a frame from a palette's table. An entry has 1 byte for single-colour pixels, and otherwise 4."""

from ledchips._compat import const

# A "phase" is a palette index in fixed point. With more fraction bits, the sum of two phases would not be a small int.
_FRACTION_BITS = const(21)
_PHASE_MASK = const(0x1FFFFFFF)


def ramp(frame: memoryview, table: bytes, start: int, n: int, width: int, bpp: int, span: int, down: int) -> None:
    """Draw a gradient that begins at entry ``start`` of ``table``.

    The gradient advances by ``span`` entries from left to right, and by ``down`` entries from top to bottom.
    """
    # ``step`` is span / width in fixed point, rounded up. A long division finds its fraction bits, first 11 and then
    # 10, so that every number stays a small int. In rows of up to 1448 pixels, the rounding never changes an entry.
    remainder = span % width << 11
    step = (((span // width & 0xFF) << 11) + remainder // width << 10) + (
        (remainder % width << 10) + width - 1
    ) // width
    offset, height = 0, n // width
    for y in range(height):
        phase = (start + y * down // height & 0xFF) << _FRACTION_BITS
        for _ in range(width):
            if bpp == 1:
                frame[offset] = table[phase >> _FRACTION_BITS]
            else:
                entry = phase >> _FRACTION_BITS << 2
                frame[offset] = table[entry]
                frame[offset + 1] = table[entry + 1]
                frame[offset + 2] = table[entry + 2]
                if bpp == 4:
                    frame[offset + 3] = table[entry + 3]
            offset += bpp
            phase = phase + step & _PHASE_MASK


def paint(frame: memoryview, table: bytes, values: memoryview, n: int, bpp: int) -> None:
    """Set each of ``n`` pixels to the table entry that its value selects.

    ``values`` may lie inside the frame. One-byte pixels are written from first to last, so any position is safe.
    Wider pixels are written from last to first, so the values must then begin at the frame's first byte.
    """
    if bpp == 1:
        for offset in range(n):
            frame[offset] = table[values[offset]]
        return
    offset = n * bpp
    while n:
        n -= 1
        offset -= bpp
        entry = values[n] << 2
        frame[offset] = table[entry]
        frame[offset + 1] = table[entry + 1]
        frame[offset + 2] = table[entry + 2]
        if bpp == 4:
            frame[offset + 3] = table[entry + 3]
