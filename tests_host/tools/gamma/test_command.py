import io
import math
import random
import runpy
import sys

import pytest
from intelhex import IntelHex
from PIL import Image

from ledchips_tools.cli import main
from ledchips_tools.gamma.reader import read_panel, read_voltages
from ledchips_tools.resources import EXAMPLES
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.chips.eeprom import EepromModel
from ledchips_tools.sim.circuit import Circuit

GREYS = (0, 32, 64, 128, 192, 255)
DESIGN = ["--v-refin", "3.5", "--vcom", "7", "--greys", *map(str, GREYS)]
STEP = 3.5 * 4 / 1024
POINTS = [(0.5, 1.25), (1.5, 20.5), (2.5, 300), (3.5, 1200.5), (4.5, 1500)]


def analytic(gamma, white=False):
    """The sample panel's light is sin^2 from 0.6 V to 6 V, or if it is normally white, cos^2."""
    angles = [(math.acos if white else math.asin)((grey / 255) ** (gamma / 2)) for grey in GREYS]
    drives = sorted(0.6 + 5.4 * angle * 2 / math.pi for angle in angles)
    return [7 + drive for drive in reversed(drives)] + [7 - drive for drive in drives]


def gamma(*words):
    return main(["gamma", *map(str, words)])


@pytest.mark.parametrize("suffix", ["bin", "hex"])
@pytest.mark.parametrize(
    ("kbit", "a1", "a2"), [(1, 0, 1), (2, 1, 0), (2, 1, 1), (4, 0, 0), (4, 1, 0), (4, 0, 1), (4, 1, 1)]
)
def test_from_table_to_eeprom_to_output_voltages(tmp_path, capsys, suffix, kbit, a1, a2):
    image, straps = tmp_path / f"image.{suffix}", ["--kbit", kbit, "--a1", a1, "--a2", a2]
    assert gamma(EXAMPLES / "panel.csv", *DESIGN, "--gamma", 2.2, 2.6, "--image", image, *straps) == 0
    contents = IntelHex(str(image)).tobinstr(start=0) if suffix == "hex" else image.read_bytes()
    circuit = Circuit()
    scl, sda, sel = map(circuit.wire, range(3))
    chip = BD81849Model(circuit, scl, sda, sel=sel, auto_read=True, a1=a1, a2=a2)
    EepromModel(circuit, scl, sda, kbit=kbit, pins=a2 * (kbit < 4), contents=contents)
    circuit.advance(3e6)
    for bank, target in enumerate((2.2, 2.6)):
        sel.pull(bank)
        assert chip.volts() == pytest.approx(analytic(target), abs=STEP)
    capsys.readouterr()
    assert gamma("--read", image, "--v-refin", 3.5, *straps) == 0
    read_back = [int(line.split()[2]) for line in capsys.readouterr().out.splitlines() if "OUT" in line]
    assert (read_back, circuit.violations) == (chip.chips[0].banks[0] + chip.chips[0].banks[1], [])


