"""The loop that draws a bar."""


def draw_lines(
    frame: memoryview,
    table: bytes,
    bpp: int,
    last_entry: int,
    n: int,
    lit: int,
    first: int,
    line_step: int,
    wrap: int,
    cells: int,
    cell_step: int,
) -> None:
    """Draw ``n`` lines of ``cells`` pixels, in the table's entries from 0 to ``last_entry``.

    Only ``lit`` 256ths of a line get light in all, and the lines after them are black. The first line starts at the
    offset ``first``, and each next one ``line_step`` bytes on, modulo ``wrap``. A line's pixels are ``cell_step``
    bytes apart.
    """
    entry_bytes, intervals = 1 if bpp == 1 else 4, max(n - 1, 1)
    red = green = blue = white = 0
    for line in range(n):
        if lit > -256:  # One black line sets the colour for all those after it.
            share = 256 if lit > 256 else lit if lit > 0 else 0
            entry = line * last_entry // intervals * entry_bytes
            red = table[entry] * share >> 8
            if bpp > 1:
                green, blue = table[entry + 1] * share >> 8, table[entry + 2] * share >> 8
                white = table[entry + 3] * share >> 8
            lit -= 256
        offset = first
        for _ in range(cells):
            frame[offset] = red
            if bpp > 1:
                frame[offset + 1] = green
                frame[offset + 2] = blue
                if bpp > 3:
                    frame[offset + 3] = white
            offset += cell_step
        first = (first + line_step) % wrap
