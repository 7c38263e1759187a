"""A clock on a ring of 60: red hours, green minutes and blue seconds."""

import time

import machine

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

ring = Pixels(BD2808(BitBang(2, 3), range(8)), n=60, auto_write=False)
machine.RTC().datetime((2025, 12, 31, 2, 23, 59, 58, 0))
while True:
    year, month, day, hour, minute, second, weekday, yearday = time.localtime()
    ring.fill(0)
    for place, colour in ((hour % 12 * 5, 0), (minute, 1), (second, 2)):
        ring[place] = [255 if part == colour else level for part, level in enumerate(ring[place])]
    ring.show()
    time.sleep(1)
