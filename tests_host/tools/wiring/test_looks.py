"""The settings that say how the LEDs are built."""

import pytest

from ledchips_tools.errors import UserError
from ledchips_tools.wiring import load_wiring
from ledchips_tools.wiring.looks import COLOURS, Label, Look

_RIG = 'MCU = "rp2040"\nBD2808_CLOCK = 2\nBD2808_DATA = 3\nBD2808_ADDRESSES = range(8)\n'


def load(folder, lines):
    (folder / "rig.py").write_text(_RIG + lines, encoding="utf-8")
    return load_wiring(folder / "rig.py")


@pytest.mark.parametrize(
    ("lines", "look"),
    [
        ('BD2808_ORDER = "GRBW"\nBD2808_SHAPE = "ring"\nBD2808_LEDS = 12', Look("GRBW", "ring", 12)),
        ("BD2808_SHAPE = [8, 8]\nBD2808_SERPENTINE = True\nBD2808_LEDS = None", Look(shape=(8, 8), serpentine=True)),
        ('BD2808_SHAPE = 24, 8\nBD2808_COLOUR = "Red"', Look(shape=(24, 8), colour=COLOURS["red"])),
        ('BD2808_COLOUR = "#ff8001"', Look(colour=(255, 128, 1))),
        ("BD2808_COLOUR = 0xFF8001", Look(colour=(255, 128, 1))),
        (
            'BD2808_LAMPS = ("Öl", None) + 2 * (("fuel", (0, 9, 0)),)',
            Look(lamps=(Label("Öl"), Label(), Label("fuel", (0, 9, 0)), Label("fuel", (0, 9, 0)))),
        ),
    ],
)
def test_ways_to_describe_leds(tmp_path, lines, look):
    wiring, plain = load(tmp_path, lines), load(tmp_path, "")
    assert wiring.looks == {"BD2808": look}
    assert (wiring.chips, wiring.pins()) == (plain.chips, plain.pins())


def test_a_files_own_constants_are_not_taken_for_looks(tmp_path):
    own = 'ORDER = "GRB"\nSHAPE = 3\nLAMPS = 1\nbd2808_serpentine = 1\nMY_BD2808_LAMPS = 2\nBD2802_COLOUR = 4\n'
    wiring = load(tmp_path, own)
    assert wiring.looks == {}
    assert "BD2808_ORDER" not in wiring.source()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('BD2808_ORDER = "RGG"', ':5: BD2808_ORDER must be "W", or the letters of "RGB" or "RGBW"'),
        ('BD2808_COLOR = "red"', ":5: BD2808_COLOR is not a setting; did you mean BD2808_COLOUR?"),
        ('BD2808_COLOUR = "black"', ':5: BD2808_COLOUR must be "#RRGGBB", (red, green, blue) or one of red, '),
        ("BD2808_COLOUR = 0", ":5: BD2808_COLOUR must be"),
        ('BD2808_SHAPE = "8x8"', ':5: BD2808_SHAPE must be "strip", "ring" or a matrix\'s (width, height)'),
        ("BD2808_SHAPE = (8, 0)", ":5: BD2808_SHAPE must be"),
        ("BD2808_SHAPE = (9, 8)", ":5: BD2808_SHAPE needs 72 LEDs, but 192 channels make 64 with BD2808_ORDER"),
        ('BD2808_ORDER = "RGBW"\nBD2808_LEDS = 49', ":6: BD2808_LEDS needs 49 LEDs, but 192 channels make 48"),
        ("BD2808_SHAPE = (8, 8)\nBD2808_LEDS = 60", ":6: BD2808_LEDS is 60, but BD2808_SHAPE has 64"),
        ("BD2808_SERPENTINE = True", ":5: BD2808_SERPENTINE is for a matrix; add BD2808_SHAPE"),
        ('BD2808_ORDER = "RGB"\nBD2808_COLOUR = "red"', ":6: BD2808_COLOUR gives a colour, but BD2808_ORDER is"),
        ('BD2808_LAMPS = ("a",) * 65', ":5: BD2808_LAMPS lists 65 lamps, but there are 64"),
        ('BD2808_LAMPS = ("a",) * 99999999999', ":5: BD2808_LAMPS must be a tuple"),
        ('BD2808_LAMPS = ("a",) * 30 + (("oil", "rde"),)', "warm white, not ('oil', 'rde')"),
        ('BD2808_LAMPS = ("\\x1b[2J",)', ":5: BD2808_LAMPS must be a tuple"),
        ('BD18378_SHAPE = "ring"', ":5: BD18378_CLOCK is missing"),
        ('BD81849_SHAPE = "ring"', ":5: BD81849_SHAPE is not a setting"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, lines, message):
    with pytest.raises(UserError) as caught:
        load(tmp_path, lines)
    assert message in str(caught.value)


def test_buttons_and_knobs_are_named_after_their_constants(tmp_path):
    lines = 'RUNTIME = "circuitpython"\nimport board\nHIGH_BEAM_BUTTON = 14\nFUEL_KNOB = board.GP26\n'
    others = 'HAS_BUTTON = True\nSPARE_KNOB = None\nMODE_BUTTON = "a"\nHOLD_BUTTON = 500\nBUTTON = 4\n'
    assert load(tmp_path, lines + others).input_names == {14: "high beam", 26: "fuel"}
