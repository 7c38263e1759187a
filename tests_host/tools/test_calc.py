import re

import pytest

from ledchips_tools.cli import main


@pytest.fixture
def calc(capsys):
    def run(words):
        assert main(["calc", *words.split()]) == 0
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("words", "answer"),
    [
        ("bd2808 --ohms 56k --code 24", "17.9 mA"),
        ("bd2808 --ohms 56000", "45.7 mA"),
        ("bd2808 --milliamps 17.9 --code 24", "56 kOhm"),
        ("bd18377 --milliamps 20", "30 kOhm gives 20.0 mA"),
        ("bd18377 --ohms 40k", "15.0 mA"),
        *((f"bd18378 --ohms {k}k", f"{milliamps}.0 mA") for k, milliamps in [(12, 50), (20, 30), (30, 20), (60, 10)]),
        ("stp1612pw05 --ohms 34k7", "20.0 mA"),
        ("stp1612pw05 --ohms 69.6k", "10.0 mA"),
        ("stp1612pw05 --ohms 34.7k --gain 1.25", "25.0 mA"),
        ("bd81849 --ohms 36k 20k", "give 3.500 V"),
        ("bd81849 --v-refin 3.5", "36 kOhm from VDAC to FB and 20 kOhm to ground"),
        ("bd2808 --ohms 56k --v-led 4 --vf 3 --ambient 85", "of the 2.13 W"),
        ("bd2808 --ohms 56k --v-led 4 --vf 3 --ambient 85 --board 4-layer", "of the 2.71 W"),
        ("bd18378 --ohms 20k --v-led 5 --vf 3 --duty 0.5 --board 4-layer", "dissipates 0.38 W"),
        ("bd18377 --ohms 20k --v-led 5 --vf 3 --theta 40", "junction is at 54 C"),
        ("bd81849 --v-refin 3.5 --vcc-milliamps 40 --board 4-layer", "junction is at 48 C"),
    ],
)
def test_the_datasheets_worked_figures(calc, words, answer):
    printed = calc(words)
    assert answer in printed
    assert "warning" not in printed


@pytest.mark.parametrize(
    ("milliamps", "kilohms"),
    [(3, 238.2), (5, 142.2), (10, 69.6), (20, 34.7), (30, 22.94), (50, 13.72), (60, 11.4), (80, 8.63)],
)
def test_the_stp1612pw05s_resistor_table(calc, milliamps, kilohms):
    found = re.search(r"gives (\S+) mA", calc(f"stp1612pw05 --ohms {kilohms}k"))
    assert float(found[1]) == pytest.approx(milliamps, rel=0.035)


def test_the_nearest_resistor_does_not_pass_the_rating(calc):
    assert calc("bd2808 --milliamps 50") == (
        "56 kOhm gives 45.7 mA a channel\n"
        "That is at code 63: call set_currents(63, 63, 63). The driver starts at code 24, which gives 17.9 mA\n"
    )


def test_the_series_resistor_brings_the_junction_into_bounds(calc):
    printed = calc("bd18378 --ohms 12k --v-led 8 --vf 2 --ambient 85 --board 4-layer")
    assert "warning: the junction is above 150 C" in printed
    assert "37.5 to 105.0 Ohm in series with each LED keeps it in bounds: 100 Ohm takes 0.25 W" in printed
    assert "leaves the junction at 101 C" in printed


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("bd2808 --ohms 50k", "a current of 51.2 mA"),
        ("bd18377 --ohms 47k", "a resistor of 47 kOhm"),
        ("stp1612pw05 --milliamps 80", "outside 3 to 60 mA"),
        ("bd18378 --ohms 20k --v-led 9 --vf 8.5", "an LED supply of 9 V"),
        ("bd18378 --ohms 20k --v-led 3.3 --vf 3", "needs 0.75 V"),
        ("bd18378 --ohms 12k --v-led 5 --vf 2 --ambient 105", "no series resistor is enough"),
        ("bd81849 --v-refin 5", "a VDAC of 5 V"),
    ],
)
def test_warnings(calc, words, warning):
    assert any(line.startswith("warning") and warning in line for line in calc(words).splitlines())


@pytest.mark.parametrize(
    ("words", "error"), [("bd18377 --ohms 20k --v-led 5 --vf 2", "--theta"), ("bd2808 --ohms 56k --vf 2", "--v-led")]
)
def test_what_is_missing_is_named(capsys, words, error):
    assert main(["calc", *words.split()]) == 2
    assert error in capsys.readouterr().err


@pytest.mark.parametrize(
    ("milliamps", "ohms", "code", "first"), [(20, 130, 63, 7.7), (10, 200, 49, 5.0), (1, 200, 4, 5.0)]
)
def test_a_bd2808_answer_says_which_code_to_set(calc, milliamps, ohms, code, first):
    printed = calc(f"BD2808 --milliamps {milliamps} --series e24")
    assert (printed.startswith(f"{ohms} kOhm"), "warning" in printed) == (True, False)
    assert f"set_currents({code}, {code}, {code}). The driver starts at code 24, which gives {first} mA" in printed
