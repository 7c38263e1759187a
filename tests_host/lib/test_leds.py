"""What all four LED drivers have in common."""

import random
from array import array
from functools import partial

import pytest

from ledchips import status
from ledchips.errors import BusError
from ledchips.pixels import Pixels
from tests_host.rigs import CLOCK, LED_CHIPS, PAIRINGS, PWM, driver_class, rig

every_chip = pytest.mark.parametrize("chip", LED_CHIPS)
every_pairing = pytest.mark.parametrize(("chip", "kind"), PAIRINGS)


def random_setting(leds, chip, rng):
    """Make a random call that only this chip's driver has."""
    which = rng.choice([None, rng.randrange(leds.count)])
    channels = rng.sample(range(len(leds)), 3)
    flip = rng.random() < 0.5
    calls = {
        "BD2808": [
            lambda: leds.set_currents(*rng.choices(range(64), k=3), chip=which),
            lambda: leds.broadcast(rng.choices(range(256), k=24)),
            lambda: leds.stream([rng.choices(range(64), k=24 + 3 * flip)] * 2, chip=which, currents=flip),
            lambda: leds.refresh(),
            lambda: leds.reset(),
        ],
        "BD18377": [
            lambda: leds.lock(rng.randrange(4)),
            lambda: leds.unlock(rng.randrange(4)),
            lambda: leds.mask_short(channels, flip),
            lambda: leds.set_thermal_shutdown(flip),
            lambda: leds.dim(rng.randrange(1000, 65536)),
        ],
        "BD18378": [
            lambda: leds.lock(rng.randrange(32)),
            lambda: leds.unlock(rng.randrange(32)),
            lambda: leds.set_detection(channels, open_at_off=flip, short_at_on=not flip),
            lambda: leds.set_pull_up(channels, at_on=flip),
            lambda: leds.mask_weak_supply(flip),
        ],
        "STP1612PW05": [
            lambda: leds.set_gain_code(rng.randrange(256), chip=which),
            lambda: leds.configure(counting=rng.randrange(4), auto_sync=flip),
            lambda: leds.configure(time_out=flip, thermal_shutdown=not flip),
        ],
    }
    rng.choice(calls[chip])()


@every_pairing
def test_random_calls_leave_the_chips_equal_to_the_array(chip, kind):
    rng = random.Random(f"{chip} {kind}")
    with rig(chip, 2, kind) as bench:
        leds = bench.start()
        assert bench.levels() == [0] * len(leds)

        def level():
            return rng.choice([0, leds.max_level, rng.randrange(leds.max_level + 1)])

        for _ in range(8 if kind == "pio" else 40):
            for _ in range(rng.randrange(4)):
                roll = rng.random()
                if roll < 0.5:
                    leds[rng.randrange(-len(leds), len(leds))] = level()
                elif roll < 0.65:
                    part = slice(rng.randrange(len(leds)), rng.randrange(len(leds)), rng.choice([1, 3, -2]))
                    leds[part] = [level() for _ in range(len(leds))[part]]
                elif roll < 0.72:
                    leds.fill(level())
                elif roll < 0.92:
                    random_setting(leds, chip, rng)
                elif roll < 0.98:
                    assert leds.check() == 0
                else:
                    leds.restore()
            leds.show()
            assert bench.levels() == leds[:]
        if chip.startswith("BD18"):
            leds.verify()
        else:
            means = [output.mean_milliamps for output in bench.model.outputs()]
            assert means == pytest.approx([leds.milliamps(n) for n in range(len(leds))], rel=1e-3)


@every_pairing
def test_show_repairs_a_transfer_that_was_cut_at_any_bit(chip, kind):
    rng = random.Random(1)
    with rig(chip, 1, kind, strict=False) as bench:
        bench.open_bus(baudrate=1_250_000 if chip == "BD18377" else None, readable=False)
        leds = bench.start()
        if chip.startswith("BD18"):
            leds.lock()

        def change_everything():
            leds[:] = [old % 60 + rng.randrange(1, 4) for old in leds]

        change_everything()
        leds.show()
        change_everything()
        bits = bench.count_clocks(leds.show)
        for bit in range(bits):
            if chip.startswith("BD18") and kind != "unrolled" and bit % 7:
                continue  # The same slow code repairs a chain on every bus, so one bus tries every bit.
            if kind == "pio" and bit % (35 if chip.startswith("BD18") else 3):
                continue
            change_everything()
            bench.abort_after(bit, leds.show)
            leds.show()
            assert bench.levels() == leds[:], bit
        assert bits >= 200


