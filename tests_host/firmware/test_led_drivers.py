"""The firmware lane: the LED drivers' real machine code against the chip models."""

import math

import pytest

from ledchips import status
from tests_host.firmware.releases import OLDEST_REFERENCE_AND_NEWEST
from tests_host.lanes import needs_firmware
from tests_host.rigs import CLOCK, DATA, LATCH, LED_CHIPS, PWM, SDO, attach_model, driver_arguments

pytestmark = [needs_firmware(), pytest.mark.xdist_group("led drivers")]

PINS = f"{CLOCK}, {DATA}, {LATCH}, {SDO}"
PWM_SLICE_CSR = 0x40050000 + PWM // 2 * 0x14
BUSES = {
    "viper": f"from ledchips.bus.bitbang import BitBang; bus = BitBang({PINS})",
    "pio": f"from ledchips.bus.pio import Pio; bus = Pio({PINS})",
    "spi": f"from ledchips.bus.spi import Spi; bus = Spi(hardware_spi(), {LATCH}, readback=True)",
}
BUSES["pins"] = BUSES["viper"]  # The same code takes this path on a board without the viper modules.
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
    count_or_addresses, keywords = driver_arguments(chip, count)
    pico.run(f"{EXERCISE}\n{BUSES[path]}\nfrom ledchips.{chip.lower()} import {chip}")
    pico.run(f"leds = {chip}(bus, {count_or_addresses}, **{keywords})")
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
    for megahertz in (48, 125, 140, 200, 250):  # The unrolled loop ends at 125 (BD2808) and 140 (STP1612PW05).
        pico.run(f"machine.freq({megahertz}_000_000)")
        exercise(pico, model, megahertz)


def test_a_write_only_bus_keeps_the_limits_on_both_sides_of_each_change_of_loop(fresh_pico):
    pico = fresh_pico()
    model = attach_model(pico.circuit, "BD2808", 1)
    count_or_addresses, _ = driver_arguments("BD2808", 1)
    pico.run(f"{EXERCISE}\nfrom ledchips.bus.bitbang import BitBang\nfrom ledchips.bd2808 import BD2808")
    # With the shortest half period, 50 ns, the bus changes to a slower loop above 140, 220 and 380 MHz.
    pico.run(f"bus = BitBang({CLOCK}, {DATA}, baudrate=10_000_000); leds = BD2808(bus, {count_or_addresses})")
    for megahertz in (140, 144, 220, 222, 380, 384):
        pico.run(f"machine.freq({megahertz}_000_000); leds.fill(1); leds.show()")
        pico.run(f"leds[:] = [({megahertz} + 37 * n) % 255 for n in range(24)]")
        pico.run("micropython.heap_lock()\ntry: leds.show()\nfinally: micropython.heap_unlock()")
        assert (model.levels(), pico.circuit.violations) == (pico.value("leds[:]"), [])


LOOPS = f"""
import machine
from array import array
from ledchips.bus._micropython import paced_viper, straight_viper, stretched_unrolled_viper, unrolled_viper
table = array("I")
for number in {PINS}:
    machine.Pin(number, machine.Pin.OUT, value=0)
    table.extend(array("I", [0xD0000014, 0xD0000018, 0xD0000004, 1 << number]))
table.extend(array("I", [0] * 6))
unrolled_viper.prepare(table, None, 0)
def send(module, style, ending, passes=0, unrolled=0):
    table[16], table[17], table[18], table[21] = style, passes, passes, unrolled
    module.loop(table, 3, 2, b"\\x55\\xaa\\x33\\xff\\x00\\xc9\\x36\\x5a", ending, 0)
"""
# For each call of send(), the fewest CPU cycles that the library assumes for clock high, clock low and data set-up.
MIN_CYCLES = {
    "unrolled_viper, 0, 1": (7, 7, 7),
    "unrolled_viper, 2, 12": (7, 7, 7),
    "stretched_unrolled_viper, 0, 1, unrolled=1": (11, 11, 11),
    "stretched_unrolled_viper, 0, 1": (19, 19, 19),
    "paced_viper, 0, 1": (30, 47, 23),
    "paced_viper, 2, 12, passes=2": (50, 67, 43),
    # The library never uses this loop on an RP2040. There, each GPIO store's five memory accesses take 9 cycles.
    "straight_viper, 2, 12": (27, 27, 18),
}


def check_min_cycles(pico):
    pico.run(LOOPS)
    circuit, edges = pico.circuit, []
    circuit.wire(CLOCK).watch(lambda level: edges.append(("rise" if level else "fall", circuit.now)))
    circuit.wire(DATA).watch(lambda _: edges.append(("data", circuit.now)))
    for arguments, wanted in MIN_CYCLES.items():
        edges.clear()
        pico.run(f"send({arguments})")
        latest, shortest = {}, {}
        for edge, now in edges:
            for earlier, then in latest.items():
                shortest[earlier, edge] = min(shortest.get((earlier, edge), math.inf), round((now - then) / 8))
            latest[edge] = now
        found = shortest["rise", "fall"], shortest["fall", "rise"], shortest["data", "rise"]
        assert all(cycles >= floor for cycles, floor in zip(found, wanted, strict=True)), (arguments, found)


def test_the_loops_take_the_cycles_that_are_counted_on_with_mpy_cross(fresh_pico):
    check_min_cycles(fresh_pico())


@pytest.mark.parametrize("image", OLDEST_REFERENCE_AND_NEWEST)
def test_the_loops_take_the_cycles_that_are_counted_on_with_each_firmwares_compiler(fresh_pico, image):
    check_min_cycles(fresh_pico(False, image=image))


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
    # Writing the PLL's dividers raises the CPU to 200 MHz without machine.freq() knowing.
    pico.run("machine.mem32[0x40028008] = 100; machine.mem32[0x4002800C] = 0x61000; leds.fill(1); leds.show()")
    assert "clock high time is 35 ns, below 50 ns" in {violation.message for violation in pico.circuit.violations}


@pytest.mark.parametrize(("chip", "path"), [("BD2808", "viper"), ("BD18378", "pio")])
def test_a_timer_and_the_main_loop_may_both_show(fresh_pico, chip, path):
    pico = fresh_pico()
    model = attach_model(pico.circuit, chip, 2)
    start(pico, chip, path)
    pico.run("""
nested = 0
def tick(timer):
    global nested
    nested += leds._link.lock.held
    leds[0] = 1 + leds[0] % 60
    leds.show()
timer = machine.Timer(period=2, callback=tick)
for step in range(2000):
    leds.fill(step % 60)
    leds.show()
    if nested > 2:
        break
timer.deinit()
leds.show()
""")
    pico.run_for(0.01)
    assert (model.levels(), pico.circuit.violations) == (pico.value("leds[:]"), [])
    assert pico.value("nested") > 2


def test_ending_one_pwm_pin_leaves_its_slice_running(fresh_pico):
    pico = fresh_pico()
    model = attach_model(pico.circuit, "BD18378", 2)
    start(pico, "BD18378", "viper")
    pico.run(f"""
from ledchips.bd18377 import BD18377
leds.fill(64); leds.show(); leds.set_brightness(0.25)
BD18377(keep(BitBang(10, 11, 12)), pwm={PWM + 1}).deinit()
""")
    pico.run_for(0.01)
    assert pico.value(f"machine.mem32[{PWM_SLICE_CSR}] & 1") == 1
    assert model.outputs()[0].duty == pytest.approx(0.25 * 0.99, abs=0.002)
