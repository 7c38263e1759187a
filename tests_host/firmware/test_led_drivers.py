"""The firmware lane: the LED drivers' real machine code against the chip models."""

import pytest

from ledchips import status
from tests_host.lanes import needs_firmware
from tests_host.rigs import CLOCK, DATA, LATCH, LED_CHIPS, SDO, attach_model, driver_arguments

pytestmark = [needs_firmware(), pytest.mark.xdist_group("led drivers")]

PINS = f"{CLOCK}, {DATA}, {LATCH}, {SDO}"
BUSES = {
    "viper": f"from ledchips.bus.bitbang import BitBang; bus = BitBang({PINS})",
    "pio": f"from ledchips.bus.pio import Pio; bus = Pio({PINS})",
    "spi": f"from ledchips.bus.spi import Spi; bus = Spi(hardware_spi(), {LATCH}, readback=True)",
}
BUSES["pins"] = BUSES["viper"]  # on a board without the viper modules
PAIRINGS = [(chip, path) for chip in LED_CHIPS for path in BUSES if (chip, path) != ("STP1612PW05", "spi")]
EXERCISE = """
import machine, micropython
def exercise(seed):
    micropython.heap_lock()
    try:
        leds.fill(leds.max_level)
        leds.show()
        for channel in range(1, len(leds)):
            leds[channel] = (seed + channel * 0x9E37 >> 3) % (leds.max_level + 1)
        leds.show()
        found = leds.check()
        first = leds.faults(0)
    finally:
        micropython.heap_unlock()
    return found, first
"""


def start(pico, chip, path, count=2):
    second, keywords = driver_arguments(chip, count)
    pico.run(f"{EXERCISE}\n{BUSES[path]}\nfrom ledchips.{chip.lower()} import {chip}")
    pico.run(f"leds = {chip}(bus, {second}, **{keywords})")
    assert pico.value("bus.path") == path


def exercise(pico, model, seed, expected=(0, 0)):
    assert pico.value(f"exercise({seed})") == expected
    pico.run_for(0.01)
    assert model.levels() == pico.value("leds[:]")
    assert pico.circuit.violations == []


@pytest.mark.parametrize(("chip", "path"), [pair for pair in PAIRINGS if pair[1] != "pins" or pair[0] == "BD2808"])
def test_show_and_check_run_under_heap_lock_and_find_a_fault(fresh_pico, chip, path):
    pico = fresh_pico(viper=path != "pins")
    count = 1 if path == "pins" else 2
    model = attach_model(pico.circuit, chip, count)
    start(pico, chip, path, count)
    if chip.startswith("BD18"):
        pico.run("leds.lock()")
    if path != "pins":
        exercise(pico, model, 1)
    model.inject("open", 0)
    failed = status.OPEN | status.SHORT * (chip == "STP1612PW05")
    exercise(pico, model, 2, (failed, failed))
    pico.run("leds.deinit(); bus.deinit()")
    pico.run_for(0.01)
    assert set(model.levels()) == {0}


@pytest.mark.parametrize(
    ("chip", "precompiled"),
    [
        ("BD2808", True),
        pytest.param("BD2808", False, marks=pytest.mark.slow),
        *(pytest.param(chip, mpy, marks=pytest.mark.slow) for chip in LED_CHIPS[1:] for mpy in (False, True)),
    ],
)
def test_viper_keeps_the_limits_at_any_frequency(fresh_pico, chip, precompiled):
    pico = fresh_pico(precompiled)
    model = attach_model(pico.circuit, chip, 1)
    start(pico, chip, "viper", 1)
    for megahertz in (48, 125, 140, 200, 250):  # 140 is the last for the unrolled loop
        pico.run(f"machine.freq({megahertz}_000_000)")
        exercise(pico, model, megahertz)


@pytest.mark.parametrize("path", ["pio", "spi"])
def test_the_other_buses_follow_a_change_of_frequency(fresh_pico, path):
    pico = fresh_pico()
    model = attach_model(pico.circuit, "BD2808", 2)
    start(pico, "BD2808", path)
    for megahertz in (48, 250):
        pico.run(f"machine.freq({megahertz}_000_000)")
        exercise(pico, model, megahertz)


def test_the_lane_does_see_a_loop_that_is_too_fast(fresh_pico):
    pico = fresh_pico()
    attach_model(pico.circuit, "BD2808", 1)
    start(pico, "BD2808", "viper", 1)
    # The PLL's feedback and output dividers: 200 MHz, unknown to machine.freq().
    pico.run("machine.mem32[0x40028008] = 100; machine.mem32[0x4002800C] = 0x61000; leds.fill(1); leds.show()")
    assert "clock high time is 35 ns, below 50 ns" in {violation.message for violation in pico.circuit.violations}
