"""Each effect on 512 pixels beside the Python loop that it replaces, and the frame rates that they allow."""

from collections.abc import Iterator
from typing import NamedTuple

from ledchips_tools.bench.figure import Figure, violations
from ledchips_tools.bench.rig import CLOCK, DATA, wrong_levels
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot


class Effect(NamedTuple):
    """The board code that benchmarks one effect on the pixels ``p``.

    ``loop`` is the baseline: a Python loop that does the work of ``call`` through ``p[i]``, with precomputed tables.
    ``max_micros`` is the time limit for ``call`` on MicroPython. ``prepare`` runs before ``call``, and is not timed.
    """

    call: str
    loop: str
    max_micros: int
    prepare: str = "pass"


EFFECTS = {
    "rainbow": Effect("effects.rainbow(p, 7)", "for i in range(n): p[i] = wheel(7 + i * 256 // n & 255)", 420),
    "ramp": Effect("effects.ramp(p, palette, 7)", "for i in range(n): p[i] = colours[7 + i * 256 // n & 255]", 520),
    "paint": Effect("effects.paint(p, values, palette)", "for i in range(n): p[i] = colours[values[i]]", 440),
    "fade": Effect(
        "effects.fade(p, 200)",
        "for i in range(n): r, g, b = p[i]; p[i] = (r * 200 >> 8, g * 200 >> 8, b * 200 >> 8)",
        530,
    ),
    "blend": Effect(
        "effects.blend(p, other, 56)",
        "for i in range(n): r, g, b = p[i]; at = 3 * i; p[i] = "
        "(r * 200 + other[at] * 56 >> 8, g * 200 + other[at + 1] * 56 >> 8, b * 200 + other[at + 2] * 56 >> 8)",
        1360,
    ),
    "scroll": Effect(
        "effects.scroll(p, -1)", "first = p[0]\nfor i in range(n - 1): p[i] = p[i + 1]\np[n - 1] = first", 740
    ),
    "blur": Effect(
        "effects.blur(p)",
        "a = b = p[0]\nfor i in range(n): c = p[i + 1] if i + 1 < n else b; p[i] = "
        "(a[0] + 2 * b[0] + c[0] + 2 >> 2, a[1] + 2 * b[1] + c[1] + 2 >> 2, a[2] + 2 * b[2] + c[2] + 2 >> 2); "
        "a = b; b = c",
        1500,
    ),
    "noise": Effect(
        "noise.draw(p, palette, 7)",
        "for i in range(n): x = 7 + 32 * i; t = x & 255; low = heights[x >> 8]; "
        "p[i] = colours[low + ((heights[(x >> 8) + 1] - low) * (t * t * (768 - 2 * t) >> 16) >> 8)]",
        990,
    ),
    "bar": Effect(
        "effects.bar(p, 700 + turn, 1000, palette)",
        "for i in range(n): s = max(0, min(256, 700 * n * 256 // 1000 - 256 * i)); c = colours[i * 255 // (n - 1)]; "
        "p[i] = ((c >> 16) * s >> 8, (c >> 8 & 255) * s >> 8, (c & 255) * s >> 8)",
        2080,
    ),
    "transition": Effect(
        "assert change.update()",
        "for i in range(n): at = 3 * i; p[i] = (other[at] * 200 + 255 * 56 >> 8, "
        "other[at + 1] * 200 + 128 * 56 >> 8, other[at + 2] * 200 + 64 * 56 >> 8)",
        1380,
        prepare="change.start(0xFF8040, 1000); time.sleep(0.005)",  # The pause lets the crossfade begin.
    ),
}

# This board code defines the names that EFFECTS uses. Before it runs, import ``Pixels`` and make ``leds``, a driver
# of 64 BD2808s.
SET_UP = """
from ledchips import effects
pixels = Pixels(leds, auto_write=False)
palette, noise = effects.Palette(effects.SUNSET), effects.Noise()
colours, heights = list(palette), bytes(noise.at(256 * x) for x in range(66))
values, other = bytes(range(256)) * 2, bytes(range(256)) * 6
effects.bar(pixels, 0, 1, 0)  # The first call of bar() imports its code, which must not be timed.
change = effects.Transition(pixels)
def wheel(hue):
    if hue < 85:
        return 255 - hue * 3 << 16 | hue * 3 << 8
    if hue < 170:
        return 510 - hue * 3 << 8 | hue * 3 - 255
    return hue * 3 - 510 << 16 | 765 - hue * 3
"""
_GLOBALS_PASSED_AS_LOCALS = ("effects", "palette", "noise", "colours", "heights", "values", "other", "wheel", "change")


def timing_function(body: str, clock: str, rounds: int, before: str = "pass", after: str = "pass") -> str:
    """Return the source of a board function ``timed(p)``, which runs ``body`` ``rounds`` times.

    ``clock`` names a counter function, such as "time.ticks_us". ``timed(p)`` returns its mean increase per round.
    ``before`` and ``after`` run once each, outside the measurement.
    """
    defaults = ", ".join(f"{name}={name}" for name in _GLOBALS_PASSED_AS_LOCALS if name in body + before)
    indented = body.replace("\n", "\n        ")
    return f"""
def timed(p, {defaults}):
    n, now = p.n, {clock}
    {before}
    start = now()
    for turn in range({rounds}):
        {indented}
    end = now()
    {after}
    return (end - start) / {rounds}
"""


