"""The buses work around the quirks of rp2pio, bitbangio, MicroPython's I2C and the ESP32 family."""

import gc
import sys

import pytest

from ledchips import status
from ledchips.bd81849 import BD81849
from ledchips.bd81849_eeprom import Eeprom
from ledchips.bus.bitbang import BitBang
from ledchips.bus.i2c import open_i2c
from ledchips.bus.pio import Pio
from ledchips.errors import BusError, NoReplyError
from ledchips.stp1612pw05 import STP1612PW05
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.chips.eeprom import EepromModel
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board
from tests_host.rigs import CLOCK, DATA, LED_CHIPS, rig

CIRCUITPYTHON = {"runtime": "circuitpython"}
CODES = list(range(100, 1000, 75))
FASTEST_CALL_NANOS = 100  # No interpreter gets from one call to the next this quickly.


def give_up_after(bench, seconds):
    bench.circuit.after(seconds * 1e9, lambda: pytest.fail(f"still waiting after {seconds} s"))


def assert_shows_and_finds_a_fault(bench, leds):
    leds[:] = range(1, len(leds) + 1)
    leds[0] = leds.max_level
    leds.show()
    assert bench.levels()[1:] == list(range(2, len(leds) + 1))
    bench.model.inject("open", 0)
    bench.settle()
    assert leds.check() & leds.faults(0) & status.OPEN


# rp2pio


