import random
import runpy

import pytest

from tests_host.tools.gamma.samples import DAY, NIGHT, OUTS, millivolts, side_by_side, transposed

BOTH = side_by_side(OUTS, DAY, NIGHT)
ONE = side_by_side(OUTS, DAY)
LABELS = [
    "OUT{}",
    "out {}",
    "V{}",
    "GMA{}",
    "VGMA{:02}",
    "Vgam_{}",
    "Output {}",
    "Tap #{}",
    "OUT[{}]",
    "Abgriff {}",
    "{}",
]
BANK_NAMES = [
    ("Day", "Night"),
    ("A", "B"),
    ("0", "1"),
    ("Bank 1", "Bank 2"),
    ("BANK_0", "BANK_1"),
    ("Register A", "Register B"),
    ("day voltage", "night voltage"),
    ("Night (bank 0)", "Day (bank 1)"),
]


def test_labels_banks_units_and_metadata_in_any_mix(saved, read):
    chance = random.Random(14)
    for _ in range(400):
        pattern, first = chance.choice(LABELS), chance.randrange(2)
        outputs = chance.sample(range(12), 12)
        banks = chance.choice([[DAY], [DAY, NIGHT]])
        names = chance.choice(BANK_NAMES) if banks[1:] else [chance.choice(["Voltage", "Value", "Night"])]
        unit, where = chance.choice(["V", "mV"]), chance.choice(["header", "row", "cells"])
        separator, mark = chance.choice([",.", ";,", ";.", "\t,", "\t.", "|."])
        columns = [["Output", "", *(pattern.format(n + first) for n in outputs)]]
        for name, bank in zip(names, banks, strict=True):
            values = [str(value).replace(".", mark) for value in (millivolts(bank) if unit == "mV" else bank)]
            cells = [values[n] + f" {unit}" * (where == "cells") for n in outputs]
            columns.append([name + f" ({unit})" * (where == "header"), unit * (where == "row"), *cells])
        if chance.random() < 0.3:
            columns.append(["Code", "", *(str(900 - 70 * n) for n in outputs)])
        chance.shuffle(columns)
        rows = columns if chance.random() < 0.5 else transposed(columns)
        above = chance.choice([[], ["Gamma 2 for panel 7"], [["Lot", 42], ["VCOM", f"7{mark}1"], ""]])
        below = chance.choice([[], ["", ["Checked", 2031]], ["end"]])
        path = saved([*above, *rows, *below], separator)
        assert read.banks(path) == banks, path.read_text()


@pytest.mark.parametrize(
    ("rows", "separator"),
    [
        ([OUTS[::-1], DAY[::-1]], ","),
        ([OUTS[::-1], DAY[::-1]], " "),
        ([DAY[::-1], OUTS[::-1]], ","),
        ([OUTS[::-1], ["Day", *DAY[::-1]]], " "),
        ([range(12, 0, -1), DAY[::-1]], ","),
        ([[cell for row in ONE[::-1] for cell in row]], ","),
        (ONE[::-1], "="),
        ([[f"OUT {n}" for n in range(11, -1, -1)], DAY[::-1]], " "),
        (side_by_side(DAY, range(12))[::-1], ","),
        ([["Output", "Min", "Voltage", "Max"], *side_by_side(OUTS, NIGHT, DAY, NIGHT)], ","),
        (["Spannung", *(str(value).replace(".", ",") for value in DAY)], ";"),
        (["Voltage vs luminance", "V", *map(str, DAY)], ","),
        ([[f"OUT {n}", f"{DAY[n]} V"] for n in range(12)], ","),
        ([[f"{n:.18e}", f"{DAY[n]:.18e}"] for n in range(11, -1, -1)], " "),
        ([["mV", "Tap"], *side_by_side(millivolts(DAY), range(12))[::-1]], ","),
        ([["Tap", "mV"], *side_by_side(OUTS, [f"{value:,}" for value in millivolts(DAY)])], ";"),
        (side_by_side([f"{n})" for n in range(12, 0, -1)], DAY[::-1]), " "),
        (side_by_side([f"V{n}{sign}" for sign in "+-" for n in range(1, 7)], DAY), ","),
        (side_by_side([f"V{sign}{n}" for sign in "PN" for n in range(1, 7)], DAY), ","),
        (ONE[::-1], ": "),
        (ONE[::-1], " = "),
        (side_by_side(range(11, -1, -1), DAY[::-1]), " "),
        (side_by_side([f"OUT {n}" for n in range(12)], DAY)[::-1], " "),
        (side_by_side(["OUT0", "Out 1", "VOUT2", "output_3", *OUTS[4:]], DAY)[::-1], ","),
        ([["No", "Output", "Volts"], *side_by_side(range(1, 13), OUTS[::-1], DAY[::-1])], ","),
        ([["Index", "Output", "Volts"], *side_by_side(range(12), range(11, -1, -1), DAY[::-1])], ","),
        ([["Output", "Pin name", "V"], *side_by_side(OUTS, [f"GMA{12 - n}" for n in range(12)], DAY)], ","),
        (
            [["Tap", "Value", "Unit"], *side_by_side(OUTS, [*DAY[:6], *millivolts(DAY[6:])], ["V"] * 6 + ["mV"] * 6)],
            ",",
        ),
        (side_by_side([*OUTS[:11], "OUT11 (mV)"], [*DAY[:11], 600]), ","),
        ([["Unit", "mV"], ["Lot", 4], *side_by_side(OUTS, millivolts(DAY))], ","),
        ([["Tap", "mV"], *side_by_side(range(12), millivolts(DAY))], ","),
        ([*ONE[:6], ["VCOM", 7], *ONE[6:], ["VCC", 15]], ","),
        (["Positive", *map(str, DAY[:6]), "", "Negative", *map(str, DAY[6:])], ","),
        ([["Lot", 42], ["VCOM", 7.1], "", *map(str, DAY), "", ["Checked", 3]], ","),
        (["2031", "Voltage", *map(str, DAY)], ","),
        (side_by_side([255, 192, 128, 64, 32, 0, 0, 32, 64, 128, 192, 255], DAY), ","),
        (side_by_side([f"V{grey}" for grey in (255, 192, 128, 64, 32, 0, 0, 32, 64, 128, 192, 255)], DAY), ","),
        ([["Name", "Voltage"], *side_by_side(["white", "grey", "black"] * 4, DAY)], ","),
        (["| Output | Volts |", "|---|---:|", *(f"| {label} | {value} |" for label, value in ONE[::-1])], ","),
    ],
)
def test_one_bank(saved, read, rows, separator):
    assert read.banks(saved(rows, separator)) == [DAY]


