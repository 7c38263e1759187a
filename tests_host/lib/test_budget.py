"""``max_milliamps`` against what the models draw, at every clock edge and latch."""

import linecache
import random
import sys
from contextlib import suppress

import pytest

from ledchips import status
from ledchips.bd2808 import BD2808
from ledchips.errors import BusError
from ledchips.pixels import Pixels
from tests_host.rigs import CLOCK, LATCH, LED_CHIPS, PWM, rig

every_chip = pytest.mark.parametrize("chip", LED_CHIPS)
FAILED = status.OPEN | status.SHORT
INTERRUPTED_MODULES = ("ledchips.pixels", "ledchips._driver", "ledchips._bd1837x", "ledchips.bd", "ledchips.stp")


def total_milliamps(bench, channels=slice(None)):
    return sum(output.mean_milliamps for output in bench.model.outputs()[channels])


def watch_current(bench, channels=slice(None)):
    """Return a list that collects the current after every byte and latch pulse."""
    seen = []

    def on_edge(level):
        if not level:
            seen.append(total_milliamps(bench, channels))

    bench.circuit.wire(CLOCK).watch(lambda level: bench.clocks % 8 or on_edge(level))
    bench.circuit.wire(LATCH).watch(on_edge)
    return seen


@every_chip
def test_the_models_current_never_exceeds_the_budget(chip):
    rng, closest = random.Random(3), 0
    with rig(chip, 2) as bench:
        leds, peaks = bench.start(), []
        bench.model.on_latch = lambda: peaks.append(total_milliamps(bench))
        for budget in (0, 3, 40, 150, 300):
            pixels = Pixels(leds, max_milliamps=budget, auto_write=False)
            for _ in range(12):
                if chip == "BD2808":
                    leds.set_currents(*rng.choices(range(64), k=3), chip=rng.randrange(2))
                elif chip == "STP1612PW05":
                    leds.set_gain_code(rng.randrange(256), chip=rng.randrange(2))
                pixels.load(bytes(rng.choice([255, rng.randrange(256)]) for _ in range(3 * len(pixels))))
                pixels.show()
                bench.settle()
                assert max([total_milliamps(bench), *peaks]) <= budget  # The peaks cover a BD1837x within one show().
                closest = max(closest, total_milliamps(bench) / (budget or 1))
    assert closest > 0.95


@pytest.mark.parametrize(
    ("chip", "settings"),
    [
        ("BD2808", {}),
        ("BD2808", {"immediate": True}),
        ("BD18378", {}),
        ("STP1612PW05", {}),
        ("STP1612PW05", {"bits": 12, "pwclk_hertz": 200_000}),
    ],
)
def test_it_holds_at_every_instant_whatever_is_called(chip, settings):
    rng = random.Random(chip)
    with rig(chip, 2, board={"viper": chip != "BD18378"}) as bench:
        leds = bench.start(**settings)
        pixels, seen = Pixels(leds, order="W", max_milliamps=120, auto_write=False), watch_current(bench)

        def new_frame():
            pixels.load(bytes(rng.choice([0, 3, 255]) for _ in range(len(pixels))))
            pixels.show()

        def some_chip():
            return rng.choice([None, 0, 1])

        calls = [new_frame, new_frame, leds.check, leds.restore]
        if chip == "BD2808":
            calls += [leds.refresh, lambda: leds.set_currents(*rng.choices([0, 63], k=3), chip=some_chip())] * 2
            calls += [lambda: leds.stream([[63] * 3 + [0] * 24, [5] * 3 + [0] * 24], chip=some_chip(), currents=True)]
        elif chip == "STP1612PW05":
            calls += [lambda: leds.set_gain_code(rng.choice([0, 255]), chip=some_chip())] * 3
            calls += [lambda: leds.configure(auto_sync=rng.random() < 0.7), lambda: leds.check(0)]
        for _ in range(40):
            rng.choice(calls)()
            bench.circuit.advance(rng.choice([1000, 30e6]))
            seen.append(total_milliamps(bench))
        assert 100 < max(seen) <= 120