@pytest.mark.parametrize("first_is_kept", [True, False])
def test_a_second_pio_runs_its_own_program(first_is_kept):
    with rig("STP1612PW05", kind="pio", board=CIRCUITPYTHON) as bench:
        first = STP1612PW05(Pio(10, 11, 12))  # A write-only program has the same length, but reads nothing.
        first = first if first_is_kept else None
        gc.collect()
        give_up_after(bench, 0.2)
        assert_shows_and_finds_a_fault(bench, bench.start())


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_a_pio_read_stays_inside_its_buffer_in_psram(chip):
    with rig(chip, kind="pio", board=CIRCUITPYTHON | {"mcu": "rp2350"}) as bench:
        assert_shows_and_finds_a_fault(bench, bench.start())


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_a_state_machine_that_stalls_in_a_read_is_an_error_not_a_hang(chip):
    with rig(chip, kind="pio", board=CIRCUITPYTHON, strict=False) as bench:
        leds = bench.start()
        leds.fill(9)
        leds.show()
        read = {"BD2808": "read_errors", "STP1612PW05": "read_configuration"}.get(chip, "read_status")
        read = getattr(leds, read)
        clocks = bench.count_clocks(read)

        def stall():
            bench.board.state["state machines"][0].stop()
            bench.board.call_nanos = 5e6  # Slow calls make the time-out expire after a few polls.

        give_up_after(bench, 30)
        for clock in range(1, clocks, max(8, clocks // 6)):
            bench.at_clock(clock, stall)
            with pytest.raises(BusError, match="did not end"):
                read()
                bench.bus.wait()
            bench.board.call_nanos = 2000
            leds.restore()
            assert set(bench.levels()) == {9}


@pytest.mark.parametrize("chip", ["BD2808", "BD18377", "BD18378"])
def test_a_bitbangio_that_refuses_every_write_costs_only_speed(chip):
    with rig(chip, board=CIRCUITPYTHON) as bench:
        bench.board.state["bitbangio refuses writes"] = True
        bench.open_bus(readable=False)
        leds = bench.start()
        leds.fill(7)
        leds.show()
        assert (bench.bus.path, set(bench.levels())) == ("pins", {7})


# MicroPython's I2C


def attach_bd81849(board, scl, sda):
    model = BD81849Model(board.circuit, board.circuit.wire(scl), board.circuit.wire(sda))
    board.circuit.advance(1e6)
    return model


def attach_display(board, block, scl, sda):
    """Put the user's own device on a hardware block, and return a function that tells whether it answers."""
    EepromModel(board.circuit, board.circuit.wire(scl), board.circuit.wire(sda))
    i2c = sys.modules["machine"].I2C(block, scl=scl, sda=sda)
    return lambda: 0x50 in i2c.scan()


@pytest.mark.parametrize("mcu", ["rp2040", "rp2350", "esp32s3", "esp32c3"])
def test_a_second_open_i2c_leaves_the_first_on_its_pins(mcu):
    with Board(Circuit(), mcu) as board:
        pins = [(5, 4), (9, 8), (13, 12)]  # On an RP2, all three pairs belong to I2C block 0.
        models = [attach_bd81849(board, *pair) for pair in pins]
        dacs = [BD81849(open_i2c(*pair)) for pair in pins]
        for code, dac in enumerate(dacs, 500):
            dac.write([code] * 12)
        assert [model.chips[0].banks[0] for model in models] == [[code] * 12 for code in (500, 501, 502)]
        assert board.circuit.violations == []


@pytest.mark.parametrize("mcu", ["rp2040", "rp2350", "esp32s3"])
@pytest.mark.parametrize("ours", [(9, 8), (11, 10)], ids=["block 0", "block 1"])
def test_open_i2c_leaves_the_users_displays_alone(mcu, ours):
    with Board(Circuit(), mcu) as board:
        displays = attach_display(board, 0, 17, 16), attach_display(board, 1, 19, 18)
        model = attach_bd81849(board, *ours)
        BD81849(open_i2c(*ours)).write(CODES)
        assert ([answers() for answers in displays], model.chips[0].banks[0]) == ([True, True], CODES)


def test_open_i2c_shares_the_pins_of_a_display_on_an_rp2():
    with Board(Circuit()) as board:
        answers, model = attach_display(board, 0, 17, 16), attach_bd81849(board, 17, 16)
        BD81849(open_i2c(17, 16)).write(CODES)
        assert (answers(), model.chips[0].banks[0]) == (True, CODES)


@pytest.mark.parametrize("kind", ["I2C", "SoftI2C", "open_i2c"])
def test_reads_keep_their_repeated_start_on_an_esp32(kind):
    with Board(Circuit(), "esp32s3") as board:
        model = attach_bd81849(board, 9, 8)
        EepromModel(board.circuit, board.circuit.wire(9), board.circuit.wire(8), contents=bytes(range(48)))
        i2c = getattr(sys.modules["machine"], kind, open_i2c)(scl=9, sda=8)
        dac = BD81849(i2c)
        dac.write(CODES, 1)
        assert (dac.read(1), dac.read_channel(7, 1), Eeprom(i2c).read_image()) == (CODES, CODES[7], bytes(range(48)))
        assert board.circuit.violations == []
        model.refuse_byte(1)  # Byte 1 is the pointer, and readfrom_mem_into may not report its NACK.
        with pytest.raises(NoReplyError):
            dac.read(1)


# The ESP32 family


@pytest.mark.parametrize(
    ("mcu", "name", "path"),
    [
        *(("esp32", f"ESP32-{kind}", "viper") for kind in ("UNICORE", "D2WD", "D0WD-V3", "PICO-D4", "PICO-V3-02")),
        ("esp32s2", "ESP32-S2FN4R2", "viper"),
        ("esp32s3", "ESP32-S3-PICO-1-N8R2", "viper"),
        ("esp32c3", "ESP32-C3FH4", "viper"),
        ("esp32c6", "ESP32C6", "viper"),
        *(("other", f"ESP32-{kind}", "pins") for kind in ("C2", "C5", "C61", "H2", "P4")),
    ],
)
def test_each_name_of_an_esp32_gets_its_own_registers_or_none(mcu, name, path):
    with rig("BD2808", board={"mcu": mcu}) as bench:
        bench.board.replace(vars(sys.implementation), "_machine", f"Generic ESP32 module with {name}")
        bench.bus = BitBang(CLOCK, DATA)
        leds = bench.start()
        leds.fill(7)
        leds.show()
        assert (bench.bus.path, set(bench.levels())) == (path, {7})


@pytest.mark.parametrize("chip", ["BD18377", "BD18378"])
@pytest.mark.parametrize(("kind", "viper"), [("spi", True), ("spi", False), ("pins", False)])
def test_the_latch_pulse_does_not_rest_on_a_slow_interpreter(chip, kind, viper):
    with rig(chip, kind=kind, board={"mcu": "esp32s3", "viper": viper}) as bench:
        bench.board.call_nanos = FASTEST_CALL_NANOS
        assert_shows_and_finds_a_fault(bench, bench.start())
