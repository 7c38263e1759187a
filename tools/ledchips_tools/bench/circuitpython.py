"""Storing a level under CircuitPython, beside Adafruit's TLC5947 driver, and the BD2808's buses there."""

import importlib.util
from collections.abc import Iterator
from pathlib import Path

from ledchips_tools.bench.figure import Figure, violations
from ledchips_tools.bench.rig import CLOCK, DATA, LATCH, SDO, Meter
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot_circuitpython

_SET_UP = f"""
import busio, digitalio, time
from microcontroller import pin
from adafruit_tlc5947 import TLC5947
from ledchips.bd2808 import BD2808
from ledchips.bd18378 import BD18378
from ledchips.stp1612pw05 import STP1612PW05
from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.bus.spi import Spi
spi = busio.SPI(pin.GPIO10, pin.GPIO11)
theirs = TLC5947(spi, digitalio.DigitalInOut(pin.GPIO13), auto_write=False)
def stores(d):
    start = time.monotonic_ns()
    for _ in range(100):
        d[5] = 33
    return (time.monotonic_ns() - start) / 100_000
hardware = lambda: busio.SPI(pin.GPIO{CLOCK}, pin.GPIO{DATA}, pin.GPIO{SDO})
"""


def _store_micros(pico: EmulatedPico, driver: str) -> float:
    return float(pico.value(f"stores({driver})"))


def measure() -> Iterator[Figure]:
    spec = importlib.util.find_spec("adafruit_tlc5947")
    assert spec and spec.origin
    pico = boot_circuitpython({"lib/adafruit_tlc5947.py": Path(spec.origin).read_bytes()})
    pico.run(_SET_UP)
    theirs = _store_micros(pico, "theirs")
    yield Figure("baseline: TLC5947 d[i] = v, with its loop", theirs, "us")
    pico.run(f"bus = Pio({CLOCK}, {DATA}, {LATCH})")
    for chip in ("BD2808", "BD18378", "STP1612PW05"):
        ours = _store_micros(pico, f"{chip}(bus)")
        yield Figure(f"{chip} d[i] = v, with its loop", ours, "us")
        yield Figure(f"{chip} d[i] = v, times as fast", theirs / ours, "x", at_least=1.5)
    pico.run("bus.deinit()")
    circuit = pico.rewire()
    BD2808Model(circuit, circuit.wire(CLOCK), circuit.wire(DATA))
    meter = Meter(circuit)
    for bus in (
        f"BitBang({CLOCK}, {DATA}, sdo={SDO})",
        f"BitBang({CLOCK}, {DATA})",
        f"Pio({CLOCK}, {DATA})",
        "Spi(hardware())",
    ):
        pico.run(f"bus = {bus}; leds = BD2808(bus); leds.fill(9); bus.wait()")
        meter.reset()
        pico.run("leds.show(); bus.wait()")
        yield Figure(f"BD2808 on the wire, path {pico.value('bus.path')!r}", meter.megabits, "Mbit/s")
        pico.run("bus.deinit()")
    yield violations(pico)
