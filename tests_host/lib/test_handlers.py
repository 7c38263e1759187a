"""A timer's or a pin's handler that interrupts a driver, and Ctrl-C."""

import dis
import sys

import pytest

from ledchips.bd18378 import BD18378
from ledchips.bd81849 import BD81849
from ledchips.bus.bitbang import BitBang
from ledchips.bus.i2c import open_i2c
from ledchips.bus.spi import Spi
from ledchips.errors import BusError, NoReplyError
from ledchips_tools.resources import LIBRARY
from ledchips_tools.sim.chips.bd18378 import BD18378Model
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from tests_host.rigs import CLOCK, DATA, LATCH, LED_CHIPS, OE, SDO, rig

every_chip = pytest.mark.parametrize("chip", LED_CHIPS)
_BRANCHES = {*dis.hasjrel, *dis.hasjabs}


def at_branch(number, handler, action):
    """Run `action`, and call `handler` at the library's branch of that number, as a board's interpreter could.

    Return whether there was such a branch. Those inside viper code are left out, since a board runs no handler there.
    """
    seen = 0

    def on_opcode(frame, event, _):
        nonlocal seen
        if event == "opcode" and frame.f_code.co_code[frame.f_lasti] in _BRANCHES:
            seen += 1
            if seen == number + 1:
                handler()
        return on_opcode

    def on_call(frame, *_):
        name = frame.f_code.co_filename
        if seen > number or not name.startswith(str(LIBRARY)) or "_viper" in name:
            return None
        frame.f_trace_opcodes = True
        return on_opcode

    sys.settrace(on_call)
    try:
        action()
    finally:
        sys.settrace(None)
    return seen > number


def branch_numbers():
    """Yield the branch numbers to interrupt at: all of the first few, and then ever more widely spaced ones."""
    number = 0
    while True:
        yield number
        number += 1 + number // 4


@every_chip
@pytest.mark.parametrize(("kind", "outer"), [("unrolled", "show"), ("pio", "show"), ("unrolled", "check")])
def test_a_nested_show_goes_out_when_the_outer_call_ends(chip, kind, outer):
    with rig(chip, 1, kind) as bench:
        leds = bench.start()

        def handler():
            leds[1] = level
            leds.show()

        for number in branch_numbers():
            level = 1 + (leds[1] + 1) % 60
            leds.fill(leds.max_level if outer == "check" else level + 1)
            if outer == "check":
                leds.show()
            if not at_branch(number, handler, getattr(leds, outer)):
                break
            assert bench.levels() == leds[:], number
        assert number > 3


def test_a_nested_show_goes_out_though_the_outer_call_raises():
    with rig("BD2808") as bench:
        leds = bench.start(count=2)  # The second chip is missing.
        bench.at_clock(20, lambda: (leds.fill(7), leds.show()))
        with pytest.raises(NoReplyError):
            leds.read_address(1)
        assert bench.levels() == [7] * 24


@pytest.mark.parametrize("kind", ["unrolled", "pins"])
def test_a_show_during_a_slice_store_never_sends_a_bd2808_the_byte_that_ends_a_transfer(kind):
    with rig("BD2808", 1, kind) as bench:
        leds = bench.start()
        leds[:] = bytes(24)
        levels = bytes([255, 255, 0, 2, 8, 1] * 4)  # Sent as they are, these would broadcast a soft reset.
        number = 0
        while at_branch(number, leds.show, lambda: leds.__setitem__(slice(None), levels)):
            leds.show()
            assert bench.levels() == [254, 254, 0, 2, 8, 1] * 4, number
            leds.fill(0)
            number += 1
        assert number > 10


@every_chip
def test_deinit_ends_dark_though_a_handler_draws_meanwhile(chip):
    with rig(chip) as bench:
        for number in range(1, 12):
            leds = bench.start()
            leds.fill(9)
            leds.show()
            assert at_branch(number, lambda leds=leds: (leds.fill(5), leds.show()), leds.deinit)
            assert set(bench.levels()) == {0}, number


OTHER_USES = {
    "BD2808": "set_currents(1, 1, 1) broadcast([1] * 24) refresh() reset() scan() read_address() read_errors()",
    "BD18377": "lock() unlock() verify() mask_short() set_thermal_shutdown(False) read_levels() read_locks()",
    "BD18378": "map_pwm(0) set_pull_up(at_on=True) check_pwm() clear_status() read_status() set_err_sources(0)",
    "STP1612PW05": "configure(counting=1) set_gain(0.5) set_brightness(0.5) read_configuration() read_detection()",
}


