"""CircuitPython on a Feather: a press turns a light on for a second."""

import time

import board
from digitalio import DigitalInOut, Direction, Pull

from ledchips.bd2808 import BD2808
from ledchips.bus.spi import Spi
from ledchips.pixels import Pixels

light = Pixels(BD2808(Spi(board.SPI())), order="GRB")
button = DigitalInOut(board.D9)
button.direction = Direction.INPUT
button.pull = Pull.UP
until = 0
while True:
    if not button.value:
        until = time.monotonic() + 1
    light.fill((255, 0, 0) if time.monotonic() < until else (0, 0, 0))
    time.sleep(0.05)
