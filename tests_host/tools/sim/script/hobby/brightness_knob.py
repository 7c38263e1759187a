"""A potentiometer dims a white strip."""

from time import sleep_ms

from machine import ADC, Pin

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

strip = Pixels(BD2808(BitBang(Pin(0), Pin(1))), gamma=1, auto_write=False)
knob = ADC(Pin(26))
strip.fill((255, 255, 255))
while True:
    strip.brightness = knob.read_u16() / 65535
    strip.write()
    sleep_ms(50)
