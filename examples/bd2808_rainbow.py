"""A rainbow drifts along a row of RGB LEDs while waves of light run through it."""

import math
import time

import wiring

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang

bus = BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA)
leds = BD2808(bus, wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)

# One turn of each curve in 256 steps, worked out once so that a frame needs only integers.
COSINE = [math.cos(step * math.pi / 128) for step in range(256)]
COLOUR = bytes(int(255 * min(1, max(0, 0.3 + c)) ** 2) for c in COSINE)
GLOW = bytes(int(24 + 231 * ((1 + c) / 2) ** 1.5) for c in COSINE)

while True:
    for step in range(256):
        for red in range(0, len(leds), 3):  # each LED's green and blue follow its red
            hue = red * 256 // len(leds) - step
            glow = GLOW[(red * 5 - step * 4) & 255]
            leds[red] = COLOUR[hue & 255] * glow >> 8
            leds[red + 1] = COLOUR[(hue - 85) & 255] * glow >> 8
            leds[red + 2] = COLOUR[(hue - 171) & 255] * glow >> 8
        leds.show()
        time.sleep(0.03)
