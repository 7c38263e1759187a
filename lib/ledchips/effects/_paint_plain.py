"""Loops that fill a frame from a palette's table. An entry has 1 byte for single-colour pixels, and otherwise 4."""

from ledchips._compat import const

# A phase is a fixed-point position in the palette. With more fraction bits, the sum of two would not be a small int.
_FRACTION_BITS = const(21)
_PHASE_MASK = const(0x1FFFFFFF)


def ramp(frame: memoryview, table: bytes, start: int, n: int, width: int, bpp: int, span: int, down: int) -> None:
    """Draw a gradient from entry ``start``. It advances ``span`` entries across a row, and ``down`` over all rows."""
    # The step is span / width as a phase, rounded up. Its fraction is found 11 bits and then 10 bits at a time, so
    # that every number stays a small int. The entries are exact for rows of up to 1448 pixels.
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

    ``values`` may overlap the frame. One-byte pixels are written from first to last, so the overlap may be anywhere.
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
