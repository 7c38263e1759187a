"""The BD18377 and BD18378 drivers."""

import itertools
import random

import pytest

from ledchips import bd18377, bd18378, status
from ledchips.errors import NoReplyError, VerifyError
from tests_host.rigs import ALARM, CLOCK, DATA, OE, PWM, rig

both_chips = pytest.mark.parametrize("chip", ["BD18377", "BD18378"])
with_and_without_viper = pytest.mark.parametrize("kind", ["unrolled", "pins"], ids=["viper", "plain"])


def light_all(leds):
    leds.fill(33)
    leds.show()


def with_fault(bench, fault, target, call):
    """Return what `call` returns while a fault is present, and heal the fault."""
    bench.model.inject(fault, target)
    bench.settle()
    result = call()
    bench.model.heal(fault, target)
    return result


# A public call, and the datasheet's commands that it must execute. Each name is a prefix of commands' names.
COMMANDS = {
    "BD18377": [
        (lambda d, _: d.restore(), "SOFTWARE_POR RESET_POR RESET_STATUS READ_STATUS"),
        (lambda d, _: light_all(d), "WRITE_CAL WRITE_MASK"),
        (lambda d, _: d.read_levels(), "READ_CAL READ_MASK"),
        (lambda d, _: d.lock(), "LOCK_"),
        (lambda d, _: d.unlock(), "UNLOCK_"),
        (lambda d, _: d.mask_short((1, 9)), "WRITE_SHORT_MASK"),
        (lambda d, _: d.verify(), "READ_SHORT_MASK"),
        (lambda d, bench: with_fault(bench, "open", 0, d.check), "READ_OPEN READ_SHORT_LOW READ_SHORT_HIGH"),
        (lambda d, _: d.set_thermal_shutdown(False), "TSD_SHUTDOWN"),
    ],
    "BD18378": [
        (lambda d, _: d.restore(), "SOFTWARE_POR READ_STATUS"),
        (lambda d, _: light_all(d), "WRITE_CAL WRITE_EN_CHANNEL"),
        (lambda d, _: d.read_levels(), "READ_CAL READ_EN_CHANNEL"),
        (lambda d, _: d.map_pwm(0), "WRITE_PWM_MAP"),
        (lambda d, _: d.check_pwm(), "READ_PWM_OK"),
        (lambda d, _: d.set_detection(open_at_on=True, short_at_on=True), "WRITE_EN_OPEN@ON WRITE_EN_SHORT@ON"),
        (lambda d, _: d.set_detection(open_at_off=True, short_at_off=True), "WRITE_EN_OPEN@OFF WRITE_EN_SHORT@OFF"),
        (lambda d, _: d.set_detection(short_to_ground=True), "WRITE_EN_SHORT_TO_GND"),
        (lambda d, _: d.set_pull_up(at_on=True, at_off=True), "WRITE_EN_PULL_UP"),
        (lambda d, _: d.set_err_sources(status.HOT), "WRITE_EN_ERR_PIN"),
        (lambda d, _: d.mask_weak_supply(), "WRITE_MASK_WLS"),
        (lambda d, _: d.lock(), "WRITE_LOCK"),
        (lambda d, _: d.read_locks(), "READ_UNLOCK"),
        (lambda d, _: d.unlock(), "WRITE_UNLOCK"),
        (lambda d, _: d.clear_status(), "RESET_STATUS"),
        (lambda d, _: d.verify(), "READ_PWM_MAP READ_EN_ READ_MASK_WLS"),
        (lambda d, bench: with_fault(bench, "open", 0, d.check), "READ_Gen READ_SHORT_TO_GND"),
    ],
}


@both_chips
def test_every_command_of_the_datasheet_is_reached_by_a_named_call(chip):
    with rig(chip, 2) as bench:
        leds, model, reached = bench.start(), bench.model, set()
        for call, prefixes in COMMANDS[chip]:
            model.commands.clear()
            call(leds, bench)
            expected = {name for name in model.COMMANDS if name.startswith(tuple(prefixes.split()))}
            assert expected and expected <= set(model.commands), prefixes
            reached |= set(model.commands)
        assert reached == set(model.COMMANDS)


@both_chips
@with_and_without_viper
def test_a_channel_only_ever_shows_its_old_level_or_its_new_one(chip, kind):
    rng = random.Random(4)
    with rig(chip, 3, kind) as bench:
        leds, seen = bench.start(), []
        bench.model.on_latch = lambda: seen.append(bench.model.levels())
        for _ in range(25):
            old = leds[:]
            for _ in range(30):
                leds[rng.randrange(36)] = rng.choice([0, rng.randrange(65)])
            seen.clear()
            leds.show()
            for levels in seen:
                assert all(level in ends for level, *ends in zip(levels, old, leds[:], strict=True))
            assert seen[-1] == leds[:]


