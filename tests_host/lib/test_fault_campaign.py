"""Seeded runs of one fault each: it is reported in the right place, and restore() mends the chips."""

import random
import re
from collections import Counter

import pytest

from ledchips import status
from ledchips.errors import ChipError, VerifyError
from tests_host.rigs import rig

COUNT = 2
LEVEL_REGISTER = re.compile(r"cal|enable|CAL\d+|EN_CHANNEL_\d")
LED_FLAGS = {"open": status.OPEN, "short": status.SHORT, "ground": status.SHORT_TO_GROUND}
FAULTS = {
    "BD18377": ["open", "short", "hot", "reset", "sdo-high", "sdo-low", "flip", "latch", "cut", None],
    "BD18378": [
        "open",
        "short",
        "ground",
        "hot",
        "overheat",
        "reset",
        "sdo-high",
        "sdo-low",
        "flip",
        "latch",
        "cut",
        None,
    ],
    "STP1612PW05": ["open", "short", "ground", "overheat", "reset", "sdo-high", "sdo-low", "cut", None],
}


def chip_state(bench):
    bench.settle()
    if bench.chip == "STP1612PW05":
        return bench.model.levels(), [chip.config for chip in bench.model.chips]
    # CAL and the enables make up the levels. A dark channel's CAL has no effect, and is written before it lights.
    registers = [chip.registers().items() for chip in bench.model.chips]
    return bench.model.levels(), [{k: v for k, v in chip if not LEVEL_REGISTER.fullmatch(k)} for chip in registers]


def corrupt_one_show(bench, fault, bit, expected):
    """Inject a bus fault during a show(). Return whether it changed a chip, which verify() must then name."""
    leds = bench.leds
    bench.at_clock(bit, lambda: bench.circuit.after(1, lambda: bench.model.inject(fault)))
    leds.show()
    levels, registers = chip_state(bench)
    wrong = {n // 12 for n in range(len(leds)) if levels[n] != leds[n]}
    wrong |= {n for n in range(COUNT) if registers[n] != expected[n]}
    try:
        leds.verify()
    except VerifyError as error:
        assert error.chip in wrong
    else:
        assert not wrong
    return bool(wrong)


def run_one_fault(bench, fault, rng):
    leds, model = bench.leds, bench.model
    channels_per_chip = len(leds) // COUNT
    channel = rng.randrange(len(leds))
    chip = range(
        channel // channels_per_chip * channels_per_chip,
        channel // channels_per_chip * channels_per_chip + channels_per_chip,
    )
    _, settings = chip_state(bench)
    for _ in range(3):
        leds[rng.randrange(len(leds))] = rng.choice([0, rng.randrange(leds.max_level + 1)])
    leds[channel] = leds[channel] % leds.max_level + 1
    if (bench.chip, fault) == ("BD18378", "ground"):
        leds[channel] = 0  # A lit channel that is grounded would read as open.
    had_effect = True
    if fault in ("flip", "latch"):
        had_effect = corrupt_one_show(bench, fault, rng.randrange(16 * COUNT - 1), settings)
    elif fault == "cut":
        bench.abort_after(rng.randrange(16 * COUNT), leds.show)
        leds.show()
        assert chip_state(bench) == (leds[:], settings)
    else:
        leds.show()
        where, flag = [], 0
        if fault in LED_FLAGS:
            where, flag = [channel], status.OPEN | status.SHORT if bench.chip == "STP1612PW05" else LED_FLAGS[fault]
        elif fault in ("hot", "overheat", "reset"):
            overheated = status.OVERHEATED | status.HOT * (bench.chip != "STP1612PW05")
            where, flag = list(chip), {"hot": status.HOT, "overheat": overheated, "reset": status.RESET}[fault]
        elif fault:
            where, flag = list(range(len(leds))), status.NO_REPLY
        bench.settle()
        if fault:
            target = {"channel": channel, "chip": channel // channels_per_chip, "bus": 0}[model.FAULTS[fault]]
            model.inject(fault, target)
            bench.settle()
            if fault == "reset":
                model.heal(fault, target)
        assert leds.check() == flag
        assert [leds.faults(n) for n in range(len(leds))] == [flag * (n in where) for n in range(len(leds))]
        if fault:
            model.heal(fault, target)
    leds.restore()
    assert chip_state(bench) == (leds[:], settings)
    assert leds.check() == 0
    return had_effect


@pytest.mark.parametrize(
    ("chip", "kind", "runs", "seed"),
    [
        ("BD18377", "spi", 1000, ""),
        ("BD18378", "spi", 1000, ""),
        ("STP1612PW05", "unrolled", 1000, ""),
        ("STP1612PW05", "pio", 18, ""),
        # The long campaign on Pio is split, so that several cores can share it.
        *(pytest.param("STP1612PW05", "pio", 250, part, marks=pytest.mark.slow) for part in "abcd"),
    ],
)
def test_campaign(chip, kind, runs, seed):
    rng, had_effect = random.Random(chip + seed), Counter()
    with rig(chip, COUNT, kind, strict=False) as bench:
        leds = bench.start()
        if chip == "BD18378":
            leds.set_pull_up((1, 20), at_off=True)
        elif chip == "BD18377":
            leds.set_thermal_shutdown(False)
        else:
            leds.set_gain_code(77, chip=1)
        for run in range(runs):
            fault = FAULTS[chip][run % len(FAULTS[chip])]
            if chip != "STP1612PW05":
                rng.choice([leds.lock, leds.unlock, leds.unlock])()
            bench.circuit.violations.clear()
            try:
                had_effect[fault] += run_one_fault(bench, fault, rng)
            except (AssertionError, ChipError) as error:
                raise AssertionError(f"run {run}, fault {fault}") from error
            assert fault in ("flip", "latch", "cut") or bench.circuit.violations == []
    assert min(had_effect[fault] for fault in FAULTS[chip]) >= max(1, runs // 100)
