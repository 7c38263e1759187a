"""Letters on a zigzag matrix of 8 by 8, copied from a framebuf by hand."""

import time

import framebuf

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

panel = Pixels(BD2808(BitBang(2, 3), range(8)), auto_write=False)
screen = framebuf.FrameBuffer(bytearray(8), 8, 8, framebuf.MONO_HLSB)
for letter in "LT":
    screen.fill(0)
    screen.text(letter, 0, 0, 1)
    for y in range(8):
        for x in range(8):
            panel[y * 8 + (7 - x if y % 2 else x)] = (255, 0, 0) if screen.pixel(x, y) else (0, 0, 0)
    panel.show()
    time.sleep(0.5)
