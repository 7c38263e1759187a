"""A bar graph on BD18377s, whose last lamp fades with the value."""

import math
import time

import wiring

from ledchips.bd18377 import BD18377
from ledchips.bus.bitbang import BitBang

bus = BitBang(wiring.BD18377_CLOCK, wiring.BD18377_DATA, wiring.BD18377_LATCH, wiring.BD18377_SDO)
lamps = BD18377(bus, wiring.BD18377_COUNT, r_ext=wiring.BD18377_R_EXT, pwm=wiring.BD18377_PWM)

while True:
    for step in range(150):
        value = int(len(lamps) * 64 * (0.55 - 0.45 * math.cos(step * 2 * math.pi / 150)))
        for channel in range(len(lamps)):
            lamps[channel] = min(64, max(0, value - 64 * channel))
        lamps.show()
        time.sleep(0.02)
