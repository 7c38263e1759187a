"""Compares eight BD18378s on each bus with their wire time at 1.25 MHz, and measures the frame rate of 64 on Pio."""

from collections.abc import Iterator

from ledchips_tools.bench.figure import Figure, micros, violations
from ledchips_tools.bench.rig import CLOCK, DATA, HARDWARE_SPI, IMPORTS, LATCH, SDO, ClockMeter, wrong_levels
from ledchips_tools.sim.chips.bd18378 import BD18378Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot

_CHIP_COUNT = 8
_FRAME_BITS = 16 * _CHIP_COUNT
_FULL_UPDATE_MICROS = 14 * _FRAME_BITS / 1.25  # 12 CAL frames and 2 enable frames, at 1.25 MHz.
_PINS = f"{CLOCK}, {DATA}, {LATCH}, {SDO}"
_BUSES = {
    "BitBang": f"BitBang({_PINS})",
    "Pio": f"Pio({_PINS})",
    "Spi": f"Spi({HARDWARE_SPI}, {LATCH}, readback=True)",
}


def _measure_frame_rate(pico: EmulatedPico) -> Iterator[Figure]:
    """Measure 64 chips on Pio. Every level changes each time, so each show() sends all twelve CAL frames."""
    circuit = pico.rewire()
    model = BD18378Model(circuit, circuit.wire(CLOCK), circuit.wire(DATA), circuit.wire(LATCH), count=64)
    pico.run(f"bus.deinit(); bus = Pio({CLOCK}, {DATA}, {LATCH}); leds = BD18378(bus, 64); leds.fill(9); leds.show()")
    time = micros(pico, "leds.fill(turn + 1); leds.show()", "leds")
    yield Figure("baseline: 64 chips at the wire's limit", 1.25e6 / (12 * 16 * 64), "fps")
    yield Figure("Pio: 64 chips, filled and shown", 1e6 / time, "fps", at_least=75)
    yield wrong_levels(pico, model)
    yield violations(pico)


def measure() -> Iterator[Figure]:
    pico = boot()
    wire = pico.circuit.wire
    model = BD18378Model(pico.circuit, wire(CLOCK), wire(DATA), wire(LATCH), count=_CHIP_COUNT, sdo=wire(SDO))
    meter = ClockMeter(pico.circuit)
    pico.run(IMPORTS + "from ledchips.bd18378 import BD18378")
    yield Figure("baseline: wire time of a full update", _FULL_UPDATE_MICROS, "us")
    for name, bus in _BUSES.items():
        pico.run(f"bus = {bus}; leds = BD18378(bus, {_CHIP_COUNT})")
        statement = "leds.show(); bus.wait()" if name == "Pio" else "leds.show()"
        time = micros(pico, statement, "leds, bus", "leds.fill(0); leds.show(); bus.wait(); leds.fill(turn + 1)")
        ratio = time / _FULL_UPDATE_MICROS
        yield Figure(f"{name}: from dark to all lit, against the wire time", ratio, "x", at_most=1.8)
        yield Figure(f"{name}: check() with no fault", micros(pico, "leds.check()", "leds"), "us", at_most=4400)
        yield wrong_levels(pico, model)
        if name != "Spi":
            pico.run("bus.deinit()")
    for what, level in (("changes its level", 20), ("goes dark", 0), ("lights", 30)):
        meter.reset()
        pico.run(f"leds[50] = {level}; leds.show()")
        yield Figure(f"one channel {what}", meter.bits / _FRAME_BITS, "frames", at_least=1, at_most=2)
    yield violations(pico)
    yield from _measure_frame_rate(pico)