@every_chip
def test_any_other_nested_use_raises_and_changes_nothing(chip):
    calls = [f"leds.{call})" for call in f"{OTHER_USES[chip]} check() restore() deinit() ".split(") ")[:-1]]
    calls += ["bench.bus.wait()", "bench.bus.deinit()", "bench.start()", f"BitBang({CLOCK}, {DATA})"]
    with rig(chip) as bench:
        leds = bench.start()
        names, refused = {"leds": leds, "bench": bench, "BitBang": BitBang}, []

        def handler():
            for call in calls:
                with pytest.raises(BusError, match="the bus is in use"):
                    eval(call, names)
                refused.append(call)

        leds.fill(leds.max_level // 2)
        estimate = leds.milliamps(0)
        bench.at_clock(30, handler)
        leds.show()
        assert (refused, bench.levels(), leds.milliamps(0)) == (calls, leds[:], estimate)
        assert leds.check() == 0


def test_a_handler_may_still_use_the_drivers_own_pins():
    with rig("BD18377") as bench:
        leds = bench.start()
        leds.fill(64)
        bench.at_clock(30, lambda: leds.set_brightness(0.5))
        leds.show()
        bench.settle()
        assert bench.model.outputs()[0].mean_milliamps == pytest.approx(15, rel=1e-3)


def test_a_timer_that_is_faster_than_show_cannot_hold_up_the_main_loop():
    with rig("BD2808") as bench:
        leds, ticks = bench.start(), []

        def tick():
            ticks.append(1)
            leds[0] = len(ticks)
            leds.show()
            bench.at_clock(200, tick)

        leds[1] = 1
        bench.at_clock(200, tick)
        leds.show()
        assert 2 < len(ticks) < 10


def test_two_chains_on_one_spi_wait_for_each_other():
    with rig("BD18378", kind="spi") as bench:
        wire = bench.circuit.wire
        other_model = BD18378Model(bench.circuit, wire(CLOCK), wire(DATA), wire(OE))
        spi = sys.modules["machine"].SPI(0, sck=CLOCK, mosi=DATA, miso=SDO)
        bench.bus = Spi(spi, LATCH, shared=True)
        first, second = BD18378(bench.bus), BD18378(Spi(spi, OE, shared=True))
        first.fill(3)
        bench.at_clock(20, lambda: (second.fill(7), second.show()))
        first.show()
        assert (bench.levels(), other_model.levels()) == ([3] * 12, [7] * 12)


def test_a_nested_call_cannot_mix_up_a_bd81849s_banks():
    with rig("BD2808") as bench:
        wire = bench.circuit.wire
        BD81849Model(bench.circuit, wire(21), wire(20))
        dac = BD81849(open_i2c(21, 20))
        outcomes = set()

        def handler():
            try:
                dac.write([2] * 12, 1)
            except BusError:
                outcomes.add("refused")

        for number in branch_numbers():
            dac.write([0] * 12, 0)
            if not at_branch(number, handler, lambda: dac.write([1] * 12, 0)):
                break
            assert dac.read(0) == [1] * 12
        assert outcomes == {"refused"}


def ctrl_c():
    raise KeyboardInterrupt


@pytest.mark.parametrize("device", ["spi", "i2c"])
def test_ctrl_c_at_any_branch_leaves_no_lock_held_on_circuitpython(device):
    with rig("BD18378", board={"runtime": "circuitpython"}, strict=False) as bench:
        if device == "spi":
            board = sys.modules["board"]
            shared = sys.modules["busio"].SPI(board.GP2, board.GP3, board.GP4)
            bench.bus = Spi(shared, LATCH, readback=True)
            action = bench.start().read_status
        else:
            BD81849Model(bench.circuit, bench.circuit.wire(21), bench.circuit.wire(20))
            shared = open_i2c(21, 20)
            action = BD81849(shared).read
        number = 0
        while True:
            try:
                if not at_branch(number, ctrl_c, action):
                    break
            except KeyboardInterrupt:
                assert shared.try_lock(), number
                shared.unlock()
            number += 1
        assert number > 10
        assert len(action()) in (1, 12)
