"""The interpreter lane: Pixels on MicroPython for Linux."""

from tests_host.lanes import WITHOUT_VIPER, run_micropython
from tests_host.rigs import CLOCK, DATA, addresses


def test_pixels_allocate_nothing_and_viper_agrees_with_plain():
    script = f"""
import micropython
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
leds = BD2808(BitBang({CLOCK}, {DATA}), {addresses(3)}, r_iset=56_000)
def run(pixels, colour):
    micropython.heap_lock()
    pixels.fill(colour)
    pixels[1] = 0xFF8040
    pixels[-1] = colour
    pixels.show()
    micropython.heap_unlock()
    print(leds[:8], pixels[1])
run(Pixels(leds, auto_write=False), (9, 99, 255))
run(Pixels(leds, order="GRBW", max_milliamps=100), (9, 99, 255, 200))
"""
    printed = run_micropython(script)
    assert printed == run_micropython(WITHOUT_VIPER + script)
    assert printed.startswith("[1, 64, 254, 254, 112, 24, 1, 64] (255, 128, 64)")
