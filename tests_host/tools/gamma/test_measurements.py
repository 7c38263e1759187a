import random

import pytest

from tests_host.tools.gamma.samples import DESIGN, POINTS, millivolts, side_by_side, transposed

VOLTS, LIGHTS = transposed(POINTS)
GREYS = [0, 40, 80, 120, 160, 200, 255]
OTHERS = {
    "x": [0.3127 + n / 1000 for n in range(7)],
    "y": [0.329] * 7,
    "u'": [0.1978] * 7,
    "v'": [0.468 - n / 1000 for n in range(7)],
    "v": [0.312] * 7,
    "X": [0.95 * light for light in LIGHTS],
    "Z": [1.09 * light for light in LIGHTS],
    "Gray level": GREYS,
    "Index": range(1, 8),
    "Time (s)": [0.5 + 0.75 * n for n in range(7)],
    "Timestamp": [f"2031-02-03 10:15:{n:02}" for n in range(7)],
    "Tcp [K]": [6504] * 7,
    "Vcom (V)": [7.1] * 7,
    "Luminance std dev": [0.25] * 7,
    "Note": ["black", "", "", "again", "", "", "white"],
}
VOLTAGES = ["Voltage", "V", "U [V]", "Drive voltage (V)", "Vlc", "voltage_mV", "Spannung / mV", "Vrms", "DriveVoltage"]
LUMINANCES = ["Luminance", "Lv", "Y", "L (cd/m2)", "Y [cd/m²]", "nits", "Lv_avg", "Intensity", "Transmittance (%)"]
HEADED = [["Voltage", "Lv"], *POINTS]


def test_colorimeter_exports_in_any_mix(saved, read):
    chance = random.Random(14)
    for _ in range(300):
        voltage = chance.choice(VOLTAGES)
        columns = [[name, *OTHERS[name]] for name in chance.sample(sorted(OTHERS), chance.randrange(6))]
        columns += [[voltage, *(millivolts(VOLTS) if "mV" in voltage else VOLTS)], [chance.choice(LUMINANCES), *LIGHTS]]
        chance.shuffle(columns)
        separator, mark = chance.choice([",.", ";,", ";.", "\t,", "\t."])
        above = chance.choice(
            [
                [],
                ["Luminance against voltage"],
                [["Probe", 1], ["Averaging", 4], ["Rate", 60], ["Version", "1.20"], ""],
                [["Resolution", 1920, 720], ["Mode", "Luminance"], ["Date", "03.02.2031"]],
                [["R", "G", "B"], [1, 0, 0], [0, 1, 0], [0, 0, 1], ""],
            ]
        )
        below = chance.choice([[], ["End of data"], ["", ["Points", 7], ["Contrast", 497]], [["Temperature", 25]]])
        rows = [[str(cell).replace(".", mark) for cell in row] for row in transposed(columns)]
        path = saved([*above, *rows, *below], separator, encoding=chance.choice(["utf-8", "utf-16", "cp1252"]))
        assert read.points(path) == POINTS, path.read_bytes()


