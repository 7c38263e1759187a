"""Times drawing and effects on 512 pixels as a serpentine matrix of 32 by 16."""

from collections.abc import Iterator

from ledchips_tools.bench import effects
from ledchips_tools.bench.figure import Figure, violations
from ledchips_tools.bench.rig import wrong_levels

_SET_UP = """
import framebuf
from ledchips import effects
pixels = Pixels(leds, auto_write=False)
palette, noise = effects.Palette(effects.FIRE), effects.Noise()
effects.bar(pixels, 0, 1, 0)  # The first call of bar() imports its code, which must not be timed.
sprite = framebuf.FrameBuffer(bytearray(range(128)), 8, 8, framebuf.RGB565)
"""
# For each label, the code to run and the most bytes of RAM that it may keep.
_RAM_CASES = {
    "importing matrix": ("from ledchips.matrix import Matrix", 9000),
    "the first Matrix": ("matrix = Matrix(pixels, 32, 16, serpentine=True)", 6000),
    "SMALL_FONT": ("from ledchips.matrix import SMALL_FONT", 8000),
}
# Each call on the matrix ``p``, and the most microseconds that it may take.
_MAX_MICROS_BY_CALL = {
    "p.fill(0x102030)": 800,
    "p.pixel(3, 4, 0x102030)": 430,
    "p.text('Hello', 0, 4, 0x102030)": 900,
    "p.text('Hello', 0, 4, 0x102030, font=SMALL_FONT)": 3100,
    "p.blit(sprite, 4, 4)": 1400,
    "p.scroll(-1, 0)": 2800,
    "effects.rainbow(p)": 1350,
    "effects.fade(p, 200)": 1850,
    "effects.blur(p)": 4100,
    "effects.scroll(p, 1, 1)": 2500,
    "noise.draw(p, palette)": 1800,
    "effects.bar(p, 7, 10, palette, vertical=True)": 2000,
}
# This code draws one frame of examples/fire.py.
_FIRE_FRAME_CODE = """noise.draw(heat, None, turn * 2, turn * 26, 68)
noise.draw(flicker, None, -turn * 7, turn * 70, 136)
effects.blend(heat, flicker, 90)
effects.blend(heat, cooling, 132)
effects.paint(p, heat, palette)"""
# For each animation, the code that draws a frame and the lowest frame rate allowed.
_ANIMATIONS = {
    "scrolling text": ("p.fill(0); p.text('Hello from ledchips!', -turn, 4, 0xFF8000)", 155),
    "scrolling small text": ("p.fill(0); p.text('Hello from ledchips!', -turn, 4, 0xFF8000, font=SMALL_FONT)", 90),
    "fire": (_FIRE_FRAME_CODE, 95),
}


def measure() -> Iterator[Figure]:
    pico, model = effects.start()
    pico.run(_SET_UP)
    for name, (code, limit) in _RAM_CASES.items():
        yield Figure(f"RAM for {name}", effects.retained_bytes(pico, code), "bytes", at_most=limit)
    for call, limit in _MAX_MICROS_BY_CALL.items():
        yield Figure(call, effects.locked_micros(pico, call, "matrix"), "us", at_most=limit)
    pico.run("heat, flicker, cooling = (effects.Layer(matrix, bpp=1) for _ in range(3))")
    pico.run("effects.ramp(cooling, None, 15, 0, 240)")
    for name, (drawing, limit) in _ANIMATIONS.items():
        rate = effects.frame_rate(pico, drawing, "matrix")
        yield Figure(f"{name}, drawn and shown over BitBang", rate, "1/s", at_least=limit)
        yield wrong_levels(pico, model)
    yield violations(pico)
