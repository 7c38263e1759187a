"""A message in rainbow letters runs across a matrix. It needs MicroPython's framebuf."""

import time

import framebuf
import wiring

from ledchips import effects
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.matrix import Matrix
from ledchips.pixels import Pixels

MESSAGE = "Hello from ledchips!"
LETTER = 8  # framebuf's letters are this wide and this high

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False)
shape = getattr(wiring, "BD2808_SHAPE", None)
width, height = shape if isinstance(shape, (tuple, list)) else (len(pixels) // LETTER, LETTER)
matrix = Matrix(
    pixels,
    width,
    height,
    columns=getattr(wiring, "BD2808_COLUMNS", False),
    serpentine=getattr(wiring, "BD2808_SERPENTINE", False),
    corner=getattr(wiring, "BD2808_CORNER", "top-left"),
)

# For letters of one colour, matrix.text() is enough. Here they are holes in a stencil that blacks the rest out.
stencil = framebuf.FrameBuffer(bytearray(width * height), width, height, framebuf.GS8)
colours = effects.Palette(effects.RAINBOW)

while True:
    for x in range(width - 1, -LETTER * len(MESSAGE), -1):
        stencil.fill(1)
        stencil.text(MESSAGE, x, (height - LETTER) // 2, 0)
        effects.ramp(matrix, colours, start=-2 * x, span=5 * width, down=32)
        matrix.blit(stencil, 0, 0, colour=0x000000)
        matrix.show()
        time.sleep(0.05)
