"""LEDs are drawn as they are built, alike in every view."""

import io
import itertools
import math
import re
from pathlib import Path

import pytest
from PIL import Image
from rich.console import Console

from ledchips.matrix import Matrix
from ledchips_tools.cli import main
from ledchips_tools.sim.views import grid, placement
from ledchips_tools.sim.views.frames import Frame, Panel
from ledchips_tools.sim.views.layout import PixelMap, lay_out
from ledchips_tools.sim.views.terminal import View
from ledchips_tools.wiring.looks import COLOURS, Label, Look

_F = ("#######.", "#.......", "#.......", "#####...", "#.......", "#.......", "#.......", "........")
_WIRING = 'MCU = "rp2040"\nBD2808_CLOCK = 2\nBD2808_DATA = 3\nBD2808_ADDRESSES = range(8)\n'
_LEDS = """\
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.matrix import Matrix
from ledchips.pixels import Pixels
leds = BD2808(BitBang(2, 3), tuple(range(8)))
"""


@pytest.fixture
def sim(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def sim(script, looks=None, *options):
        Path("main.py").write_text(script)
        if looks is not None:
            Path("wiring.py").write_text(_WIRING + looks)
        assert main(["sim", "main.py", *options]) == 0
        return capsys.readouterr().out

    return sim


def letter(out):
    rows = re.findall(r"^  ([.:oO@ ]+)$", out, re.MULTILINE)
    return tuple(re.sub("[:oO@]", "#", row[::2]) for row in rows)


def drawing(setting):
    return (
        f"for y, row in enumerate({_F}):\n for x, mark in enumerate(row):\n  if mark == '#': {setting}\npixels.show()"
    )


def test_a_letter_on_the_scripts_matrix_reads_in_the_report_and_the_picture(sim):
    setup = "pixels = Pixels(leds, order='GRB', auto_write=False)\n"
    setup += "matrix = Matrix(pixels, 8, 8, columns=True, serpentine=True, corner='bottom-right')\n"
    out = sim(_LEDS + setup + drawing("matrix.pixel(x, y, (255, 0, 0))"), None, "--png", "a.png")
    assert "8 x BD2808: 64 RGB LEDs (8 x 8), " in out
    assert letter(out) == _F
    with Image.open("a.png") as picture:
        lenses = [[picture.getpixel((488 + 112 * x + 20, 256 + 112 * y)) for x in range(8)] for y in range(8)]
    assert tuple("".join(".#"[red > 200 > 2 * green] for red, green, _ in row) for row in lenses) == _F


def test_a_letter_on_the_wiring_files_matrix(sim):
    script = _LEDS + "pixels = Pixels(leds, auto_write=False)\n"
    script += drawing("pixels[8 * y + (7 - x if y % 2 else x)] = 0xFFFFFF")
    assert letter(sim(script, "BD2808_SHAPE = (8, 8)\nBD2808_SERPENTINE = True")) == _F


def test_the_script_says_how_a_matrix_of_the_wiring_files_size_is_wired(sim):
    script = _LEDS + "pixels = Pixels(leds, auto_write=False)\nmatrix = Matrix(pixels, 8, 8, columns=True)\n"
    script += drawing("matrix.pixel(x, y, 0xFF)")
    assert letter(sim(script, "BD2808_SHAPE = (8, 8)")) == _F
    assert letter(sim(script, "BD2808_SHAPE = (8, 8)\nBD2808_COLUMNS = False")) == tuple(
        map("".join, zip(*_F, strict=True))
    )


def test_the_wiring_file_means_by_a_matrix_what_the_library_does():
    class Pixels:
        n, bpp, frame, show = 15, 1, None, None

    corners = ("top-left", "top-right", "bottom-left", "bottom-right")
    for columns, serpentine, corner in itertools.product((False, True), (False, True), corners):
        ways = {"columns": columns, "serpentine": serpentine, "corner": corner}
        matrix, (section,) = Matrix(Pixels, 5, 3, **ways), lay_out("BD2808", 2, Look(shape=(5, 3), **ways)).sections
        assert [matrix.index(x, y) for x, y in section.cells] == list(range(15))


@pytest.mark.parametrize(
    ("lines", "reading"),
    [
        ("Pixels(leds, order='GRBW', n=12)[0] = 0xFF", "12 RGBW LEDs, 18 mA, 1 lit"),
        ("Pixels(leds, order='W')[5] = 255", "192 LEDs, 18 mA, 1 lit"),
        ("Pixels(leds, n=4); Pixels(leds, start=12, n=2, order='W')", "4 RGB LEDs + 2 LEDs, 0 mA, 0 lit"),
        ("Pixels(leds, n=4); leds[191] = 255; leds.show()", "4 RGB LEDs + 60 RGB LEDs, 18 mA, 1 lit"),
        ("Matrix(Pixels(leds), 3, 2, mapping=[[0, None, 1], [4, 3, 2]])", "5 RGB LEDs (3 x 2), 0 mA, 0 lit"),
    ],
)
def test_the_scripts_pixels_say_what_is_there(sim, lines, reading):
    assert f"8 x BD2808: {reading}\n" in sim(_LEDS + lines)


def test_lit_lamps_and_faults_are_named(sim):
    looks = 'BD2808_LAMPS = (("oil", "red"), "ABS", "fuel", "fuel")\nBD2808_LEDS = 4'
    out = sim(_LEDS + "leds.fill(255); leds.show()", looks, "--fault", "open:1")
    assert "4 LEDs, 54 mA, 3 lit (oil, fuel), channel 1: open LED (ABS)\n" in out


def test_an_order_that_differs_from_the_wiring_files_is_pointed_out(sim):
    assert 'drawn as wired, "GRB", but the script\'s Pixels has order="RGB"' in sim(
        _LEDS + "Pixels(leds)", 'BD2808_ORDER = "GRB"'
    )


@pytest.mark.parametrize(
    ("look", "runs", "colours"),
    [
        (None, (PixelMap((0, 1, 2, 3, 4, 5), "GRB"),), [(0, 255, 0), (0, 0, 255)]),
        (None, (PixelMap((5, 4, 3, 2, 1, 0), "RGB"),), [(255, 0, 0), (0, 0, 255)]),
        (Look("BGR"), (PixelMap((0, 1, 2, 3, 4, 5), "GRB"),), [(0, 0, 255), (255, 0, 0)]),
        (Look("WRGB", leds=2), (), [(255, 244, 229), (255, 0, 0)]),
        (Look(leds=1, colour=(9, 99, 199)), (), [(9, 99, 199)]),
        (Look(leds=1, lamps=(Label("oil", COLOURS["green"]),)), (), [COLOURS["green"]]),
    ],
)
def test_channels_have_their_wired_colours_on_any_chip(look, runs, colours):
    values = [20, 0, 0, 0, 0, 20] + [0] * 6
    assert Panel("BD18378", 1, values, 20, (), False, lay_out("BD18378", 1, look, runs)).colours() == colours


def test_a_ring_runs_clockwise_from_the_top():
    top, right, bottom, left = placement.place(lay_out("BD2808", 2, Look(shape="ring", leds=12))).spots[::3]
    assert (top.x, right.y) == pytest.approx((bottom.x, left.y))
    assert right.x - left.x == pytest.approx(bottom.y - top.y)
    assert right.x > left.x


_NAMES = (Label("a very long name indeed"), Label("b"), Label(), *[Label("bar")] * 50)


@pytest.mark.parametrize(
    "look",
    [
        *(Look(shape="ring", leds=count) for count in (1, 2, 3, 7, 24, 60, 241)),
        *(Look(shape=size) for size in ((1, 1), (1, 40), (16, 16), (64, 8))),
        Look("RGBW"),
        Look("W", leds=70, lamps=_NAMES),
    ],
    ids=lambda look: f"{look.shape}-{look.leds}",
)
def test_every_lamp_has_a_place_of_its_own(look):
    layout = lay_out("BD2808", 64, look)
    spots, _, height = placement.place(layout)
    assert tuple(spot.lamp for spot in spots) == layout.lamps
    assert all(0 < spot.x < placement.WIDTH and 0 < spot.y < height for spot in spots)
    assert all(math.dist(a[1:3], b[1:3]) > 0.45 * a.size for a, b in itertools.pairwise(spots))
    for size in grid.Size:
        (cells,) = grid.arrange(layout, 76, size, grid.Size.TINY)
        assert sorted(item for row in cells.rows for item in row if not isinstance(item, str)) == sorted(layout.lamps)
        assert cells.width <= 76


def terminal(look, values, encoding="utf-8", **options):
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    frame = Frame(0, (Panel("BD2808", 64, values + [0] * 1536, 18, (), False, lay_out("BD2808", 64, look)),))
    Console(file=file, width=80, height=24, no_color=False, **options).print(View(frame, "grün.py", "Ω"))
    file.seek(0)
    return re.sub("\x1b.*?m", "", file.read()).splitlines()[3:]


@pytest.mark.parametrize(("side", "mark", "lines"), [(8, "▄▄", 16), (16, "●", 16), (32, "▀", 16)])
def test_a_matrix_stays_square_in_a_small_terminal(side, mark, lines):
    text = terminal(Look("W", (side, side)), [], force_terminal=True, color_system="truecolor")
    assert (len(text), text[0].count(mark)) == (lines, side)


def test_names_are_text_on_a_console_with_a_code_page():
    look = Look("W", leds=2, lamps=(Label("[red]Öl"), Label("油圧")))
    assert terminal(look, [18], "cp1252")[0].split() == ["@", "[red]Öl", ".", "??"]
