"""Measures a chain of five STP1612PW05s on BitBang and on Pio."""

from collections.abc import Iterator

from ledchips_tools.bench.figure import Figure, micros, violations
from ledchips_tools.bench.rig import CLOCK, DATA, IMPORTS, LATCH, PWM, SDO, ClockMeter, time_show, wrong_levels
from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
from ledchips_tools.sim.firmware.pico import boot


def measure() -> Iterator[Figure]:
    pico = boot()
    clock, data, latch, sdo, pwclk = map(pico.circuit.wire, (CLOCK, DATA, LATCH, SDO, PWM))
    model = STP1612PW05Model(pico.circuit, clock, data, latch, count=5, sdo=sdo, pwclk=pwclk)
    meter = ClockMeter(pico.circuit)
    pico.run(IMPORTS + "from ledchips.stp1612pw05 import STP1612PW05")

    def show_on(bus: str, baudrate: int | None = None) -> float:
        pico.run(f"bus = {bus}({CLOCK}, {DATA}, {LATCH}, {SDO}, baudrate={baudrate})")
        pico.run(f"leds = STP1612PW05(bus, 5, pwclk={PWM})")
        return time_show(pico, meter)

    time = show_on("BitBang")
    yield Figure("BitBang, 5 chips, whole show()", meter.bits / time, "Mbit/s", at_least=4)
    yield Figure("d[i] = v", micros(pico, "leds[70] = 9", "leds"), "us", at_most=55)
    yield wrong_levels(pico, model)
    pico.run("bus.deinit()")
    yield Figure("Pio, 5 chips, show() returns after", show_on("Pio"), "us", at_most=240)
    yield Figure("Pio, on the wire by default", meter.megabits, "Mbit/s", at_least=8.8, at_most=10)
    pico.run("bus.deinit()")
    show_on("Pio", 20_000_000)
    yield Figure("Pio, on the wire with baudrate=20_000_000", meter.megabits, "Mbit/s", at_least=15)
    yield wrong_levels(pico, model)
    yield violations(pico)
