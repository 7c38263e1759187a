"""CircuitPython: two keys turn the hue, and a knob says how many pixels have it."""

import time

import analogio
import board
import keypad
from rainbowio import colorwheel

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

strip = Pixels(BD2808(BitBang(board.GP2, board.GP3)), auto_write=False)
keys = keypad.Keys((board.GP14, board.GP15), value_when_pressed=False, pull=True)
knob = analogio.AnalogIn(board.A1)
hue = 0
while True:
    while event := keys.events.get():
        if event.pressed:
            hue = (hue + (85, -85)[event.key_number]) % 255
    length = round(knob.value / 65535 * len(strip))
    strip[:] = [colorwheel(hue)] * length + [0] * (len(strip) - length)
    strip.show()
    time.sleep(0.25)
