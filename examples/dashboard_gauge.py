"""A rev counter on a ring or a row of pixels: a dim dial, a bar that leaves a glow, and a peak that is held."""

import time

import wiring

from ledchips import effects
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

FULL_SCALE, RED_LINE = 8000, 7000  # revolutions a minute
GEARS = ((900, 260), (3900, 130), (4600, 80), (5200, 50))  # where each starts, and its gain in a frame
HOLD = 25  # frames

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False)
bar, dial = effects.Layer(pixels), effects.Layer(pixels)
effects.ramp(bar, effects.Palette((0x00A0FF, 0x00FF60) + effects.TRAFFIC + (0xFF0000,)))
effects.blend(dial, bar, 48)

peak = held = 0


def draw(revs: int) -> None:
    """Show one reading. Call it with your own."""
    global peak, held
    needle = min(len(pixels) - 1, max(0, revs * len(pixels) // FULL_SCALE))
    peak, held = (needle, HOLD) if needle >= peak else (peak - (held <= 0), held - 1)
    effects.blend(pixels, dial, 70)  # what the bar has left sinks back into the dial
    pixels.load(bar.frame, stop=(needle + 1) * pixels.bpp)
    pixels[peak] = 0xFF0000 if revs >= RED_LINE else 0xFFFFFF
    pixels.show()
    time.sleep(0.03)


while True:
    for start, gain in GEARS:
        for revs in range(start, 7600, gain):
            draw(revs)
    for revs in range(7600, 900, -110):
        draw(revs)
