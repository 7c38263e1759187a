import random

import pytest

from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
from ledchips_tools.sim.circuit import Circuit, Wave, Wire
from tests_host.peers import peer_vectors

# The commands, as the number of clocks while LE is high
DATA, GLOBAL, READ_CONFIG, DETECT, READ_ERRORS, WRITE_CONFIG, SHORT_FORMAT = 1, 2, 4, 6, 8, 10, 12
# The configuration register
POWER_ON = 0x1EAC
LONG_FORMAT, HOT, PWM_16_BITS, MANUAL_SYNC, SHUTDOWN, NO_TIME_OUT = 0x8000, 0x4000, 0x2000, 0x0400, 0x0002, 0x0001
PWCLK = Wave(1e6, 0.5)  # The PWM counter steps once a microsecond.
US, SECOND = 1_000, 1e9
RAMP = list(range(1, 17))


class Rig:
    """A controller that drives the pins of a chain. Lists of words start with the nearest chip."""

    def __init__(self, count=1, wave=PWCLK, **options):
        self.circuit = Circuit()
        self.clock, self.data, self.le, self.sdo, self.pwclk = map(Wire, ("CLK", "SDI", "LE", "SDO", "PWCLK"))
        self.pwclk.play(wave)
        self.model = STP1612PW05Model(
            self.circuit, self.clock, self.data, self.le, count=count, sdo=self.sdo, pwclk=self.pwclk, **options
        )
        self.chip = self.model.chips[0]
        self.count = count

    def shift(self, value, clocks, le=0):
        """Clock out a value with LE high for the last `le` clocks, and return what came from SDO."""
        seen = 0
        for bit in reversed(range(clocks)):
            self.data.drive(self, value >> bit & 1)
            self.le.drive(self, int(bit < le))
            self.circuit.advance(50)
            seen = seen << 1 | self.sdo.level
            self.clock.drive(self, 1)
            self.circuit.advance(50)
            self.clock.drive(self, 0)
        self.le.drive(self, 0)
        self.circuit.advance(50)
        return seen

    def words(self, words, le=0):
        seen = self.shift(sum(word << 16 * n for n, word in enumerate(words)), 16 * len(words), le)
        return [seen >> 16 * n & 0xFFFF for n in range(len(words))]

    def command(self, le):
        self.shift(0, le, le)

    def configure(self, word, le=WRITE_CONFIG):
        self.words([word] * self.count, le)

    def frame(self, levels, le=GLOBAL):
        for output in reversed(range(16)):
            self.words(levels[output::16], DATA if output else le)

    def read(self, le):
        self.command(le)
        return self.words([0] * self.count)

    def errors(self, wait=US, extra=0):
        self.command(DETECT + extra)
        self.circuit.advance(wait - 50)
        return self.read(READ_ERRORS + extra)

    def until(self, nanos):
        assert nanos >= self.circuit.now
        self.circuit.advance(nanos - self.circuit.now)

    def lit(self):
        return [output.duty > 0 for output in self.model.outputs()]

    def reports(self):
        """Return and clear the violations so far."""
        found, self.circuit.violations = self.circuit.violations, []
        return [(violation.kind, violation.message) for violation in found]


@pytest.fixture
def make_rig():
    """Builds rigs. The test fails if it leaves a violation that it has not taken with `reports()`."""
    rigs = []

    def build(*args, **options):
        rigs.append(Rig(*args, **options))
        return rigs[-1]

    yield build
    assert not [report for rig in rigs for report in rig.reports()]


def with_gain(code):
    return POWER_ON & ~0x03FC | code << 2


def test_peer_traffic_gives_the_expected_state(make_rig):
    rig = make_rig()
    vectors = peer_vectors("STP1612PW05")
    assert vectors
    for vector in vectors:
        for word in vector["wire"]:
            rig.shift(int(word["sdi_hex"], 16), word["clocks"], word["le_clocks"])
        assert rig.model.levels() == vector["expect"]["out"], vector["call"]


