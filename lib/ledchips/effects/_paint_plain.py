"""Fills a frame from a palette's table, whose entries have one byte for a single colour, and else four."""

from ledchips._compat import const

_FRACTION = const(21)  # bits of a phase: the most with which two phases add up to a small int
_TURN = const(0x1FFFFFFF)


def ramp(frame: memoryview, table: bytearray, start: int, n: int, width: int, bpp: int, span: int, down: int) -> None:
    """Run from entry ``start`` through ``span`` entries over a row, and ``down`` over all the rows."""
    # span / width, rounded up, in two long divisions. Up to 1448 pixels a row, no entry differs from the exact one.
    rest = span % width << 11
    step = (((span // width & 0xFF) << 11) + rest // width << 10) + ((rest % width << 10) + width - 1) // width
    at, height = 0, n // width
    for y in range(height):
        phase = (start + y * down // height & 0xFF) << _FRACTION
        for _ in range(width):
            if bpp == 1:
                frame[at] = table[phase >> _FRACTION]
            else:
                entry = phase >> _FRACTION << 2
                frame[at] = table[entry]
                frame[at + 1] = table[entry + 1]
                frame[at + 2] = table[entry + 2]
                if bpp == 4:
                    frame[at + 3] = table[entry + 3]
            at += bpp
            phase = phase + step & _TURN


def paint(frame: memoryview, table: bytearray, values: memoryview, n: int, bpp: int) -> None:
    """Look ``n`` values up. It goes backward, so the values may be the first bytes of the frame itself."""
    if bpp == 1:
        for at in range(n):
            frame[at] = table[values[at]]
        return
    at = n * bpp
    while n:
        n -= 1
        at -= bpp
        entry = values[n] << 2
        frame[at] = table[entry]
        frame[at + 1] = table[entry + 1]
        frame[at + 2] = table[entry + 2]
        if bpp == 4:
            frame[at + 3] = table[entry + 3]