@both_chips
@with_and_without_viper
def test_only_the_registers_that_changed_are_sent_and_chips_share_frames(chip, kind):
    with rig(chip, 3, kind) as bench:
        leds = bench.start()
        for level, frames in [(5, 2), (6, 1), (0, 1)]:
            before = bench.model.frames
            leds[0] = leds[17] = leds[35] = level
            leds.show()
            assert (bench.model.frames - before, bench.model.levels()) == (frames, leds[:])


@both_chips
@pytest.mark.parametrize(
    ("count", "fault", "words"),
    [
        (2, None, "count is 2, but the chain has 3"),
        (4, None, "count is 4, but the chain has 3"),
        (3, "sdo-high", "stuck high"),
        (3, "sdo-low", "stuck low"),
    ],
)
def test_start_up_says_what_is_wrong_and_holds_no_pin(chip, count, fault, words):
    with rig(chip, 3) as bench:
        if fault:
            bench.model.inject(fault)
        with pytest.raises(NoReplyError, match=words):
            bench.start(count)
        assert bench.circuit.wire(PWM).wave is None


@pytest.mark.parametrize(("chip", "ohms", "full"), [("BD18377", 30_000, 20), ("BD18378", 12_000, 50)])
def test_levels_in_milliamps_and_dimming(chip, ohms, full):
    with rig(chip, model={"r_ext": ohms}) as bench:
        leds = bench.start(r_ext=ohms)
        for channel, milliamps in enumerate([0, full / 4, full]):
            leds.set_milliamps(channel, milliamps)
        with pytest.raises(ValueError, match=rf"0\.\.{full}"):
            leds.set_milliamps(3, full + 1)
        leds.show()
        leds.dim(16384)
        assert (leds[:4], leds.milliamps(1)) == ([0, 16, 64, 0], full / 4)
        means = [output.mean_milliamps for output in bench.model.outputs()[:3]]
        assert means == pytest.approx([0, full / 16, full / 4], rel=1e-3)


@both_chips
def test_a_glitch_and_an_unused_channel_raise_no_alarm(chip):
    with rig(chip, 2) as bench:
        leds = bench.start()
        leds[0] = 9
        leds.show()
        bench.model.inject("open", 5)  # The channel has no LED.
        with_fault(bench, "short", 0, lambda: None)
        assert leds.read_status()[0] & status.SHORT
        assert (leds.check(), leds.read_status()) == (0, [0, 0])


@both_chips
def test_locks_outlast_show_and_check_and_stop_stray_frames(chip):
    with rig(chip, 2) as bench:
        leds = bench.start()
        leds.lock()
        light_all(leds)
        assert with_fault(bench, "open", 13, leds.check) == status.OPEN
        assert leds.read_locks() == [leds.locks] * 2 == [3 if chip == "BD18377" else 31] * 2
        leds._write_all(0x6000 if chip == "BD18377" else 0x5600)
        assert bench.levels() == [33] * 24
        leds.unlock()
        leds._write_all(0x6000 if chip == "BD18377" else 0x5600)
        with pytest.raises(VerifyError, match=f"{chip} 0 does not hold its level for channel 0"):
            leds.verify()


@pytest.mark.parametrize(
    ("count", "readable", "baudrate", "period"),
    [(1, False, None, 800), (2, False, None, 6668), (1, True, None, 6668), (2, True, 9_000_000, 800)],
)
def test_the_bd18377_is_slow_only_where_serout_matters(count, readable, baudrate, period):
    with rig("BD18377", count, "spi", model={"sdo_delay": 350}) as bench:
        rises = []
        bench.circuit.wire(CLOCK).watch(lambda level: level and rises.append(bench.circuit.now))
        bench.open_bus(readable, baudrate=baudrate)
        bench.start()
        assert min(b - a for a, b in itertools.pairwise(rises)) == pytest.approx(period, abs=1)


def test_the_bd18377s_short_mask():
    with rig("BD18377") as bench:
        leds = bench.start()
        light_all(leds)
        leds.mask_short(9)
        bench.model.inject("short", 9)
        assert with_fault(bench, "open", 0, leds.check) == status.OPEN
        leds.mask_short(9, masked=False)
        assert (leds.check(), leds.faults(9)) == (status.SHORT, status.SHORT)