@pytest.mark.parametrize(("count", "extra"), [(1, 0), (3, 1), (64, 0)])
def test_a_frame_reaches_every_output_of_a_chain(make_rig, count, extra):
    rig = make_rig(count)
    levels = random.Random(count).choices(range(65536), k=16 * count)
    rig.configure(POWER_ON | PWM_16_BITS, WRITE_CONFIG + extra)
    rig.frame(levels, GLOBAL + extra)
    assert rig.model.levels() == levels
    assert [output.duty * 65536 for output in rig.model.outputs()] == levels
    assert {chip.frames for chip in rig.model.chips} == {1}


def test_twelve_bits_are_the_low_ones(make_rig):
    rig = make_rig()
    rig.frame([0xF800] * 16)
    assert (rig.model.levels()[0], rig.model.outputs()[0].duty) == (0x800, 0.5)


def test_data_latches_alone_show_nothing(make_rig):
    rig = make_rig()
    rig.frame(RAMP, le=DATA)
    assert (rig.chip.buffer, rig.model.levels()) == (RAMP, [0] * 16)


def test_a_cut_frame_misplaces_the_next_unless_a_global_latch_rewinds(make_rig):
    rig = make_rig()
    rig.words([99], DATA)
    rig.configure(POWER_ON)
    rig.frame(RAMP)
    assert rig.model.levels() == [*RAMP[1:], 1]
    rig.words([99], DATA)
    rig.command(GLOBAL)
    rig.frame(RAMP)
    assert rig.model.levels() == RAMP


def test_where_a_global_latch_does_not_rewind_a_lone_one_misplaces_every_later_frame(make_rig):
    rig = make_rig(global_latch_rewinds=False)
    rig.frame(RAMP)
    assert rig.model.levels() == RAMP
    rig.command(GLOBAL)
    for _ in range(2):
        rig.frame(RAMP)
        assert rig.model.levels() == [*RAMP[1:], 1]


@pytest.mark.parametrize(("depth", "level"), [(0, 0xF80), (PWM_16_BITS, 0xF801)])
def test_left_aligned_twelve_bits_are_the_high_ones(make_rig, depth, level):
    rig = make_rig(left_aligned_12_bits=True)
    rig.configure(POWER_ON | depth)
    rig.frame([0xF801] * 16)
    assert rig.model.levels() == [level] * 16


def test_a_chain_of_whole_frames_takes_all_of_the_farthest_chip_first(make_rig):
    rig = make_rig(3, chains_whole_frames=True)
    levels = list(range(1, 49))
    for channel in reversed(range(48)):
        rig.shift(levels[channel], 16, DATA if channel else GLOBAL)
    assert rig.model.levels() == levels
    rig.frame(levels[::-1])  # One word for each chip still works, since SDO follows SDI by 16 clocks.
    assert rig.model.levels() == levels[::-1]


def test_a_reply_that_needs_a_clock_comes_one_bit_later(make_rig):
    rig = make_rig(2, reply_needs_clock=True)
    rig.words([0x1234, 0x0ACE], WRITE_CONFIG)
    rig.command(READ_CONFIG)
    rig.shift(0, 1)
    assert rig.words([0, 0]) == [0x1234, 0x0ACE]


@pytest.mark.parametrize("extra", [0, 1])
def test_each_chip_reads_back_its_own_configuration(make_rig, extra):
    rig = make_rig(3)
    assert rig.read(READ_CONFIG + extra) == [POWER_ON] * 3
    rig.words([0x0001, 0x2AAA, HOT | 0x1555], WRITE_CONFIG)
    assert rig.read(READ_CONFIG + extra) == [0x0001, 0x2AAA, 0x1555]


def test_data_comes_out_of_the_far_end(make_rig):
    rig = make_rig(2)
    rig.words([0x1234, 0xABCD], DATA)
    assert rig.words([0, 0]) == [0x1234, 0xABCD]


