"""Each effect on 512 pixels under CircuitPython, beside the Python loop that it replaces."""

from collections.abc import Iterator

from ledchips_tools.bench.effects import EFFECTS, MATERIAL, timed
from ledchips_tools.bench.figure import Figure
from ledchips_tools.bench.rig import CLOCK, DATA
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot_circuitpython

_SAMPLE = 32  # pixels on which a loop is timed: all 512 would take the emulator minutes
_SET_UP = f"""
import gc, time
from ledchips.bd2808 import BD2808
from ledchips.bus.pio import Pio
from ledchips.pixels import Pixels
leds = BD2808(Pio({CLOCK}, {DATA}), range(64))
{MATERIAL}
effects.fade(pixels, 256)  # the first of a size makes its masks
"""


def _millis(pico: EmulatedPico, body: str) -> float:
    pico.run(timed(body, "time.monotonic_ns", 1, "gc.collect()"))
    return float(pico.value("timed(pixels)")) / 1e6


def measure() -> Iterator[Figure]:
    pico = boot_circuitpython()
    pico.run(_SET_UP)
    for name, effect in EFFECTS.items():
        loop = _millis(pico, f"n = {_SAMPLE}\n{effect.loop}") * 512 / _SAMPLE
        yield Figure(f"baseline: {name} as a Python loop, scaled up from {_SAMPLE} pixels", loop, "ms")
        yield Figure(name, _millis(pico, effect.call), "ms")
    frame = _millis(pico, "effects.rainbow(p, 8); p.show()")
    yield Figure("a moving rainbow, drawn and shown over Pio", 1000 / frame, "1/s")
