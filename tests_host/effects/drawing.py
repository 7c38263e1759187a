"""Draws the same random shapes on a Matrix and on a FrameBuffer of colour indexes, and compares the two."""

from array import array

import framebuf

from ledchips.matrix import Matrix

COLOURS = (0x000000, 0x010203, (255, 254, 1), 0x808080, (1, 2, 3, 4), 0xFF0000, 0xFFFFFF)
# The RGB565 value of each colour number that a sprite uses. Colour numbers 0 to 6 are indexes into COLOURS. Numbers 7
# and 8 are extra colours for the sprites.
RGB565 = {0: 0x0000, 5: 0xF800, 6: 0xFFFF, 7: 0x8410, 8: 0x021F}
PIXEL_BYTES = {  # For each bpp, the bytes that each colour number gives.
    1: (0, 3, 255, 128, 4, 255, 255, 132, 255),
    3: (0, 0x010203, 0xFFFE01, 0x808080, 0x010203, 0xFF0000, 0xFFFFFF, 0x848284, 0x0041FF),
    4: (0, 0x01020300, 0xFFFE0100, 0x80, 0x01020304, 0xFF000000, 0xFF, 0x84, 0x0041FF00),
}
WIDTH, HEIGHT = 11, 9


class FakePixels:
    auto_write, show = False, None

    def __init__(self, n, bpp):
        self.n, self.bpp, self.frame = n, bpp, memoryview(bytearray(n * bpp))


def frame_buffer(width, height, kind, values=()):
    made = framebuf.FrameBuffer(bytearray(2 * width * height), width, height, kind)
    for at, value in enumerate(values):
        made.pixel(at % width, at // width, value)
    return made


# Each sprite has two versions. The Matrix gets the RGB565 one. The FrameBuffer gets the NUMBERED one, which holds
# colour numbers.
CELLS = (0, 5, 6, 7, 8, 0)
SPRITE, NUMBERED = frame_buffer(3, 2, framebuf.RGB565, map(RGB565.get, CELLS)), frame_buffer(3, 2, framebuf.GS8, CELLS)
MONO = frame_buffer(8, 1, framebuf.MONO_HLSB, (1, 0, 1, 1))
SHADES, NUMBERED_SHADES = frame_buffer(2, 1, framebuf.RGB565, (RGB565[8], 0)), frame_buffer(2, 1, framebuf.GS8, (8, 0))
CORNERS = array("h", (0, 0, 6, 2, 1, 5))

# Each shape is drawn on the Matrix and on the FrameBuffer. Where it has two calls, the first is for the Matrix.
SHAPES = (
    [lambda target, c, x, y, a, b: target.fill(c)],
    [lambda target, c, x, y, a, b: target.pixel(x, y, c)],
    [lambda target, c, x, y, a, b: target.text("Ag", x - 4, y - 4, c)],
    [lambda target, c, x, y, a, b: target.hline(x, y, a, c)],
    [lambda target, c, x, y, a, b: target.vline(x, y, b, c)],
    [lambda target, c, x, y, a, b: target.line(x, y, a, b, c)],
    [lambda target, c, x, y, a, b: target.rect(x, y, a, b, c)],
    [lambda target, c, x, y, a, b: target.fill_rect(x, y, a, b, c)],
    [lambda target, c, x, y, a, b: target.ellipse(x, y, a, b, c, a & 1, b + 6)],
    [lambda target, c, x, y, a, b: target.poly(x, y, CORNERS, c, a & 1)],
    [lambda target, c, x, y, a, b: target.scroll(a - 4, b - 4)],
    [
        lambda target, c, x, y, a, b: target.blit(SPRITE, x, y),
        lambda target, c, x, y, a, b: target.blit(NUMBERED, x, y),
    ],
    [
        lambda target, c, x, y, a, b: target.blit(SPRITE, x, y, 0xFFFF),
        lambda target, c, x, y, a, b: target.blit(NUMBERED, x, y, 6),
    ],
    [
        lambda target, c, x, y, a, b: target.blit(MONO, x, y, palette=SHADES),
        lambda target, c, x, y, a, b: target.blit(MONO, x, y, -1, NUMBERED_SHADES),
    ],
    [
        lambda target, c, x, y, a, b: target.blit(MONO, x, y, colour=c),
        lambda target, c, x, y, a, b: [target.pixel(x + right, y, c) for right in (0, 2, 3)],
    ],
)


def compare(bpp, rounds, lock=int, unlock=int):
    """Return how many pictures were compared. The Matrix is drawn on between `lock()` and `unlock()`."""
    state = [bpp]

    def randint(low, high):
        state[0] = (state[0] * 75 + 74) % 65537
        return low + state[0] % (high - low + 1)

    pixels = FakePixels(WIDTH * HEIGHT, bpp)
    matrix = Matrix(pixels, WIDTH, HEIGHT, columns=True, serpentine=True, corner="bottom-right")
    numbers = bytearray(WIDTH * HEIGHT)
    plain = framebuf.FrameBuffer(numbers, WIDTH, HEIGHT, framebuf.GS8)
    offsets = [matrix.index(at % WIDTH, at // WIDTH) * bpp for at in range(WIDTH * HEIGHT)]
    pixel_bytes = [value.to_bytes(bpp, "big") for value in PIXEL_BYTES[bpp]]
    for turn in range(rounds * len(SHAPES)):
        x, y, a, b, number = (
            randint(-2, WIDTH),
            randint(-2, HEIGHT),
            randint(1, 9),
            randint(1, 9),
            randint(0, len(COLOURS) - 1),
        )
        shape = SHAPES[turn % len(SHAPES)]
        shape[-1](plain, number, x, y, a, b)
        lock()
        try:
            shape[0](matrix, COLOURS[number], x, y, a, b)
        finally:
            unlock()
        frame = bytes(pixels.frame)
        assert [frame[at : at + bpp] for at in offsets] == [pixel_bytes[n] for n in numbers], (bpp, turn)
    return turn + 1
