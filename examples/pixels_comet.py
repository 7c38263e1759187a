"""A comet that changes colour, written as for NeoPixel, on a supply of 300 mA."""

import time

import wiring

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

TAIL = 16
COLOURS = ((255, 110, 20), (30, 200, 255), (230, 40, 255))

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False, max_milliamps=300 if wiring.BD2808_R_ISET else None)

while True:
    for colour in COLOURS:
        tail = [tuple(part * (TAIL - n) // TAIL for part in colour) for n in range(TAIL)]
        for head in range(len(pixels)):
            pixels.fill(0)
            for n in range(min(TAIL, len(pixels))):
                pixels[head - n] = tail[n]
            pixels.show()
            time.sleep(0.03)
