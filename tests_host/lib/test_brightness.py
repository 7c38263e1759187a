"""set_brightness, which dims through each chip's own dimmer."""

import pytest

from ledchips.errors import BusError
from ledchips.pixels import Pixels
from tests_host.rigs import LED_CHIPS, OE, PWM, rig

every_chip = pytest.mark.parametrize("chip", LED_CHIPS)


def mean_currents(bench):
    bench.settle()
    return [output.mean_milliamps for output in bench.model.outputs()]


def start_and_light(bench, **settings):
    leds = bench.start(**settings)
    leds[:] = range(1, len(leds) + 1)
    leds[0] = leds.max_level
    leds.show()
    return leds


@every_chip
@pytest.mark.parametrize("kind", ["unrolled", "pio"])
def test_the_light_falls_by_the_share_that_is_returned_and_the_levels_stay(chip, kind):
    with rig(chip, 2, kind) as bench:
        leds = start_and_light(bench)
        levels, full, estimate = leds[:], mean_currents(bench), leds.milliamps(0)
        for share in (0.5, 0.2, 1):
            reached = leds.set_brightness(share)
            assert reached == pytest.approx(share, abs=0.021)
            assert mean_currents(bench) == pytest.approx([reached * mean for mean in full], rel=1e-3)
            assert leds.milliamps(0) == pytest.approx(reached * estimate)
            assert bench.levels() == leds[:] == levels
            assert leds.check() == 0


@pytest.mark.parametrize(("chip", "least"), list(zip(LED_CHIPS, (1 / 25, 0, 0, 0.125 * 256 / 257), strict=True)))
def test_a_share_of_0_gives_the_least_that_the_chip_can_do(chip, least):
    with rig(chip) as bench:
        leds = start_and_light(bench)
        full = mean_currents(bench)[0]
        assert leds.set_brightness(0) == pytest.approx(least)
        assert mean_currents(bench)[0] == pytest.approx(least * full, rel=1e-3)


@every_chip
def test_it_outlasts_a_reset_and_a_cut(chip):
    with rig(chip, strict=False) as bench:
        leds = start_and_light(bench)
        leds.set_brightness(0.4)
        dimmed = mean_currents(bench)
        bench.model.inject("reset", 0)
        bench.model.heal("reset", 0)
        bench.settle()
        leds.restore()
        assert mean_currents(bench) == pytest.approx(dimmed)
        bench.abort_after(20, leds.restore)
        leds.restore()
        assert mean_currents(bench) == pytest.approx(dimmed)


@pytest.mark.parametrize(
    ("chip", "setting", "milliamps"),
    [
        ("BD2808", lambda leds: leds.set_currents(55, 1, 1), 40),
        ("BD2808", lambda leds: leds.set_milliamps(40, 5, 5, chip=0), 40),
        ("BD2808", lambda leds: leds.stream([[55, 1, 1] + [255] * 24], currents=True), 40),
        ("BD18377", lambda leds: leds.dim(32768), 15),
        ("BD18378", lambda leds: leds.dim(32768, pwm=0), 15),
        ("STP1612PW05", lambda leds: leds.set_milliamps(30), 30),
    ],
)
def test_it_multiplies_a_later_setting(chip, setting, milliamps):
    with rig(chip) as bench:
        leds = start_and_light(bench)
        leds.set_brightness(0.5)
        setting(leds)
        assert mean_currents(bench)[0] == pytest.approx(milliamps / 2, rel=0.01)
        leds.set_brightness(1)
        assert mean_currents(bench)[0] == pytest.approx(milliamps, rel=0.01)


def test_the_stored_settings_are_those_that_were_set():
    with rig("BD2808") as bench:
        leds = bench.start()
        leds.set_currents(39, 19, 9)
        assert (leds.set_brightness(0.1), leds.currents) == (0.1, [(39, 19, 9)])
    with rig("STP1612PW05") as bench:
        leds = bench.start()
        leds.set_brightness(0.3)
        assert leds.gains == [0xAB]


@every_chip
def test_a_budget_holds_when_the_brightness_comes_back(chip):
    with rig(chip) as bench:
        leds = bench.start()
        pixels = Pixels(leds, max_milliamps=100)
        leds.set_brightness(0.2)
        pixels.fill((255, 255, 255))
        assert sum(mean_currents(bench)) == pytest.approx(20, rel=0.1)
        leds.set_brightness(1)
        assert 90 < sum(mean_currents(bench)) <= 100


@every_chip
@pytest.mark.parametrize(
    ("share", "error"), [(-0.1, ValueError), (1.1, ValueError), (float("nan"), ValueError), ("1", TypeError)]
)
def test_a_bad_share_changes_nothing(chip, share, error):
    with rig(chip) as bench:
        leds = start_and_light(bench)
        full = mean_currents(bench)
        with pytest.raises(error, match=r"share must be.*0\.\.1"):
            leds.set_brightness(share)
        leds.restore()
        assert mean_currents(bench) == pytest.approx(full)


@pytest.mark.parametrize(("chip", "pins"), [("BD18377", None), ("BD18378", ()), ("BD18378", (None, OE))])
def test_without_its_pwm_pin_it_names_the_pin(chip, pins):
    with rig(chip) as bench, pytest.raises(ValueError, match="give pwm, with a pin for PWM input 0"):
        bench.start(pwm=pins).set_brightness(0.5)


def test_a_bd18378_needs_a_pin_for_each_input_that_has_channels():
    with rig("BD18378") as bench:
        leds = bench.start(pwm=(PWM,))
        leds.map_pwm(3, 11)
        with pytest.raises(ValueError, match="PWM input 3"):
            leds.set_brightness(0.5)
        leds.map_pwm(0)
        leds.set_brightness(0.5)
        with pytest.raises(ValueError, match="PWM input 3"):
            leds.map_pwm(3, 11)


def test_an_input_that_is_dimmed_to_0_is_not_taken_for_a_broken_wire():
    with rig("BD18378") as bench:
        leds = bench.start()
        leds.set_brightness(0)
        assert leds.check_pwm() == []


@every_chip
def test_a_released_driver_says_so(chip):
    with rig(chip) as bench:
        leds = bench.start()
        leds.set_brightness(0.5)
        bench.start()
        with pytest.raises(BusError, match="newer driver"):
            leds.set_brightness(1)
