"""What a program pays for each driver: everything that it loads, from the first import to light."""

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
    ram: int | None = None
    mpy: int | None = None
    millis: int | None = None


_WRITE_ONLY, _WITH_SDO, _WITH_PIXELS = "write-only", "with SDO", "with Pixels"
_WITH_EXTRAS = "with a slice and a current"
_LIT = 3  # channels, in every program
_KB = 1024
# The other targets: write-only, a fifth less than the first release took; otherwise no more than it took.
_TARGETS = {
    "BD2808": {
        _WRITE_ONLY: Cost(22 * _KB, 13 * _KB, 250),
        _WITH_EXTRAS: Cost(),
        _WITH_SDO: Cost(29_072, 17_169),
        _WITH_PIXELS: Cost(42_976, 25_241),
    },
    "BD18377": {_WRITE_ONLY: Cost(26_790, 16_198), _WITH_SDO: Cost(33_488, 20_248)},
    "BD18378": {_WRITE_ONLY: Cost(28_403, 17_382), _WITH_SDO: Cost(35_504, 21_728)},
    "STP1612PW05": {
        _WRITE_ONLY: Cost(24_793, 13_728),
        _WITH_SDO: Cost(30_992, 17_160),
        _WITH_PIXELS: Cost(44_032, 25_232),
    },
}
_CHAINS = {"BD18377": BD18377Model, "BD18378": BD18378Model, "STP1612PW05": STP1612PW05Model}


def _program(chip: str, set_up: str) -> str:
    latch = None if chip == "BD2808" else LATCH
    light = "leds[0] = leds[1] = leds[2] = 9; leds.show()"
    if set_up == _WITH_PIXELS:
        light = "from ledchips.pixels import Pixels; pixels = Pixels(leds); pixels[0] = 0xFFFFFF"
    elif set_up == _WITH_EXTRAS:
        light = "leds.set_currents(9, 9, 9); leds[0:3] = 9, 9, 9; leds.show()"
    return f"""
from ledchips.{chip.lower()} import {chip}
from ledchips.bus.bitbang import BitBang
leds = {chip}(BitBang({CLOCK}, {DATA}, {latch}, {SDO if set_up == _WITH_SDO else None}))
{light}
"""


def _attach(pico: EmulatedPico, chip: str) -> LedModel:
    circuit = pico.rewire()
    clock, data, latch, sdo = map(circuit.wire, (CLOCK, DATA, LATCH, SDO))
    if chip == "BD2808":
        return BD2808Model(circuit, clock, data, sdo=sdo)
    model: LedModel = _CHAINS[chip](circuit, clock, data, latch, sdo=sdo)
    return model


def _cost(pico: EmulatedPico, program: str, sizes: dict[str, int]) -> Cost:
    """Run a program in a fresh interpreter. It is one piece of code, as compiling another could add names."""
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


def _figures(name: str, cost: Cost, target: Cost) -> Iterator[Figure]:
    units = (("RAM", "bytes"), ("every .mpy loaded", "bytes"), ("from the first import", "ms"))
    for (what, unit), value, most in zip(units, cost, target, strict=True):
        yield Figure(f"{name}: {what}", value or 0, unit, at_most=most)


def measure() -> Iterator[Figure]:
    files = library.precompiled(library.sources(), "armv6m")
    sizes = {name[:-4].removesuffix("/__init__").replace("/", "."): len(data) for name, data in files.items()}
    pico = boot()
    wrong = faults = 0
    for chip, targets in _TARGETS.items():
        for set_up, target in targets.items():
            pico.soft_reset()
            model = _attach(pico, chip)
            yield from _figures(f"{chip} {set_up}", _cost(pico, _program(chip, set_up), sizes), target)
            wrong += sum(map(bool, model.levels())) != _LIT
            faults += len(pico.circuit.violations)
    yield Figure("programs that did not light their channels", wrong, "", at_most=0)
    yield Figure("violations reported by the models", faults, "", at_most=0)
    pico.soft_reset()
    yield from _figures("BD81849, imported", _cost(pico, "import ledchips.bd81849", sizes), Cost())
