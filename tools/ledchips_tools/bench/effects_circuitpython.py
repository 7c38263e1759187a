"""Each effect on 512 pixels under CircuitPython, beside the Python loop that it replaces, and what it allocates."""

from collections.abc import Iterator

from ledchips_tools.bench.effects import EFFECTS, SET_UP, timing_function
from ledchips_tools.bench.figure import Figure
from ledchips_tools.bench.rig import CLOCK, DATA
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot_circuitpython

_BASELINE_PIXELS = 32  # A baseline is timed on this many pixels, as all 512 would take the emulator minutes.
_SET_UP = f"""
import gc, time
from ledchips.bd2808 import BD2808
from ledchips.bus.pio import Pio
from ledchips.pixels import Pixels
leds = BD2808(Pio({CLOCK}, {DATA}), range(64))
{SET_UP}
# The first call for a size or a palette fills a cache.
effects.fade(pixels, 256)
effects.rainbow(pixels)
effects.ramp(pixels, palette)
"""
# For each effect, the most milliseconds that it may take and the most bytes that it may allocate.
_LIMITS_BY_EFFECT = {
    "rainbow": (6.6, 200),
    "ramp": (6.7, 200),
    "paint": (6.3, 200),
    "fade": (9, 20_000),
    "blend": (31, 0),
    "scroll": (1.3, 2100),
    "blur": (44, 0),
    "noise": (26, 200),
    "bar": (39, 0),
    "transition": (31, 0),
}
# For each label: a call on a matrix, the most milliseconds that it may take, and the most bytes that it may allocate.
_MATRIX_CALLS = {
    "rainbow": ("effects.rainbow(matrix, 7)", 29, 450),
    "small text": ("matrix.text('Hello', 0, 4, font=SMALL_FONT)", 13, 2000),
}


def _time_millis(pico: EmulatedPico, body: str, rounds: int = 1, prepare: str = "pass") -> float:
    pico.run(timing_function(body, "time.monotonic_ns", rounds, f"{prepare}; gc.collect()"))
    return float(pico.value("timed(pixels)")) / 1e6


def _allocated_bytes(pico: EmulatedPico, body: str, prepare: str = "pass") -> float:
    """Return how many bytes one run of ``body`` allocates."""
    pico.run(timing_function(body, "gc.mem_alloc", 1, f"{prepare}; gc.collect(); gc.disable()", "gc.enable()"))
    return float(pico.value("timed(pixels)"))


def measure() -> Iterator[Figure]:
    pico = boot_circuitpython()
    pico.run(_SET_UP)
    for name, effect in EFFECTS.items():
        max_millis, max_bytes = _LIMITS_BY_EFFECT[name]
        loop = _time_millis(pico, f"n = {_BASELINE_PIXELS}\n{effect.loop}") * 512 / _BASELINE_PIXELS
        yield Figure(f"baseline: {name} as a Python loop, scaled up from {_BASELINE_PIXELS} pixels", loop, "ms")
        yield Figure(name, _time_millis(pico, effect.call, prepare=effect.prepare), "ms", at_most=max_millis)
        allocated = _allocated_bytes(pico, effect.call, effect.prepare)
        yield Figure(f"{name} allocates", allocated, "bytes", at_most=max_bytes)
    # Each call above was timed just after gc.collect(). A mean of 8 calls includes the collections that fade causes.
    yield Figure("fade, the mean of 8 calls", _time_millis(pico, "effects.fade(p, 250)", rounds=8), "ms", at_most=18)
    pico.run("from ledchips.matrix import SMALL_FONT, Matrix; matrix = Matrix(pixels, 32, 16, serpentine=True)")
    for name, (call, max_millis, max_bytes) in _MATRIX_CALLS.items():
        yield Figure(f"{name} on a matrix of 32 by 16", _time_millis(pico, call), "ms", at_most=max_millis)
        yield Figure(f"{name} on that matrix allocates", _allocated_bytes(pico, call), "bytes", at_most=max_bytes)
    pico.run("del matrix; effects.rainbow(pixels); pixels.show()")
    frame = _time_millis(pico, "effects.rainbow(p, 8 + 8 * turn); p.show()", rounds=8)
    yield Figure("a moving rainbow, drawn and shown over Pio", 1000 / frame, "1/s", at_least=40)
