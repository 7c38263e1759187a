import itertools
import re
import sys

import pytest

from ledchips.bd2808 import BD2808
from ledchips.bus import COUNTED, PULSE
from ledchips.bus.bitbang import BitBang
from ledchips.stp1612pw05 import STP1612PW05
from ledchips_tools import library
from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board
from tests_host.rigs import BUSES, CLOCK, DATA, LATCH, LED_CHIPS, rig

KNOWN_MCUS = ("rp2040", "rp2350", "esp32", "esp32s2", "esp32s3", "esp32c3", "esp32c6")
# The machine code of one GPIO store: load the mask, spill it, load the register's address, reload the mask, store.
GPIO_STORE_PATTERNS = {
    "armv7emsp": rb".\x98.\x90.\x98.\x9a\x02\x60",
    "rv32imc": rb".[\x47\x57]\x3a\xcc.[\x47\x57]\x62\x46\x10\xc3",
}


def show_new_levels(bench):
    leds = bench.leds or bench.start()
    leds[:] = [(7 * n + leds[0] + 1) % 65 for n in range(len(leds))]
    leds.show()
    assert bench.levels() == leds[:]


def show_and_check(bench):
    show_new_levels(bench)
    assert bench.leds.check() == 0
    assert bench.levels() == bench.leds[:]


@pytest.mark.parametrize("mcu", KNOWN_MCUS)
@pytest.mark.parametrize("chip", LED_CHIPS)
def test_viper_keeps_the_limits_on_every_known_chip_as_the_frequency_changes(mcu, chip):
    with rig(chip, 2, board={"mcu": mcu, "hertz": 48_000_000}) as bench:
        assert bench.open_bus().path == "viper"
        show_and_check(bench)
        if mcu.startswith("rp2") or chip == "BD2808":
            sys.modules["machine"].freq(400_000_000)
            show_and_check(bench)


def loaded_loops():
    names = [name.rpartition(".")[2] for name in sys.modules if name.startswith("ledchips.bus._micropython.")]
    return {name.removesuffix("_viper") for name in names if name.endswith("_viper")}


@pytest.mark.parametrize(
    ("mcu", "megahertz", "chip", "loop"),
    [
        ("rp2040", 125, "BD2808", "unrolled"),
        ("rp2040", 126, "BD2808", "stretched_unrolled"),
        ("rp2040", 339, "BD2808", "stretched_unrolled"),
        ("rp2040", 340, "BD2808", "paced"),
        ("rp2040", 140, "STP1612PW05", "unrolled"),
        ("rp2040", 141, "STP1612PW05", "paced"),
        ("rp2040", 125, "BD18378", "paced"),
        ("rp2350", 200, "BD2808", "straight"),
        ("rp2350", 201, "BD2808", "paced"),
        ("rp2350", 150, "STP1612PW05", "straight"),
        ("esp32", 240, "BD2808", "straight"),
        ("esp32c3", 80, "STP1612PW05", "straight"),
        ("esp32s3", 240, "BD18378", "paced"),
    ],
)
def test_a_write_only_bus_loads_just_the_loop_that_it_needs(mcu, megahertz, chip, loop):
    with rig(chip, 2, board={"mcu": mcu, "hertz": megahertz * 1_000_000}) as bench:
        bench.open_bus(readable=False)
        show_new_levels(bench)
        assert loaded_loops() == {loop}


def test_a_bus_that_reads_loads_no_loop_when_the_frequency_changes():
    with rig("BD2808") as bench:
        show_and_check(bench)
        sys.modules["machine"].freq(200_000_000)
        show_and_check(bench)
        assert loaded_loops() == {"unrolled", "paced"}


@pytest.mark.parametrize("baudrate", [None, 10_000_000])
@pytest.mark.parametrize("mcu", ["rp2350", "esp32"])
def test_the_limits_hold_at_every_frequency_when_stores_take_their_least_time(mcu, baudrate):
    with rig("BD2808", board={"mcu": mcu}) as bench:
        bench.open_bus(readable=False, baudrate=baudrate)
        for megahertz in (80, 150, 200, 201, 223, 240, 300):
            sys.modules["machine"].freq(megahertz * 1_000_000)
            show_new_levels(bench)


@pytest.mark.parametrize(("architecture", "store"), GPIO_STORE_PATTERNS.items())
def test_each_store_of_the_straight_loop_is_five_memory_accesses_on_the_rp2350(architecture, store):
    source = library.sources()["ledchips/bus/_micropython/straight_viper.py"]
    stores = len(re.findall(rb"\[0\] = ", source))
    assert len(re.findall(store, library.precompile("loop.py", source, architecture), re.DOTALL)) == stores > 0


@pytest.mark.parametrize(("mcu", "baudrate"), [("rp2040", None), ("rp2350", None), ("rp2350", 1_000_000)])
@pytest.mark.parametrize("clocks", range(1, 17))
def test_every_loop_holds_a_counted_latch_for_any_number_of_clocks(mcu, baudrate, clocks):
    circuit, seen = Circuit(), []
    data, latch = circuit.wire(DATA), circuit.wire(LATCH)
    circuit.wire(CLOCK).watch(lambda level: level and seen.append((data.level, latch.level)))
    with Board(circuit, mcu):
        link = BitBang(CLOCK, DATA, LATCH, baudrate=baudrate).attach("chip", COUNTED, 25, 50, 100, ())
        packet = link.packet(2, 2, clocks)
        packet.data[:4] = b"\x9c\x35\xe1\x6b"
        link.send(packet, 2)
    assert "".join(str(bit) for bit, _ in seen) == f"{0x9C35E16B:032b}"
    assert [held for _, held in seen] == [0] * 15 + [1] + [0] * (16 - clocks) + [1] * clocks
    assert not latch.level


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_plain_pins_keep_the_limits_on_the_fastest_interpreter(chip):
    with rig(chip, 2, "pins") as bench:
        bench.board.call_nanos = 50
        assert bench.open_bus().path == "pins"
        show_and_check(bench)