def test_sdo_keeps_its_old_level_for_45_ns(make_rig):
    rig = make_rig()
    rig.shift(0x4000, 15)
    rig.clock.drive(rig, 1)
    rig.circuit.advance(44)
    assert rig.sdo.level == 0
    rig.circuit.advance(1)
    assert rig.sdo.level == 1


@pytest.mark.parametrize("extra", [0, 1])
def test_the_256_bit_format_and_the_way_back(make_rig, extra):
    rig = make_rig(2)
    levels = random.Random(2).choices(range(65536), k=32)
    rig.configure(POWER_ON | PWM_16_BITS | LONG_FORMAT)
    rig.words(levels, GLOBAL)
    assert rig.model.levels() == levels
    rig.command(SHORT_FORMAT + extra)
    assert rig.read(READ_CONFIG) == [POWER_ON | PWM_16_BITS] * 2
    assert rig.model.levels() == levels


def test_chips_of_one_chain_can_differ_in_length(make_rig):
    rig = make_rig(2)
    rig.configure(POWER_ON | PWM_16_BITS | LONG_FORMAT)
    rig.model.inject("reset", 0)
    rig.model.heal("reset", 0)
    rig.words([7, *RAMP], GLOBAL)
    assert rig.model.levels() == [0] * 15 + [7] + RAMP


@pytest.mark.parametrize(
    ("le", "name"),
    [
        (DATA, "a data latch"),
        (READ_CONFIG, "a configuration read"),
        (READ_ERRORS, "an error code read"),
        (WRITE_CONFIG, "a configuration write"),
    ],
)
def test_word_commands_in_the_256_bit_format_are_reported(make_rig, le, name):
    rig = make_rig()
    rig.errors()
    rig.configure(POWER_ON | PWM_16_BITS | LONG_FORMAT)
    rig.command(le)
    assert rig.reports() == [("access", f"{name} is undefined in the 256-bit format; go back to 16 bits first")]


def test_the_256_bit_format_at_twelve_bits_is_reported(make_rig):
    rig = make_rig()
    rig.configure(POWER_ON | LONG_FORMAT)
    rig.words(RAMP, GLOBAL)
    assert rig.reports() == [("access", "the 256-bit format has no known length at 12 bits")]


@pytest.mark.parametrize("clocks", [0, 14, 16])
def test_a_prohibited_count_is_reported_and_does_nothing(make_rig, clocks):
    rig = make_rig()
    rig.shift(0xFFFF, 16)
    rig.le.drive(rig, 1)
    rig.circuit.advance(50)
    rig.shift(0xFFFF, clocks, clocks)
    assert rig.reports() == [("access", f"LE was high for {clocks} clocks; commands take 1 to 13")]
    assert (rig.chip.config, rig.chip.buffer) == (POWER_ON, [0] * 16)


@pytest.mark.parametrize(
    ("code", "gain"), [(0b1100_0000, 1.25), (0x00, 0.125), (0x7F, 509 / 1024), (0x80, 0.5), (0xFF, 509 / 256)]
)
def test_the_gain_example_and_both_ranges(make_rig, code, gain):
    rig = make_rig()
    rig.configure(with_gain(code))
    assert rig.chip.gain == gain
    assert rig.model.outputs()[0].milliamps == pytest.approx(20 * gain, rel=0.001)


@pytest.mark.parametrize(
    ("milliamps", "kilohms"),
    [(3, 238.2), (5, 142.2), (10, 69.6), (20, 34.7), (30, 22.94), (50, 13.72), (60, 11.4), (80, 8.63)],
)
def test_the_resistor_table_agrees_with_the_formula_within_3_percent(make_rig, milliamps, kilohms):
    assert make_rig(r_ext=kilohms * 1000).model.outputs()[0].milliamps == pytest.approx(milliamps, rel=0.03)


