"""Reading users' wiring files."""

import codecs

import pytest

from ledchips_tools.errors import UserError
from ledchips_tools.wiring import load_wiring

_RIG = 'MCU = "rp2040"\nBD2808_CLOCK = 2\nBD2808_DATA = 3\n'
_CHAIN = "BD18378_CLOCK = 10\nBD18378_DATA = 11\nBD18378_LATCH = 13\n"
_GAMMA = "BD81849_SCL = 21\nBD81849_SDA = 20\n"
_CIRCUITPYTHON = 'MCU = "rp2040"\nRUNTIME = "circuitpython"\n'


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "rig.py"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_wiring(path)

    return load


def imported(wiring):
    names = {}
    exec(wiring.source().encode(), names)
    return names


def test_defaults_are_filled_in_and_served(load):
    wiring = load(_RIG + "FRAMES = 30  # mine")
    expected = {"clock": 2, "data": 3, "sdo": None, "oe": None, "xerr": None, "addresses": (0,), "r_iset": None}
    assert (wiring.mcu, wiring.runtime, wiring.chips) == ("rp2040", "micropython", {"BD2808": expected})
    names = imported(wiring)
    assert {key: names[f"BD2808_{key.upper()}"] for key in expected} == expected
    assert (names["FRAMES"], names["RUNTIME"], names["FORMAT"]) == (30, "micropython", 1)
    assert "BD18377_CLOCK" not in names


def test_no_pwm_pins_may_be_written_as_none(load):
    wiring = load(_RIG + _CHAIN + "BD18378_PWM = None\n")
    assert wiring.chips["BD18378"]["pwm"] == imported(wiring)["BD18378_PWM"] == ()


@pytest.mark.parametrize(
    ("lines", "key", "value"),
    [
        ("BD2808_ADDRESSES = range(3)", "addresses", (0, 1, 2)),
        ("BD2808_ADDRESSES = tuple(range(4, 0, -2))", "addresses", (4, 2)),
        ("BD2808_ADDRESSES = [0x3F, 0]", "addresses", (63, 0)),
        ("CHIPS = 2\nBD2808_ADDRESSES = range(CHIPS)", "addresses", (0, 1)),
        ("BD2808_R_ISET = 68 * 1000", "r_iset", 68_000),
        ("BD2808_R_ISET: float = 68e3", "r_iset", 68_000),
        ("BD2808_SDO, BD2808_OE = 4, const(5)", "oe", 5),
    ],
)
def test_ways_to_write_a_value(load, lines, key, value):
    assert load(_RIG + lines).chips["BD2808"][key] == value


def test_circuitpython_pins(load):
    pins = "BD18378_CLOCK = board.GP2\nBD18378_DATA = board.IO3\nBD18378_LATCH = microcontroller.pin.GPIO4\n"
    wiring = load(f"import board, microcontroller\n{_CIRCUITPYTHON}{pins}BD18378_PWM = (board.GP7, 8)")
    assert wiring.pins() == {
        "BD18378_CLOCK": 2,
        "BD18378_DATA": 3,
        "BD18378_LATCH": 4,
        "BD18378_PWM0": 7,
        "BD18378_PWM1": 8,
    }
    assert "BD18378_CLOCK = board.GP2" in wiring.source()


