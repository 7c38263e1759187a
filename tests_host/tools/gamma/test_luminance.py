"""Choosing the measured luminance among columns that sound or look like it."""

import random

import pytest

from tests_host.tools.gamma.samples import DESIGN, POINTS, side_by_side, transposed

VOLTS, LIGHTS = transposed(POINTS)
GREYS = [0, 16, 32, 64, 128, 192, 255]
EVEN_STEPS = [10, 25, 40, 55, 70, 85, 100]
GAMMA_CURVE = [round(400 * (grey / 255) ** 2.2, 3) for grey in GREYS]
OTHER_CURVE = [0.4, 2.2, 7.5, 21.0, 88.0, 215.5, 390.0]
LIGHTNESS = [1.82, 18.15, 47.48, 69.37, 86.93, 96.63, 100.0]
PLAINLY_SOMETHING_ELSE = {
    "Target Lv": OTHER_CURVE,
    "Ideal luminance (cd/m2)": OTHER_CURVE,
    "Gray Lv": GREYS,
    "Light level": GREYS,
    "Brightness (%)": EVEN_STEPS,
    "Brightness setting": [0, 5, 10, 25, 50, 75, 100],
    "Backlight luminance": [5010, 5008, 5007, 5005, 5004, 5002, 5001],
    "L": LIGHTNESS,
    "Level": [0, 5, 10, 25, 50, 75, 100],
    "t": [0.0, 1.02, 2.01, 3.05, 4.03, 5.1, 6.08],
    "Gamma": [2.05, 2.1, 2.15, 2.2, 2.3, 2.35, 2.4],
    "Foo": [3.5, 0.2, 7.1, 1.5, 6.2, 0.4, 2.9],
    "Power (mW)": OTHER_CURVE,
    "Z": OTHER_CURVE,
    "Green": OTHER_CURVE,
    "550 nm": OTHER_CURVE,
    "Contrast": [round(light / LIGHTS[0], 1) for light in LIGHTS],
}


def table(columns):
    return transposed([[name, *numbers] for name, numbers in columns.items()])


def test_columns_that_are_plainly_something_else_are_passed_over(saved, read):
    chance = random.Random(21)
    for _ in range(200):
        columns = chance.sample(sorted(PLAINLY_SOMETHING_ELSE.items()), chance.randrange(1, 6))
        columns += [("Voltage", VOLTS), (chance.choice(["Y", "Lv", "Brightness", "Luminance"]), LIGHTS)]
        chance.shuffle(columns)
        heading, *rows = table(dict(columns))
        assert read.points(saved([heading, *rows[:: chance.choice([1, -1])]])) in (POINTS, POINTS[::-1]), heading


@pytest.mark.parametrize(
    ("measured", "other"),
    [("Y", "Lv model"), ("Reading", "Ziel-Luminanz"), ("Lv", "Lv before"), ("Mesure", "Lv cible"), ("Y", "Brightness")],
)
def test_two_different_curves_are_listed_whatever_their_headings(saved, read, measured, other):
    path = saved(table({"Voltage": VOLTS, measured: LIGHTS, other: OTHER_CURVE}))
    assert f"may be column 2 {measured!r}, column 3 {other!r}: name them with --columns" in read.refusal(
        read.points, path
    )
    assert read.points(path, columns=["Voltage", measured]) == POINTS


def test_a_typo_in_the_measurement_does_not_hand_the_choice_to_another_curve(saved, read):
    mistyped = [*LIGHTS[:3], 1485.0, *LIGHTS[4:]]
    path = saved(table({"Voltage": VOLTS, "Reading": mistyped, "Lv model": OTHER_CURVE}))
    assert "the luminance may be" in read.refusal(read.points, path)


@pytest.mark.parametrize("name", ["Target Lv", "Gray Lv", "Brightness (%)", "Brightness setting"])
def test_a_target_or_a_setting_never_stands_in_for_a_measurement(saved, read, name):
    columns = {"Voltage": VOLTS, name: PLAINLY_SOMETHING_ELSE[name]}
    assert "looks like a target or a setting" in read.refusal(read.points, saved(table(columns)))
    assert "column 3 'Reading'" in read.refusal(read.points, saved(table(columns | {"Reading": LIGHTS})))


