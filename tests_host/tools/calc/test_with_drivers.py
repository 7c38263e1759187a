"""What calc says will flow, against the real drivers on the chip models."""

import re

import pytest

from tests_host.rigs import rig

ASKED = [
    ("BD2808", "--milliamps 50"),
    ("BD2808", "--milliamps 3"),
    ("BD2808", "--milliamps 17.9 --code 24"),
    ("BD2808", "--milliamps 10 --code 12"),
    ("BD2808", "--milliamps 40 --code 12"),
    ("BD2808", "--ohms 50k"),
    ("BD18377", "--milliamps 15"),
    ("BD18377", "--milliamps 50 --series E96"),
    ("BD18377", "--milliamps 10 --code 15"),
    ("BD18378", "--milliamps 10"),
    ("BD18378", "--milliamps 4"),
    ("BD18378", "--milliamps 30 --code 7"),
    ("STP1612PW05", "--milliamps 10 --gain 0.2"),
    ("STP1612PW05", "--milliamps 20 --gain 0.2"),
    ("STP1612PW05", "--milliamps 60 --gain 1.9"),
    ("STP1612PW05", "--milliamps 60 --series E192"),
    ("STP1612PW05", "--milliamps 1"),
    ("STP1612PW05", "--ohms 11.4k"),
]


@pytest.mark.parametrize(("chip", "words"), ASKED)
def test_the_driver_takes_the_advice_and_draws_what_was_said(calc, chip, words):
    printed = calc(f"{chip} {words}")

    def said(pattern):
        return pytest.approx(float(re.search(pattern, printed)[1]), abs=0.051)

    resistor = {"r_iset" if chip == "BD2808" else "r_ext": 1000 * float(printed.split()[0])}
    with rig(chip, model=resistor) as bench:
        leds = bench.start(**resistor)

        def drawn(level):
            leds[0] = level
            leds.show()
            bench.settle()
            output = bench.model.outputs()[0]
            return output.milliamps if output.duty else 0

        bench.settle()
        assert not any(output.mean_milliamps for output in bench.model.outputs())
        assert drawn(leds.max_level) == said(r"The driver starts.* gives (\S+) mA")
        if call := re.search(r"set_currents\((\d+)", printed):
            leds.set_currents(*[int(call[1])] * 3)
            assert drawn(leds.max_level) == said(r"allows (\S+) mA" if "allows" in printed else r"gives (\S+) mA")
        if call := re.search(r"set_gain_code\((\d+)", printed):
            leds.set_gain_code(int(call[1]))
            assert drawn(leds.max_level) == said(r"and (\S+) mA at full level")
        if level := re.search(r"calls level (\d+)", printed):
            assert drawn(int(level[1])) == said(r"gives (\S+) mA")


@pytest.mark.parametrize(("chip", "milliamps"), [("BD2808", 1), ("BD18377", 5), ("BD18378", 5), ("STP1612PW05", 1)])
def test_a_current_below_the_resistors_range_gets_a_lower_code(calc, chip, milliamps):
    printed = calc(f"{chip} --milliamps {milliamps}")
    assert float(re.search(r"gives (\S+) mA", printed)[1]) == pytest.approx(milliamps, rel=0.03)
    assert "outside" not in printed