@pytest.mark.parametrize("chip", ["BD2808", "STP1612PW05"])
def test_raising_the_current_dims_the_picture_first_and_shows_no_pending_colour(chip):
    with rig(chip, 2) as bench:
        leds = bench.start()
        pixels = Pixels(leds, order="W", max_milliamps=100, auto_write=False)
        pixels[:8] = [255] * 8
        pixels.show()
        pixels[9] = 255
        seen = watch_current(bench)
        leds.set_milliamps(*[38] * (3 if chip == "BD2808" else 1))
        bench.settle()
        assert 97 < total_milliamps(bench) <= max(seen) <= 100
        assert [level > 0 for level in bench.levels()[:10]] == [True] * 8 + [False] * 2


def test_chips_that_share_one_array_cannot_be_counted():
    with rig("BD2808", 3) as bench, pytest.raises(ValueError, match="give the driver their addresses"):
        Pixels(BD2808(bench.open_bus(), None, r_iset=56_000), max_milliamps=100)


@every_chip
def test_the_budget_can_be_changed_and_a_new_one_holds_at_once(chip):
    with rig(chip, 2) as bench:
        leds = bench.start()
        pixels = Pixels(leds, order="W", brightness=0.9, auto_write=False)
        pixels.fill(255)
        for budget in (None, 200, 50):
            pixels.max_milliamps = budget
            bench.settle()
            assert total_milliamps(bench) <= (budget or 0)
            pixels.show()
            bench.settle()
            assert total_milliamps(bench) > 0.85 * (budget or 600)
        with pytest.raises(ValueError, match="max_milliamps must be"):
            pixels.max_milliamps = -1
        assert (pixels.max_milliamps, pixels.brightness) == (50, 0.9)
        Pixels(leds, order="W", max_milliamps=20)
        bench.settle()
        assert total_milliamps(bench) <= 20


@pytest.mark.parametrize(("budget", "lit"), [(42, 24), (40, 1), (11.5, 1), (5, 1)])
def test_faint_components_stay_lit_while_the_budget_allows(budget, lit):
    with rig("BD18378", 2) as bench:  # Level 64 draws 30 mA, and level 1 draws 0.47 mA.
        pixels = Pixels(bench.start(), order="W", max_milliamps=budget, auto_write=False)
        pixels.fill(8)
        pixels[0] = 255
        pixels.show()
        assert sum(level > 0 for level in bench.levels()) == lit
        assert 0.85 * min(budget, 30) < total_milliamps(bench) <= budget


@pytest.mark.parametrize(("budget", "found"), [(100, [5, 20, 40]), (25, [5, 20, 40]), (15, [40])])
def test_check_judges_every_led_that_the_budget_lets_it_light(budget, found):
    with rig("STP1612PW05", 3) as bench:
        leds = bench.start()
        leds[32:] = [9] * 16
        Pixels(leds, order="W", n=32, max_milliamps=budget).fill(255)
        picture, seen = bench.levels(), watch_current(bench, slice(32))
        for channel in (5, 20, 40):
            bench.model.inject("open", channel)
        assert leds.check() == FAILED
        assert [channel for channel in range(48) if leds.faults(channel)] == found
        assert (max(seen) <= budget, bench.levels()) == (True, picture)


def test_newer_pixels_take_the_channels_from_an_older_budget():
    with rig("BD2808") as bench:
        leds = bench.start()
        old = Pixels(leds, max_milliamps=10)
        Pixels(leds).fill(0xFFFFFF)
        leds.set_currents(30, 30, 30)
        assert set(bench.levels()) == {254}
        old.fill(0xFFFFFF)
        leds.set_currents(63, 63, 63)
        assert 5 < total_milliamps(bench) <= 10


def test_pixels_that_are_never_shown_take_no_budget_away():
    with rig("BD2808") as bench:
        leds = bench.start()
        Pixels(leds, max_milliamps=100).fill(0xFFFFFF)
        Pixels(leds, auto_write=False), Pixels(leds, max_milliamps=900)
        leds.set_currents(63, 63, 63)
        assert 90 < total_milliamps(bench) <= 100