@pytest.mark.parametrize(
    ("machine", "path"),
    [
        ("Raspberry Pi Pico2 with RP2350-RISCV", "RP2350"),
        ("Generic ESP32 module with SPIRAM with ESP32", "ESP32"),
        ("TinyPICO with ESP32-PICO-D4", "ESP32"),
        ("LOLIN_S2_MINI with ESP32-S2FN4R2", "ESP32S2"),
        ("Generic ESP32S3 module with ESP32S3", "ESP32S3"),
        ("LOLIN_C3_MINI with ESP32-C3FH4", "ESP32C3"),
        ("ESP32C6 module with ESP32C6", "ESP32C6"),
        ("ESP32C61 module with ESP32-C61", None),
        ("ESP32C5 module with ESP32-C5", None),
        ("Generic ESP32P4 module with ESP32-P4", None),
        ("RP2040 lookalike with STM32F405RG", None),
    ],
)
def test_registers_are_used_only_on_exactly_the_chips_that_are_known(machine, path):
    with rig("BD2808", board={"mcu": (path or "other").lower()}) as bench:
        sys.implementation._machine = machine
        assert bench.open_bus().path == ("viper" if path else "pins")
        show_and_check(bench)


def test_a_build_without_viper_falls_back():
    with rig("BD2808", board={"viper": False}) as bench:
        assert bench.open_bus().path == "pins"
        show_and_check(bench)


@pytest.mark.parametrize("mcu", ["rp2040", "esp32c3"])
@pytest.mark.parametrize("chip", LED_CHIPS)
def test_a_write_only_bus_falls_back_when_its_driver_comes(mcu, chip):
    with rig(chip, 2, board={"mcu": mcu, "viper": False}) as bench:
        bench.open_bus(readable=False)
        show_new_levels(bench)
        assert bench.bus.path == "pins"


@pytest.mark.parametrize(
    ("mcu", "pins"),
    [("rp2040", (29, 0, 28, 1)), ("rp2350", (31, 32, 47, 40)), ("esp32", (32, 4, 33, 39)), ("esp32s3", (5, 48, 38, 6))],
)
def test_any_pins_in_any_bank_given_as_objects(mcu, pins):
    circuit = Circuit()
    clock, data, latch, sdo = map(circuit.wire, pins)
    model = STP1612PW05Model(circuit, clock, data, latch, sdo=sdo)
    with Board(circuit, mcu):
        bus = BitBang(*map(sys.modules["machine"].Pin, pins))
        leds = STP1612PW05(bus)
        leds[:] = range(0x1234, 0xF234, 0xE00)
        leds.show()
        assert (bus.path, model.levels(), circuit.violations) == ("viper", leds[:], [])


@pytest.mark.parametrize("kind", BUSES)
@pytest.mark.parametrize(("baudrate", "period"), [(200_000, 5000), (3_000_000, 333), (900_000_000, 100)])
def test_baudrate_is_an_upper_bound_and_cannot_break_a_limit(kind, baudrate, period):
    with rig("BD2808", kind=kind) as bench:
        bench.board.call_nanos = 50 if kind == "pins" else 2000
        rises = []
        bench.circuit.wire(CLOCK).watch(lambda level: level and rises.append(bench.circuit.now))
        bench.open_bus(baudrate=baudrate)
        show_and_check(bench)
        assert period - 0.01 <= min(b - a for a, b in itertools.pairwise(rises)) < period * 2 + 2100


@pytest.mark.parametrize(
    ("pins", "settings", "error", "words"),
    [
        ((2, 2), {}, ValueError, "pin 2 is used twice"),
        ((2, 3, None, 3), {}, ValueError, "pin 3 is used twice"),
        ((2, 77), {}, ValueError, "no pin 77"),
        ((2, None), {}, TypeError, "GPIO number"),
        ((2, 3.0), {}, TypeError, "GPIO number"),
        ((2, 3), {"baudrate": 0}, ValueError, "baudrate must be 1000"),
        ((2, 3), {"baudrate": 1e6}, TypeError, "baudrate must be an int"),
    ],
)
def test_bad_arguments_touch_no_pin(pins, settings, error, words):
    with Board(Circuit()) as board:
        with pytest.raises(error, match=words):
            BitBang(*pins, **settings)
        assert board.circuit.wire(2).floating


def test_a_latched_chip_needs_the_latch_and_leaves_the_old_driver_alone():
    with rig("BD2808") as bench:
        bench.start()
        with pytest.raises(ValueError, match="STP1612PW05 needs a bus with a latch"):
            STP1612PW05(bench.bus)
        show_and_check(bench)


def test_the_bd2808_leaves_a_latch_pin_low():
    with rig("BD2808") as bench:
        edges = []
        bench.circuit.wire(9).watch(edges.append)
        BD2808(BitBang(2, 3, 9))
        assert (edges, bench.clocks > 0) == ([], True)


@pytest.mark.parametrize("step", [4, -2])
def test_the_viper_loop_is_not_given_a_row_that_does_not_fit_the_reply(step):
    with rig("BD18378") as bench:
        link = bench.open_bus().attach("a chip", PULSE, 400, 400, 400, ())
        packet = link.packet(1, 4)
        packet.step = step
        with pytest.raises(ValueError, match="does not fit"):
            link.exchange(packet, bytearray(2))
        assert bench.clocks == 0
