"""A timer moves a dot. The script itself ends at once."""

from machine import Timer

from ledchips.bd2808 import BD2808
from ledchips.bus.pio import Pio
from ledchips.pixels import Pixels

ring = Pixels(BD2808(Pio(6, 7)), auto_write=False)
place = -1


def step(timer):
    global place
    place = (place + 1) % len(ring)
    ring.fill(0)
    ring[place] = 0x00FF00
    ring.show()


Timer().init(freq=10, mode=Timer.PERIODIC, callback=step)
