"""Each effect on 512 pixels beside the Python loop that it replaces, and the frame rates that they allow."""

from collections.abc import Iterator
from typing import NamedTuple

from ledchips_tools.bench.figure import Figure, violations
from ledchips_tools.bench.rig import CLOCK, DATA, wrong_levels
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot


class Effect(NamedTuple):
    """``loop`` does the work of ``call`` through ``p[i]``, with its tables made beforehand."""

    call: str
    loop: str
    times_as_fast: int


EFFECTS = {
    "rainbow": Effect("effects.rainbow(p, 7)", "for i in range(n): p[i] = wheel(7 + i * 256 // n & 255)", 100),
    "ramp": Effect("effects.ramp(p, palette, 7)", "for i in range(n): p[i] = colours[7 + i * 256 // n & 255]", 100),
    "paint": Effect("effects.paint(p, values, palette)", "for i in range(n): p[i] = colours[values[i]]", 100),
    "fade": Effect(
        "effects.fade(p, 200)",
        "for i in range(n): r, g, b = p[i]; p[i] = (r * 200 >> 8, g * 200 >> 8, b * 200 >> 8)",
        100,
    ),
    "blend": Effect(
        "effects.blend(p, other, 56)",
        "for i in range(n): r, g, b = p[i]; at = 3 * i; p[i] = "
        "(r * 200 + other[at] * 56 >> 8, g * 200 + other[at + 1] * 56 >> 8, b * 200 + other[at + 2] * 56 >> 8)",
        100,
    ),
    "scroll": Effect(
        "effects.scroll(p, -1)",
        "first = p[0]\nfor i in range(n - 1): p[i] = p[i + 1]\np[n - 1] = first",
        100,
    ),
    "blur": Effect(
        "effects.blur(p)",
        "a = b = p[0]\nfor i in range(n): c = p[i + 1] if i + 1 < n else b; p[i] = "
        "(a[0] + 2 * b[0] + c[0] + 2 >> 2, a[1] + 2 * b[1] + c[1] + 2 >> 2, a[2] + 2 * b[2] + c[2] + 2 >> 2); "
        "a = b; b = c",
        30,
    ),
    "noise": Effect(
        "noise.draw(p, palette, 7)",
        "for i in range(n): x = 7 + 32 * i; t = x & 255; low = heights[x >> 8]; "
        "p[i] = colours[low + ((heights[(x >> 8) + 1] - low) * (t * t * (768 - 2 * t) >> 16) >> 8)]",
        30,
    ),
}

# What the statements above use. ``leds`` is 64 BD2808s, and ``Pixels`` is imported.
MATERIAL = """
from ledchips import effects
pixels = Pixels(leds, auto_write=False)
palette, noise = effects.Palette(effects.SUNSET), effects.Noise()
colours, heights = list(palette), bytes(noise.at(256 * x) for x in range(66))
values, other = bytes(range(256)) * 2, bytes(range(256)) * 6
def wheel(hue):
    if hue < 85:
        return 255 - hue * 3 << 16 | hue * 3 << 8
    if hue < 170:
        return 510 - hue * 3 << 8 | hue * 3 - 255
    return hue * 3 - 510 << 16 | 765 - hue * 3
"""
_LOCALS = ("effects", "palette", "noise", "colours", "heights", "values", "other", "wheel")


def timed(body: str, clock: str, rounds: int, first: str = "pass", last: str = "pass") -> str:
    """Return the source of ``timed(p)``, which gives the mean of what ``clock`` counts while ``body`` runs."""
    defaults = ", ".join(f"{name}={name}" for name in _LOCALS if name in body + first)
    indented = body.replace("\n", "\n        ")
    return f"""
def timed(p, {defaults}):
    n, now = p.n, {clock}
    {first}
    start = now()
    for turn in range({rounds}):
        {indented}
    end = now()
    {last}
    return (end - start) / {rounds}
"""


