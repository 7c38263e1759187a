"""A button steps through colours. Its interrupt is debounced by time, and leaves the work to the scheduler."""

import time

import micropython
from machine import Pin

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

micropython.alloc_emergency_exception_buf(100)
COLOURS = [(255, 0, 0), (0, 255, 0), (0, 0, 255)]
strip = Pixels(BD2808(BitBang(10, 11)))
mode, last = 0, 0


def paint(_):
    strip.fill(COLOURS[mode])


def pressed(pin):
    global mode, last
    if time.ticks_diff(time.ticks_ms(), last) > 200:
        last = time.ticks_ms()
        mode = (mode + 1) % len(COLOURS)
        micropython.schedule(paint, None)


Pin(15, Pin.IN, Pin.PULL_UP).irq(trigger=Pin.IRQ_FALLING, handler=pressed)
paint(None)
while True:
    time.sleep(60)
