"""CircuitPython's version of ``_paint_plain``. On long strips it copies whole pixels instead of single bytes.

512 pixels take 5 ms rather than 18. ``_paint_plain`` documents the functions.
"""

from ledchips._compat import const
from ledchips.effects import _paint_plain

# A strip that is shorter than this uses the plain loops, which are fast enough for it. That saves 9 KB for each
# palette, because the faster loops keep a separate object for each of a palette's 256 colours.
_LONG_STRIP_PIXELS = const(128)
_MAX_CACHED_PALETTES = const(2)
_ENTRY_BYTES = const(4)

_palette_cache: "list[tuple[bytes, int, list[bytes]]]" = []  # (table, bpp, entries) for each recently used palette.
_steps_cache = (0, 0, b"")  # The width, the span and the result of the last _row_steps() call.
_scratch = bytearray()  # The next frame is built here. An emptied bytearray keeps its memory, so only growth allocates.


def _table_entries(table: bytes, bpp: int) -> "list[bytes]":
    """Return a palette's table as a list in which each entry is the ``bpp`` bytes of one pixel. The list is cached."""
    for cached_table, cached_bpp, entries in _palette_cache:
        if cached_table is table and cached_bpp == bpp:
            return entries
    if len(_palette_cache) == _MAX_CACHED_PALETTES:
        _palette_cache.pop(0)
    entries = [table[offset : offset + bpp] for offset in range(0, len(table), _ENTRY_BYTES)]
    _palette_cache.append((table, bpp, entries))
    return entries


def _row_steps(width: int, span: int) -> bytes:
    """Return each pixel's palette index relative to the row's first pixel. A cache saves 1 ms on 512 pixels."""
    global _steps_cache
    if _steps_cache[0] != width or _steps_cache[1] != span:
        _steps_cache = width, span, bytes(x * span // width & 0xFF for x in range(width))
    return _steps_cache[2]


def ramp(frame: memoryview, table: bytes, start: int, n: int, width: int, bpp: int, span: int, down: int) -> None:
    if not (span or down):
        offset = start if bpp == 1 else start * _ENTRY_BYTES
        frame[:] = table[offset : offset + bpp] * n
        return
    if bpp == 1 or n < _LONG_STRIP_PIXELS:
        _paint_plain.ramp(frame, table, start, n, width, bpp, span, down)
        return
    entries, picture = _table_entries(table, bpp), _scratch
    height = n // width
    steps = _row_steps(width, span)
    picture[:] = b""
    for y in range(height):
        # Negative indexes count from the list's end, so subtracting 256 makes ``first + step`` wrap without a mask.
        first = (start + y * down // height & 0xFF) - 256
        for step in steps:
            picture += entries[first + step]
    frame[:] = picture


def paint(frame: memoryview, table: bytes, values: memoryview, n: int, bpp: int) -> None:
    if bpp == 1 or n < _LONG_STRIP_PIXELS:
        _paint_plain.paint(frame, table, values, n, bpp)
        return
    entries, picture = _table_entries(table, bpp), _scratch
    picture[:] = b""
    for value in memoryview(values)[:n]:
        picture += entries[value]
    frame[:] = picture
