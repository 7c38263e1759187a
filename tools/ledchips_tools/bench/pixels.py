"""512 pixels on 64 BD2808s, beside the firmware's own neopixel."""

from collections.abc import Iterator

from ledchips_tools.bench.figure import Figure, micros, violations
from ledchips_tools.bench.rig import CLOCK, DATA, wrong_levels
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot

_BUDGET = 2000  # mA, a fraction of what the frames would draw
_SET_UP = f"""
import gc, machine, micropython, neopixel, time
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels, _frame_viper, _levels_viper
leds = BD2808(BitBang({CLOCK}, {DATA}), range(64), r_iset=56_000)
theirs = neopixel.NeoPixel(machine.Pin(9), 512)
gc.collect()
heap, took = gc.mem_alloc(), time.ticks_ms()
ours = Pixels(leds, auto_write=False)
took = time.ticks_diff(time.ticks_ms(), took)
gc.collect()
heap = gc.mem_alloc() - heap
colours = [(200 - 20 * turn, 90, 30 + 20 * turn) for turn in range(9)]
"""


def _time(pico: EmulatedPico, statement: str, pixels: str = "ours", before: str = "pass", lock: bool = True) -> float:
    """Time a statement on ``p`` and ``colour``, by default under heap_lock()."""
    prepare = f"p = {pixels}; colour = colours[turn]; {before}"
    if not lock:
        return micros(pico, statement, f"{pixels}, colours", prepare)
    return micros(
        pico, statement, f"{pixels}, colours", f"{prepare}; micropython.heap_lock()", "micropython.heap_unlock()"
    )


def _stores(pico: EmulatedPico) -> Iterator[Figure]:
    for name, statement, target in (("p[i] = colour", "p[300] = colour", 2), ("fill(colour)", "p.fill(colour)", 20)):
        theirs, ours = (_time(pico, statement, pixels) for pixels in ("theirs", "ours"))
        yield Figure(f"baseline: neopixel {name}", theirs, "us")
        yield Figure(name, ours, "us")
        yield Figure(f"{name}, times as fast as neopixel", theirs / ours, "x", at_least=target)
    yield Figure("p[i] = colour, with the heap not locked", _time(pico, "p[300] = colour", lock=False), "us")
    yield Figure("p[:] = a list of 512", _time(pico, "p[:] = c", before="c = [colour] * 512", lock=False), "us")
    yield Figure("load() of a whole frame", _time(pico, "p.load(c)", before="c = bytes(colour) * 512"), "us")
    yield Figure("a change of brightness", _time(pico, "p.brightness = 0.9", lock=False), "us")


def _bulk(pico: EmulatedPico) -> Iterator[Figure]:
    """``d[:]`` would allocate its slice, so the benchmark keeps one."""
    pico.run("from ledchips._driver import WHOLE; levels = bytes(range(256)) * 6; leds[WHOLE] = levels")
    names, lock = "leds, levels, WHOLE", ("micropython.heap_lock()", "micropython.heap_unlock()")
    listed = micros(pico, "leds[WHOLE] = items", names, "items = list(levels)")
    looped = micros(pico, "for n in range(1536): leds[n] = levels[n]", names, *lock)
    bulk = micros(pico, "leds[WHOLE] = levels", names, *lock)
    yield Figure("baseline: d[:] = a list of 1536, checked one by one", listed, "us")
    yield Figure("baseline: a loop of d[i] = v", looped, "us")
    yield Figure("d[:] = bytes", bulk, "us")
    yield Figure("d[:] = bytes, times as fast as one by one", listed / bulk, "x", at_least=100)
    yield Figure("d[:] = bytes, times as fast as the loop", looped / bulk, "x")


def measure() -> Iterator[Figure]:
    pico = boot()
    model = BD2808Model(pico.circuit, pico.circuit.wire(CLOCK), pico.circuit.wire(DATA), addresses=range(64))
    pico.run(_SET_UP)
    yield Figure("Pixels() of 512", pico.value("took"), "ms")
    yield Figure("its heap", pico.value("heap"), "bytes")
    yield from _stores(pico)
    yield from _bulk(pico)
    yield Figure("show() over BitBang", _time(pico, "p.show()", before="p.fill(colour)"), "us", at_most=5000)
    pico.run(f"ours = Pixels(leds, auto_write=False, max_milliamps={_BUDGET})")
    yield Figure("show() with max_milliamps", _time(pico, "p.show()", before="p.fill(colour)"), "us", at_most=5000)
    spread = "p.load(bytes([(n * 7 + turn) & 255 for n in range(1536)]))"
    yield Figure("the same for a frame with faint components", _time(pico, "p.show()", before=spread), "us")
    yield wrong_levels(pico, model)
    drawn = sum(output.mean_milliamps for output in model.outputs())
    yield Figure(f"the models' current with max_milliamps={_BUDGET}", drawn, "mA", at_most=_BUDGET)
    yield violations(pico)
