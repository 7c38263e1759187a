"""The library's viper functions, as the machine code that mpy-cross makes of them."""

import random
from functools import cache

import pytest

from ledchips_tools import library
from ledchips_tools.lanes.machine_code.mpy import viper_names
from tests_host.machine_code.boards import NEEDS_OBJECTS, fresh_board
from tests_host.machine_code.scenarios import SCENARIOS
from tests_host.rigs import driver_class, model_class

pytestmark = pytest.mark.xdist_group("machine code")  # The tests share cached runs, so they stay in one process.

ARCHITECTURES = ("armv7emsp", "rv32imc", "xtensawin")


@cache
def run_scenario(name, architecture):
    """Return a scenario's steps, and the functions that it ran as machine code."""
    with fresh_board("rp2350", architecture) as (board, runner):
        steps = list(SCENARIOS[name](board, random.Random(name)))
    assert board.circuit.violations == []
    return steps, set(runner.calls) if runner else set()


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("name", SCENARIOS)
def test_machine_code_gives_the_bytes_of_plain_python(name, architecture):
    (steps, functions), (plain_steps, _) = run_scenario(name, architecture), run_scenario(name, None)
    assert functions
    for (action, result), (_, expected) in zip(steps, plain_steps, strict=True):
        assert result == expected, action


# The MCU, its architecture, its CPU clock if that is not the usual one, and the pins for clock, data, latch and SDO.
# Pins above 31 use other registers, so each of the four lines is on such a pin in at least one row.
BOARDS = {
    "RP2040": ("rp2040", "armv6m", None, (2, 3, 5, 4)),
    "RP2040 at 200 MHz": ("rp2040", "armv6m", 200_000_000, (2, 3, 5, 4)),
    "RP2350": ("rp2350", "armv7emsp", None, (31, 40, 5, 47)),
    "RP2350 at 200 MHz": ("rp2350", "armv7emsp", 200_000_000, (32, 31, 47, 4)),
    "RP2350 at 300 MHz": ("rp2350", "armv7emsp", 300_000_000, (2, 3, 31, 30)),
    "RP2350 RISC-V": ("rp2350", "rv32imc", None, (40, 3, 33, 31)),
    "ESP32": ("esp32", "xtensawin", None, (32, 23, 33, 39)),
    "ESP32-S2": ("esp32s2", "xtensawin", None, (1, 45, 2, 46)),
    "ESP32-S3": ("esp32s3", "xtensawin", None, (48, 47, 21, 4)),
    "ESP32-C3": ("esp32c3", "rv32imc", None, (4, 6, 21, 5)),
    "ESP32-C6": ("esp32c6", "rv32imc", None, (23, 18, 0, 22)),
}


@cache
def run_bit_bang(board_name, chip, reads):
    """Show a frame on two chips and assert that it arrives in time. Return the functions that ran as machine code."""
    mcu, architecture, hertz, (clock, data, latch, sdo) = BOARDS[board_name]
    with fresh_board(mcu, architecture, hertz) as (board, runner):
        from ledchips.bus.bitbang import BitBang

        wire, sdo = board.circuit.wire, sdo if reads else None
        if chip == "BD2808":
            chips, latch = (42, 21), None
            model = model_class(chip)(board.circuit, wire(clock), wire(data), addresses=chips, sdo=sdo and wire(sdo))
        else:
            chips = 2
            wires = wire(clock), wire(data), wire(latch)
            model = model_class(chip)(board.circuit, *wires, count=chips, sdo=sdo and wire(sdo))
        board.circuit.advance(1e6)
        bus = BitBang(clock, data, latch, sdo)
        leds = driver_class(chip)(bus, chips)
        rng = random.Random(board_name)
        leds[:] = levels = [rng.randrange(leds.max_level) for _ in range(len(leds))]
        leds.show()
        assert (bus.path, model.levels()) == ("viper", levels)
        if reads and chip == "BD2808":
            assert [leds.read_address(0), leds.read_address(1)] == list(chips)
        elif reads and chip == "STP1612PW05":
            assert leds.read_configuration() == [each.config for each in model.chips]
        elif reads:
            assert leds.read_levels() == levels
    assert board.circuit.violations == []
    return set(runner.calls)


def bit_bang_cases():
    """Yield the cases. The BD18378 is slow to emulate, so it runs on one board of each architecture.

    The BD18377 is left out, since it uses the same loop and framing.
    """
    for board in BOARDS:
        for chip in ("BD2808", "STP1612PW05"):
            yield board, chip, True
    for board in ("RP2350", "ESP32-C3", "ESP32"):
        yield pytest.param(board, "BD18378", False, marks=[pytest.mark.slow] * (board == "ESP32"))
        yield pytest.param(board, "BD18378", True, marks=pytest.mark.slow)


@pytest.mark.parametrize(("board", "chip", "reads"), list(bit_bang_cases()))
def test_the_bit_bang_loops_bring_the_levels_and_break_no_limit(board, chip, reads):
    assert any(function.startswith("ledchips.bus.") for function in run_bit_bang(board, chip, reads))


def test_every_viper_function_is_run_or_is_listed_as_needing_objects():
    defined = {
        f"{path.removesuffix('.py').replace('/', '.')}.{name}"
        for path, source in library.sources().items()
        for name in viper_names(source)
    }
    run = set().union(
        *(run_scenario(name, "armv7emsp")[1] for name in SCENARIOS),
        *(run_bit_bang(board, "BD2808", True) for board in ("RP2040", "RP2040 at 200 MHz", "RP2350")),
    )
    assert defined - NEEDS_OBJECTS - run == set(), "add a call to scenarios.py, or the name to NEEDS_OBJECTS"
    assert NEEDS_OBJECTS - defined == set()