@pytest.mark.parametrize(("noise", "codes"), [(0, 1), (0.3, 3)])
def test_a_normally_white_panel_in_falling_order_and_all_the_outputs(tmp_path, capsys, noise, codes):
    chance = random.Random(7)
    rows = [
        f"{v / 10},{300 * math.cos(math.pi / 2 * (v - 6) / 54) ** 2 + chance.uniform(-noise, noise)}"
        for v in range(60, 5, -1)
    ]
    (tmp_path / "t.csv").write_text("\n".join(rows))
    assert (
        gamma(tmp_path / "t.csv", *DESIGN, "--vcc", 13, "--python", tmp_path / "t.py", "--plot", tmp_path / "t.png")
        == 0
    )
    module = runpy.run_path(tmp_path / "t.py")
    assert [(code + 1) * STEP for code in module["BANK_0"]] == pytest.approx(analytic(2.2, True), abs=codes * STEP)
    assert module["BANK_1"] == module["BANK_0"]
    assert Image.open(tmp_path / "t.png").size == (1210, 495)
    assert "OUT0 is set to 13.002 V, but at VCC 13 V reaches only 1.2 to 12.8 V" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0.5 V,1.25\n1.5 V,20.5\n2.5 V,300\n3.5 V,1200.5\n4.5 V,1500", "ascii"),
        ("0.5,1.25\n1.5,20.5\n2.5,300\n3.5,1200.5\n4.5,1500", "ascii"),
        (
            "Panel 7\n\nSpannung [V];Leuchtdichte [cd/m²]\n0,5;1,25\n1,5;20,5\n;\n2,5;300\n3,5;1.200,5\n4,5;1.500\n",
            "cp1252",
        ),
        ("Luminance\tmV\r\n1.25\t500\r\n20.5\t1,500\r\n300\t2,500\r\n1,200.5\t3,500\r\n1,500\t4,500\r\n", "utf-16"),
        ('"0,5","1,25"\r"1,5","20,5"\r"2,5",300\r"3,5","1200,5"\r"4,5",1500', "utf-8-sig"),
        ("# made by hand\n 0.5 V  1.25\n1.5 V 20.5\n2.5V  3e2\n3.5 V 1200.5\n4.5 V 1500\nend", "utf-16-be"),
        ("Lot,42\nNo,Voltage,Luminance\n,V,nits\n1,0.5,1.25\n2,1.5,20.5\n3,2.5,300\n4,3.5,1200.5\n5,4.5,1500", "ascii"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "t").write_bytes(text.encode(encoding))
    assert [point[1:] for point in read_panel(tmp_path / "t")] == POINTS


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(f"{13.5 - n}" for n in range(12)),
        ", ".join(f"{13.5 - n}" for n in range(12)),
        "Tap;Voltage\n" + "\n".join(f"V{n + 1};{13 - n},5" for n in reversed(range(12))),
    ],
)
def test_lists_of_voltages(tmp_path, capsys, text):
    (tmp_path / "v").write_text(text)
    assert read_voltages(tmp_path / "v") == [13.5 - n for n in range(12)]
    assert gamma("--volts", tmp_path / "v", "--v-refin", 3.5) == 0
    assert "OUT0      13.500   986    13.494      -5.9" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1;1,250\n2;2,500\n3;3,000\n4;4,000\n5;5,000", "row 1: '1,250' may be a decimal or a thousand"),
        ("V,L\n1,1\n2,n/a\n3,3\n4,4\n5,5", "row 3: column 2 has 'n/a'"),
        ("1,1\n2,2\n3,30\n4,4\n5,5\n6,60", "row 3: 30 at 3 V goes against the curve"),
        ("#DIV/0!,1\n2,2\n3,3\n4,4\n5,5\n6,6", "row 1: column 1 has '#DIV/0!'"),
        ("-1,1\n2,2\n3,3\n4,4\n5,5", "row 1: -1 V is negative"),
        ("1,1,1\n2,2,2", "3 columns of numbers"),
        ("1,1\n2,2\n3,3,5\n4,4\n5,5", "row 3: it has more numbers"),
        ("1,1\n2,2", "5 or more"),
        ("1,1\n2,1\n3,1\n4,1\n5,1", "does not change"),
        ("1,1\n2,2\n3,3\n4,4\n9,5", "OUT0 needs 16.000 V"),
        ("", "no rows of numbers"),
        ("PK\3\4", "save it as CSV"),
        pytest.param("1,1\n" * 1_300_000, "over 5 MB", id="large"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_named_and_nothing_is_written(tmp_path, capsys, text, words):
    (tmp_path / "t").write_text(text)
    assert gamma(tmp_path / "t", *DESIGN, "--image", tmp_path / "image.bin") == 2
    assert words in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["t"]


def test_one_bad_output_stops_them_all(tmp_path, capsys):
    assert (
        gamma(EXAMPLES / "panel.csv", *DESIGN, "--python", tmp_path / "t.py", "--image", tmp_path / "no" / "i.bin") == 2
    )
    assert "does not exist" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "data", "words"), [("i.bin", b"\xff" * 256, "no image at 0x000"), ("i.hex", b":zz", "not Intel HEX")]
)
def test_a_bad_image(tmp_path, capsys, name, data, words):
    (tmp_path / name).write_bytes(data)
    assert gamma("--read", tmp_path / name, "--v-refin", 3.5) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_text_file_is_not_taken_for_an_image(tmp_path, capsys, encoding):
    (tmp_path / "day.txt").write_text("13.25\n" * 12, encoding=encoding)
    assert gamma("--read", tmp_path / "day.txt", "--v-refin", 3.5) == 2
    assert "is no 10-bit code" in capsys.readouterr().err


def test_an_images_unused_bits_may_be_ones(tmp_path, capsys):
    (tmp_path / "image.bin").write_bytes(b"\xfd\xff" * 24)
    assert gamma("--read", tmp_path / "image.bin", "--v-refin", 3.5) == 0
    assert capsys.readouterr().out.count(" 511 ") == 24


@pytest.mark.parametrize("code_page", ["cp437", "cp1252"])
def test_a_windows_console_that_lacks_the_files_characters(saved, monkeypatch, code_page):
    path = saved([["電圧 [V]", "L [cd/m²]", "Δuv"], *([*point, 0.001] for point in POINTS)], name="Ω µ.csv")
    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, io.TextIOWrapper(io.BytesIO(), code_page, write_through=True))
    assert (gamma(path, *DESIGN), gamma(path, *DESIGN, "--columns", "輝度", 2)) == (0, 2)
    assert b"voltage: column 1" in sys.stdout.buffer.getvalue()
    assert b"has no column" in sys.stderr.buffer.getvalue()


def test_the_bundled_list_has_both_banks(command):
    result = command("--volts", EXAMPLES / "voltages.csv")
    assert (result.targets[1], result.targets[13], result.err) == (10.42, 10.23, "")