def test_too_much_current_is_reported_once_it_flows(make_rig):
    rig = make_rig(2, r_ext=11_400)
    rig.words([with_gain(0xA9), POWER_ON], WRITE_CONFIG)
    rig.frame([1] * 16 + [0] * 16)
    rig.pwclk.play(None)
    rig.frame([1] * 32)
    assert rig.reports() == []
    rig.pwclk.play(PWCLK)
    rig.frame([2] * 32)
    assert rig.reports() == [("access", "chip 1: a lit channel sinks 61.2 mA, above 60 mA")]


@pytest.mark.parametrize(("depth", "cycle_hertz"), [(0, 2000), (PWM_16_BITS, 125)])
def test_the_counting_modes_set_the_refresh_rate_and_not_the_duty(make_rig, depth, cycle_hertz):
    rig = make_rig(4, Wave(8_192_000, 0.5))
    rig.words([MANUAL_SYNC | depth | mode << 11 for mode in range(4)], WRITE_CONFIG)
    rig.frame([1000] * 64)
    assert [rig.model.refresh_hertz(chip) / cycle_hertz for chip in range(4)] == [64, 16, 4, 1]
    assert len({output.duty for output in rig.model.outputs()}) == 1


@pytest.mark.parametrize(("depth", "cycle"), [(0, 4096), (PWM_16_BITS, 65536)])
def test_automatic_synchronisation_shows_the_latest_frame_when_the_cycle_ends(make_rig, depth, cycle):
    rig = make_rig()
    rig.configure(POWER_ON & ~MANUAL_SYNC | depth)
    rig.until(cycle * US + 1)
    rig.frame([5] * 16)
    rig.frame(RAMP)
    rig.until((2 * cycle - 1) * US)
    assert (rig.chip.latched, rig.model.levels()) == (RAMP, [0] * 16)
    rig.circuit.advance(US + 1)
    assert rig.model.levels() == RAMP


@pytest.mark.parametrize(("hertz", "ends"), [(2e6, 2548), (0.5e6, 7192)])
def test_the_cycle_follows_a_change_of_pwclk(make_rig, hertz, ends):
    rig = make_rig()
    rig.configure(POWER_ON & ~MANUAL_SYNC)
    rig.frame(RAMP)
    rig.until(1000 * US)
    rig.pwclk.play(Wave(hertz, 0.5))
    rig.until((ends - 2) * US)
    assert rig.model.levels() == [0] * 16
    rig.until(ends * US + 1)
    assert rig.model.levels() == RAMP


@pytest.mark.parametrize(("config", "seconds"), [(MANUAL_SYNC, 0), (0, 0.004096), (PWM_16_BITS, 0.065536)])
def test_a_frame_is_in_effect_after_the_settling_time(make_rig, config, seconds):
    rig = make_rig(2)
    rig.words([MANUAL_SYNC, config], WRITE_CONFIG)
    rig.frame(RAMP * 2)
    assert rig.model.settling_seconds == seconds
    rig.circuit.advance(seconds * SECOND)
    assert rig.model.levels() == RAMP * 2
    rig.pwclk.play(None)
    assert rig.model.settling_seconds == 0


def test_with_sync_needs_clock_a_frame_waits_for_the_end_of_the_cycle_and_then_for_clk(make_rig):
    rig = make_rig(2, sync_needs_clock=True)
    rig.words([POWER_ON, POWER_ON & ~MANUAL_SYNC], WRITE_CONFIG)
    rig.frame(RAMP * 2)
    rig.shift(0, 1)  # A clock edge before the cycle ends does not count.
    rig.circuit.advance(SECOND)
    assert rig.model.levels() == RAMP + [0] * 16
    rig.shift(0, 1)
    assert rig.model.levels() == RAMP * 2


def test_with_sync_needs_clock_an_animation_lags_by_a_frame(make_rig):
    rig = make_rig()
    rig.model.sync_needs_clock = True
    rig.configure(POWER_ON & ~MANUAL_SYNC)
    for level in (1, 2, 3):
        rig.frame([level] * 16)
        rig.circuit.advance(5000 * US)
        assert rig.model.levels() == [level - 1] * 16


