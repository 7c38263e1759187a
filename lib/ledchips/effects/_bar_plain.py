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
    """Draw a bar as ``n`` lines, which are rows or columns of ``cells`` pixels each.

    The lines' colours run from entry 0 of ``table`` to ``last_entry``. ``lit`` is the lit length of the bar in 256ths
    of a line, and the lines beyond it are black.

    The first line starts at byte ``first`` of the frame. Each further line starts ``line_step`` bytes later, modulo
    ``wrap``. The pixels within a line are ``cell_step`` bytes apart.
    """
    entry_bytes, intervals = 1 if bpp == 1 else 4, max(n - 1, 1)
    red = green = blue = white = 0
    for line in range(n):
        if lit > -256:  # After the first black line, the colour stays black and is not computed again.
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