@pytest.mark.parametrize(
    ("rows", "separator"),
    [
        (transposed(HEADED), ","),
        ([["Time", "Voltage", "Lv"], *side_by_side(["10:15"] * 7, VOLTS, LIGHTS), "", ["Peak", 5.5, 400]], ","),
        ([["Name", "V", "L"], *(["a", f"{volts} V", f"{light} nits"] for volts, light in POINTS)], ", "),
        ([["Probe", 1], ["Gray", *GREYS], ["Lv", *LIGHTS], ["Voltage (mV)", *millivolts(VOLTS)]], ";"),
        (["# Luminance Voltage", *side_by_side(LIGHTS, VOLTS)], " "),
        ([["#", "Lv", "Voltage"], *side_by_side(range(7), LIGHTS, VOLTS)], ","),
        (["Luminance in nits   Drive voltage", *side_by_side(LIGHTS, VOLTS)], "   "),
        (["Drive voltage Luminance", *POINTS], " "),
        (['"Luminance\n(cd/m2)","Voltage\n(mV)"', *side_by_side(LIGHTS, millivolts(VOLTS))], ","),
        ([["Luminance", "Voltage"], ["cd/m2", "mV"], "----,----", *side_by_side(LIGHTS, millivolts(VOLTS))], ","),
        ([[f"{light} nits", f"{volts} V"] for volts, light in POINTS], ","),
        ([["Voltage", "X", "Y", "Lv"], *side_by_side(VOLTS, OTHERS["x"], OTHERS["y"], LIGHTS)], ","),
        ([["Voltage", "Y", "Lv"], *side_by_side(VOLTS, [100 * light for light in LIGHTS], LIGHTS)], ","),
        ([*HEADED[:4], HEADED[0], *POINTS[3:]], ","),
        ([*HEADED[:5], ["paused", "here"], *POINTS[4:]], ","),
        ([["Step", "Voltage", "Lv"], *side_by_side("abcdefg", VOLTS, LIGHTS),
          ["Mean", 2.75, 170], ["Max", 5.0, 372.5]], ","),
        ([*HEADED, "", ["Gray", "Lv"], [0, 1], [128, 80], [255, 370]], ","),
        ([["Drive", "Lv"], *POINTS], ","),
        ([["Voltage", "Reading"], *POINTS], ","),
        ([["x", "y"], *POINTS], ","),
        ([["Date", "2031-02-03"], *POINTS], ","),
        ([["Яркость", "Напряжение"], *side_by_side(LIGHTS, VOLTS)], ","),
    ],
)  # fmt: skip
def test_other_layouts(saved, read, rows, separator):
    assert read.points(saved(rows, separator)) == POINTS


@pytest.mark.parametrize(
    "heading", ["Gray", "Level", "Index", "Time (s)", "Current (mA)", "Code", "Vpp", "Vcom", "Drive (%)", "Foo", "v'"]
)
def test_no_other_column_stands_in_for_the_voltage(saved, read, heading):
    assert "no voltage column" in read.refusal(read.points, saved([[heading, "Lv"], *POINTS]))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["Gray", "Lv", "u'", "v'"], *side_by_side(GREYS, LIGHTS, OTHERS["u'"], OTHERS["v'"])], "no voltage column"),
        ([["Lv", "U", "V"], *side_by_side(LIGHTS, OTHERS["u'"], OTHERS["v'"])], "no voltage column"),
        (side_by_side(OTHERS["x"], LIGHTS), "no voltage column"),
        ([["Lv", "v (1976)", "v_prime"], *side_by_side(LIGHTS, OTHERS["v'"], OTHERS["v'"])], "no voltage column"),
        ([["Voltage", "x", "y"], *side_by_side(VOLTS, OTHERS["x"], OTHERS["y"])], "no luminance column"),
        ([["Voltage", "y"], *side_by_side(VOLTS, OTHERS["x"])], "no luminance column"),
        ([["Voltage", "Gray"], *side_by_side(VOLTS, GREYS)], "no luminance column"),
        (["Luminance in percent and then voltage", *side_by_side(LIGHTS, VOLTS)], "--columns"),
        (
            [["Voltage", "Lv red", "Lv green"], *side_by_side(VOLTS, LIGHTS, LIGHTS)],
            "may be column 2 'Lv red', column 3 'Lv green': name them with --columns",
        ),
        ([["Set (V)", "Read (V)", "Lv"], *side_by_side(VOLTS, VOLTS, LIGHTS)], "the voltage may be"),
        ([*HEADED, "", *HEADED], "2 tables (rows 2 to 8; rows 11 to 17): pick one with --rows"),
        ([*HEADED, "", ["Foo", "Bar"], [5.5, 373]], "2 tables"),
        ([HEADED[0], ["off", 0.1], *POINTS], "row 2: column 1 has 'off'"),
        ([*HEADED, ["about 5.5", 380]], "row 9: column 1 has 'about 5.5'"),
        ([*HEADED, [5.5, ""]], "row 9: column 2 is empty"),
        ([*HEADED, "", [5.5, "OVER"]], "row 10: column 2 has 'OVER'"),
        ([*HEADED, ["5.S", 380]], "row 9: column 1 has '5.S'"),
        ([HEADED[0], ["n/a", 0.1], *POINTS], "row 2: column 1 has 'n/a'"),
        ([HEADED[0], [0.25, "<0.01"], *POINTS], "row 2: column 2 has '<0.01'"),
        ([*HEADED, [5.5, "99 %"], [6, "400 nits"]], "mixes the units"),
        (side_by_side(GREYS, LIGHTS), "255 V, which no panel takes"),
        (
            ["V;Lv", "1;1", "2;200", "3;1.000", "4;1.200", "5;1.300"],
            "'1.000' may be a decimal or a thousand",
        ),
    ],
)
def test_refusals_name_the_cause(saved, read, rows, words):
    assert words in read.refusal(read.points, saved(rows))