CURRENT = [round(0.01 + 0.02 * volts**2, 3) for volts in VOLTS]
BESIDE_A_PLAIN_LUMINANCE = {
    "Strom": CURRENT,
    "\u00c9cart-type": [0.01, 0.05, 0.31, 0.48, 1.2, 1.1, 1.9],
    "Shutter": [5000, 1905, 323, 134, 77, 58, 54],
    "Y/Ymax": [round(light / LIGHTS[-1], 2) for light in LIGHTS],
    "Tr": [242.0, 40.4, 17.0, 9.9, 6.9, 5.3, 4.4],
    "Tristimulus Z": OTHER_CURVE,
    "Gr\u00fcn": OTHER_CURVE,
    "Spec": OTHER_CURVE,
    "Obiettivo": [round(0.4 + 380 * (step / 6) ** 2.4, 2) for step in range(7)],
    "Doel": [round(380 * (0.05 + 0.95 * step / 6) ** 2.4, 2) for step in range(7)],
}


@pytest.mark.parametrize("measured", ["Y", "Luminance", "Leuchtdichte [cd/m\u00b2]", "\u8f1d\u5ea6", "Measured Lv"])
def test_a_plain_luminance_is_read_beside_other_quantities_in_any_language(saved, read, measured):
    assert read.points(saved(table({"Voltage": VOLTS, **BESIDE_A_PLAIN_LUMINANCE, measured: LIGHTS}))) == POINTS


@pytest.mark.parametrize(
    "columns",
    [
        {"Luminance": OTHER_CURVE, "Run 2": LIGHTS},
        {"Luminance": OTHER_CURVE, "CA-410": LIGHTS},
        {"Luminance": OTHER_CURVE, "Photodiode": CURRENT},
        {"Lv voulu": OTHER_CURVE, "Valeur": CURRENT},
        {"Lv voulu": [0, *OTHER_CURVE[1:]], "Measured grey": LIGHTS},
        {"Luminance": BESIDE_A_PLAIN_LUMINANCE["Obiettivo"], "Wert": CURRENT},
        {"Luminance": BESIDE_A_PLAIN_LUMINANCE["Obiettivo"], "Sample 1": LIGHTS},
        {"Lv": [16, 23, 44, 71, 126, 181, 235], "Wert": CURRENT},
        {"Brightness": [0.4, 6.3, 12.5, 25.1, 50.2, 75.3, 99.6], "Wert": LIGHTS},
    ],
    ids=lambda columns: " and ".join(columns),
)
def test_a_column_that_may_be_the_real_measurement_is_listed(saved, read, columns):
    first, second = columns
    refusal = read.refusal(read.points, saved(table({"Voltage": VOLTS} | columns)))
    assert f"may be column 2 {first!r}, column 3 {second!r}" in refusal


@pytest.mark.parametrize(
    "columns",
    [
        {"Lv": GREYS},
        {"Gray Lv": [8, 16, 32, 64, 128, 192, 255]},
        {"Stufe": GREYS},
        {"Brightness": [0, 5, 10, 25, 50, 75, 100]},
        {"Gray": GREYS, "Helligkeit": [round(grey / 2.55, 1) for grey in GREYS]},
        {"Gray": GREYS, "Lv voulu": GAMMA_CURVE},
        {"Doel": [round(400 * (step / 6) ** 2.2, 2) for step in range(7)]},
    ],
    ids=lambda columns: " and ".join(columns),
)
def test_a_table_without_a_measurement_is_refused(saved, read, columns):
    assert "looks like a target or a setting" in read.refusal(read.points, saved(table({"Voltage": VOLTS} | columns)))


def test_even_steps_of_light_are_warned_of(saved, command):
    assert "goes in even steps" in command(saved(table({"Voltage": VOLTS, "Lv": EVEN_STEPS})), *DESIGN).err


def test_one_curve_in_two_units_is_read(saved, read):
    columns = {"Voltage": VOLTS, "L (cd/m2)": LIGHTS, "L (fL)": [round(light / 3.426, 2) for light in LIGHTS]}
    assert read.points(saved(table(columns))) == POINTS