def test_the_file_is_not_run_and_other_names_are_free(load, tmp_path):
    mark = tmp_path / "ran"
    own = f"LOG = open({str(mark)!r}, 'w')\nRUN_TIME = 10\nBUTTON = 2\nTLC5947_CLOCK = 7\ndef f():\n    MCU = 1\n"
    assert list(load(_RIG + own).chips) == ["BD2808"]
    assert not mark.exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (_RIG + "BD2808_SDO = 3", ":4: BD2808_SDO uses GPIO3, which BD2808_DATA on line 3 uses too"),
        (_RIG + _CHAIN + "BD18378_PWM = (7, 2)", ":7: BD18378_PWM uses GPIO2, which BD2808_CLOCK on line 2 uses too"),
        (_RIG + "BD18377_CLOCK = 6\nBD18377_DATA = 7", ":4: BD18377_LATCH is missing"),
        (_RIG + "BD2808_ADRESSES = (1,)", ":4: BD2808_ADRESSES is not a setting; did you mean BD2808_ADDRESSES?"),
        (_RIG + "BD2088_SDO = 4", ":4: BD2088_SDO is not a setting; did you mean BD2808_SDO?"),
        (_RIG + "bd2808_oe = 4", ":4: bd2808_oe is not a setting; did you mean BD2808_OE?"),
        (_RIG + "BD2808_LATCH = 4", ":4: BD2808_LATCH is not a setting; the BD2808 has CLOCK, DATA, SDO, OE,"),
        (_RIG + 'RUNTME = "circuitpython"', ":4: RUNTME is not a setting; did you mean RUNTIME?"),
        (_RIG + "BD2808_DATA = 4", ":4: BD2808_DATA is already set on line 3"),
        (_RIG + "BD2808_OE = 30", ":4: BD2808_OE uses GPIO30, which the rp2040 does not have"),
        (_RIG + "BD2808_OE = -1", ":4: BD2808_OE uses GPIO-1, which the rp2040 does not have"),
        (_RIG.replace("rp2040", "esp32") + "BD2808_OE = 34", ":4: BD2808_OE uses GPIO34, which the esp32 cannot drive"),
        (_RIG.replace("rp2040", "esp32") + "BD2808_OE = 6", ":4: BD2808_OE uses GPIO6, which the esp32 needs for its"),
        (_RIG + "BD2808_OE = True", ":4: BD2808_OE must be a GPIO number or None, not True"),
        (_RIG + "BD2808_OE = Pin(4)", ":4: BD2808_OE must be a GPIO number or None, not Pin(4)"),
        (_RIG + "BD2808_ADDRESSES = (0, 64)", ":4: BD2808_ADDRESSES must be different addresses from 0 to 63"),
        (_RIG + "BD2808_ADDRESSES = (1, 1)", ":4: BD2808_ADDRESSES must be different addresses"),
        (_RIG + "BD2808_ADDRESSES = 6", ":4: BD2808_ADDRESSES must be different addresses"),
        (_RIG + "BD2808_ADDRESSES = ()", ":4: BD2808_ADDRESSES must be different addresses"),
        (_RIG + "BD2808_ADDRESSES = range(99999999999)", ":4: BD2808_ADDRESSES must be different addresses"),
        (_RIG + "BD2808_R_ISET = 56", ":4: BD2808_R_ISET must be in ohms, from 1_000 to 1_000_000, not 56"),
        (_RIG + "BD2808_R_ISET = 56,000", ":4: BD2808_R_ISET must be in ohms"),
        (_RIG + _CHAIN + "BD18378_COUNT = 0", ":7: BD18378_COUNT must be a number of chips from 1 to 64, not 0"),
        (_RIG + _CHAIN + "BD18378_PWM = (14)", ":7: BD18378_PWM must be a tuple of up to six GPIO numbers"),
        (_RIG + _GAMMA + "BD81849_ADDRESS = 74", ":6: BD81849_ADDRESS must be 0x74 or 0x75, not 74"),
        (_RIG + "BD2808_NEW = 1\nFORMAT = 2", ":5: FORMAT 2 needs a later ledchips"),
        (_RIG + "if True:\n    BD2808_OE = 4", ":5: BD2808_OE must be set by a plain line of its own"),
        (_RIG + "BD2808_OE = board.GP4", ':4: MicroPython has no board; write 4, or RUNTIME = "circuitpython"'),
        (_CIRCUITPYTHON + "BD2808_CLOCK = board.GP2", ":3: BD2808_CLOCK needs `import board`"),
        (_RIG + "BD2808_OE = = 4", ":4: invalid syntax"),
        (_RIG.replace("rp2040", "pico"), ':1: MCU must be "rp2040", "rp2350", "esp32", '),
        ("BD2808_CLOCK = 2\nBD2808_DATA = 3", ": MCU is missing"),
        ('MCU = "esp32"', ": no chip is declared"),
        (_RIG.encode() + b'NAME = "caf\xe9"', ":4: this line is not UTF-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", " is not a text file"),
        pytest.param(b"#" * 2_000_000, " is over 1 MB", id="huge"),
    ],
)
def test_a_mistake_is_named_with_its_line(load, content, message):
    with pytest.raises(UserError) as caught:
        load(content)
    assert f"rig.py{message}" in str(caught.value)


def test_an_input_may_use_an_input_only_pin(load):
    assert load(_RIG.replace("rp2040", "esp32") + "BD2808_SDO = 34").chips["BD2808"]["sdo"] == 34


