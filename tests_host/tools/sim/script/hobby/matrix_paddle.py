"""A knob moves a paddle along the bottom of a matrix, which hangs on hardware SPI."""

import time

from machine import ADC, SPI

from ledchips.bd2808 import BD2808
from ledchips.bus.spi import Spi
from ledchips.matrix import Matrix
from ledchips.pixels import Pixels

pixels = Pixels(BD2808(Spi(SPI(1)), range(4)), auto_write=False)
screen = Matrix(pixels, 8, 4, columns=True, serpentine=True)
while True:
    screen.fill(0)
    screen.hline(ADC(1).read_u16() * 6 >> 16, 3, 3, 0xFF0000)
    screen.show()
    time.sleep_ms(100)
