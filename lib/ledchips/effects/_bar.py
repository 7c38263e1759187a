"""The implementation of ``bar()``. This module is loaded when ``bar()`` is first called."""

from ledchips import _checks, _colour
from ledchips._compat import const, kernel
from ledchips.effects._palette import Palette
from ledchips.effects._surface import commit, get_frame, require_int, row_width

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._colour import Colour
    from ledchips.effects._surface import Surface

_STEPS_PER_PIXEL = const(256)  # The number of brightness steps in the partly lit pixel at the bar's tip.
_MAX_SMALL_INT = const(0x3FFFFFFF)  # MicroPython stores any larger int on the heap.

_draw_lines = kernel("ledchips.effects._bar").draw_lines
_solid_table = bytearray(4)  # A palette table of one entry, for a bar in one colour.


def _lit_steps(value: int, full: int, n: int) -> int:
    """Return the lit length of a bar of ``n`` pixels, in 256ths of a pixel. The lit fraction is ``value / full``."""
    require_int("value", value)
    if require_int("full", full) < 1:
        raise ValueError("full must be 1 or more, not %d" % full)
    value = max(0, min(value, full))
    while full > _MAX_SMALL_INT // max(n, _STEPS_PER_PIXEL):  # Halve until the products below are small ints.
        value, full = value >> 1, full >> 1
    return value * n // full * _STEPS_PER_PIXEL + value * n % full * _STEPS_PER_PIXEL // full


def draw(
    pixels: "Surface",
    value: int,
    full: int,
    colour: "Colour | Palette",
    reverse: bool,
    vertical: bool,
    start: int,
    n: "int | None",
) -> None:
    # A horizontal bar is drawn as columns, and a vertical one as rows. Both are called lines here. On a strip, each
    # line is a single pixel.
    frame, bpp = get_frame(pixels, start != 0 or n is not None), pixels.bpp
    width = row_width(pixels, len(frame) // bpp)
    row_bytes = width * bpp
    height = len(frame) // row_bytes
    if vertical:
        lines, line_step = height, row_bytes
        cells, cell_step = width, bpp
    else:
        lines, line_step = width, bpp
        cells, cell_step = height, row_bytes
    _checks.integer("start", start, 0, lines - 1)
    n = lines - start if n is None else _checks.integer("n", n, 1, lines)
    lit = _lit_steps(value, full, n)

    table: bytes | bytearray
    if isinstance(colour, Palette):
        table, last_entry = colour.tables[bpp], 255
    else:
        _colour.store(_solid_table, 0, bpp, colour, False)
        table, last_entry = _solid_table, 0

    first, wrap = start * line_step, lines * line_step
    if bool(reverse) != bool(vertical):  # Rows are numbered downward, and a vertical bar grows upward.
        first, line_step = (start + n - 1) % lines * line_step, wrap - line_step
    _draw_lines(frame, table, bpp, last_entry, n, lit, first, line_step, wrap, cells, cell_step)
    commit(pixels)
