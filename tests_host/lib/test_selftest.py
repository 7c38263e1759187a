from types import SimpleNamespace

import pytest

from ledchips import selftest
from ledchips.bd81849 import BD81849
from ledchips.bus.i2c import open_i2c
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.chips.eeprom import EepromModel
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board
from tests_host.rigs import CLOCK, DATA, LATCH, LED_CHIPS, PWM, SDO, addresses, rig


def wiring(chip, **changes):
    settings = {"CLOCK": CLOCK, "DATA": DATA, "SDO": SDO, "ADDRESSES": addresses(2), "COUNT": 2, "PWCLK": PWM}
    settings |= {"LATCH": None if chip == "BD2808" else LATCH, "PWM": (PWM,) if chip == "BD18378" else PWM}
    return SimpleNamespace(**{f"{chip}_{name}": value for name, value in (settings | changes).items()})


@pytest.mark.parametrize("board", ["pico", "pico_circuitpython"])
def test_a_sound_rig_passes_and_confirms_what_it_can(capsys, board):
    with Simulator(board) as sim:
        assert selftest.run(__import__("wiring"))
        # The self-test tries the BD18377 at 1.25 MHz on purpose.
        assert sim.violations == [] or {violation.chip for violation in sim.violations} == {"BD18377"}
        assert not any(sim.bd2808.levels())
    printed = capsys.readouterr().out
    assert (
        "confirmed: BD18377-split, BD2808-last-bit, BD2808-read, STP-chain, STP-detect, STP-long, STP-read" in printed
    )
    assert len(printed.splitlines()) < 40


@pytest.mark.parametrize("chip", LED_CHIPS)
@pytest.mark.parametrize("mistake", ["swapped", "no SDO", "length", "broken clock"])
def test_a_wiring_mistake_is_named(capsys, chip, mistake):
    changes, words = {
        "swapped": ({"CLOCK": DATA, "DATA": CLOCK}, "clock and data are swapped"),
        "no SDO": ({"SDO": 9}, "nothing drives SDO"),
        "length": (
            {"COUNT": 3, "ADDRESSES": [*addresses(2), 5]},
            "[5] do not answer" if chip == "BD2808" else "is 3, but the chain has 2",
        ),
        "broken clock": ({"CLOCK": 9}, "cannot be told apart"),
    }[mistake]
    with rig(chip, 2, strict=False) as bench:
        assert not selftest.run(wiring(chip, **changes))
        assert [violation for violation in bench.circuit.violations if violation.kind == "access"] == []
    (failure,) = [line for line in capsys.readouterr().out.splitlines() if "FAIL" in line]
    assert words in failure


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_the_walk_finds_the_channel_of_an_open_led(capsys, chip):
    with rig(chip, 2, strict=False) as bench:
        bench.model.inject("open", 13)
        assert selftest.run(wiring(chip))
    assert ": channel 13 (right if no LED is fitted)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"ADDRESS": 0x75}, "answers at 0x74"), ({"SCL": 4, "SDA": 5}, "swapped"), ({"SDA": 9}, "SDA stays low")],
)
def test_the_gamma_dacs_mistakes(capsys, changes, words):
    circuit = Circuit()
    BD81849Model(circuit, circuit.wire(5), circuit.wire(4))
    with Board(circuit):
        assert not selftest.run(wiring("BD81849", **{"CLOCK": None, "SCL": 5, "SDA": 4} | changes))
    assert words in capsys.readouterr().out


def test_a_solder_bridge_to_ground_fails_on_a_bd18378(capsys):
    with rig("BD18378", 2) as bench:
        bench.model.inject("ground", 13)
        assert not selftest.run(wiring("BD18378"))
    assert "FAIL  short to ground: channel 13" in capsys.readouterr().out


def test_without_a_pwm_pin_it_says_that_a_bridge_reads_as_open(capsys):
    with rig("BD18378", 2) as bench:
        bench.circuit.wire(PWM).stick(0)
        bench.model.inject("ground", 13)
        selftest.run(wiring("BD18378", PWM=None))
    assert "channel 13 (right if no LED is fitted). Without a PWM pin, a short to ground" in capsys.readouterr().out


@pytest.mark.parametrize(("led_volts", "passes"), [(2.0, False), ((2.0, 3.0, 3.0), True)])
def test_red_leds_on_5_volts_are_not_blamed_on_pwclk_alone(capsys, led_volts, passes):
    with rig("STP1612PW05", 2, model={"led_volts": led_volts}):
        assert selftest.run(wiring("STP1612PW05")) == passes
    lines = [line for line in capsys.readouterr().out.splitlines() if "FAIL" in line or "shorted LED" in line]
    assert len(lines) == 2 - passes and all("2.3 V" in line for line in lines)


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
@pytest.mark.parametrize("filled", [(1,), (0,), (0, 1)])
@pytest.mark.parametrize("auto_read", [False, True], ids=["slave", "with an erased EEPROM"])
def test_the_panel_keeps_its_curve_throughout(runtime, filled, auto_read):
    circuit, curve = Circuit(), list(range(950, 50, -75))
    scl, sda, sel, en, en_ar = map(circuit.wire, (5, 4, 6, 7, 8))
    model = BD81849Model(circuit, scl, sda, sel=sel, en=en, en_ar=en_ar, auto_read=auto_read)
    EepromModel(circuit, scl, sda)
    pins = {"CLOCK": None, "SCL": 5, "SDA": 4, "SEL": 6, "EN": 7, "EN_AR": 8, "AUTO_READ": auto_read}
    with Board(circuit, runtime=runtime):
        i2c = open_i2c(5, 4)
        with BD81849(i2c, en=7) as dac:
            for bank in filled:
                dac.write(curve, bank)
            en.pull(1)
        getattr(i2c, "deinit", int)()
        sel.pull(filled[0])  # The previous program left the filled bank visible.
        shown, trace = model.volts(), model.trace_volts()
        assert selftest.run(wiring("BD81849", **pins))
    assert max(shown) > 12 and all(list(volts) == shown for _, volts in trace) and model.volts() == shown


@pytest.mark.parametrize("chip", LED_CHIPS)
@pytest.mark.parametrize(
    ("board", "words"),
    [
        ({"viper": False}, "60 times slower than usual, because its fast loop could not be loaded: "),
        ({"mcu": "other"}, "60 times slower than usual, because it has no fast loop for STM32"),
        ({}, None),
    ],
)
def test_a_fall_back_to_the_slow_path_is_named_with_its_cause(capsys, chip, board, words):
    with rig(chip, board=board):
        assert selftest.run(wiring(chip, SDO=None, COUNT=1, ADDRESSES=addresses(1)))
    notes = [line for line in capsys.readouterr().out.splitlines() if "slower" in line]
    assert [words in note for note in notes] == ([True] if words else [])


@pytest.mark.parametrize("sync_needs_clock", [False, True])
def test_the_auto_sync_step_lights_the_leds_only_if_the_assumption_holds(capsys, sync_needs_clock):
    with rig("STP1612PW05", 2, model={"sync_needs_clock": sync_needs_clock}) as bench:
        glowing = []

        def look():
            glowing.append(all(output.mean_milliamps for output in bench.model.outputs()))
            bench.circuit.after(0.3e9, look)

        look()
        assert selftest.run(wiring("STP1612PW05"))
        assert any(glowing) != sync_needs_clock
    assert "(STP-sync)" in capsys.readouterr().out