@pytest.mark.parametrize(
    ("rows", "separator"),
    [
        ([["Output", "Day", "Night"], *BOTH], ","),
        ([["Night", "Day"], *side_by_side(NIGHT, DAY)], ","),
        ([["Night", "Day"], *side_by_side(OUTS, NIGHT, DAY)], " "),
        (["# Night Day", *side_by_side(NIGHT, DAY)], " "),
        ([[1, 0], *side_by_side(NIGHT, DAY)], ","),
        ([["B", *NIGHT], ["A", *DAY]], ";"),
        ([[0, *DAY], [1, *NIGHT]], ","),
        ([["Output", "Day (bright)", "Night time"], *BOTH], ","),
        ([[*NIGHT, "B"], [*DAY, "A"]], ","),
        ([["Output", "Night", "Day"], ["VCOM", 7, 7.1], *side_by_side(OUTS, NIGHT, DAY)], ","),
        ([["Day", "Night"], *side_by_side(millivolts(DAY), millivolts(NIGHT)), "# all in mV"], ","),
        ([["", "Night", "", "Day", ""], ["Tap", "V", "code", "V", "code"],
          *side_by_side(OUTS, NIGHT, range(900, 888, -1), DAY, range(900, 888, -1))], ","),
        ([["Bank", "Output", "V"], *side_by_side("B" * 12, OUTS, NIGHT), *side_by_side("A" * 12, OUTS, DAY)], ","),
        ([["Bank", "Tap", "V"], *side_by_side("0" * 12, range(12), DAY),
          *side_by_side("1" * 12, range(12), NIGHT)], ","),
    ],
)  # fmt: skip
def test_two_banks(saved, read, rows, separator):
    assert read.banks(saved(rows, separator)) == [DAY, NIGHT]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*ONE[:4], ["OUT3", 9.35], *ONE[5:]], "'OUT3' is repeated (rows 4 to 5); label 4 is missing"),
        (transposed([*ONE[:4], ["OUT3", 9.35], *ONE[5:]]), "'OUT3' is repeated (columns 4 to 5)"),
        (side_by_side([0, 1, 2, 2, *range(4, 12)], DAY), "'2' is repeated"),
        ([*ONE[:11], ["VCOM", 7]], "label 11 is missing"),
        ([*ONE[:5], ["", 7.7], *ONE[6:]], "label 5 is missing"),
        ([*ONE, ["OUT12", 0.3]], "'OUT12' is one too many"),
        (side_by_side([f"GMA{n}" for n in range(2, 14)], DAY), "label 1 is missing"),
        (side_by_side([f"V{n + 1}" for n in range(12)], [f"GMA{12 - n}" for n in range(12)], DAY), "disagree"),
        (["Before", *ONE, "After", *side_by_side(OUTS, NIGHT)], "pick one with --rows"),
        (BOTH, "may be column 2, column 3: name one, or bank 0 and then bank 1, with --columns"),
        ([DAY, NIGHT], "may be row 1, row 2"),
        ([["Output", "Target", "Measured"], *BOTH], "column 2 'Target', column 3 'Measured'"),
        ([["Output", "Voltage", "Dimmed"], *BOTH], "--columns"),
        ([["Output", "Day", "Day"], *BOTH], "--columns"),
        ([f"{label},{value:.2f}".replace(".", ",") for label, value in ONE], "both separator and decimal mark"),
        ([["Output", *OUTS], ["Gamma", 2.2, *DAY]], "'0.6' in column 14 has no label"),
        ([["Output", "Normal", "Low temp"], *BOTH], "--columns"),
        ([["Tap", "Day", "Night"], *BOTH[:6], ["Tap", "Night", "Day"], *BOTH[6:]], "row 8: 'Night' stands in"),
        ([["Output", "Bank", "V"], *side_by_side(OUTS, "AB" * 6, DAY)], "are missing"),
        ([" ".join(f"Node {n}" for n in range(12)), " ".join(map(str, DAY))], "do not line up"),
        ([["Output", "Day", "Night", "Dusk"], *side_by_side(OUTS, DAY, NIGHT, NIGHT)], "column 4 'Dusk'"),
        ([["Output", "Day", "Night"], *ONE], "row 2: column 3 is empty"),
        ([["Output", "Day", "Night"], *BOTH[:2], *ONE[2:]], "row 4: column 3 is empty"),
        ([["", *OUTS], ["Day", *DAY], ["Night", *NIGHT[:3]]], "row 3: column 5 is empty"),
        ([["Output", "Code"], *side_by_side(OUTS, range(12, 0, -1))], "no voltage column"),
        ([["Output", "Current (mA)"], *ONE], "no voltage column"),
        ([*ONE[:3], ["OUT3", "1O.3"], *ONE[4:]], "row 4: column 2 has '1O.3'"),
        ([["Output", "Voltage"], *(f"{label},{str(value).replace('.', ',')}" for label, value in ONE)], "decimal mark"),
        (side_by_side(OUTS, millivolts(DAY)), "13400 V, which no panel takes: check --unit"),
        ([["Output", "mV"], *ONE], "0.0134 V, which no panel takes"),
        (side_by_side(OUTS, [f"{value}%" for value in DAY]), "no voltage"),
        ([str(value).replace(".", ",") for value in DAY], "--decimal"),
        ([["Tap", "Note"], *side_by_side(range(1, 13), [""] * 12)], "no voltage column"),
        (["Volts", *map(str, DAY[:11]), "O.6"], "11 voltages, not 12; row 13 has no number"),
        (list(map(str, DAY[:11])), "11 voltages, not 12"),
        ([" ".join(OUTS[::-1]), DAY[::-1]], "do not line up"),
        ([" ".join(f"Node {n}" for n in range(12, 0, -1)), " ".join(map(str, ["Day", *DAY[::-1]]))], "do not line up"),
        (side_by_side([f"{n}th tap" for n in range(12)], DAY)[::-1], "do not line up"),
    ],
)
def test_refusals_name_the_cause(saved, read, rows, words):
    assert words in read.refusal(read.banks, saved(rows))


