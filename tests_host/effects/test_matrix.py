"""Matrices on real Pixels. `test_properties.py` compares their drawing with framebuf's."""

import re
import sys
from pathlib import Path

import pytest

from ledchips import effects
from ledchips.matrix import Matrix
from ledchips_tools.sim import Simulator


def pixel_numbers(matrix):
    return [[matrix.index(x, y) for x in range(matrix.width)] for y in range(matrix.height)]


@pytest.mark.parametrize(
    ("settings", "from_top_left"),
    [
        ({}, [[0, 1, 2], [3, 4, 5]]),
        ({"serpentine": True}, [[0, 1, 2], [5, 4, 3]]),
        ({"columns": True}, [[0, 2, 4], [1, 3, 5]]),
        ({"columns": True, "serpentine": True}, [[0, 3, 4], [1, 2, 5]]),
    ],
)
def test_each_wiring_from_each_corner(make, settings, from_top_left):
    from_top_right = [row[::-1] for row in from_top_left]
    for corner, expected in {
        "top-left": from_top_left,
        "top-right": from_top_right,
        "bottom-left": from_top_left[::-1],
        "bottom-right": from_top_right[::-1],
    }.items():
        assert pixel_numbers(Matrix(make(), 3, 2, corner=corner, **settings)) == expected


@pytest.mark.parametrize(
    "mapping",
    [[[9, None, 0], (3, 2, 15)], [9, None, 0, 3, 2, 15], lambda x, y: ((9, None, 0), (3, 2, 15))[y][x]],
)
def test_a_map_of_ones_own_leaves_other_pixels_alone(make, mapping):
    pixels = make()
    before = pixels[:]
    matrix = Matrix(pixels, 3, 2, mapping=mapping)
    assert pixel_numbers(matrix) == [[9, None, 0], [3, 2, 15]]
    matrix.fill(0x010203)
    for x, y in (1, 0), (-1, 0), (3, 0), (0, 2), (0, -1):
        matrix.pixel(x, y, 0xFFFFFF)
        assert (matrix.index(x, y), matrix.pixel(x, y)) == (None, None)
    assert list(pixels[:]) == [(1, 2, 3) if at in (9, 0, 3, 2, 15) else old for at, old in enumerate(before)]


@pytest.mark.parametrize(
    ("size", "settings", "error", "message"),
    [
        ((5, 4), {}, ValueError, "5 x 4 takes 20 pixels, and there are 16"),
        ((0, 4), {}, ValueError, "width must be 1.."),
        ((4, 2.0), {}, TypeError, "height must be an int"),
        ((4, 4), {"corner": "top"}, ValueError, "top-left, top-right, bottom-left, bottom-right"),
        ((2, 1), {"mapping": [0, 1], "serpentine": True}, ValueError, "takes the place of"),
        ((2, 1), {"mapping": 7}, TypeError, "a function of x and y"),
        ((2, 2), {"mapping": [[0, 1, 2], [3]]}, ValueError, "2 rows of 2"),
        ((2, 1), {"mapping": [0, 16]}, ValueError, "pixel at 1, 0 must be 0..15"),
        ((2, 1), {"mapping": [-1, 0]}, ValueError, "pixel at 0, 0 must be 0..15"),
        ((2, 1), {"mapping": [0, "1"]}, TypeError, "pixel at 1, 0 must be an int"),
        ((2, 1), {"mapping": [3, 3]}, ValueError, "pixel 3 twice"),
    ],
)
def test_a_bad_shape_is_named(make, size, settings, error, message):
    with pytest.raises(error, match=message):
        Matrix(make(), *size, **settings)


def test_a_driver_is_not_pixels(bench):
    with pytest.raises(TypeError, match="must be a Pixels"):
        Matrix(bench.leds, 4, 4)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda m: m.fill("red"), TypeError, "0xRRGGBB"),
        (lambda m: m.pixel(0, 0, (1, 2, 300)), ValueError, "0..255"),
        (lambda m: m.pixel(0.5, 0, 0), TypeError, "x and y must be ints"),
        (lambda m: m.text(12, 0, 0), TypeError, "str"),
        (lambda m: m.text("H", 0, 0, -1), ValueError, "0..0xFFFFFF"),
        (lambda m: m.line(0, 0, 1 << 30, 0, 1), ValueError, "0..16383"),
        (lambda m: m.hline(0, 0, 2.5, 1), TypeError, "width and height"),
        (lambda m: m.ellipse(0, 0, -1, 1, 1), ValueError, "x_radius must be 0..511"),
        (lambda m: m.scroll(0.5, 0), TypeError, "must be ints"),
    ],
)
def test_bad_drawing_is_named_and_changes_nothing(make, call, error, message):
    pixels = make(auto_write=True)
    before = pixels[:]
    with pytest.raises(error, match=message):
        call(Matrix(pixels, 4, 4))
    assert (pixels[:], pixels.shows) == (before, 0)


def test_drawing_effects_and_stores_share_one_picture_in_full_depth(bench, make):
    pixels = make(gamma=1)
    matrix = Matrix(pixels, 4, 4, serpentine=True)
    matrix.fill(0)
    pixels[7] = (2, 4, 6)
    matrix.vline(3, 0, 2, (250, 130, 10))
    effects.fade(matrix, 128)
    matrix.scroll(0, 1)
    effects.scroll(matrix, 1)
    matrix.ellipse(3, 3, 0, 0, 0xFF0000)
    matrix.scroll(4, 0)
    lit = {(x, y): matrix.pixel(x, y) for x in range(4) for y in range(4) if any(matrix.pixel(x, y))}
    assert lit == {(0, y): (125, 65, 5) for y in range(3)} | {(1, 2): (1, 2, 3), (3, 3): (255, 0, 0)}
    assert pixels.shows == 0
    matrix.show()
    assert bench.levels()[36:39] == [254, 0, 0]


def test_under_auto_write_each_call_shows_once(make):
    pixels = make(auto_write=True)
    matrix, framebuf = Matrix(pixels, 4, 4), sys.modules["framebuf"]
    matrix.fill(1)
    matrix.pixel(0, 0, 2)
    matrix.hline(0, 0, 2, 3)
    matrix.blit(framebuf.FrameBuffer(bytearray(2), 1, 1, framebuf.RGB565), 0, 0)
    matrix.scroll(1, 1)
    matrix.pixel(0, 0)
    assert pixels.shows == 5


def test_on_circuitpython_the_manuals_recipe_draws_and_effects_work():
    page = (Path(__file__).parents[2] / "docs" / "matrix.md").read_text(encoding="utf-8")
    (recipe,) = re.findall(r"```python\n(# CircuitPython\n.*?)```", page, re.S)
    with Simulator("pico_circuitpython") as sim:
        names = {}
        exec(recipe, names)
        sim.sleep(0.01)
        lit = [channel for channel, level in enumerate(sim.bd2808.levels()) if level]
        assert lit == [3 * pixel for pixel in (0, 14, 18, 28, 36, 42)]
        matrix = Matrix(names["pixels"], 8, 6, serpentine=True)
        effects.scroll(matrix, 2)
        assert [(x, y) for y in range(6) for x in range(8) if any(matrix.pixel(x, y))] == [(y + 2, y) for y in range(6)]
        with pytest.raises(NotImplementedError, match="PixelFramebuffer"):
            matrix.text("A", 0, 0)