def test_a_bd18377_at_150_c_silences_the_chain_unless_told_otherwise():
    with rig("BD18377", 3) as bench:
        leds = bench.start()
        leds.lock(bd18377.LOCK_MASK)
        light_all(leds)
        assert leds.thermal_shutdown
        assert with_fault(bench, "overheat", 1, leds.check) == status.NO_REPLY
        thermal = status.RESET | status.OVERHEATED | status.HOT
        assert (leds.check(), leds.faults(12), leds.faults(24)) == (thermal, thermal, 0)
        leds.set_thermal_shutdown(False)
        leds.restore()
        assert with_fault(bench, "overheat", 1, leds.check) == status.HOT | status.OVERHEATED
        assert bench.levels() == [33] * 36
        leds.set_thermal_shutdown(True)
        assert all(chip.shuts_down for chip in bench.model.chips)


def test_the_bd18378s_pwm_inputs():
    with rig("BD18378", 2) as bench:
        wire = bench.circuit.wire
        model = type(bench.model)(bench.circuit, wire(2), wire(3), wire(5), count=2, pwm=(wire(PWM), None, wire(OE)))
        leds = bench.start(pwm=(PWM, None, OE))
        light_all(leds)
        leds.map_pwm(2, (1, -1))
        leds.dim(6554, 2)
        assert [round(model.outputs()[n].duty, 2) for n in (0, 1, 22, 23)] == [0.99, 0.1, 0.99, 0.1]
        with pytest.raises(ValueError, match="pwm input"):
            leds.dim(0, 1)
        assert leds.check_pwm() == [(0, 2), (1, 2)]  # The rig's own chips, which answer on SDO, have only PWM0 wired.
        leds.map_pwm(0)
        assert with_fault(bench, "pwm", 1, leds.check_pwm) == [(1, 0)]
        assert leds.check() == 0
        leds.dim(65535)
        assert leds.check_pwm() == []


@pytest.mark.parametrize(("fault", "flag"), [("open", status.OPEN), ("short", status.SHORT)])
def test_the_bd18378_watches_dark_leds_on_request(fault, flag):
    with rig("BD18378") as bench:
        leds = bench.start()
        assert with_fault(bench, fault, 7, leds.check) == 0
        leds.set_detection(7, **{f"{fault}_at_off": True})
        assert with_fault(bench, fault, 7, leds.check) == leds.faults(7) == flag


def test_the_bd18378s_supply_and_reference():
    with rig("BD18378") as bench:
        leds = bench.start()
        light_all(leds)
        assert with_fault(bench, "supply", 0, leds.check) == status.SUPPLY
        leds.mask_weak_supply()
        assert with_fault(bench, "supply", 0, leds.check) == 0
        with_fault(bench, "reference", 0, leds.check)
        assert (leds.check(), bench.model.outputs()[0].milliamps) == (status.REFERENCE, 10 * 33 / 64)
        leds.restore()
        assert (leds.check(), bench.model.outputs()[0].milliamps) == (0, 30 * 33 / 64)


def test_the_bd18378s_err_pin_means_a_real_fault():
    with rig("BD18378", 2) as bench:
        leds = bench.start(err=ALARM)
        light_all(leds)
        assert not leds.read_err()
        assert with_fault(bench, "hot", 1, leds.read_err)
        leds.clear_status()
        leds.set_err_sources(status.OPEN)
        assert not with_fault(bench, "hot", 1, leds.read_err)
        leds.set_err_sources(0, unlocked=bd18378.LOCK_MAP)
        assert leds.read_err()
        leds.lock(bd18378.LOCK_MAP)
        assert not leds.read_err()


@pytest.mark.parametrize("clears_por", [False, True])
@pytest.mark.parametrize("undefined", [0, 1])
@pytest.mark.parametrize(("fault", "cause"), [("reset", 0), ("overheat", status.OVERHEATED)])
def test_a_bd18377s_reset_and_its_cause_last_until_restore(clears_por, undefined, fault, cause):
    with rig("BD18377", 2, model={"reset_status_clears_por": clears_por, "undefined_bits": undefined}) as bench:
        leds = bench.start()
        light_all(leds)
        with_fault(bench, fault, 1, lambda: None)
        assert leds.check() == status.RESET | cause | (cause and status.HOT)
        bench.circuit.advance(2e9)
        leds.check()  # This check clears the heat flag that was latched while the chip cooled.
        for _ in range(3):
            assert (leds.check(), leds.faults(0), leds.faults(12)) == (status.RESET | cause, 0, status.RESET | cause)
        leds.restore()
        assert (leds.check(), bench.levels()) == (0, [33] * 24)