def test_options_pick_columns_and_rows(saved, read):
    rows = side_by_side(GREYS, LIGHTS[::-1], LIGHTS, VOLTS)
    path = saved([["n", "Lv red", "Lv green", "Foo (V)"], *rows])
    for columns in (["Foo", "lv GREEN"], ["4", "3"], ["D", "c"]):
        assert read.points(path, columns=columns) == POINTS
    assert "has no column 'blue', only column 1 'n'" in read.refusal(read.points, path, columns=["4", "blue"])
    path = saved([HEADED[0], *side_by_side(VOLTS, GREYS), "", ["Lv", "Voltage"], *side_by_side(LIGHTS, VOLTS)])
    assert read.points(path, rows=range(11, 18)) == POINTS


def test_a_run_says_what_it_used(saved, command):
    path = saved([["Probe", 1], "", ["Y", "x", "Drive [mV]"], *side_by_side(LIGHTS, OTHERS["x"], millivolts(VOLTS))])
    result = command(path, *DESIGN)
    assert result.out.splitlines()[:4] == [
        f"{path}: rows 4 to 10",
        "  voltage: column 3 'Drive [mV]', in mV",
        "  luminance: column 1 'Y', as a share of its range",
        "  not used: column 2 'x'; row 1",
    ]
    assert (result.targets[0], result.targets[5], result.err) == (12, 7.5, "")


def test_a_table_without_headings_is_read_with_a_warning(saved, command):
    result = command(saved(POINTS), *DESIGN)
    assert result.targets[0] == 12
    assert "column 1 is taken as the voltage and column 2 as the luminance" in result.err


@pytest.mark.parametrize("separator", [",", "\t"])
def test_a_header_that_has_no_cell_for_the_row_numbers_is_not_shifted(saved, read, separator):
    path = saved([["Voltage", "Lv"], *side_by_side(range(1, 8), VOLTS, LIGHTS)], separator)
    assert "2 headings for 3 columns" in read.refusal(read.points, path)


def test_lightness_is_no_luminance(saved, read):
    rows = [["Voltage", "L", "a", "b"], *side_by_side(VOLTS, range(10, 80, 10), [0.1] * 7, [-0.2] * 7)]
    assert "no luminance column" in read.refusal(read.points, saved(rows))


@pytest.mark.parametrize("heading", ["T (%)", "T[%]", "%T"])
def test_a_transmittance_may_be_headed_by_its_letter(saved, read, heading):
    assert read.points(saved([["Step", "Vrms", heading], *side_by_side(range(7), VOLTS, LIGHTS)])) == POINTS


@pytest.mark.parametrize("row", [["5.O", "38O.5"], ["5.5*", ">380.0"]])
def test_a_last_point_is_not_lost_when_both_its_numbers_are_mistyped(saved, read, row):
    assert "row 9: column 1 has" in read.refusal(read.points, saved([["Voltage", "Lv"], *POINTS, row]))