@pytest.mark.parametrize(
    ("rows", "options", "volts"),
    [
        ([["Output", "Target", "Measured (V)"], *BOTH], ["--columns", "measured"], NIGHT),
        (BOTH, ["--columns", 3, "B"], NIGHT + DAY),
        ([["Output", "A", "B"], *BOTH], ["--columns", "B"], NIGHT),
        ([DAY, NIGHT], ["--columns", 2, 1], NIGHT + DAY),
        (["Day", *ONE, "Night", *side_by_side(OUTS, NIGHT)], ["--rows", "15-26"], NIGHT),
        ([OUTS, DAY, "", OUTS[::-1], NIGHT[::-1]], ["--rows", "5"], NIGHT),
        (side_by_side(OUTS, millivolts(DAY)), ["--unit", "mV"], DAY),
        ([str(value).replace(".", ",") for value in DAY], ["--decimal", ","], DAY),
    ],
)
def test_options_settle_them(saved, command, rows, options, volts):
    assert command("--volts", saved(rows), *options).targets == volts


def test_a_run_says_what_it_used(saved, command):
    rows = side_by_side([f"GMA{n + 1}" for n in range(12)], millivolts(NIGHT), DAY, range(900, 888, -1))
    path = saved([["Lot", 42], ["Tap", "Night [mV]", "Day", "Code"], *rows])
    result = command("--volts", path)
    assert result.out.splitlines()[:5] == [
        f"{path}: rows 3 to 14",
        "  labels: column 1 'Tap', of which number 1 is the chip's output 0",
        "  bank 0: column 3 'Day', taken as V",
        "  bank 1: column 2 'Night [mV]', in mV",
        "  not used: column 4 'Code'; row 1",
    ]
    assert (result.targets, result.err) == (DAY + NIGHT, "")


