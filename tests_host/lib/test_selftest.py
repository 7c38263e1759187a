from types import SimpleNamespace

import pytest

from ledchips import selftest
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.shims import Board
from tests_host.rigs import CLOCK, DATA, LATCH, LED_CHIPS, PWM, SDO, addresses, rig


def wiring(chip, **changes):
    settings = {"CLOCK": CLOCK, "DATA": DATA, "SDO": SDO, "ADDRESSES": addresses(2), "COUNT": 2, "PWCLK": PWM}
    settings |= {"LATCH": None if chip == "BD2808" else LATCH, "PWM": (PWM,) if chip == "BD18378" else PWM}
    return SimpleNamespace(**{f"{chip}_{name}": value for name, value in (settings | changes).items()})


@pytest.mark.parametrize("board", ["pico", "pico_circuitpython"])
def test_a_sound_rig_passes_and_confirms_what_it_can(capsys, board):
    with Simulator(board) as sim:
        assert selftest.run(__import__("wiring"))
        assert sim.violations == [] or {violation.chip for violation in sim.violations} == {"BD18377"}
        assert not any(sim.bd2808.levels())
    printed = capsys.readouterr().out
    assert (
        "confirmed: BD18377-split, BD2808-last-bit, BD2808-read, STP-chain, STP-detect, STP-long, STP-read" in printed
    )
    assert len(printed.splitlines()) < 35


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
