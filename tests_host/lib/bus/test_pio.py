import itertools
import sys

import pytest

from ledchips.bd2808 import BD2808
from ledchips.bus.pio import Pio
from ledchips.errors import BusError
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board
from tests_host.rigs import CLOCK, LED_CHIPS, rig


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_show_returns_early_and_later_changes_do_not_tear_the_frame(chip):
    with rig(chip, 2, "pio") as bench:
        leds = bench.start()
        bench.settle()
        leds.fill(9)
        leds.show()
        assert bench.bus.busy
        leds.fill(20)
        assert set(bench.levels()) == {9}
        assert not bench.bus.busy
        leds.show()
        leds.fill(30)
        leds.show()
        assert set(bench.levels()) == {30}


@pytest.mark.parametrize(
    ("chip", "mcu", "baudrate", "period"),
    [
        ("BD2808", "rp2040", None, 112),
        ("BD2808", "rp2350", None, 120),
        ("STP1612PW05", "rp2040", None, 112),
        ("STP1612PW05", "rp2040", 20_000_000, 64),
        ("STP1612PW05", "rp2040", 90_000_000, 64),
        ("BD18378", "rp2040", None, 832),
    ],
)
def test_the_clock_is_the_fastest_that_whole_cycles_allow(chip, mcu, baudrate, period):
    with rig(chip, 2, "pio", board={"mcu": mcu}) as bench:
        rises = []
        bench.circuit.wire(CLOCK).watch(lambda level: level and rises.append(bench.circuit.now))
        bench.open_bus(baudrate=baudrate)
        leds = bench.start()
        bench.settle()
        assert min(b - a for a, b in itertools.pairwise(rises)) == pytest.approx(period, abs=0.01)
        sys.modules["machine"].freq(290_000_000)
        leds.fill(3)
        leds.show()
        assert (leds.check(), set(bench.levels())) == (0, {3})


def test_two_buses_run_side_by_side():
    circuit = Circuit()
    models = [BD2808Model(circuit, circuit.wire(pin), circuit.wire(pin + 1)) for pin in (2, 4)]
    with Board(circuit):
        buses = [Pio(2, 3), Pio(4, 5)]
        rows = [BD2808(bus) for bus in buses]
        for level, (bus, leds) in enumerate(zip(buses, rows, strict=True), 1):
            bus.wait()
            leds.fill(level)
        for leds in rows:
            leds.show()
        assert [bus.busy for bus in buses] == [True, True]
        for bus in buses:
            bus.deinit()
    assert ([set(model.levels()) for model in models], circuit.violations) == ([{1}, {2}], [])


@pytest.mark.parametrize(("mcu", "machines"), [("rp2040", 8), ("rp2350", 12)])
def test_running_out_is_a_clear_error_and_leaks_nothing(mcu, machines):
    with Board(Circuit(), mcu):
        for _ in range(3):
            buses = [Pio(2 * n, 2 * n + 1) for n in range(machines)]
            with pytest.raises(BusError, match=r"no (PIO state machine|DMA channel) is free.*BitBang"):
                Pio(26, 27)
            for bus in buses:
                bus.deinit()
                bus.deinit()


def test_a_state_machine_in_use_is_left_alone():
    with Board(Circuit()):
        machine = sys.modules["rp2"].StateMachine
        machine(7).active(1)
        with pytest.raises(BusError, match="state machine 7 is not free"):
            Pio(2, 3, state_machine=7)
        with pytest.raises(ValueError, match=r"state_machine must be 0\.\.7"):
            Pio(2, 3, state_machine=8)
        Pio(2, 3), Pio(4, 5, state_machine=1)
        assert [n for n in range(8) if machine(n).active()] == [1, 6, 7]


def test_without_pio_it_names_bitbang():
    with Board(Circuit(), "esp32"), pytest.raises(BusError, match=r"no PIO.*use BitBang"):
        Pio(2, 4)


def test_a_read_that_stalls_is_bounded_and_the_bus_recovers():
    with rig("BD2808", kind="pio", strict=False) as bench:
        leds = bench.start()
        bench.abort_after(10, leds.check)
        assert leds.check() == 0


def test_a_new_bus_releases_one_that_was_left_on_its_pins():
    with rig("BD2808", kind="pio") as bench:
        forgotten, old_leds = bench.open_bus(), bench.start()
        bench.open_bus()
        leds = bench.start()
        assert [n for n in range(8) if sys.modules["rp2"].StateMachine(n).active()] == [7]
        with pytest.raises(BusError, match="released"):
            old_leds.show()
        forgotten.deinit()
        leds.fill(4)
        leds.show()
        assert set(bench.levels()) == {4}


@pytest.mark.parametrize(("version", "first"), [((1, 25, 0, ""), 7), ((1, 26, 0, ""), 11)])
def test_the_rp2350s_third_block_needs_1_26(version, first):
    with Board(Circuit(), "rp2350") as board:
        board.replace(vars(sys.implementation), "version", version)
        Pio(2, 3)
        assert [n for n in range(12) if sys.modules["rp2"].StateMachine(n).active()] == [first]


def test_circuitpython_reads_again_after_a_cut():
    def ctrl_c():
        raise KeyboardInterrupt

    with rig("BD2808", kind="pio", strict=False, board={"runtime": "circuitpython"}) as bench:
        leds = bench.start()
        bench.bus.wait()
        bench.at_clock(15, lambda: bench.circuit.after(1, ctrl_c))
        with pytest.raises(KeyboardInterrupt):
            leds.check()
        leds.check()  # The chip may still be in the interrupted read, so this result is not reliable.
        assert leds.check() == 0