@pytest.mark.parametrize(
    ("volts", "words"),
    [(DAY[::-1], "they rise"), ([*DAY[:3], DAY[4], DAY[3], *DAY[5:]], "OUT4 (10.300 V) is above OUT3 (9.350 V)")],
)
def test_voltages_out_of_order_are_kept_and_warned_of(saved, command, volts, words):
    result = command("--volts", saved([volts]))
    assert result.targets == volts
    assert "warning: bank 0: the voltages are out of order" in result.err
    assert words in result.err


def test_two_files_fill_the_banks_in_the_order_given(saved, command):
    night, day = saved([["Night", *NIGHT]], name="n.csv"), saved([["Day", *DAY]], name="d.csv")
    result = command("--volts", night, day)
    assert result.targets == NIGHT + DAY
    assert "warning: in the order given, 'Night' is bank 0" in result.err
    assert "that is 3 lists" in command("--volts", saved([["", "A", "B"], *BOTH]), day).err


def test_a_list_for_bank_1_alone_fills_both(saved, command, tmp_path):
    module, image = tmp_path / "curves.py", tmp_path / "curves.bin"
    result = command("--volts", saved([["Output", "Bank 1"], *ONE]), "--python", module, "--image", image)
    curves, data = runpy.run_path(module), image.read_bytes()
    assert curves["BANK_0"] == curves["BANK_1"] == tuple(round(value * 256 / 3.5) - 1 for value in DAY)
    assert (len(data), data[:24]) == (48, data[24:])
    assert "write both" in result.out


@pytest.mark.parametrize("blank", [b"\xff", b"\0"])
def test_an_empty_bank_is_shown_but_never_written(command, tmp_path, blank):
    image = tmp_path / "half.bin"
    image.write_bytes(b"\1\xff" * 12 + blank * 24)
    assert "warning: bank 1: it is empty" in command("--read", image).err
    assert "bank 1 is empty" in command("--read", image, "--python", tmp_path / "curves.py").err
    assert list(tmp_path.iterdir()) == [image]


@pytest.mark.parametrize(
    ("night", "day"),
    [
        (["Night", *side_by_side(OUTS, NIGHT)], ["Day", *ONE]),
        (
            ["[night]", *(f"{a} = {b}" for a, b in zip(OUTS, NIGHT, strict=True))],
            ["[day]", *map("{} = {}".format, OUTS, DAY)],
        ),
        ([["Output", "Night (mV)"], *side_by_side(OUTS, millivolts(NIGHT))], [["Output", "Day (V)"], *ONE[::-1]]),
        (["Bank 1", "Output,Voltage", *enumerate(NIGHT)], ["", "Bank 0", "Output,Voltage", *enumerate(DAY)]),
        (["Night:", OUTS[::-1], NIGHT[::-1]], ["Day:", OUTS, DAY]),
    ],
)
def test_two_lists_one_below_the_other_are_the_banks_that_they_name(saved, read, night, day):
    assert read.banks(saved(["Panel 7", *night, *day])) == [DAY, NIGHT]


def test_labels_above_two_named_lists_are_not_lost_to_the_second(saved, read):
    path = saved([OUTS[::-1], "Night", NIGHT[::-1], "Day", DAY[::-1]])
    assert "--columns" in read.refusal(read.banks, path)


@pytest.mark.parametrize("heading", ["% of AVDD", "Ratio", "R (k\N{OHM SIGN})", "Resistor"])
def test_shares_and_resistors_are_no_voltages(saved, read, heading):
    assert "no voltage column" in read.refusal(read.banks, saved([["Output", heading], *ONE]))
    assert read.banks(saved([["Output", heading, "Target"], *side_by_side(OUTS, NIGHT, DAY)])) == [DAY]


def test_lettered_labels_out_of_order_are_not_ignored(saved, read):
    rows = side_by_side([f"OUT{letter}" for letter in "ABCDEFGHIJKL"], DAY)
    assert read.banks(saved(rows)) == [DAY]
    for table in (rows[::-1], transposed(rows[::-1])):
        assert "write them as OUT0" in read.refusal(read.banks, saved(table))