def test_manual_synchronisation_ends_the_wait(make_rig):
    rig = make_rig()
    rig.configure(POWER_ON & ~MANUAL_SYNC)
    rig.frame(RAMP)
    rig.configure(POWER_ON)
    assert rig.model.levels() == RAMP


@pytest.mark.parametrize("wave", [None, Wave(1e6, 0), Wave(1e6, 1)])
def test_nothing_lights_without_pwclk(make_rig, wave):
    rig = make_rig(wave=wave)
    rig.configure(POWER_ON & ~MANUAL_SYNC)
    rig.frame([4095] * 16)
    assert (rig.model.levels(), any(rig.lit()), rig.model.refresh_hertz(), rig.errors()) == ([0] * 16, False, 0, [0])
    rig.pwclk.play(PWCLK)
    rig.circuit.advance(4097 * US)
    assert all(rig.lit())


def duties(rig):
    return [output.duty for output in rig.model.outputs()]


@pytest.mark.parametrize("sync", [0, MANUAL_SYNC])
def test_outputs_freeze_when_pwclk_stops(make_rig, sync):
    rig = make_rig()
    levels = [0, 1, 2048, 4095] * 4
    rig.frame(levels)
    rig.configure(POWER_ON & ~MANUAL_SYNC | sync)
    if not sync:
        rig.frame([0] * 16)
    rig.pwclk.play(None)
    rig.frame([0] * 16)
    rig.circuit.advance(0.9 * SECOND)
    assert (rig.model.levels(), duties(rig)) == (levels, [0, 1, 1, 1] * 4)
    rig.pwclk.play(PWCLK)
    rig.circuit.advance(4097 * US)
    assert (rig.model.levels(), duties(rig)) == ([0] * 16, [0] * 16)


@pytest.mark.parametrize(("time_out", "option", "duty"), [(True, 0, 0), (True, NO_TIME_OUT, 1), (False, 0, 1)])
def test_only_a_working_time_out_ends_a_freeze(make_rig, time_out, option, duty):
    rig = make_rig(time_out=time_out)
    rig.configure(POWER_ON | option)
    rig.frame(RAMP)
    rig.pwclk.play(None)
    rig.circuit.advance(1.01 * SECOND)
    assert duties(rig) == [duty] * 16


def test_a_brown_out_ends_a_freeze_and_nothing_lights_before_pwclk(make_rig):
    rig = make_rig()
    rig.frame(RAMP)
    rig.pwclk.play(None)
    rig.model.inject("reset")
    rig.model.heal("reset")
    rig.frame(RAMP)
    assert not any(rig.lit())


def test_with_no_pwclk_wire_the_levels_follow_at_once(make_rig):
    rig = make_rig()
    model = STP1612PW05Model(rig.circuit, rig.clock, rig.data, rig.le)
    rig.configure(POWER_ON & ~MANUAL_SYNC)
    rig.frame(RAMP)
    assert (model.levels(), any(output.duty for output in model.outputs())) == (RAMP, False)


@pytest.mark.parametrize("detects_when_off", [False, True])
@pytest.mark.parametrize(
    ("supply", "led", "codes", "lit"),
    [
        (5, 2, [0, 0], True),
        (5, 2.7, [0, 0], True),
        (5, 2.71, [0xFFFF, 0xFFFF], True),
        (3.3, 2, [0xFFFF, 0xFFFF], True),
        (5, (2, 3, 3), [0x6DB6, 0xB6DB], True),
        (3, 3.2, [0, 0], False),
    ],
)
def test_an_output_reads_good_only_below_2_3_volts(make_rig, supply, led, codes, lit, detects_when_off):
    rig = make_rig(2, supply_volts=supply, led_volts=led, detects_when_off=detects_when_off)
    rig.frame([4095] * 32)
    assert (rig.errors(), rig.lit()) == (codes, [lit] * 32)