def start() -> tuple[EmulatedPico, BD2808Model]:
    """Return a Pico with 64 BD2808s on BitBang as ``leds``, and the model of those chips."""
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


def locked_micros(pico: EmulatedPico, body: str, on: str = "pixels", prepare: str = "pass") -> float:
    """Return the mean microseconds that ``body`` takes under heap_lock().

    In ``body``, ``p`` is the board's object that ``on`` names, and ``turn`` counts the rounds.
    """
    pico.run(
        timing_function(body, "time.ticks_us", 2, f"{prepare}; micropython.heap_lock()", "micropython.heap_unlock()")
    )
    return float(pico.value(f"timed({on})"))


def frame_rate(pico: EmulatedPico, drawing: str, on: str = "pixels", prepare: str = "effects.rainbow(p, 99)") -> float:
    """Return the frames a second that are drawn and shown.

    An untimed frame, which ``prepare`` draws, is shown first so that the bus is as busy as in a long run.
    """
    before = f"{prepare}; p.show(); micropython.heap_lock()"
    pico.run(timing_function(f"{drawing}\np.show()", "time.ticks_us", 2, before, "micropython.heap_unlock()"))
    return 1e6 / float(pico.value(f"timed({on})"))


def retained_bytes(pico: EmulatedPico, code: str) -> int:
    """Return the RAM that stays in use after some code."""
    before = pico.value("gc.collect() or gc.mem_alloc()")
    pico.run(code)
    return int(pico.value("gc.collect() or gc.mem_alloc()") - before)


def _measure_effects_and_baselines(pico: EmulatedPico) -> Iterator[Figure]:
    pico.run("quarter = Pixels(leds, n=128, auto_write=False)")
    pico.run("quarter_change = effects.Transition(quarter)")
    growth = 0.0
    for name, effect in EFFECTS.items():
        pico.run(timing_function(effect.loop, "time.ticks_us", 1, "gc.collect()"))
        theirs = pico.value("timed(pixels)")
        ours = locked_micros(pico, effect.call, prepare=effect.prepare)
        yield Figure(f"baseline: {name} as a Python loop", theirs, "us")
        yield Figure(name, ours, "us", at_most=effect.max_micros)
        pico.run("whole = values, other, change; values, other, change = values[:128], other[:384], quarter_change")
        growth = max(growth, ours / locked_micros(pico, effect.call, "quarter", effect.prepare))
        pico.run("values, other, change = whole")
    yield Figure("the most that 4 times the pixels multiplies a time by", growth, "x", at_most=4)
    slowest = max(locked_micros(pico, f"effects.scroll(p, {by})") for by in (1, 100, 256))
    yield Figure("scroll by 1, 100 or 256, the slowest", slowest, "us", at_most=870)


def measure() -> Iterator[Figure]:
    pico, model = start()
    yield Figure(
        "RAM for importing effects", retained_bytes(pico, "from ledchips import effects"), "bytes", at_most=19000
    )
    yield Figure(
        "RAM for a Palette", retained_bytes(pico, "palette = effects.Palette(effects.FIRE)"), "bytes", at_most=1760
    )
    yield Figure("RAM for the first Noise", retained_bytes(pico, "noise = effects.Noise()"), "bytes", at_most=1600)
    pico.run("layer = effects.Layer(Pixels(leds))")
    yield Figure("RAM for the first bar", retained_bytes(pico, "effects.bar(layer, 0, 1, 0)"), "bytes", at_most=2300)
    yield Figure(
        "RAM for the first Transition",
        retained_bytes(pico, "change = effects.Transition(layer)"),
        "bytes",
        at_most=6000,
    )
    pico.run("del layer, change")
    pico.run(SET_UP)
    yield from _measure_effects_and_baselines(pico)
    for bus, rainbow_floor, noise_guard in (("BitBang", 220, 185), ("Pio", 400, 350)):
        pico.run(f"bus.deinit(); bus = {bus}({CLOCK}, {DATA}); leds = BD2808(bus, range(64))")
        pico.run("pixels = Pixels(leds, auto_write=False)")
        rate = frame_rate(pico, "effects.rainbow(p, 8 * turn)")
        yield Figure(f"a moving rainbow, drawn and shown over {bus}", rate, "1/s", at_least=rainbow_floor)
        rate = frame_rate(pico, "noise.draw(p, palette, 0, 40 * turn)")
        yield Figure(f"moving noise, drawn and shown over {bus}", rate, "1/s", at_least=noise_guard)
        rate = frame_rate(pico, "effects.bar(p, 1000 - 1000 * turn, 1000, palette)")
        yield Figure(f"a bar, from full to empty, drawn and shown over {bus}", rate, "1/s", at_least=150)
        # The transition lasts only 50 ms, so that every pixel changes in every frame.
        pico.run("change = effects.Transition(pixels)")
        rate = frame_rate(pico, "change.update()", prepare="p.fill(0x202020); change.start(0xFFFFFF, 50)")
        yield Figure(f"a transition, drawn and shown over {bus}", rate, "1/s", at_least=150)
        pico.run("bus.wait()")
        yield wrong_levels(pico, model)
    yield violations(pico)
