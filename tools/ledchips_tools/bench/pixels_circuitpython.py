"""512 pixels on 64 BD2808s over Pio under CircuitPython, beside the firmware's own PixelBuf."""

import importlib.util
from collections.abc import Iterator
from pathlib import Path

from ledchips_tools.bench.figure import Figure
from ledchips_tools.bench.rig import CLOCK, DATA
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot_circuitpython

_ANIMATION_LIBRARY_FILES = (
    "__init__.py",
    "color.py",
    "animation/__init__.py",
    "animation/comet.py",
    "animation/rainbow.py",
)
_NEOPIXEL_WIRE_MICROS = 512 * 24 * 1.25  # A NeoPixel strip's show() also waits for 24 bits a pixel, at 1.25 us a bit.
_SET_UP = f"""
import gc, time
from adafruit_pixelbuf import PixelBuf
from adafruit_led_animation.animation.comet import Comet
from adafruit_led_animation.animation.rainbow import Rainbow
from ledchips.bd2808 import BD2808
from ledchips.bus.pio import Pio
from ledchips.pixels import Pixels

class Unwired(PixelBuf):
    def _transmit(self, buffer):
        pass

leds = BD2808(Pio({CLOCK}, {DATA}), range(64), r_iset=56_000)
ours, theirs = Pixels(leds, order="GRB", auto_write=False), Unwired(512, byteorder="GRB")
ours_rgbw, theirs_rgbw = Pixels(leds, order="GRBW", n=8, auto_write=False), Unwired(8, byteorder="GRBW")
colour, colour_rgbw = (200, 90, 30), (200, 90, 30, 9)
pictures = [bytes((n * 7 + turn) & 255 for n in range(256)) * 6 for turn in range(2)]
"""


def _read_animation_library() -> dict[str, bytes]:
    """Return the files of Adafruit's LED Animation library that Rainbow and Comet need, by their path on a board."""
    spec = importlib.util.find_spec("adafruit_led_animation")
    assert spec and spec.origin
    folder = Path(spec.origin).parent
    return {f"lib/{folder.name}/{name}": (folder / name).read_bytes() for name in _ANIMATION_LIBRARY_FILES}


def _time_and_allocation(
    pico: EmulatedPico, statement: str, turns: int, p: str = "ours", c: str = "colour"
) -> tuple[float, float]:
    """Run a statement ``turns`` times. Return the mean microseconds of one run, and the total bytes allocated.

    ``p`` and ``c`` are expressions for the board. The statement sees their values under the same two names.
    """
    pico.run(f"""
def timed(p, c):
    gc.collect()
    heap, start = gc.mem_alloc(), time.monotonic_ns()
    for turn in range({turns}):
        {statement}
    return (time.monotonic_ns() - start) / {1000 * turns}, gc.mem_alloc() - heap
""")
    micros, allocated = pico.value(f"timed({p}, {c})")
    return micros, allocated


def _measure_stores(pico: EmulatedPico) -> Iterator[Figure]:
    for name, suffix, colour, most_times in (
        ("p[i] = (r, g, b)", "", "colour", 2),
        ("p[i] = 0xRRGGBB", "", "0xC85A1E", 2),
        ("p[i] = (r, g, b, w)", "_rgbw", "colour_rgbw", 3),  # Slower: Pixels checks that w is not a float.
    ):
        theirs, ours = (
            _time_and_allocation(pico, "p[5] = c", 200, whose + suffix, colour)[0] for whose in ("theirs", "ours")
        )
        yield Figure(f"baseline: PixelBuf {name}, with its loop", theirs, "us")
        yield Figure(f"{name}, with its loop", ours, "us")
        yield Figure(f"{name}, times as long as PixelBuf", ours / theirs, "x", at_most=most_times)


def _measure_calls(pico: EmulatedPico) -> Iterator[Figure]:
    pico.run("ours.show()")
    _, clock_bytes = _time_and_allocation(pico, "pass", 2)
    for name, statement, argument, most_micros in (
        ("p[:] = a list of 512", "p[:] = c", "[colour] * 512", 4500),
        ("fill(colour)", "p.fill(c)", "colour", 840),
        ("load() of a whole frame", "p.load(c)", "pictures[0]", 310),
        ("load() and show(), every pixel changed", "p.load(c[turn & 1]); p.show()", "pictures", 23_500),
        ("show(), one pixel changed", "p[5] = turn << 6; p.show()", "None", 3900),
        ("a change of brightness and show()", "p.brightness = c[turn & 1]; p.show()", "(0.5, 1)", 29_000),
    ):
        micros, allocated = _time_and_allocation(pico, statement, 2, c=argument)
        yield Figure(name, micros, "us", at_most=most_micros)
        yield Figure("  allocated by each call", (allocated - clock_bytes) / 2, "bytes")


def _measure_animations(pico: EmulatedPico) -> Iterator[Figure]:
    # The rainbow's period is short so that every frame differs. With ring=True, every frame has the comet's whole tail.
    for name, build, target in (
        ("Rainbow", "Rainbow({}, 0, period=1)", 40),
        ("Comet", "Comet({}, 0, (255, 100, 0), ring=True)", 80),
    ):
        times = []
        for pixels in ("theirs", "ours"):
            pico.run(f"{pixels}.fill(0); animation = {build.format(pixels)}; animation.animate()")
            times.append(_time_and_allocation(pico, "c.animate()", 4, pixels, "animation")[0])
        theirs, ours = times
        on_a_strip = 1e6 / (theirs + _NEOPIXEL_WIRE_MICROS)
        yield Figure(f"baseline: Adafruit's {name} on PixelBuf, plus NeoPixel's wire time", on_a_strip, "1/s")
        yield Figure(f"Adafruit's {name}", 1e6 / ours, "1/s", at_least=target)


def measure() -> Iterator[Figure]:
    pico = boot_circuitpython(_read_animation_library())
    pico.run(_SET_UP)
    yield from _measure_stores(pico)
    yield from _measure_calls(pico)
    yield from _measure_animations(pico)
