"""The buses on simulated CircuitPython."""

import errno
import sys

import pytest

from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.bus.spi import Spi
from ledchips.errors import BusError
from tests_host.rigs import CLOCK, DATA, LATCH, LED_CHIPS, SDO, rig

CIRCUITPYTHON = {"runtime": "circuitpython"}
PATHS = [(chip, path) for chip in LED_CHIPS for path in ("pins", "pio", "spi", "bitbangio")]


def board_pins(*gpios):
    return [getattr(sys.modules["board"], f"GP{gpio}") for gpio in gpios]


def open_bus(path):
    clock, data, latch, sdo = board_pins(CLOCK, DATA, LATCH, SDO)
    if path == "spi":
        return Spi(sys.modules["busio"].SPI(clock, data, sdo), latch, readback=True)
    return (Pio if path == "pio" else BitBang)(clock, data, latch, None if path == "bitbangio" else sdo)


@pytest.mark.parametrize(("chip", "path"), [pair for pair in PATHS if pair != ("STP1612PW05", "spi")])
def test_every_driver_on_every_bus(chip, path):
    with rig(chip, 2, board=CIRCUITPYTHON) as bench:
        with open_bus(path) as bench.bus, bench.start() as leds:
            other_path = {("STP1612PW05", "bitbangio"): "pins", ("BD2808", "pins"): "bitbangio"}
            assert bench.bus.path == other_path.get((chip, path), path)
            leds[:] = range(1, len(leds) + 1)
            leds.show()
            leds.fill(0)
            assert bench.levels() == list(range(1, len(leds) + 1))
            if path != "bitbangio":
                bench.model.inject("open", 20)
                bench.settle()
                assert leds.check() == leds.faults(20) != 0
        assert len(bench.board.state["claimed pins"]) == (3 if path == "spi" else 0)


def test_a_bus_that_someone_left_locked_is_an_error_not_a_hang():
    with rig("BD18378", board=CIRCUITPYTHON) as bench:
        spi = sys.modules["busio"].SPI(*board_pins(CLOCK, DATA, SDO))
        bench.bus = Spi(spi, LATCH, shared=True)
        leds = bench.start()
        assert spi.try_lock()
        leds.fill(1)
        with pytest.raises(BusError, match="locked"):
            leds.show()
        spi.unlock()
        leds.show()
        assert set(bench.levels()) == {1}


def test_what_circuitpython_cannot_do_is_said():
    with rig("BD2808", board=CIRCUITPYTHON):
        with pytest.raises(ValueError, match="picks the state machine"):
            Pio(CLOCK, DATA, state_machine=1)
        with pytest.raises(ValueError, match="no pin 99"):
            BitBang(CLOCK, 99)
        BitBang(10, 11)
        with pytest.raises(ValueError, match="in use"):
            BitBang(CLOCK, 11)
        BitBang(CLOCK, DATA)  # The failed constructor must have released CLOCK.
    with rig("BD2808", board=CIRCUITPYTHON | {"mcu": "esp32s3"}), pytest.raises(BusError, match="use BitBang"):
        Pio(CLOCK, DATA)


def test_a_bitbangio_that_refuses_to_write_gives_way_to_pin_calls(monkeypatch):
    def refuse(*_):
        raise OSError(errno.EIO, "EIO")

    with rig("BD2808", board=CIRCUITPYTHON) as bench:
        monkeypatch.setattr(sys.modules["bitbangio"].SPI, "write", refuse)
        bench.bus = open_bus("bitbangio")
        leds = bench.start()
        leds.fill(7)
        leds.show()
        assert (bench.bus.path, set(bench.levels())) == ("pins", {7})


@pytest.mark.parametrize("path", ["pins", "bitbangio"])
def test_pins_that_are_pulled_up_on_release_run_no_shifted_command(monkeypatch, path):
    """An ESP32 pulls up a pin when it is released, which the chips see as a rising edge."""
    with rig("BD18377", board=CIRCUITPYTHON, strict=False) as bench:
        bench.bus = open_bus(path)
        leds = bench.start()
        leds.fill(10)
        leds.show()
        leds[7] = 20
        leds.show()
        release = bench.board.make_input

        def pull_up(gpio, pull):
            release(gpio, pull)
            bench.circuit.wire(gpio).drive("pull-up", 1)
            bench.circuit.advance(20_000)

        monkeypatch.setattr(bench.board, "make_input", pull_up)
        bench.bus.deinit()
        assert bench.model.levels() == [10] * 7 + [20] + [10] * 4


def test_bitbangio_samples_before_the_edge_and_leaves_the_clock_low(monkeypatch):
    monkeypatch.setattr("ledchips_tools.sim.chips.bd2808._SDO_DELAY_NANOS", 0)  # The datasheet gives no shortest delay.
    with rig("BD2808", 2, board=CIRCUITPYTHON) as bench:
        bench.bus = BitBang(CLOCK, DATA, sdo=SDO)
        leds = bench.start()
        assert (bench.bus.path, leds.read_address(0), leds.read_address(1)) == ("bitbangio", 1, 38)
        assert bench.circuit.wire(CLOCK).level == 0
