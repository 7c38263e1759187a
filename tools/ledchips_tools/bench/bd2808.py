"""Measures the BD2808 on each bus. The baselines are the firmware's SoftSPI and a loop of ``Pin.value`` calls."""

from collections.abc import Iterator

from ledchips_tools.bench.figure import Figure, micros, violations
from ledchips_tools.bench.rig import CLOCK, DATA, HARDWARE_SPI, IMPORTS, SDO, ClockMeter, time_show, wrong_levels
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot

_BITBANG_CODE = f"BitBang({CLOCK}, {DATA})"
_PIN_LOOP_CODE = "for bit in range(256): data.value(bit & 1); clock.value(1); clock.value(0)"
# The lowest Mbit/s allowed at each CPU frequency. Keep 125 MHz last, because all later figures are measured at it.
_MIN_MEGABITS_BY_MHZ = {300: 4, 250: 4, 200: 4, 150: 4, 133: 4, 125: 6}
_MAX_PER_CHIP_COST_RATIO = 1.0  # The time and RAM per chip must not rise as chips are added.
# For each number of chips, the limits on show()'s microseconds and on the driver's bytes of RAM.
_LIMITS_BY_CHIP_COUNT = {1: (200, 1900), 6: (420, 2750), 64: (2950, 9000)}


def _open_driver(pico: EmulatedPico, bus: str, count: int = 64) -> None:
    pico.run(f"bus = {bus}; leds = BD2808(bus, range({count}))")


def _boot_with_chips(precompiled: bool) -> tuple[EmulatedPico, BD2808Model, ClockMeter]:
    pico = boot(precompiled=precompiled)
    wire = pico.circuit.wire
    model = BD2808Model(pico.circuit, wire(CLOCK), wire(DATA), addresses=range(64))
    pico.run(IMPORTS + "from ledchips.bd2808 import BD2808")
    return pico, model, ClockMeter(pico.circuit)


def _baselines() -> Iterator[Figure]:
    pico = boot()
    pico.run(f"""
from machine import Pin, SoftSPI
clock, data, frame = Pin({CLOCK}, Pin.OUT), Pin({DATA}, Pin.OUT), bytes(range(256))
spi = SoftSPI(baudrate=100_000_000, sck=clock, mosi=data, miso=Pin({SDO}))
""")
    yield Figure(
        "baseline: machine.SoftSPI at its fastest", 2048 / micros(pico, "spi.write(frame)", "spi, frame"), "Mbit/s"
    )
    yield Figure("baseline: a loop of Pin.value", 256 / micros(pico, _PIN_LOOP_CODE, "clock, data"), "Mbit/s")


def _cost_by_chip_count(pico: EmulatedPico, meter: ClockMeter) -> Iterator[Figure]:
    times, sizes = {}, {}
    for count, (max_micros, max_bytes) in _LIMITS_BY_CHIP_COUNT.items():
        pico.run(f"leds = before = None; bus.deinit(); bus = {_BITBANG_CODE}")
        # One script takes both heap readings, since compiling a second script would add its strings to the heap.
        make = f"gc.collect(); before = gc.mem_alloc(); leds = BD2808(bus, range({count})); gc.collect()"
        sizes[count] = int(pico.run(f"{make}; print(gc.mem_alloc() - before)"))
        times[count] = time_show(pico, meter)
        yield Figure(f"{count} chips: show()", times[count], "us", at_most=max_micros)
        yield Figure(f"{count} chips: RAM of the driver object", sizes[count], "bytes", at_most=max_bytes)
    for name, values in (("time", times), ("RAM", sizes)):
        growth = max(values[6] / 6 / values[1], values[64] / 64 / (values[6] / 6))
        yield Figure(f"{name} a chip, against the next smaller count", growth, "x", at_most=_MAX_PER_CHIP_COST_RATIO)


def measure() -> Iterator[Figure]:
    yield from _baselines()
    for precompiled, how in ((False, "compiled on the board"), (True, "precompiled")):
        pico, model, meter = _boot_with_chips(precompiled)
        _open_driver(pico, _BITBANG_CODE)
        for megahertz, target in _MIN_MEGABITS_BY_MHZ.items():
            pico.run(f"machine.freq({megahertz}_000_000)")
            time = time_show(pico, meter)
            name = f"BitBang, 64 chips, whole show(), {how}, {megahertz} MHz"
            yield Figure(name, meter.bits / time, "Mbit/s", at_least=target)
            yield wrong_levels(pico, model)
        yield violations(pico)
    yield Figure("d[i] = v", micros(pico, "leds[1000] = 200", "leds"), "us", at_most=35)
    yield Figure("fill(v), 64 chips", micros(pico, "leds.fill(200)", "leds"), "us", at_most=570)
    yield Figure(
        "show(), one of 64 chips changed", micros(pico, "leds.show()", "leds", "leds[0] = turn"), "us", at_most=290
    )
    time = micros(pico, "leds.set_brightness(turn / 5)", "leds")
    yield Figure("set_brightness(), 64 chips", time / 1000, "ms", at_most=30)
    yield from _cost_by_chip_count(pico, meter)
    pico.run("bus.deinit()")
    _open_driver(pico, f"Spi({HARDWARE_SPI})")
    time = time_show(pico, meter)
    yield Figure("Spi, 64 chips, whole show()", meter.bits / time, "Mbit/s", at_least=5.3)
    pico.run("bus.deinit()")
    _open_driver(pico, f"Pio({CLOCK}, {DATA})")
    yield Figure("Pio, 64 chips, show() returns after", time_show(pico, meter), "us", at_most=400)
    yield Figure("Pio, on the wire", meter.megabits, "Mbit/s", at_least=8.9)
    yield wrong_levels(pico, model)
    yield violations(pico)
