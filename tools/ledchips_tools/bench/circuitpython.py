"""Measures each bus's rate on CircuitPython, and compares storing a level with Adafruit's TLC5947 driver."""

import importlib.util
from collections.abc import Iterator
from pathlib import Path

from ledchips_tools.bench.figure import Figure, violations
from ledchips_tools.bench.rig import CLOCK, DATA, LATCH, SDO, ClockMeter, wrong_levels
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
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
tlc5947 = TLC5947(spi, digitalio.DigitalInOut(pin.GPIO13), auto_write=False)
def store_micros(d):
    start = time.monotonic_ns()
    for _ in range(100):
        d[5] = 33
    return (time.monotonic_ns() - start) / 100_000
hardware_spi = lambda: busio.SPI(pin.GPIO{CLOCK}, pin.GPIO{DATA}, pin.GPIO{SDO})
"""
# Each case has a label, a chip, the code that makes the bus, and the minimum Mbit/s on the wire.
_WIRE_RATE_CASES = (
    ("BitBang with SDO", "BD2808", f"BitBang({CLOCK}, {DATA}, sdo={SDO})", 0.3),
    ("BitBang", "BD2808", f"BitBang({CLOCK}, {DATA})", 0.35),
    ("BitBang", "STP1612PW05", f"BitBang({CLOCK}, {DATA}, {LATCH})", 0.026),
    ("Pio", "BD2808", f"Pio({CLOCK}, {DATA})", 8.9),
    ("Spi", "BD2808", "Spi(hardware_spi())", 6.7),
)


def _time_level_store(pico: EmulatedPico, driver: str) -> float:
    return float(pico.value(f"store_micros({driver})"))


def measure() -> Iterator[Figure]:
    spec = importlib.util.find_spec("adafruit_tlc5947")
    assert spec and spec.origin
    pico = boot_circuitpython({"lib/adafruit_tlc5947.py": Path(spec.origin).read_bytes()})
    pico.run(_SET_UP)
    baseline = _time_level_store(pico, "tlc5947")
    yield Figure("baseline: TLC5947 d[i] = v, with its loop", baseline, "us")
    pico.run(f"bus = Pio({CLOCK}, {DATA}, {LATCH})")
    for chip in ("BD2808", "BD18378", "STP1612PW05"):
        store_time = _time_level_store(pico, f"{chip}(bus)")
        yield Figure(f"{chip} d[i] = v, with its loop", store_time, "us", at_most=50)
    pico.run("bus.deinit()")
    for name, chip, bus, floor in _WIRE_RATE_CASES:
        circuit = pico.rewire()
        clock, data, latch, sdo = map(circuit.wire, (CLOCK, DATA, LATCH, SDO))
        model = (
            BD2808Model(circuit, clock, data, sdo=sdo)
            if chip == "BD2808"
            else STP1612PW05Model(circuit, clock, data, latch)
        )
        meter = ClockMeter(circuit)
        pico.run(f"bus = {bus}; leds = {chip}(bus); leds.fill(9); bus.wait()")
        meter.reset()
        pico.run("leds.show(); bus.wait()")
        yield Figure(f"{chip} on {name}, path {pico.value('bus.path')!r}", meter.megabits, "Mbit/s", at_least=floor)
        yield wrong_levels(pico, model)
        yield violations(pico)
        pico.run("bus.deinit()")
