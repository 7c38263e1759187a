"""The viper version of ``_bar_plain``, which documents the function.

The frame is passed as ``dest`` and the table as ``entry``. The loop reuses these two arguments as its moving pointers,
because viper keeps only the first few locals in registers.
"""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._viper_types import ptr8, uint


@micropython.viper
def draw_lines(
    dest: ptr8,
    entry: ptr8,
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
    frame = uint(dest)
    entry_bytes = 4
    if bpp == 1:
        entry_bytes = 1
    intervals = n - 1
    remainder = green = blue = white = 0
    while n:
        share = lit
        if share > 256:
            share = 256
        lit -= share
        red = entry[0] * share >> 8
        if bpp > 1:
            green = entry[1] * share >> 8
            blue = entry[2] * share >> 8
            white = entry[3] * share >> 8
        offset = first
        remaining = cells
        while remaining:
            dest = ptr8(frame + uint(offset))
            dest[0] = red
            if bpp > 1:
                # These stores use index 0, because MicroPython 1.25 on Xtensa can miscompile other constant indexes.
                ptr8(uint(dest) + uint(1))[0] = green
                ptr8(uint(dest) + uint(2))[0] = blue
                if bpp > 3:
                    ptr8(uint(dest) + uint(3))[0] = white
            offset += cell_step
            remaining -= 1
        first += line_step
        if first >= wrap:
            first -= wrap
        n -= 1
        # Step through the table as Bresenham's algorithm does, which avoids a division for each line.
        remainder += last_entry
        while n and remainder >= intervals:
            remainder -= intervals
            entry = ptr8(uint(entry) + uint(entry_bytes))
    return 0
