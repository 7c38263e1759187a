"""Flames on a matrix: two layers of rising noise, cooled toward the top and painted through a palette."""

import time

import wiring

from ledchips import effects
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.matrix import Matrix
from ledchips.pixels import Pixels

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False)

# The matrix is as the wiring file describes it, or else about square.
shape = getattr(wiring, "BD2808_SHAPE", None)
rows = int(len(pixels) ** 0.5)
width, height = shape if isinstance(shape, (tuple, list)) else (len(pixels) // rows, rows)
matrix = Matrix(
    pixels,
    width,
    height,
    columns=getattr(wiring, "BD2808_COLUMNS", False),
    serpentine=getattr(wiring, "BD2808_SERPENTINE", False),
    corner=getattr(wiring, "BD2808_CORNER", "top-left"),
)

flames = effects.Palette((0, 0, 0, 0) + effects.FIRE + (0xFFF0B0,))  # The cooler half stays dark.
noise = effects.Noise()
heat, flicker, cooling = (effects.Layer(matrix, bpp=1) for _ in range(3))
effects.ramp(cooling, None, start=15, span=0, down=240)
step = min(128, 1100 // height)  # A taller matrix gets larger flames.

while True:
    for frame in range(0x10000):  # The noise repeats after this, without a seam.
        noise.draw(heat, None, frame * 2, frame * 26, step)
        noise.draw(flicker, None, -frame * 7, frame * 70, step * 2)
        effects.blend(heat, flicker, 90)
        effects.blend(heat, cooling, 132)
        effects.paint(matrix, heat, flames)
        matrix.show()
        time.sleep(0.03)