def test_voltages_that_were_adjusted_to_even_steps_of_light_are_read(saved, read):
    volts = [1.4, 1.9, 2.2, 2.5, 2.9, 3.6, 5.0]
    assert transposed(read.points(saved(table({"Vrms": volts, "T (%)": EVEN_STEPS})))) == [volts, EVEN_STEPS]


def test_a_computed_gamma_curve_is_passed_over_or_warned_of(saved, read, command):
    columns = {"Gray": GREYS, "Voltage": VOLTS}
    assert read.points(saved(table(columns | {"G2.2": GAMMA_CURVE, "Lv": LIGHTS}))) == POINTS
    assert "is an exact gamma curve" in command(saved(table(columns | {"Lv": GAMMA_CURVE})), *DESIGN).err


def ti3(fields, rows, ending="END_DATA"):
    """Return a file as ArgyllCMS lays it out, with the display's calibration as a second table."""
    lines = ["CTI3", 'DESCRIPTOR "Voltage 1 2"', 'LUMINANCE_XYZ_CDM2 "354.1 372.5 405.6"', "# a comment"]
    lines += ["NUMBER_OF_FIELDS 7", "BEGIN_DATA_FORMAT", fields, "END_DATA_FORMAT", "NUMBER_OF_SETS 7", "BEGIN_DATA"]
    lines += [*rows, ending]
    calibration = ["CAL", "BEGIN_DATA_FORMAT", "RGB_I RGB_R", "END_DATA_FORMAT", "BEGIN_DATA", "0 0", "1 1", "END_DATA"]
    return lines + calibration if ending else lines


FIELDS = "SAMPLE_ID SAMPLE_LOC RGB_R XYZ_X XYZ_Y XYZ_Z LAB_L SPEC_550"
READINGS = side_by_side(
    range(1, 8), ['"A 1"'] * 7, EVEN_STEPS, OTHER_CURVE, LIGHTS, OTHER_CURVE, LIGHTNESS, OTHER_CURVE
)
WITH_VOLTAGES = [[*row, volts] for row, volts in zip(READINGS, VOLTS, strict=True)]


@pytest.mark.parametrize("separator", [" ", "\t"])
@pytest.mark.parametrize("columns", [(), ("VOLTAGE", "XYZ_Y")])
def test_a_ti3_file_with_voltages_added(saved, read, separator, columns):
    assert read.points(saved(ti3(f"{FIELDS}\nVOLTAGE", WITH_VOLTAGES), separator), columns=columns) == POINTS


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (ti3(FIELDS, READINGS), "A meter's export has no voltages: add a column 'Voltage'"),
        (ti3(f"{FIELDS} VOLTAGE", [*WITH_VOLTAGES[:6], READINGS[6]]), "row 17: it has 8 values, but the format has 9"),
        (ti3(f"{FIELDS} VOLTAGE", WITH_VOLTAGES[:6], ending=""), "has no END_DATA, so it is incomplete"),
    ],
)
def test_a_ti3_file_that_cannot_be_used(saved, read, lines, words):
    assert words in read.refusal(read.points, saved(lines, " "))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1," * 400_000, "400,001 cells in a row"),
        ("1.5 " * 20_000, "20,000 cells in a row"),
        ("1;2\n" * 100_001, "100,001 rows"),
        (("1;" * 16_000 + "\n") * 63, "cells, over the limit of 1,000,000"),
        ("V;Lv" + ";a" * 2000 + "\n" + "1;2\n" * 600, "cells, over the limit of 1,000,000"),
        ("V;Lv\n1;2\n" * 1200, "1,200 tables"),
        ("V" + ";Lv" * 1200 + "\n" + ";".join(map(str, range(1, 1202))), "1,201 columns of numbers"),
    ],
    ids=["wide", "wide with spaces", "long", "large", "ragged", "many tables", "many candidates"],
)
def test_a_table_far_larger_than_any_measurement_is_refused(saved, read, text, words):
    assert words in read.refusal(read.points, saved(text))