@every_pairing
def test_an_unchanged_picture_is_not_sent_again(chip, kind):
    with rig(chip, 2, kind) as bench:
        leds = bench.start()
        leds.fill(9)
        assert bench.count_clocks(leds.show) > 0
        leds.fill(0)
        leds.fill(9)
        assert bench.count_clocks(leds.show) == 0


@pytest.mark.parametrize(("chip", "size"), list(zip(LED_CHIPS, (1536, 768, 768, 1024), strict=True)))
def test_sixty_four_chips_are_one_array(chip, size):
    with rig(chip, 64, "unrolled" if chip == "STP1612PW05" else "spi") as bench:
        leds = bench.start()
        leds[:] = levels = random.Random(2).choices(range(65), k=size)
        leds.show()
        assert bench.levels() == levels
        assert (len(leds), leds.count, leds.check()) == (size, 64, 0)


@every_chip
def test_indexes_and_slices_work_as_on_a_list(chip):
    with rig(chip, 2) as bench:
        leds = bench.start()
        reference_list = [0] * len(leds)
        for index, value in [
            (0, 1),
            (-1, 2),
            (slice(3, 6), [4, 5, 6]),
            (slice(None, None, -5), None),
            (slice(4, 4), []),
        ]:
            reference_list[index] = leds[index] = list(range(len(reference_list[index]))) if value is None else value
        leds[7:9] = (n for n in (8, 9))
        reference_list[7:9] = [8, 9]
        assert list(leds) == leds[:] == reference_list
        assert (leds[-1], leds[5:1:-2]) == (reference_list[-1], reference_list[5:1:-2])


@every_chip
@pytest.mark.parametrize(
    ("index", "level", "error", "words"),
    [
        (0, -1, ValueError, "level must be 0..{top}, not -1"),
        (0, 70_000, ValueError, "level must be 0..{top}, not 70000"),
        (0, 1.0, TypeError, "level must be an int, 0..{top}"),
        (0, "1", TypeError, "level must be an int"),
        (0, None, TypeError, "level must be an int"),
        (99, 1, IndexError, "channel must be 0..{last}, not 99"),
        (-99, 1, IndexError, "channel must be 0..{last}, not -99"),
        (2**70, 1, IndexError, "channel must be 0..{last}"),
        (1.0, 1, TypeError, "channel must be an int"),
        (slice(0, 2), 0, TypeError, "sequence"),
        (slice(0, 2), [1], ValueError, "takes 2 levels, not 1"),
        (slice(0, 2), [1, -1], ValueError, "level must be 0..{top}"),
    ],
)
def test_a_bad_store_names_the_range_and_changes_nothing(chip, index, level, error, words):
    with rig(chip) as bench:
        leds = bench.start()
        leds.fill(3)
        with pytest.raises(error, match=words.format(top=leds.max_level, last=len(leds) - 1)):
            leds[index] = level
        with pytest.raises(ValueError, match="level must be"):
            leds.fill(leds.max_level + 1)
        assert set(leds) == {3}


@every_chip
def test_a_write_only_bus_says_so(chip):
    with rig(chip) as bench:
        bench.open_bus(readable=False)
        leds = bench.start()
        with pytest.raises(BusError, match="write-only"):
            leds.check()
        leds[1] = 5
        leds.show()
        assert bench.levels()[:3] == [0, 5, 0]


@every_pairing
@pytest.mark.parametrize("fault", ["sdo-high", "sdo-low"])
def test_check_reports_a_dead_bus_without_raising(chip, kind, fault):
    with rig(chip, 2, kind) as bench:
        leds = bench.start()
        bench.model.inject(fault)
        assert leds.check() == leds.faults(0) == leds.faults(-1) == status.NO_REPLY
        bench.model.heal(fault)
        assert leds.check() == leds.faults(0) == 0


@every_chip
def test_deinit_turns_the_leds_off_and_may_be_repeated(chip):
    with rig(chip) as bench:
        with bench.open_bus() as bus:
            with bench.start() as leds:
                leds.fill(9)
                leds.show()
            assert set(bench.levels()) == {0}
            assert bench.circuit.wire(PWM).wave is None
            leds.deinit()
            for call in (leds.show, leds.check, leds.restore):
                with pytest.raises(BusError, match="released"):
                    call()
        bus.deinit()
        with pytest.raises(BusError, match="released"):
            bench.start()


