"""A message runs across a matrix, in front of a dim rainbow."""

import time

import wiring

from ledchips import effects
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.matrix import SMALL_FONT, Matrix
from ledchips.pixels import Pixels

MESSAGE = "Hello from ledchips!"
ROWS = 8

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False)
matrix = Matrix(pixels, len(pixels) // ROWS, ROWS)  # Add serpentine=True if every second row runs back.

while True:
    for x in range(matrix.width, -SMALL_FONT.width(MESSAGE), -1):
        effects.rainbow(matrix, 2 * x)
        effects.fade(matrix, 36)
        matrix.text(MESSAGE, x, (ROWS - SMALL_FONT.height) // 2, 0xFFC060, font=SMALL_FONT)
        matrix.show()
        time.sleep(0.05)
