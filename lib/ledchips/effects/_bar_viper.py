"""The viper version of ``_bar_plain``, which documents the function."""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8


@micropython.viper
def draw_lines(
    frame: ptr8,
    table: ptr8,
    bpp: int,
    last_entry: int,
    n: int,
    lit: int,
    first: int,
    line_step: int,
    wrap: int,
    cells: int,
    cell_step: int,
) -> int:
    line = 0
    while line < n:
        share = lit
        if share > 256:
            share = 256
        lit -= share
        entry = 0
        if line:
            entry = line * last_entry // (n - 1)
        if bpp > 1:
            entry <<= 2
        component = 0
        while component < bpp:
            level = table[entry + component] * share >> 8
            offset = first + component
            remaining = cells
            while remaining:
                frame[offset] = level
                offset += cell_step
                remaining -= 1
            component += 1
        first += line_step
        if first >= wrap:
            first -= wrap
        line += 1
    return 0
