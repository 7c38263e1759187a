"""A slow wave on STP1612PW05s. With 16 bits, even its dimmest end has no visible steps."""

import math
import time

import wiring

from ledchips.bus.bitbang import BitBang
from ledchips.stp1612pw05 import STP1612PW05

STEPS = 256

bus = BitBang(wiring.STP1612PW05_CLOCK, wiring.STP1612PW05_DATA, wiring.STP1612PW05_LATCH, wiring.STP1612PW05_SDO)
leds = STP1612PW05(bus, wiring.STP1612PW05_COUNT, r_ext=wiring.STP1612PW05_R_EXT, pwclk=wiring.STP1612PW05_PWCLK)

# One cycle of the wave. It is raised to a power, because the eye sees equal ratios as equal steps.
breath = [round(leds.max_level * math.sin(math.pi * step / STEPS) ** 5) for step in range(STEPS)]

while True:
    for step in range(STEPS):
        for channel in range(len(leds)):
            leds[channel] = breath[(step - channel * STEPS // len(leds)) % STEPS]
        leds.show()
        time.sleep(0.015)
