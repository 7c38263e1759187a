"""Measures each driver's RAM, flash and start-up time, from the first import until an LED lights."""

from collections.abc import Iterator
from typing import NamedTuple

from ledchips_tools import library
from ledchips_tools.bench.figure import Figure
from ledchips_tools.bench.rig import CLOCK, DATA, LATCH, SDO
from ledchips_tools.sim.chips.base import LedModel
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.chips.bd18377 import BD18377Model
from ledchips_tools.sim.chips.bd18378 import BD18378Model
from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot


class Cost(NamedTuple):
    """A program's bytes of RAM, the bytes of the .mpy files that it loads, and its start-up time."""

    ram: int
    mpy: int
    millis: int


_WRITE_ONLY, _WITH_SDO, _WITH_PIXELS = "write-only", "with SDO", "with Pixels"
_WITH_SLICE_AND_CURRENT = "with a slice and a current"
_LIT_CHANNELS = 3  # Every program lights this many channels.
_KB = 1024
# The write-only BD2808's limits are design targets. The others catch regressions, and are 25 % above what was measured.
_COST_LIMITS = {
    "BD2808": {
        _WRITE_ONLY: Cost(24 * _KB, 15 * _KB, 175),
        _WITH_SLICE_AND_CURRENT: Cost(38 * _KB, 22 * _KB, 215),
        _WITH_SDO: Cost(36 * _KB, 22 * _KB, 215),
        _WITH_PIXELS: Cost(52 * _KB, 31 * _KB, 340),
    },
    "BD18377": {_WRITE_ONLY: Cost(36 * _KB, 22 * _KB, 190), _WITH_SDO: Cost(42 * _KB, 26 * _KB, 220)},
    "BD18378": {_WRITE_ONLY: Cost(39 * _KB, 24 * _KB, 200), _WITH_SDO: Cost(44 * _KB, 28 * _KB, 230)},
    "STP1612PW05": {
        _WRITE_ONLY: Cost(30 * _KB, 18 * _KB, 165),
        _WITH_SDO: Cost(40 * _KB, 23 * _KB, 210),
        _WITH_PIXELS: Cost(50 * _KB, 30 * _KB, 285),
    },
}
_BD81849_COST_LIMIT = Cost(16 * _KB, 9 * _KB, 65)
_CHAIN_MODELS = {"BD18377": BD18377Model, "BD18378": BD18378Model, "STP1612PW05": STP1612PW05Model}


def _program_source(chip: str, set_up: str) -> str:
    latch = None if chip == "BD2808" else LATCH
    light = "leds[0] = leds[1] = leds[2] = 9; leds.show()"
    if set_up == _WITH_PIXELS:
        light = "from ledchips.pixels import Pixels; pixels = Pixels(leds); pixels[0] = 0xFFFFFF"
    elif set_up == _WITH_SLICE_AND_CURRENT:
        light = "leds.set_currents(9, 9, 9); leds[0:3] = 9, 9, 9; leds.show()"
    return f"""
from ledchips.{chip.lower()} import {chip}
from ledchips.bus.bitbang import BitBang
leds = {chip}(BitBang({CLOCK}, {DATA}, {latch}, {SDO if set_up == _WITH_SDO else None}))
{light}
"""


def _attach_model(pico: EmulatedPico, chip: str) -> LedModel:
    circuit = pico.rewire()
    clock, data, latch, sdo = map(circuit.wire, (CLOCK, DATA, LATCH, SDO))
    if chip == "BD2808":
        return BD2808Model(circuit, clock, data, sdo=sdo)
    model: LedModel = _CHAIN_MODELS[chip](circuit, clock, data, latch, sdo=sdo)
    return model


def _measure_cost(pico: EmulatedPico, program: str, sizes: dict[str, int]) -> Cost:
    """Run a program in a freshly reset interpreter, and return its cost.

    One script takes both heap readings, since compiling a second script would add its strings to the heap.
    """
    printed = pico.run(f"""
import gc, sys, time
gc.collect()
heap, started = gc.mem_alloc(), time.ticks_ms()
{program}
took = time.ticks_diff(time.ticks_ms(), started)
gc.collect()
print(gc.mem_alloc() - heap, took)
""")
    ram, millis = map(int, printed.split())
    return Cost(ram, sum(sizes.get(name, 0) for name in pico.value("list(sys.modules)")), millis)


def _cost_figures(name: str, cost: Cost, target: Cost) -> Iterator[Figure]:
    units = (("RAM", "bytes"), ("every .mpy loaded", "bytes"), ("from the first import", "ms"))
    for (what, unit), value, limit in zip(units, cost, target, strict=True):
        yield Figure(f"{name}: {what}", value, unit, at_most=limit)


def measure() -> Iterator[Figure]:
    files = library.precompiled(library.sources(), "armv6m")
    sizes = {name[:-4].removesuffix("/__init__").replace("/", "."): len(data) for name, data in files.items()}
    pico = boot()
    wrong = violations = 0
    for chip, targets in _COST_LIMITS.items():
        for set_up, target in targets.items():
            pico.soft_reset()
            model = _attach_model(pico, chip)
            yield from _cost_figures(
                f"{chip} {set_up}", _measure_cost(pico, _program_source(chip, set_up), sizes), target
            )
            wrong += sum(map(bool, model.levels())) != _LIT_CHANNELS
            violations += len(pico.circuit.violations)
    yield Figure("programs that did not light their channels", wrong, "", at_most=0)
    yield Figure("violations reported by the models", violations, "", at_most=0)
    pico.soft_reset()
    yield from _cost_figures(
        "BD81849, imported", _measure_cost(pico, "import ledchips.bd81849", sizes), _BD81849_COST_LIMIT
    )