@every_chip
def test_a_newer_driver_takes_the_bus_over(chip):
    with rig(chip) as bench:
        old, new = bench.start(), bench.start()
        with pytest.raises(BusError, match="newer driver"):
            old.show()
        new[0] = 7
        new.show()
        old.deinit()
        assert bench.levels()[0] == 7
        assert bench.model.outputs()[0].mean_milliamps > 0


@every_chip
def test_bad_constructor_arguments_send_nothing(chip):
    resistor, pin = {"BD2808": ("r_iset", "oe"), "STP1612PW05": ("r_ext", "pwclk"), "BD18378": ("r_ext", "err")}.get(
        chip, ("r_ext", "pwm")
    )
    with rig(chip) as bench:
        for settings, error, words in [
            ({resistor: 56}, ValueError, f"{resistor} must be"),
            ({resistor: "56k"}, TypeError, f"{resistor} must be a number"),
            ({pin: CLOCK}, ValueError, "pin 2 is used twice"),
            ({pin: 99}, ValueError, "no pin 99"),
            ({"count": 65}, ValueError, "1..64"),
        ]:
            with pytest.raises(error, match=words):
                bench.start(**settings)
        with pytest.raises(TypeError, match="bus must be"):
            driver_class(chip)(object())
        assert bench.clocks == 0


@every_chip
def test_milliamps_need_the_resistor(chip):
    with rig(chip) as bench:
        leds = driver_class(chip)(bench.open_bus(readable=False))
        with pytest.raises(ValueError, match=r"give r_(iset|ext)"):
            leds.milliamps(0)


def test_flags_in_words():
    assert status.describe(0) == "ok"
    assert status.describe(status.OPEN | status.HOT | status.NO_REPLY) == "open LED, hot, no reply"
    with pytest.raises(ValueError, match=r"0\.\.511"):
        status.describe(512)


@every_chip
@pytest.mark.parametrize("viper", [True, False], ids=["viper", "plain"])
def test_a_buffer_is_stored_as_its_list_would_be(chip, viper):
    rng = random.Random(6)
    with rig(chip, 2, board={"viper": viper}) as bench:
        leds = bench.start()
        ends = [None, *range(-len(leds) - 2, len(leds) + 3)]

        def outcome(part, levels):
            leds.fill(3)
            try:
                leds[part] = levels
            except (TypeError, ValueError) as error:
                return type(error), str(error).partition(", not")[0], leds[:]
            return leds[:]

        kinds = [bytes, bytearray, lambda v: memoryview(bytes(v)), *(partial(array, code) for code in "BHhIf")]
        stored = 0
        for _ in range(250):
            part = slice(rng.choice(ends), rng.choice(ends), rng.choice([None, None, 1, 2]))
            count = len(range(len(leds))[part]) + (rng.random() < 0.1)
            levels = rng.choice(kinds)([rng.choice([0, 64, rng.randrange(65)]) for _ in range(count)])
            if count and rng.random() < 0.5 and isinstance(levels, bytearray | array):
                odd = {"H": 65535, "h": -1, "I": 70_000}.get(getattr(levels, "typecode", ""), 255)
                levels[rng.randrange(count)] = odd
            assert outcome(part, levels) == outcome(part, list(levels)), (part, levels)
            stored += set(leds) != {3}
        assert stored > 50


@every_chip
def test_an_interrupt_in_a_sound_store_is_passed_on(chip):
    class Interrupted(bytearray):
        def __setitem__(self, *_):
            raise SystemExit("from a handler")

    with rig(chip) as bench:
        leds = bench.start()
        leds._levels = Interrupted(leds._levels)
        for index in (0, -len(leds), len(leds) - 1):
            with pytest.raises(SystemExit, match="from a handler"):
                leds[index] = 1


@pytest.mark.parametrize(
    ("chip", "settings", "highest"), [("BD18377", {}, 64), ("BD18378", {}, 64), ("STP1612PW05", {"bits": 12}, 4095)]
)
def test_assigning_to_max_level_lets_no_higher_level_reach_the_chips(chip, settings, highest):
    with rig(chip) as bench:
        leds = bench.start(**settings)
        leds.max_level = 4 * highest + 3
        too_high = [highest + 1] * len(leds)
        for key, value in ((0, too_high[0]), (slice(None), too_high), (slice(None), array("H", too_high))):
            with pytest.raises(ValueError, match=rf"level must be 0\.\.{highest},"):
                leds[key] = value
        Pixels(leds).fill((255, 255, 255))
        assert bench.levels()[:12] == leds[:12] == [highest] * 12