def test_a_budget_ends_with_its_pixels_and_a_lower_current_dims_nothing():
    with rig("BD2808") as bench:
        leds = bench.start()
        with Pixels(leds, max_milliamps=15):
            leds.fill(200)
            leds.set_currents(9, 9, 9)
            assert set(leds) == {200}
        leds.fill(200)
        leds.set_currents(63, 63, 63)
        assert set(leds) == {200}


@pytest.mark.parametrize("chip", ["BD2808", "STP1612PW05"])
def test_lowering_a_current_under_a_budget_sends_no_stored_level(chip):
    with rig(chip) as bench:
        leds = bench.start()
        Pixels(leds, order="W", max_milliamps=100).show()
        leds[0] = 100
        leds.set_milliamps(*[5] * (3 if chip == "BD2808" else 1))
        bench.settle()
        assert not any(bench.levels())


def test_a_new_stp1612pw05_driver_does_not_raise_the_gain_under_an_old_picture():
    with rig("STP1612PW05", 2) as bench:
        bench.board.set_pwm(PWM, 8e6, 0.5)
        leds = bench.start(pwclk=None)
        leds.set_gain_code(0)
        Pixels(leds, order="W", max_milliamps=70).fill(255)
        bench.settle()
        seen = watch_current(bench)
        bench.start(pwclk=None)
        assert (60 < max(seen) <= 70, bench.leds.gains) == (True, [0xAB] * 2)


@pytest.mark.parametrize(("chip", "settings"), [("BD18378", {}), ("BD2808", {}), ("STP1612PW05", {"bits": 12})])
@pytest.mark.parametrize("viper", [True, False])
def test_faint_pixels_never_dim_a_bright_one(chip, settings, viper):
    with rig(chip, 2, board={"viper": viper}) as bench:
        leds = bench.start(**settings)
        pixels = Pixels(leds, max_milliamps=10, auto_write=False)
        pixels[0] = 0xFFFFFF
        pixels.show()
        alone = leds[0]
        for index in range(1, len(pixels)):
            pixels[index] = (1, 1, 1)
            pixels.show()
            bench.settle()
            assert leds[:3] == [alone] * 3 and total_milliamps(bench) <= 10


def test_faint_pixels_give_way_first_to_a_lower_budget():
    with rig("BD18378", 2) as bench:
        pixels = Pixels(bench.start(), order="W", max_milliamps=50, auto_write=False)
        pixels[:] = [255] + [8] * 23
        pixels.show()
        assert bench.levels() == [64] + [1] * 23
        pixels.max_milliamps = 31
        assert bench.levels() == [64] + [0] * 23


@pytest.mark.parametrize("viper", [True, False])
def test_each_channel_is_weighed_by_its_own_current(viper):
    with rig("BD2808", 3, board={"viper": viper}) as bench:
        leds = bench.start()
        for chip, codes in enumerate([(3, 20, 60), (50, 9, 30), (15, 40, 5)]):
            leds.set_currents(*codes, chip=chip)
        pixels = Pixels(leds, order="BRG", start=22, n=10, max_milliamps=2.5, auto_write=False)
        for component in range(30):
            pixels.frame = bytes(component) + b"\xff" + bytes(29 - component)
            pixels.show()
            bench.settle()
            assert 2.4 < total_milliamps(bench) <= 2.5


def interrupt_at(line, action, handler):
    """Run `action`, and call `handler` once it has run that many of the library's lines. Return whether it did."""
    lines = 0

    def trace(frame, event, _):
        nonlocal lines
        # Lines that release a lock are skipped, since on a board no handler can run between "finally:" and them.
        if event == "line" and "= False" not in linecache.getline(frame.f_code.co_filename, frame.f_lineno):
            lines += 1
            if lines == line:
                handler()
        return trace

    def on_call(frame, event, argument):
        return trace if frame.f_globals["__name__"].startswith(INTERRUPTED_MODULES) else None

    previous = sys.gettrace()
    sys.settrace(on_call)
    try:
        action()
    finally:
        sys.settrace(previous)
    return lines >= line


