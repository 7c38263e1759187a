"""Whether a user's first program lights the LEDs, under each interpretation of an unclear datasheet.

A ``reading`` is one such interpretation, given as options of the chip's model. docs/assumptions.md names the readings
under which the first program fails.
"""

from contextlib import contextmanager

import pytest

from ledchips.bd81849 import BD81849
from ledchips.bus.i2c import open_i2c
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.chips.eeprom import EepromModel
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board
from tests_host.rigs import LED_CHIPS, rig

MS = 1e6  # One millisecond, in nanoseconds.

WORKING_READINGS = [
    *((chip, {}) for chip in LED_CHIPS),
    ("BD2808", {"soft_reset_nanos": 5 * MS}),
    ("BD18377", {"sdo_delay": 350}),
    ("BD18377", {"sdo_on_falling_edge": True}),
    ("BD18377", {"undefined_bits": 0}),
    ("BD18377", {"reset_status_clears_por": True}),
    ("STP1612PW05", {"sync_needs_clock": True}),
    ("STP1612PW05", {"global_latch_rewinds": False}),
    ("STP1612PW05", {"chains_whole_frames": True}),
    ("STP1612PW05", {"left_aligned_12_bits": True}),
    ("STP1612PW05", {"time_out": False}),
    ("STP1612PW05", {"detects_when_off": True}),
]
FAILING_READINGS = [
    ("BD2808", {"any_eight_ones_end": True}, "wrong levels"),
    ("BD2808", {"ignores_broadcast_en": True}, "dark"),
    ("BD2808", {"soft_reset_nanos": 20 * MS}, "dark"),
    ("BD18377", {"even_channel_first": True}, "wrong levels"),
]

every_wiring = pytest.mark.parametrize(
    ("count", "sdo"), [(1, False), (1, True), (3, False), (3, True)], ids=["one", "one read", "three", "three read"]
)


def lit(model):
    return [output.duty > 0 for output in model.outputs()]


def first_light(chip, reading, count, sdo, **settings):
    """Construct, show one frame and deinit. Return "right", "dark" or "wrong levels", and the models' violations."""
    with rig(chip, count, strict=False, model=reading) as bench:
        bench.open_bus(readable=sdo)
        leds = bench.start(**settings)
        bench.settle()
        assert not any(lit(bench.model))
        # Neighbouring levels differ. On a BD2808, the first two put eight ones in a row on the wire.
        levels = [level % leds.max_level for level in (0x0F, 0xF0, *range(5, 5 + 37 * (len(leds) - 2), 37))]
        leds[:] = levels
        leds.show()
        if bench.levels() == levels and lit(bench.model) == [level > 0 for level in levels]:
            outcome = "right"
        else:
            outcome = "wrong levels" if any(lit(bench.model)) else "dark"
        leds.deinit()
        assert outcome != "right" or not any(lit(bench.model))
        return outcome, bench.circuit.violations


@every_wiring
@pytest.mark.parametrize(("chip", "reading"), WORKING_READINGS, ids=str)
def test_first_light_does_not_depend_on_these_readings(chip, reading, count, sdo):
    assert first_light(chip, reading, count, sdo) == ("right", [])


@every_wiring
@pytest.mark.parametrize(("chip", "reading", "outcome"), FAILING_READINGS, ids=str)
def test_first_light_depends_on_these_readings(chip, reading, outcome, count, sdo):
    assert first_light(chip, reading, count, sdo)[0] == outcome


@pytest.mark.parametrize("count", [1, 3])
def test_a_late_first_bit_of_a_reply_matters_only_with_sdo_and_the_error_says_so(count):
    reading = {"reply_needs_clock": True}
    assert first_light("STP1612PW05", reading, count, sdo=False) == ("right", [])
    with pytest.raises(OSError, match="without sdo"):
        first_light("STP1612PW05", reading, count, sdo=True)


@pytest.mark.parametrize(
    ("chip", "reading", "settings", "outcome"),
    [
        ("BD2808", {"ignores_broadcast_en": True}, {"immediate": True}, "right"),
        ("STP1612PW05", {"sync_needs_clock": False}, {"auto_sync": True}, "right"),
        ("STP1612PW05", {"sync_needs_clock": True}, {"auto_sync": True}, "dark"),
        ("STP1612PW05", {"left_aligned_12_bits": False}, {"bits": 12}, "right"),
        ("STP1612PW05", {"left_aligned_12_bits": True}, {"bits": 12}, "wrong levels"),
    ],
    ids=str,
)
def test_the_options_that_avoid_a_guess_or_take_one_on(chip, reading, settings, outcome):
    assert first_light(chip, reading, 2, sdo=False, **settings) == (outcome, [])


def test_the_stp1612pw05_gets_its_detection_time_on_a_fast_board():
    with rig("STP1612PW05", kind="pio") as bench:
        bench.open_bus(baudrate=20_000_000)  # At the usual rate, the clocks before LE rises take as long as the wait.
        leds = bench.start()
        leds.fill(leds.max_level)
        leds.show()
        bench.settle()
        bench.board.call_nanos = 20
        assert leds.read_detection() == [0xFFFF]


SCL, SDA, EN, EN_AR = 5, 4, 7, 8
STORED = [40 * register + 7 for register in range(24)]


@contextmanager
def gamma_chip(**options):
    """Yield the model of a BD81849 with an EEPROM, on a board so fast that only the driver's waits keep the limits."""
    circuit = Circuit()
    scl, sda, en, en_ar = map(circuit.wire, (SCL, SDA, EN, EN_AR))
    EepromModel(circuit, scl, sda, contents=b"".join(code.to_bytes(2) for code in STORED))
    with Board(circuit) as board:
        board.call_nanos = 100
        yield BD81849Model(circuit, scl, sda, en=en, en_ar=en_ar, **options)
    assert circuit.violations == []


@pytest.mark.parametrize("strapped_for_auto_read", [False, True])
@pytest.mark.parametrize("refresh", [False, True])
@pytest.mark.parametrize(
    "reading",
    [
        {},
        {"pointer_skips_to_bank_b": True},
        {"vdac_feeds_refin": False},
        {"vdac_rise_nanos": 3 * MS},  # The datasheet's shortest rise time of REFIN.
        {"vdac_rise_nanos": 5 * MS},
    ],
    ids=str,
)
def test_the_bd81849s_first_curve_does_not_depend_on_these_readings(reading, refresh, strapped_for_auto_read):
    with gamma_chip(auto_read=strapped_for_auto_read, **reading) as model:
        chip, curve = model.chips[0], STORED[:11:-1]
        with BD81849(open_i2c(SCL, SDA), en=EN, en_ar=EN_AR, auto_read=refresh) as dac:
            dac.write(curve)
            assert (chip.banks[0], all(model.volts())) == (curve, True)
    assert chip.banks[1] == (STORED[12:] if strapped_for_auto_read else [0] * 12)
    assert chip.auto_reads == strapped_for_auto_read * (1 + refresh)


def test_the_bd81849_gets_its_en_ar_time_before_each_refresh():
    with gamma_chip(auto_read=True) as model, BD81849(open_i2c(SCL, SDA), en=EN, en_ar=EN_AR) as dac:
        dac.refresh()
        dac.refresh()
        assert (model.chips[0].auto_reads, dac.read(1)) == (3, STORED[12:])
