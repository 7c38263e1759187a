import itertools
import re

import eseries
import pytest

from ledchips_tools.calc import resistors
from ledchips_tools.cli import main


@pytest.mark.parametrize(
    ("words", "answer"),
    [
        ("bd2808 --ohms 56k --code 24", "17.9 mA"),
        ("bd2808 --ohms 56000", "45.7 mA"),
        ("bd2808 --ohms 56kΩ", "45.7 mA"),
        ("bd2808 --ohms 56kOhm", "45.7 mA"),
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
    assert "63.1 to 87.0 Ohm in series with each LED keeps it in bounds: 75 Ohm takes 0.19 W" in printed
    assert "leaves the junction at 121 C and the output at 2.25 V" in printed
    assert "warning: with 75 Ohm, the series resistor hides shorts" in printed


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
        ("bd81849 --ohms 50k 10k", "the chip turns VDAC off"),
        ("bd81849 --ohms 10k 20k", "may keep its outputs off"),
        ("bd81849 --v-refin 3.5 --vcc 12", "no output is sure to pass 11.8 V"),
        ("stp1612pw05 --milliamps 10 --gain 0.2", "take 53.6 mA, not 10.7, if they are lit before the gain is set"),
        ("stp1612pw05 --milliamps 10 --gain 0.2", "68 kOhm keeps that to 10.3 mA"),
        ("stp1612pw05 --milliamps 20 --gain 0.2", "would need 6.944 kOhm"),
        ("stp1612pw05 --ohms 7k --gain 0.2", "take 99.6 mA"),
        ("bd2808 --milliamps 10 --code 12", "take 19.6 mA"),
        ("bd18377 --milliamps 10 --code 15", "take 40.0 mA"),
        ("bd2808 --ohms 33k --code 9", "take that resistor for a short"),
        ("bd18378 --ohms 100k", "limp on"),
        ("bd2808 --ohms 56k --v-led 3.3 --vf 3.1", "may read as open"),
        ("bd2808 --ohms 56k --v-led 24 --vf 21", "an LED supply of 24 V"),
        ("bd2808 --ohms 56k --vcc 6", "a VCC of 6 V"),
        ("bd18378 --ohms 20k --duty 0.001", "sees no faults"),
        ("bd18378 --ohms 12k --code 9 --v-led 5 --vf 2", "at 50.0 mA the junction would reach 220 C"),
    ],
)
def test_warnings(calc, words, warning):
    assert any(line.startswith("warning") and warning in line for line in calc(words).splitlines())


@pytest.mark.parametrize(
    ("words", "sound", "unsound", "warning"),
    [
        ("stp1612pw05 --ohms 36k --vf 2 --v-led", 4.29, 4.3, "the chip reports a short"),
        ("stp1612pw05 --ohms 68k --vf 1.2 --v-led", 2.3, 2.29, "shorts may go unseen"),
        ("stp1612pw05 --ohms 68k --vf 3 --v-led", 3.3, 3.29, "needs 0.3 V"),
        ("stp1612pw05 --ohms 36k --vf 3 --v-led", 4, 3.99, "needs 1 V"),
        ("stp1612pw05 --ohms 36k --vcc", 4.7, 4.8, "a high input needs 3.36 V"),
        ("bd2808 --ohms 56k --vcc", 4.4, 4.5, "a high input needs 3.38 V"),
        ("bd18377 --ohms 30k --theta 30 --vf 2 --v-led", 5.89, 5.9, "mask_short()"),
        ("bd18377 --ohms 30k --theta 30 --vf 2 --led-ohms 100 --v-led", None, 7, "shorted at low levels"),
        ("bd18377 --ohms 30k --theta 30 --vf 2 --v-led", 4.3, 4.29, "shorts may go unseen"),
        ("bd18377 --ohms 30k --theta 30 --vf 2 --v-led 5 --led-ohms", 35, 36, "the series resistor hides shorts"),
        ("bd18377 --ohms 30k --theta 30 --v-led 5 --vf 2 --ambient", 102, 103, "from about 125 C"),
        ("bd18378 --ohms 30k --vf 2 --v-led", 4.3, 4.29, "mask_weak_supply()"),
        ("bd18378 --ohms 30k --vf 2 --v-led 5 --led-ohms", 22, 23, "may hide shorts"),
        ("bd18378 --ohms 30k --vf 2 --v-led 5 --led-ohms", None, 47, "resistor hides shorts"),
        ("bd18378 --ohms 30k --v-led 5 --vf", 4, 4.01, "so near the knee at 0.75 V"),
        ("bd18378 --ohms 30k --v-led 5 --vf 2 --ambient", 50, 51, "from about 130 C"),
    ],
)
def test_each_threshold_from_both_sides(calc, words, sound, unsound, warning):
    assert sound is None or "warning" not in calc(f"{words} {sound}")
    assert any(line.startswith("warning") and warning in line for line in calc(f"{words} {unsound}").splitlines())


@pytest.mark.parametrize("chip", ["bd2808", "bd18377", "bd18378", "stp1612pw05"])
def test_an_offered_series_resistor_is_cool_enough_and_leaves_headroom(calc, chip):
    offers = 0
    for milliamps, supply, theta in itertools.product((20, 45), (5, 6.5, 8), (30, 60, 100)):
        words = f"{chip} --milliamps {milliamps} --v-led {supply} --vf 2 --theta {theta}"
        if offer := re.search(r"in bounds: (\S+) Ohm", calc(words)):
            offers += 1
            printed = calc(f"{words} --led-ohms {offer[1]}")
            assert float(re.search(r"sits at (\S+) V", printed)[1]) >= 1.3
            assert "above 150 C" not in printed
    assert offers > 3


def test_a_series_resistor_is_offered_against_the_stp1612pw05s_false_shorts(calc):
    words = "stp1612pw05 --milliamps 20 --v-led 5 --vf 2"
    assert "in bounds: 68 Ohm" in calc(words)
    assert "warning" not in calc(f"{words} --led-ohms 68")


def test_a_bd18377_without_theta_still_gets_its_warnings(capsys):
    assert main(["calc", "bd18377", "--ohms", "20k", "--v-led", "9", "--vf", "2"]) == 2
    assert "mask_short()" in capsys.readouterr().out


@pytest.mark.parametrize("series", resistors.SERIES)
def test_the_standard_values(series):
    expected = list(eseries.erange(eseries.ESeries[series], 0.47, 220e3))
    assert resistors.standard_values(series, 0.47, 220e3) == pytest.approx(expected)


def test_a_divider_stays_within_vdacs_range(calc):
    for volts, series in itertools.product((2.1, 4.5), resistors.SERIES):
        assert "a VDAC of" not in calc(f"bd81849 --v-refin {volts} --series {series}")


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
