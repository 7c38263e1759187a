"""Random stars in colours taken from a set."""

import gc
import os
import time

import urandom

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

sky = Pixels(BD2808(BitBang(2, 3), (0, 1)), auto_write=False)
COLOURS = {"red": 0xFF0000, "green": 0x00FF00, "blue": 0x0000FF, "gold": 0xFFA000, "ice": 0xA0FFFF}
names = list({name for name in COLOURS} - {"green"})
urandom.seed(int.from_bytes(os.urandom(2), "big") + time.time() + time.ticks_us() + hash("stars"))
while gc.mem_free() > 1000:
    sky[urandom.randrange(len(sky))] = COLOURS[urandom.choice(names)]
    sky.show()
    time.sleep(urandom.uniform(0.01, 0.05))