@pytest.mark.parametrize("wave", [PWCLK, None])
@pytest.mark.parametrize(("detects_when_off", "code"), [(False, 0), (True, 0xFFF7)])
def test_both_readings_of_detection_on_dark_outputs(make_rig, wave, detects_when_off, code):
    rig = make_rig(wave=wave, detects_when_off=detects_when_off)
    rig.model.inject("open", 3)
    assert rig.errors() == [code]


@pytest.mark.parametrize(("option", "gap", "lit"), [(0, 0.99, True), (0, 1.01, False), (NO_TIME_OUT, 5, True)])
def test_the_time_out_blanks_until_clock_and_new_data_are_back(make_rig, option, gap, lit):
    rig = make_rig()
    rig.configure(POWER_ON | option)
    rig.circuit.advance(2 * SECOND)
    rig.pwclk.play(None)
    rig.circuit.advance(gap * SECOND)
    rig.frame(RAMP)
    rig.pwclk.play(PWCLK)
    assert rig.lit() == [lit] * 16
    rig.frame(RAMP)
    assert all(rig.lit())


@pytest.mark.parametrize(("wave", "width"), [(Wave(25e6, 0.5), 0), (Wave(31.25e6, 0.5), 16), (Wave(1e7, 0.9), 10)])
def test_the_pwclk_pulse_width(make_rig, wave, width):
    expected = [("timing", f"PWCLK pulse width is {width} ns, below 20 ns")] if width else []
    assert make_rig(wave=wave).reports() == expected


@pytest.mark.parametrize("fault", ["hot", "overheat"])
def test_heat_sets_the_flag_and_shuts_down_only_where_enabled(make_rig, fault):
    rig = make_rig(2)
    configs = [POWER_ON, POWER_ON | SHUTDOWN]
    rig.words(configs, WRITE_CONFIG)
    for chip in (0, 1):
        rig.model.inject(fault, chip)
    rig.frame([4095] * 32)
    assert rig.read(READ_CONFIG) == [config | HOT for config in configs]
    assert (rig.lit(), rig.errors()) == ([True] * 16 + [False] * 16, [0xFFFF, 0])
    rig.model.heal(fault, 1)
    assert (all(rig.lit()), rig.read(READ_CONFIG)) == (True, [POWER_ON | HOT, configs[1]])


@pytest.mark.parametrize("extra", [0, 1])
@pytest.mark.parametrize(("fault", "lit"), [("open", False), ("short", False), ("ground", True), ("overvoltage", True)])
def test_error_detection_finds_a_broken_led(make_rig, fault, lit, extra):
    rig = make_rig(2)
    rig.frame([0] + [4095] * 31)
    rig.model.inject(fault, 19)
    assert (rig.errors(extra=extra), rig.lit()[19]) == ([0xFFFE, 0xFFF7], lit)
    rig.model.heal(fault, 19)
    assert rig.read(READ_ERRORS) == [0xFFFE, 0xFFF7]
    assert rig.errors() == [0xFFFE, 0xFFFF]


@pytest.mark.parametrize(
    ("mode", "count", "code"),
    [(3, 500, 0b1110), (3, 1023, 0b1100), (3, 3000, 0b1000), (3, 4095, 0b1000), (2, 1030, 14)],
)
def test_at_a_partial_duty_only_an_output_that_is_on_just_then_reads_good(make_rig, mode, count, code):
    rig = make_rig()
    rig.configure(POWER_ON & ~0x1800 | mode << 11)
    rig.frame([0, 1024, 2048, 4095] + [0] * 12)
    rig.until(count * US)
    assert rig.errors() == [code]


def test_error_detection_cut_short_is_reported_and_finds_nothing_good(make_rig):
    rig = make_rig()
    rig.frame([4095] * 16)
    assert rig.errors(wait=999) == [0]
    assert rig.reports() == [("timing", "error detection is 999 ns, below 1000 ns")]
    rig.circuit.timed = False
    assert rig.errors(wait=50) == [0xFFFF]


