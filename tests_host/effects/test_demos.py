"""What the dashboard examples show on their own rigs. `tests_host/test_examples.py` runs them on every board."""

import pytest

from ledchips_tools.resources import BOARDS, EXAMPLES
from ledchips_tools.sim import Simulator

LEFT_BUTTON, RIGHT_BUTTON, HIGH_BEAM_BUTTON, FUEL_KNOB, DIMMER_KNOB = 20, 21, 22, 26, 27
LEFT, RIGHT, HIGH_BEAM, SEAT_BELT, LOW_FUEL, FIRST_OF_GAUGE = 0, 1, 2, 8, 9, 10


def rig_of(name):
    return BOARDS / "examples" / f"{name}.py"


def sample(sim, name, times, read):
    """Run an example, and return what `read()` gave at each of `times`."""
    seen = []
    for seconds in times:
        sim.at(seconds, lambda: seen.append(read()))
    sim.run(EXAMPLES / f"{name}.py", times[-1] + 0.001)
    assert sim.violations == []
    return seen


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
def test_the_clusters_buttons_and_knobs(runtime, tmp_path):
    wiring = tmp_path / "wiring.py"
    wiring.write_text(f'{rig_of("instrument_cluster").read_text(encoding="utf-8")}RUNTIME = "{runtime}"\n')
    with Simulator(wiring) as sim:
        assert sorted(sim.wiring.input_names.values()) == ["dimmer", "fuel", "high beam", "left", "right"]
        sim.analog(FUEL_KNOB, 1)
        sim.analog(DIMMER_KNOB, 1)
        sim.press(RIGHT_BUTTON, at=1.2, until=1.5)
        sim.press(HIGH_BEAM_BUTTON, at=1.2, until=1.5)
        sim.analog(FUEL_KNOB, 0.1, at=1.5)
        sim.analog(DIMMER_KNOB, 0, at=1.5)

        def milliamps():
            outputs = enumerate(sim.bd18378.outputs())
            return {lamp: output.mean_milliamps for lamp, output in outputs if output.mean_milliamps}

        lamp_test, day, *night = sample(sim, "instrument_cluster", (0.3, 1.15, 1.8, 2.1, 2.4, 2.7), milliamps)
    assert len(lamp_test) == 24
    assert set(day) - {LEFT} == {SEAT_BELT, *range(FIRST_OF_GAUGE, 24)}
    steady = {HIGH_BEAM, SEAT_BELT, LOW_FUEL, FIRST_OF_GAUGE, FIRST_OF_GAUGE + 1}
    assert {frozenset(lamps) for lamps in night} == {frozenset(steady), frozenset({RIGHT, *steady})}
    assert night[0][SEAT_BELT] / day[SEAT_BELT] == pytest.approx(0.05, abs=0.005)


def test_the_cluster_names_a_failed_lamp_and_recovers_from_a_brown_out(capsys):
    with Simulator(rig_of("instrument_cluster")) as sim:
        sim.inject("BD18378", "open", 3, at=1.2)
        sim.inject("BD18378", "brownout", 1, at=1.5)
        (levels,) = sample(sim, "instrument_cluster", (2,), sim.bd18378.levels)
    assert [line.partition(":")[0] for line in capsys.readouterr().out.splitlines()] == ["oil lamp", "brown-out"]
    assert levels[12] > 0


def test_the_gauge_lights_its_arc_at_ignition_and_then_follows_the_revs():
    with Simulator(rig_of("dashboard_gauge")) as sim:

        def lit():
            levels = sim.bd2808.levels()
            return [pixel for pixel in (*range(20, 32), *range(20)) if any(levels[3 * pixel : 3 * pixel + 3])]

        dial, idling, revving = sample(sim, "dashboard_gauge", (0.2, 0.9, 1.4), lit)
    assert dial == [*range(20, 32), *range(13)]
    assert 2 < len(idling) < 7 < len(revving) < 25
    assert revving == dial[: len(revving)]


def test_the_ticker_moves_its_letters_to_the_left():
    with Simulator(rig_of("text_ticker")) as sim:

        def middle_row():
            return "".join("#" if red > 200 else "." for red in sim.bd2808.levels()[3 * 64 * 3 : 4 * 64 * 3 : 3])

        earlier, later = sample(sim, "text_ticker", (0.8, 1), middle_row)
    assert 40 < later.index("###.##..#...") < earlier.index("###.##..#...")  # The middle of "HEL".