_ACCENTED = _RIG + 'NAME = "café"\n'


@pytest.mark.parametrize(
    "content",
    [
        _ACCENTED.encode("utf-8-sig"),
        _ACCENTED.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + _ACCENTED.encode("utf-16-be"),
        _ACCENTED.encode("utf-16-le"),
        _ACCENTED.encode("utf-32"),
        _ACCENTED.replace("\n", "\r").encode(),
        f"# -*- coding: cp1252 -*-\n{_ACCENTED}".encode("cp1252"),
        b'"""Gr\xfcn"""\n# 56 k\xea\n' + _ACCENTED.encode(),
    ],
    ids=["bom", "utf16", "utf16be", "unmarked utf16", "utf32", "cr", "declared", "code page in comments"],
)
def test_files_as_people_save_them(load, content):
    wiring = load(content)
    assert wiring.pins() == {"BD2808_CLOCK": 2, "BD2808_DATA": 3}
    assert imported(wiring)["NAME"] == "café"
    assert not set(wiring.source()) & set("\r\ufeff")


def test_a_name_or_path_that_is_not_there(tmp_path):
    with pytest.raises(UserError, match=r"there is no board 'picow'; .* pico_w"):
        load_wiring("picow")
    with pytest.raises(UserError, match=r"cannot read .*rig\.py: No such file"):
        load_wiring(tmp_path / "rig.py")
    with pytest.raises(UserError, match="it is a folder"):
        load_wiring(tmp_path)


@pytest.mark.parametrize(
    "lines",
    [
        "X = 9**9**9",
        "X = pow(9, 9**9)",
        "X = (+9) ** int(19 % 10) ** (8 ^ 1)",
        "X = (~9) ** 9**9",
        "X = 1 << 10**12",
        "X = 1 << 65_000" + "; X - X" * 1100,
        "X = {'a': str(-(9**9**9))}",
        "X = [0] * 10**10",
        "X = 10**10 * 'ab'",
        "X = bytearray(10**10)",
        "X = list(range(10**30))",
        "X = sum(range(10**12))",
        "X = [*range(10**12)]",
        "X = [0 for a in range(9999) for b in range(9999)]",
        "for n in range(10**12): pass",
        "def later(): return 9**9**9",
        "X = 9**999; X **= X",
        "X = 9**999" + "; X = X * X" * 40,
        "X = 'ab'" + "; X += X" * 40,
    ],
    ids=lambda lines: lines[:30],
)
def test_a_value_that_no_board_could_compute_is_refused(load, lines):
    with pytest.raises(UserError, match=r"rig\.py:4: this value is too large for a board"):
        load(_RIG + lines)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("BD2808_OE = 9**9**9", "BD2808_OE must be a GPIO number or None, not 9 ** 9 ** 9"),
        ("BD2808_OE = 0x" + "f" * 9000, "BD2808_OE must be a GPIO number"),
        ("FORMAT = 9**9000", "needs a later ledchips"),
        ("BD2808_LAMPS = (9**9000,)", "BD2808_LAMPS must be"),
        ("A = ()" + "; A = (A,) * 99" * 99 + "; BD2808_OE = A", "BD2808_OE must be a GPIO number"),
        ("BD2808_OE = 4; BD2808_OE += 1", "BD2808_OE is already set"),
        ("X = " + "1 + " * 900 + "1", "nested too deeply"),
        ("X = " + "(" * 900 + ")" * 900, "too many nested parentheses"),
        ("X = 1\n" * 10_001, "over 10,000 constants"),
        ("X = " * 10_001 + "1, " * 10_000, "over 10,000 constants"),
        ("BD2808_OE = '%9999999999d' % 1", "BD2808_OE must be a GPIO number"),
    ],
    ids=lambda text: text[:20],
)
def test_other_extremes_get_a_plain_refusal(load, lines, message):
    with pytest.raises(UserError) as caught:
        load(_RIG + lines)
    assert message in str(caught.value)


def test_large_values_that_a_board_can_hold_are_kept(load):
    own = "MASK = 2**64 - 1\nFRAME = [0] * 100_000\nIDS = range(2**32)\nONE = 1**10**9\nBAD = 1 / 0\n"
    assert load(_RIG + own + "BD2808_OE = 1 << 2 | 2**0").chips["BD2808"]["oe"] == 5