def test_a_bd18377_that_was_hot_and_has_cooled_since_its_reset_still_names_the_heat():
    with rig("BD18377") as bench:
        leds = bench.start()
        assert with_fault(bench, "hot", 0, leds.check) == status.HOT
        assert with_fault(bench, "overheat", 0, leds.check) == status.NO_REPLY
        bench.circuit.advance(2e9)
        assert leds.check() == status.RESET | status.OVERHEATED


def test_a_grounded_bd18378_output_reads_as_open_while_it_is_lit():
    with rig("BD18378") as bench:
        leds = bench.start()
        assert with_fault(bench, "ground", 4, leds.check) == status.SHORT_TO_GROUND
        light_all(leds)
        leds.check()
        assert with_fault(bench, "ground", 4, leds.check) == leds.faults(4) == status.OPEN


def test_a_bd18377s_reset_is_not_wiped_by_the_check_that_it_falls_in():
    with rig("BD18377", 2, "spi", strict=False, model={"reset_status_clears_por": True}) as bench:
        leds = bench.start()
        light_all(leds)
        bench.model.inject("open", 0)  # With a fault present, every check() clears the flags.
        leds.check()

        def brown_out():
            bench.model.inject("reset", 1)
            bench.circuit.after(200_000, lambda: bench.model.heal("reset", 1))

        for clock in range(0, bench.count_clocks(leds.check), 11):
            bench.at_clock(clock, lambda: bench.circuit.after(1, brown_out))
            leds.check()
            bench.settle()
            leds.check()
            assert leds.faults(12) & status.RESET, clock
            leds.restore()
            bench.settle()


@pytest.mark.parametrize(("name", "address"), [("at_on", 0x62), ("at_off", 0x64)])
def test_each_pull_up_goes_to_its_own_register(name, address):
    with rig("BD18378") as bench:
        leds, bits = bench.start(), []
        bench.circuit.wire(CLOCK).watch(lambda level: level and bits.append(str(bench.circuit.wire(DATA).level)))
        leds.set_pull_up(2, **{name: True})
        assert int("".join(bits[-16:]), 2) == address << 8 | 0b100


@both_chips
@pytest.mark.parametrize("call", ["show", "restore"])
def test_the_chips_are_locked_again_after_each_call(chip, call):
    with rig(chip) as bench:
        leds = bench.start()
        leds.lock()
        leds.fill(3)
        getattr(leds, call)()
        assert (leds.read_locks(), bench.levels()) == ([leds.locks], [3] * 12)


def test_a_setting_gets_past_its_lock_and_unlocking_twice_locks_nothing():
    with rig("BD18378") as bench:
        leds = bench.start()
        leds.lock()
        leds.set_detection(4, open_at_off=True)
        leds.verify()
        leds.unlock(bd18378.LOCK_CAL)
        leds.unlock(bd18378.LOCK_CAL)
        assert leds.locks == leds.read_locks()[0] == 0x1D


def test_a_flag_that_came_and_went_during_the_start_up_is_cleared():
    with rig("BD18378") as bench:
        leds = bench.start()
        clocks = bench.count_clocks(leds.restore)
        bench.model.inject("hot", 0)
        bench.at_clock(clocks - 100, lambda: bench.model.heal("hot", 0))
        leds.restore()
        assert leds.read_status() == [0]


def test_a_grounded_output_is_not_also_called_open():
    with rig("BD18378") as bench:
        leds = bench.start()
        leds.set_detection(open_at_off=True)
        bench.model.inject("ground", 5)
        bench.settle()
        assert leds.check() == leds.faults(5) == status.SHORT_TO_GROUND


@pytest.mark.parametrize(("name", "left"), [("open_at_on", status.SHORT), ("short_at_on", status.OPEN)])
def test_each_detection_at_on_is_turned_off_by_its_own_name(name, left):
    with rig("BD18378") as bench:
        leds = bench.start()
        light_all(leds)
        leds.set_detection(**{name: False})
        bench.model.inject("open", 1)
        bench.model.inject("short", 2)
        bench.settle()
        assert leds.check() == left


def test_a_bd18377_that_has_just_reset_takes_the_next_show_whole():
    with rig("BD18377", strict=False) as bench:
        leds = bench.start()
        bench.model.inject("reset", 0)
        bench.model.heal("reset", 0)
        bench.settle()
        leds[11] = 5
        leds.show()
        assert bench.levels() == [0] * 11 + [5]
