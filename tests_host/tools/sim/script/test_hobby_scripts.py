"""Scripts in the styles that hobbyists write, with no wiring file, and what their LEDs show."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledchips_tools.sim import Simulator

HOBBY = Path(__file__).parent / "hobby"
RED, GREEN, BLUE, DARK = (254, 0, 0), (0, 254, 0), (0, 0, 254), (0, 0, 0)


@pytest.fixture
def sim():
    with Simulator() as sim:
        yield sim
    assert sim.violations == []


def colours(sim):
    levels = sim.bd2808.levels()
    return list(zip(levels[0::3], levels[1::3], levels[2::3], strict=True))


def lit(sim):
    return {place: colour for place, colour in enumerate(colours(sim)) if any(colour)}


def sample_at(sim, script, times, read=colours):
    """Run a script until just after the last of `times`, and return what `read` gave at each."""
    seen = []
    for seconds in times:
        sim.at(seconds, lambda: seen.append(read(sim)))
    sim.run(HOBBY / script, times[-1] + 0.001)
    return seen


def lamps_on(model):
    return [lamp for lamp, output in enumerate(model.outputs()) if output.mean_milliamps]


def test_modes_by_interrupt(sim):
    for start in (1, 1.002, 1.004, 2, 3):  # the first press bounces
        sim.press(15, at=start, until=start + 0.001)
    assert sample_at(sim, "modes_by_interrupt.py", (0.9, 1.1, 2.1, 3.1)) == [
        [each] * 8 for each in (RED, GREEN, BLUE, RED)
    ]
    assert sim.buttons == {15: False}


def test_modes_by_polling(sim):
    sim.press(14, at=0.2)
    sim.press(14, at=0.4)
    sim.hold(14, at=0.6)
    sim.release(14, at=1)
    seen = sample_at(sim, "modes_by_polling.py", (0.1, 0.35, 0.55, 0.95, 1.05), lambda sim: lamps_on(sim.bd18377))
    assert seen == [[], [0], [0, 1], [0, 1], []]


def test_a_brightness_knob(sim):
    for seconds, position in ((0.2, 1), (0.4, 0.25), (0.6, 0)):
        sim.analog(26, position, at=seconds)
    seen = sample_at(sim, "brightness_knob.py", (0.15, 0.35, 0.55, 0.75), lambda sim: sim.bd2808.outputs()[23].duty)
    assert seen == pytest.approx([0.5, 1, 0.25, 0], abs=0.01)
    assert sim.knobs == {26: 0}


def test_a_timer_that_outlives_its_script(sim):
    assert sample_at(sim, "timer_chase.py", (0.08, 0.18, 0.38, 0.98), lit) == [{}, {0: GREEN}, {2: GREEN}, {0: GREEN}]


def test_a_clock_at_midnight(sim):
    assert sample_at(sim, "ring_clock.py", (0.5, 1.5, 2.5, 3.5), lit) == [
        {55: RED, 58: BLUE, 59: GREEN},
        {55: RED, 59: (0, 254, 254)},
        {0: (254, 254, 254)},
        {0: (254, 254, 0), 1: BLUE},
    ]


def test_letters_from_a_framebuf(sim):
    def rows(sim):
        dots = "".join("#" if any(colour) else "." for colour in colours(sim))
        return [dots[8 * y : 8 * y + 8][:: -1 if y % 2 else 1] for y in range(8)]

    assert sample_at(sim, "framebuf_letters.py", (0.3, 0.8), rows) == [
        [*[".#......"] * 6, ".#####..", "........"],
        [".#####..", *["...#...."] * 6, "........"],
    ]


def test_a_paddle_on_a_matrix(sim):
    def rows(sim):
        (grid,) = sim.matrices
        dots = "".join("#" if pixel in lit(sim) else "." for pixel in grid.pixels)
        return [dots[y * grid.width : (y + 1) * grid.width] for y in range(grid.height)]

    sim.analog(27, 0)
    sim.analog(27, 1, at=0.1)
    blank = ["........"] * 3
    assert sample_at(sim, "matrix_paddle.py", (0.08, 0.2), rows) == [[*blank, "###....."], [*blank, ".....###"]]
    assert sorted(lit(sim)) == [20, 27, 28]


def test_a_colour_that_is_remembered_through_a_reset(sim, tmp_path):
    sim.press(20, at=1)
    script = shutil.copy(HOBBY / "remembered_colour.py", tmp_path)
    assert sample_at(sim, script, (0.9, 3)) == [[RED] * 8, [GREEN] * 8]
    assert (tmp_path / "settings.json").read_text() == '{"colour": 65280}'
    assert sim.notes()[1:] == ["The board reset itself."]


def test_a_fuel_gauge_on_an_esp32(sim):
    sim.analog(34, 0.8)
    sim.analog(34, 0.2, at=0.5)
    seen = sample_at(sim, "esp32_fuel_gauge.py", (0.4, 0.7, 0.9, 1.2), lambda sim: lamps_on(sim.bd18378))
    assert seen == [list(range(8)), [0, 1], [0, 1, 11], [0, 1]]
    assert sim.rig.mcu == "esp32"


def test_an_indicator_under_asyncio(sim):
    sim.press(16, at=0.3)
    times = [0.2 * step for step in range(1, 10)]
    seen = sample_at(sim, "async_indicator.py", times, lambda sim: lamps_on(sim.stp1612pw05))
    assert seen == [[], [0], [], [0], [], [0], [], [], []]


def test_random_stars_are_the_same_in_every_interpreter(sim):
    sim.run(HOBBY / "twinkle.py", 0.5)
    assert len(set(lit(sim).values())) > 2
    assert GREEN not in colours(sim)
    code = "from ledchips_tools.sim import Simulator as S\nwith S() as s: s.run(%r, 0.5); print(s.bd2808.levels())"
    command = [sys.executable, "-c", code % str(HOBBY / "twinkle.py")]
    other = subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": "7"}, capture_output=True, text=True)
    assert other.stdout == f"{sim.bd2808.levels()}\n", other.stderr


def test_keys_and_a_knob_on_circuitpython(sim):
    sim.press(14, at=0.3)  # both begin and end while the script sleeps
    sim.press(14, at=0.6)
    sim.press(15, at=0.85)
    sim.analog(27, 1, at=0.6)
    seen = sample_at(sim, "keypad_rainbow.py", (0.2, 0.6, 0.9, 1.2))
    assert seen == [[RED] * 4 + [DARK] * 4, [GREEN] * 4 + [DARK] * 4, [BLUE] * 8, [GREEN] * 8]


def test_a_night_light_on_a_feather(sim):
    sim.press(9, at=0.5)
    assert sample_at(sim, "feather_night_light.py", (0.4, 1.4, 1.7)) == [[DARK] * 8, [GREEN] * 8, [DARK] * 8]
    assert sim.strips[0].order == "GRB"
