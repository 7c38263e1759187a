"""512 pixels on 64 BD2808s, beside the firmware's own neopixel."""

from collections.abc import Iterator

from ledchips_tools.bench.figure import Figure, micros, violations
from ledchips_tools.bench.rig import CLOCK, DATA, wrong_levels
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot

_BUDGET_MILLIAMPS = 2000  # The frames would draw much more than this without a limit.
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


def _time_micros(
    pico: EmulatedPico, statement: str, pixels: str = "ours", before: str = "pass", lock: bool = True
) -> float:
    """Time a statement, by default under heap_lock(). It can use the variables ``p`` (the pixels) and ``colour``."""
    prepare = f"p = {pixels}; colour = colours[turn]; {before}"
    if not lock:
        return micros(pico, statement, f"{pixels}, colours", prepare)
    return micros(
        pico, statement, f"{pixels}, colours", f"{prepare}; micropython.heap_lock()", "micropython.heap_unlock()"
    )


def _measure_stores(pico: EmulatedPico) -> Iterator[Figure]:
    for name, statement, guard in (("p[i] = colour", "p[300] = colour", 61), ("fill(colour)", "p.fill(colour)", 300)):
        yield Figure(f"baseline: neopixel {name}", _time_micros(pico, statement, "theirs"), "us")
        yield Figure(name, _time_micros(pico, statement), "us", at_most=guard)
    for name, statement, before, lock, guard in (
        ("p[i] = colour, with the heap not locked", "p[300] = colour", "pass", False, 61),
        ("p[:] = a list of 512", "p[:] = c", "c = [colour] * 512", False, 31_500),
        ("load() of a whole frame", "p.load(c)", "c = bytes(colour) * 512", True, 310),
        ("a change of brightness", "p.brightness = 0.9", "pass", False, 165),
    ):
        yield Figure(name, _time_micros(pico, statement, before=before, lock=lock), "us", at_most=guard)


def _measure_driver_slices(pico: EmulatedPico) -> Iterator[Figure]:
    """Time writes to all of a driver's levels. ``WHOLE`` replaces ``[:]``, which would allocate a slice object."""
    pico.run("from ledchips._driver import WHOLE; levels = bytes(range(256)) * 6; leds[WHOLE] = levels")
    names, lock = "leds, levels, WHOLE", ("micropython.heap_lock()", "micropython.heap_unlock()")
    listed = micros(pico, "leds[WHOLE] = items", names, "items = list(levels)")
    looped = micros(pico, "for n in range(1536): leds[n] = levels[n]", names, *lock)
    yield Figure("baseline: d[:] = a list of 1536, checked one by one", listed, "us")
    yield Figure("baseline: a loop of d[i] = v", looped, "us")
    yield Figure("d[:] = bytes", micros(pico, "leds[WHOLE] = levels", names, *lock), "us", at_most=800)


def _measure_shows(pico: EmulatedPico) -> Iterator[Figure]:
    ramp = "p.load(bytes([(n * 7 + turn) & 255 for n in range(256)]) * 6)"
    for name, before, guard in (
        ("show() over BitBang", "p.fill(colour)", 4000),
        ("show() with every pixel too faint for level 1", "p.fill((9 * (turn & 1), 8, 3))", 7400),
        ("show() with max_milliamps", f"p.max_milliamps = {_BUDGET_MILLIAMPS}; p.fill(colour)", 5500),
        ("the same for a frame with faint pixels", ramp, 6900),
    ):
        yield Figure(name, _time_micros(pico, "p.show()", before=before), "us", at_most=guard)


def _measure_budget_changes(pico: EmulatedPico) -> Iterator[Figure]:
    """Time changes to the current budget and to the chips' currents.

    The pixels are set to full white first, so that a tighter limit has to dim them and send them again.
    """
    white = "p.fill(0xFFFFFF); p.show()"
    for name, statement, before, guard in (
        (
            "a lower max_milliamps",
            f"p.max_milliamps = {_BUDGET_MILLIAMPS // 2}",
            f"p.max_milliamps = {_BUDGET_MILLIAMPS}",
            7300,
        ),
        (
            "max_milliamps from a number to None",
            "p.max_milliamps = None",
            f"p.max_milliamps = {_BUDGET_MILLIAMPS}",
            3800,
        ),
        (
            "max_milliamps from None to a number",
            f"p.max_milliamps = {_BUDGET_MILLIAMPS}",
            "p.max_milliamps = None",
            16_500,
        ),
    ):
        yield Figure(name, _time_micros(pico, statement, before=f"{before}; {white}", lock=False), "us", at_most=guard)
    raise_current, lower_current = "leds.set_currents(40, 40, 40)", "leds.set_currents(20, 20, 20)"
    alone = _time_micros(pico, raise_current, before=f"p.max_milliamps = None; {lower_current}", lock=False)
    yield Figure("baseline: set_currents() without a budget", alone, "us")
    pico.run(f"ours.max_milliamps = {_BUDGET_MILLIAMPS}")
    raised = _time_micros(pico, raise_current, before=f"{lower_current}; {white}", lock=False)
    yield Figure("set_currents() that raises them under a budget", raised, "us", at_most=38_500)
    after = _time_micros(pico, "p.show()", before="leds.set_currents(30 + turn, 30, 30); p.fill(colour)", lock=False)
    yield Figure("the show() after a change of current", after, "us", at_most=9600)


def measure() -> Iterator[Figure]:
    pico = boot()
    model = BD2808Model(pico.circuit, pico.circuit.wire(CLOCK), pico.circuit.wire(DATA), addresses=range(64))
    pico.run(_SET_UP)
    yield Figure("Pixels() of 512", pico.value("took"), "ms", at_most=100)
    yield Figure("its heap", pico.value("heap"), "bytes", at_most=9400)
    yield from _measure_stores(pico)
    yield from _measure_driver_slices(pico)
    yield from _measure_shows(pico)
    yield from _measure_budget_changes(pico)
    yield wrong_levels(pico, model)
    drawn = sum(output.mean_milliamps for output in model.outputs())
    yield Figure(f"the models' current with max_milliamps={_BUDGET_MILLIAMPS}", drawn, "mA", at_most=_BUDGET_MILLIAMPS)
    yield violations(pico)
