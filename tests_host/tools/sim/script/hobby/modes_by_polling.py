"""A short press lights one more lamp, and a long one clears them. The loop never sleeps."""

import utime
from machine import Pin

from ledchips.bd18377 import BD18377
from ledchips.bus.bitbang import BitBang

lamps = BD18377(BitBang(clock=2, data=3, latch=4))
button = Pin(14, Pin.IN, Pin.PULL_DOWN)
count = 0
while True:
    if button.value():
        since = utime.ticks_ms()
        while button.value():
            pass
        count = 0 if utime.ticks_diff(utime.ticks_ms(), since) > 300 else count + 1
        for lamp in range(len(lamps)):
            lamps[lamp] = lamps.max_level if lamp < count else 0
        lamps.show()