def start() -> tuple[EmulatedPico, BD2808Model]:
    """Return a Pico that has the material, with its pixels on BitBang, and the model of their chips."""
    pico = boot()
    model = BD2808Model(pico.circuit, pico.circuit.wire(CLOCK), pico.circuit.wire(DATA), addresses=range(64))
    pico.run(f"""
import gc, micropython, time
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.pixels import Pixels
bus = BitBang({CLOCK}, {DATA})
leds = BD2808(bus, range(64))
""")
    return pico, model


def locked_micros(pico: EmulatedPico, body: str, on: str = "pixels") -> float:
    """Return the mean time of statements on ``p`` under heap_lock(). ``turn`` counts the rounds."""
    pico.run(timed(body, "time.ticks_us", 2, "micropython.heap_lock()", "micropython.heap_unlock()"))
    return float(pico.value(f"timed({on})"))


def frame_rate(pico: EmulatedPico, drawing: str, on: str = "pixels") -> float:
    """Return the frames a second that are drawn and shown. The first waits for one before it, as all do in a run."""
    first = "effects.rainbow(p, 99); p.show(); micropython.heap_lock()"
    pico.run(timed(f"{drawing}\np.show()", "time.ticks_us", 2, first, "micropython.heap_unlock()"))
    return 1e6 / float(pico.value(f"timed({on})"))


def heap_of(pico: EmulatedPico, code: str) -> int:
    """Return the RAM that stays in use after some code."""
    before = pico.value("gc.collect() or gc.mem_alloc()")
    pico.run(code)
    return int(pico.value("gc.collect() or gc.mem_alloc()") - before)


def _beside_loops(pico: EmulatedPico) -> Iterator[Figure]:
    pico.run("quarter = Pixels(leds, n=128, auto_write=False)")
    growth = 0.0
    for name, effect in EFFECTS.items():
        pico.run(timed(effect.loop, "time.ticks_us", 1, "gc.collect()"))
        theirs, ours = pico.value("timed(pixels)"), locked_micros(pico, effect.call)
        yield Figure(f"baseline: {name} as a Python loop", theirs, "us")
        yield Figure(name, ours, "us")
        yield Figure(f"{name}, times as fast", theirs / ours, "x", at_least=effect.times_as_fast)
        pico.run("whole = values, other; values, other = values[:128], other[:384]")
        growth = max(growth, ours / locked_micros(pico, effect.call, "quarter"))
        pico.run("values, other = whole")
    yield Figure("the most that 4 times the pixels multiplies a time by", growth, "x", at_most=4)
    slowest = max(locked_micros(pico, f"effects.scroll(p, {by})") for by in (1, 100, 256))
    yield Figure("scroll by 1, 100 or 256, the slowest", slowest, "us")


def measure() -> Iterator[Figure]:
    pico, model = start()
    yield Figure("RAM for importing effects", heap_of(pico, "from ledchips import effects"), "bytes")
    yield Figure("RAM for a Palette", heap_of(pico, "palette = effects.Palette(effects.FIRE)"), "bytes")
    yield Figure("RAM for the first Noise", heap_of(pico, "noise = effects.Noise()"), "bytes")
    pico.run(MATERIAL)
    yield from _beside_loops(pico)
    for bus, target in (("BitBang", 250), ("Pio", 400)):
        pico.run(f"bus.deinit(); bus = {bus}({CLOCK}, {DATA}); leds = BD2808(bus, range(64))")
        pico.run("pixels = Pixels(leds, auto_write=False)")
        rate = frame_rate(pico, "effects.rainbow(p, 8 * turn)")
        yield Figure(f"a moving rainbow, drawn and shown over {bus}", rate, "1/s", at_least=target)
        rate = frame_rate(pico, "noise.draw(p, palette, 0, 40 * turn)")
        yield Figure(f"moving noise, drawn and shown over {bus}", rate, "1/s", at_least=100)
        pico.run("bus.wait()")
        yield wrong_levels(pico, model)
    yield violations(pico)
