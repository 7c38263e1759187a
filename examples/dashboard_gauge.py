"""A rev counter on a ring or a row of pixels: a smooth bar from blue to red, which turns all red at the red line."""

import time

import wiring

from ledchips import effects
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

IDLE, RED_LINE, FULL_SCALE = 900, 7300, 8000  # In revolutions a minute.
# For each gear, the revs at which it starts and the revs that it gains in each frame.
GEARS = ((IDLE, 260), (3900, 130), (4600, 80), (5200, 50))
SCALE = effects.Palette((0x00A0FF, 0x00FF60) + effects.TRAFFIC + (0xFF0000,))

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
leds.set_brightness(0.7)  # The chips lower their current, so the colours keep all their steps.
pixels = Pixels(leds, auto_write=False)

# On a ring, the dial takes three quarters of the pixels, and starts at the bottom left.
is_ring = getattr(wiring, "BD2808_SHAPE", None) == "ring"
start, length = (len(pixels) * 5 // 8, len(pixels) * 3 // 4 + 1) if is_ring else (0, len(pixels))


def show_revs(revs: int) -> None:
    """Show one reading. Call it with your own."""
    effects.bar(pixels, revs, FULL_SCALE, SCALE if revs < RED_LINE else 0xFF0000, start=start, n=length)
    pixels.show()
    time.sleep(0.03)


# At ignition the whole dial lights, and then fades to the first reading.
effects.bar(pixels, FULL_SCALE, FULL_SCALE, SCALE, start=start, n=length)
idling = effects.Layer(pixels)
effects.bar(idling, IDLE, FULL_SCALE, SCALE, start=start, n=length)
ignition = effects.Transition(pixels)
ignition.start(idling, 800)
while ignition.update():
    pixels.show()
    time.sleep(0.03)

while True:
    for first_revs, gain in GEARS:
        for revs in range(first_revs, 7600, gain):
            show_revs(revs)
    for revs in range(7600, IDLE, -110):
        show_revs(revs)