def test_reading_errors_before_any_detection_is_reported(make_rig):
    rig = make_rig()
    assert rig.read(READ_ERRORS) == [0]
    assert rig.reports() == [("access", "the error code was read before any error detection")]


def test_a_brown_out_clears_one_chip_and_feeds_zeros_to_those_behind(make_rig):
    rig = make_rig(3)
    rig.configure(POWER_ON | PWM_16_BITS)
    rig.frame([9] * 48)
    rig.model.heal("reset", 0)  # Healing a chip that has no fault changes nothing.
    rig.model.inject("reset", 1)
    assert rig.model.levels() == [9] * 16 + [0] * 16 + [9] * 16
    assert rig.read(READ_CONFIG) == [0, 0, POWER_ON | PWM_16_BITS]
    rig.frame([8] * 48)
    assert rig.model.levels() == [8] * 16 + [0] * 32
    rig.model.heal("reset", 1)
    assert rig.read(READ_CONFIG) == [POWER_ON | PWM_16_BITS, POWER_ON, POWER_ON | PWM_16_BITS]


@pytest.mark.parametrize(("fault", "word"), [("sdo-high", 0xFFFF), ("sdo-low", 0)])
def test_a_stuck_sdo(make_rig, fault, word):
    rig = make_rig(2)
    rig.model.inject(fault)
    assert rig.read(READ_CONFIG) == [word] * 2
    rig.model.heal(fault)
    assert rig.read(READ_CONFIG) == [POWER_ON] * 2


FOUR_CLOCKS = "L 25 " + "C 25 c 25 " * 4


@pytest.mark.parametrize(
    ("count", "edges", "messages"),
    [
        (1, "D 5 C 5 d 15 c 20 C", []),
        (1, "L 13 C 7 l 13 c 20 C 7 L 13 c 20 C 20 c 15 l 5 C", []),
        (1, "C 19 c 30 C", ["clock high time is 19 ns, below 20 ns"]),
        (1, "C 30 c 19 C", ["clock low time is 19 ns, below 20 ns"]),
        (1, "C 20 c 12 C", ["clock period is 32 ns, below 33 ns", "clock low time is 12 ns, below 20 ns"]),
        (2, "C 25 c 25 C 25 c 24 C", ["clock period is 49 ns, below 50 ns"]),
        (1, "D 4 C", ["data set-up time is 4 ns, below 5 ns"]),
        (1, "C 4 D", ["data hold time is 4 ns, below 5 ns"]),
        (1, "L 4 C", ["LE set-up time is 4 ns, below 5 ns"]),
        (1, "L 20 C 20 c 20 l 4 C", ["LE set-up time is 4 ns, below 5 ns"]),
        (1, "L 20 C 6 l", ["LE hold time is 6 ns, below 7 ns"]),
        (1, "C 6 L", ["LE hold time is 6 ns, below 7 ns"]),
        (1, "L 5 C 14 l", ["LE pulse width is 19 ns, below 20 ns"]),
        (1, FOUR_CLOCKS + "l 45 C", []),
        (1, FOUR_CLOCKS + "l 44 C", ["the wait after a read command is 44 ns, below 45 ns"]),
    ],
)
def test_timing_limits(make_rig, count, edges, messages):
    """A capital raises the clock, the data line or LE, a small letter lowers it, a number waits."""
    rig = make_rig(count)
    wires = {"c": rig.clock, "d": rig.data, "l": rig.le}
    for step in edges.split():
        if step.isalpha():
            wires[step.lower()].drive(rig, int(step.isupper()))
        else:
            rig.circuit.advance(int(step))
    assert rig.reports() == [("timing", message) for message in messages]


@pytest.mark.parametrize("option", ["count", "r_ext", "supply_volts", "led_volts"])
def test_impossible_boards_are_refused(option):
    with pytest.raises(ValueError, match=option):
        Rig(**{option: 0})
