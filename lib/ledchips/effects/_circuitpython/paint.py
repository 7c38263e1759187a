"""``_paint_plain`` for long strips: it joins ready-made entries, rather than store each byte.

That module documents the functions.
"""

from ledchips._compat import const
from ledchips.effects import _paint_plain

# A palette's 256 entries take 9 KB as objects. Below this many pixels, the plain loops are quick enough without them.
_MIN_PIXELS = const(128)
_CACHED_PALETTES = const(2)

_cache: "list[tuple[bytes, int, list[bytes]]]" = []  # The table, bpp and entries of the palettes that were split last.


def _entries(table: bytes, bpp: int) -> "list[bytes]":
    """Return a table of four-byte entries as a list of pixels."""
    for cached_table, cached_bpp, entries in _cache:
        if cached_table is table and cached_bpp == bpp:
            return entries
    if len(_cache) == _CACHED_PALETTES:
        _cache.pop(0)
    entries = [table[offset : offset + bpp] for offset in range(0, len(table), 4)]
    _cache.append((table, bpp, entries))
    return entries


def ramp(frame: memoryview, table: bytes, start: int, n: int, width: int, bpp: int, span: int, down: int) -> None:
    if not (span or down):
        entry = start if bpp == 1 else start * 4
        frame[:] = bytes(table[entry : entry + bpp]) * n
        return
    if bpp == 1 or n < _MIN_PIXELS:
        _paint_plain.ramp(frame, table, start, n, width, bpp, span, down)
        return
    entries, height, row_bytes = _entries(table, bpp), n // width, width * bpp
    for y in range(height):
        first = start + y * down // height & 0xFF
        if span:
            positions = range(first * width, (first + span) * width, span)
            row = b"".join([entries[position // width & 0xFF] for position in positions])
        else:
            row = entries[first] * width
        frame[y * row_bytes : (y + 1) * row_bytes] = row


def paint(frame: memoryview, table: bytes, values: memoryview, n: int, bpp: int) -> None:
    if n < _MIN_PIXELS:
        _paint_plain.paint(frame, table, values, n, bpp)
    elif bpp == 1:
        frame[:n] = bytes([table[value] for value in memoryview(values)[:n]])
    else:
        entries = _entries(table, bpp)
        frame[:] = b"".join([entries[value] for value in memoryview(values)[:n]])