def interruptions(prepare, action, handler):
    """Interrupt `action` at a sample of its lines, from the first to the last, and yield after each run."""
    line, reached = 1, True
    while reached:
        prepare()
        reached = interrupt_at(line, action, handler)
        assert reached or line > 1, "the action ran no line of INTERRUPTED_MODULES"
        if reached:
            yield
        line += 1 + line // 6


@pytest.mark.parametrize("chip", ["BD18378", "BD2808", "STP1612PW05"])
@pytest.mark.parametrize("outer", ["pixels", "driver"])
def test_a_show_that_interrupts_another_follows_it_within_the_budget(chip, outer):
    with rig(chip, board={"viper": False}) as bench:
        leds = bench.start()
        pixels, seen = Pixels(leds, order="W", n=6, max_milliamps=35), watch_current(bench)

        def prepare():
            pixels[:] = [0, 0, 0, 0, 255, 255]
            pixels.load(b"\0\0\x20\0\0\0")

        def handler():
            pixels[:] = [255, 255, 0, 0, 0, 0]

        runs = 0
        for _ in interruptions(prepare, pixels.show if outer == "pixels" else leds.show, handler):
            assert [level > 0 for level in bench.levels()[:6]] == [True] * 2 + [False] * 4
            runs += 1
        assert runs > 3 and 30 < max(seen) <= 35


def test_a_show_that_interrupts_a_change_of_current_keeps_the_budget():
    with rig("BD2808", board={"viper": False}) as bench:
        leds = bench.start()
        pixels, seen = Pixels(leds, n=2, max_milliamps=35), watch_current(bench)

        def prepare():
            leds.set_currents(3, 3, 3)
            pixels.fill(0xFFFFFF)

        for _ in interruptions(prepare, lambda: leds.set_currents(60, 60, 60), pixels.show):
            bench.settle()
            assert 33 < total_milliamps(bench) <= 35
        assert max(seen) <= 35


@pytest.mark.parametrize("change", ["current", "budget"])
def test_a_handler_that_changes_a_setting_during_a_show_keeps_the_budget(change):
    with rig("BD2808", board={"viper": False}) as bench:
        leds = bench.start()
        pixels = Pixels(leds, n=2, auto_write=False)
        pixels.fill(0xFFFFFF)

        def prepare():
            leds.set_currents(9, 9, 9)
            pixels.max_milliamps = 35

        def handler():
            if change == "budget":
                pixels.max_milliamps = 10
            else:
                with suppress(BusError):
                    leds.set_currents(60, 60, 60)

        for _ in interruptions(prepare, pixels.show, handler):
            bench.settle()
            assert 0.9 * pixels.max_milliamps < total_milliamps(bench) <= pixels.max_milliamps


def test_ctrl_c_in_a_show_blocks_no_later_one():
    with rig("BD2808", board={"viper": False}, strict=False) as bench:
        leds = bench.start()
        pixels = Pixels(leds, n=2, max_milliamps=500, auto_write=False)

        def prepare():
            pixels.fill(0x0000FF)
            pixels.show()
            pixels.fill(0xFF0000)

        def show():
            with suppress(KeyboardInterrupt):
                pixels.show()

        def ctrl_c():
            raise KeyboardInterrupt

        for _ in interruptions(prepare, show, ctrl_c):
            leds.set_currents(9, 9, 9)
            pixels.show()
            assert bench.levels()[:6] == [254, 0, 0] * 2


def test_a_timer_that_is_faster_than_show_does_not_keep_it_from_returning():
    with rig("BD2808") as bench:
        leds = bench.start()
        pixels, shows = Pixels(leds), []
        leds.show = lambda: shows.append(pixels.show())
        pixels.show()
        assert len(shows) == 4
