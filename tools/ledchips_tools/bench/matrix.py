"""Drawing and effects on 512 pixels as a serpentine matrix of 32 by 16."""

from collections.abc import Iterator

from ledchips_tools.bench import effects
from ledchips_tools.bench.figure import Figure, violations
from ledchips_tools.bench.rig import wrong_levels

_CALLS = (
    "p.fill(0x102030)",
    "p.pixel(3, 4, 0x102030)",
    "p.text('Hello', 0, 4, 0x102030)",
    "p.blit(sprite, 4, 4)",
    "p.scroll(-1, 0)",
    "effects.rainbow(p)",
    "effects.fade(p, 200)",
    "effects.blur(p)",
    "effects.scroll(p, 1, 1)",
    "noise.draw(p, palette)",
)
_SET_UP = """
import framebuf
from ledchips import effects
pixels = Pixels(leds, auto_write=False)
palette, noise = effects.Palette(effects.FIRE), effects.Noise()
sprite = framebuf.FrameBuffer(bytearray(range(128)), 8, 8, framebuf.RGB565)
"""
# A frame of examples/fire.py.
_FIRE = """noise.draw(heat, None, turn * 2, turn * 26, 68)
noise.draw(flicker, None, -turn * 7, turn * 70, 136)
effects.blend(heat, flicker, 90)
effects.blend(heat, cooling, 132)
effects.paint(p, heat, palette)"""
_TEXT = "p.fill(0)\np.text('Hello from ledchips!', -turn, 4, 0xFF8000)"


def measure() -> Iterator[Figure]:
    pico, model = effects.start()
    pico.run(_SET_UP)
    yield Figure("RAM for importing matrix", effects.heap_of(pico, "from ledchips.matrix import Matrix"), "bytes")
    yield Figure("RAM for a Matrix", effects.heap_of(pico, "matrix = Matrix(pixels, 32, 16, serpentine=True)"), "bytes")
    for call in _CALLS:
        yield Figure(call, effects.locked_micros(pico, call, "matrix"), "us")
    pico.run("heat, flicker, cooling = (effects.Layer(matrix, bpp=1) for _ in range(3))")
    pico.run("effects.ramp(cooling, None, 15, 0, 240)")
    for name, drawing in (("scrolling text", _TEXT), ("fire", _FIRE)):
        rate = effects.frame_rate(pico, drawing, "matrix")
        yield Figure(f"{name}, drawn and shown over BitBang", rate, "1/s", at_least=100)
        yield wrong_levels(pico, model)
    yield violations(pico)
