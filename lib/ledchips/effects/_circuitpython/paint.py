"""CircuitPython's version of ``_paint_plain``. On long strips it copies whole pixels instead of single bytes.

512 pixels take 5 ms rather than 18. ``_paint_plain`` documents the functions.
"""

from ledchips._compat import const
from ledchips.effects import _paint_plain

# A palette's 256 entries take 9 KB as objects. Below this many pixels, the plain loops are quick enough without them.
_MIN_PIXELS = const(128)
_CACHED_PALETTES = const(2)
_ENTRY_BYTES = const(4)

_cache: "list[tuple[bytes, int, list[bytes]]]" = []  # The table, bpp and entries of the most recent palettes.
_last_row = (0, 0, b"")  # The width, span and steps of the latest ramp.
_scratch = bytearray()  # The frame is built here. Emptying it keeps its memory, so only growing it allocates.


def _entries(table: bytes, bpp: int) -> "list[bytes]":
    """Return a table of four-byte entries as a list of pixels."""
    for cached_table, cached_bpp, entries in _cache:
        if cached_table is table and cached_bpp == bpp:
            return entries
    if len(_cache) == _CACHED_PALETTES:
        _cache.pop(0)
    entries = [table[offset : offset + bpp] for offset in range(0, len(table), _ENTRY_BYTES)]
    _cache.append((table, bpp, entries))
    return entries


def _row_steps(width: int, span: int) -> bytes:
    """Return each pixel's palette index relative to the row's first pixel. Caching it saves 1 ms on 512 pixels."""
    global _last_row
    if _last_row[0] != width or _last_row[1] != span:
        _last_row = width, span, bytes(x * span // width & 0xFF for x in range(width))
    return _last_row[2]


def ramp(frame: memoryview, table: bytes, start: int, n: int, width: int, bpp: int, span: int, down: int) -> None:
    if not (span or down):
        offset = start if bpp == 1 else start * _ENTRY_BYTES
        frame[:] = table[offset : offset + bpp] * n
        return
    if bpp == 1 or n < _MIN_PIXELS:
        _paint_plain.ramp(frame, table, start, n, width, bpp, span, down)
        return
    entries, picture = _entries(table, bpp), _scratch
    height = n // width
    steps = _row_steps(width, span)
    picture[:] = b""
    for y in range(height):
        first = (start + y * down // height & 0xFF) - 256  # An index from -256 to 255 wraps without a mask.
        for step in steps:
            picture += entries[first + step]
    frame[:] = picture


def paint(frame: memoryview, table: bytes, values: memoryview, n: int, bpp: int) -> None:
    if bpp == 1 or n < _MIN_PIXELS:
        _paint_plain.paint(frame, table, values, n, bpp)
        return
    entries, picture = _entries(table, bpp), _scratch
    picture[:] = b""
    for value in memoryview(values)[:n]:
        picture += entries[value]
    frame[:] = picture
