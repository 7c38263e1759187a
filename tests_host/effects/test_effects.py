"""The effects as a user meets them, on real Pixels."""

import colorsys
import random
import subprocess
import sys
from array import array
from itertools import pairwise

import pytest

from ledchips import effects
from ledchips.effects import Layer, Noise, Palette
from ledchips.matrix import Matrix
from ledchips.pixels import Pixels
from tests_host.effects import cases
from tests_host.lanes import run_micropython
from tests_host.rigs import CLOCK, DATA

FIRE = Palette(effects.FIRE)
CALLS = {
    "rainbow": lambda p: effects.rainbow(p, 9),
    "ramp": lambda p: effects.ramp(p, FIRE),
    "paint": lambda p: effects.paint(p, bytes(range(100, 116)), FIRE),
    "fade": lambda p: effects.fade(p, 100),
    "blend": lambda p: effects.blend(p, bytes(48), 100),
    "blur": effects.blur,
    "scroll": lambda p: effects.scroll(p, 3),
    "noise": lambda p: Noise().draw(p, FIRE),
}


def test_hsv_has_pure_primaries_and_a_colour_for_each_hue():
    assert tuple(map(effects.hsv, (0, 42, 85, 128, 170, 213, 0))) == effects.RAINBOW
    assert len(set(map(effects.hsv, range(256)))) == 256
    assert (effects.hsv(77, 0), effects.hsv(77, 0, 9), effects.hsv(77, 200, 0)) == (0xFFFFFF, 0x090909, 0)
    assert effects.hsv(0, value=128, saturation=128) == 0x804040


def test_hsv_follows_colorsys():
    rng = random.Random(1)
    for hue in range(256):
        saturation, value = rng.choice([255, rng.randrange(256)]), rng.choice([255, rng.randrange(256)])
        right = [255 * part for part in colorsys.hsv_to_rgb(hue / 256, saturation / 255, value / 255)]
        assert list(effects.hsv(hue, saturation, value).to_bytes(3)) == pytest.approx(right, abs=4.5)


@pytest.mark.parametrize("order", ["GRB", "WBGR", "W"])
def test_effects_store_what_pixels_would(make, order):
    ours, theirs = make(Pixels, order=order), make(order=order)
    effects.rainbow(ours, start=200)
    theirs[:] = [effects.hsv((200 + 256 * i // ours.n) % 256) for i in range(ours.n)]
    assert ours[:] == theirs[:]
    for colour in (0x102030, 0x777777, (9, 8, 7), (5, 5, 5), (1, 2, 3, 4), [6.5, 0, 255.0], b"abc"):
        effects.paint(ours, b"\xff" * ours.n, Palette([0, colour]))
        theirs.fill(colour)
        assert ours[:] == theirs[:]


def test_the_fixed_arithmetic(make):
    pixels = make(Pixels, n=3)
    pixels.width = 2  # A program's own attribute must not turn a strip into a matrix.
    pixels[:] = [(255, 128, 1), (2, 3, 4), (5, 6, 7)]
    effects.scroll(pixels, 1)
    assert pixels[:] == ((5, 6, 7), (255, 128, 1), (2, 3, 4))
    effects.scroll(pixels, -4)
    effects.fade(pixels, 128)
    assert pixels[:] == ((127, 64, 0), (1, 1, 2), (2, 3, 3))
    pixels[:] = [0, 0xC80000, 0x000064]
    effects.blur(pixels)
    assert pixels[:] == ((50, 0, 0), (100, 0, 25), (50, 0, 75))


@pytest.mark.parametrize("kind", [Pixels, Matrix])
@pytest.mark.parametrize("call", CALLS)
def test_an_effect_reaches_the_chips_only_under_auto_write(bench, make, call, kind):
    pixels = make(Pixels)
    target = Matrix(pixels, 4, 4, serpentine=True) if kind is Matrix else pixels
    before = pixels[:]
    assert bench.count_clocks(lambda: CALLS[call](target)) == 0
    assert pixels[:] != before
    target.auto_write = True
    CALLS[call](target)
    levels = bench.levels()
    assert any(levels)
    pixels.show()
    assert bench.levels() == levels


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda p: effects.hsv(256), ValueError, "hue must be 0..255"),
        (lambda p: effects.hsv(0, -1), ValueError, "saturation must be 0..255"),
        (lambda p: effects.hsv(0, 0, 0.5), TypeError, "value must be an int, 0..255"),
        (lambda p: effects.rainbow(p, 0.5), TypeError, "start must be an int"),
        (lambda p: effects.rainbow([0] * 16), TypeError, "a Pixels, a Matrix or a Layer"),
        (lambda p: effects.ramp(p, effects.FIRE), TypeError, "such as Palette"),
        (lambda p: effects.ramp(p, None), TypeError, "single-colour"),
        (lambda p: effects.ramp(p, FIRE, span=16385), ValueError, "span must be -16384..16384"),
        (lambda p: effects.ramp(p, FIRE, down=-16385), ValueError, "down must be -16384..16384"),
        (lambda p: effects.paint(p, bytes(15), FIRE), ValueError, "16 bytes, not 15"),
        (lambda p: effects.paint(p, [0] * 16, FIRE), TypeError, "values must be bytes"),
        (lambda p: effects.paint(p, memoryview(bytes(32)).cast("H"), FIRE), TypeError, "a memoryview of bytes"),
        (lambda p: effects.paint(p, Layer(p), FIRE), ValueError, "bpp 1, not 16 with bpp 3"),
        (lambda p: effects.fade(p, 257), ValueError, "keep must be 0..256"),
        (lambda p: effects.fade(p, 0.5), TypeError, "keep must be an int, 0..256"),
        (lambda p: effects.blend(p, bytes(49), 1), ValueError, "48 bytes, not 49"),
        (lambda p: effects.blend(p, 0x2000_0000, 1), TypeError, "other must be bytes"),
        (lambda p: effects.blend(p, bytes(48), -1), ValueError, "amount must be 0..256"),
        (lambda p: effects.blur(p, 257), ValueError, "amount must be 0..256"),
        (lambda p: effects.scroll(p, 1.0), TypeError, "by must be an int"),
        (lambda p: effects.scroll(p, 1, None), TypeError, "down must be an int"),
        (lambda p: Noise(-1), ValueError, "seed must be 0..65535"),
        (lambda p: Noise().draw(p, FIRE, step=257), ValueError, "step must be 0..256"),
        (lambda p: Noise().draw(p, FIRE, y=0.5), TypeError, "y must be an int"),
        (lambda p: Noise().draw(p, None), TypeError, "single-colour"),
        (lambda p: Layer(p, bpp=2), ValueError, "1, 3 or 4"),
        (lambda p: Layer(16), TypeError, "a Pixels, a Matrix or a Layer"),
        (lambda p: Palette([0]), ValueError, "2..256"),
        (lambda p: Palette("red"), TypeError, "2..256"),
        (lambda p: Palette([0, 1 << 24]), ValueError, "0..0xFFFFFF"),
        (lambda p: Palette([0, (0, 0, 256)]), ValueError, "0..255"),
        (lambda p: Palette([0, (1, 2)]), ValueError, "3 or 4 components"),
    ],
)
def test_a_bad_argument_is_named_and_changes_nothing(make, call, error, message):
    pixels = make(auto_write=True)
    before = pixels[:]
    for target in pixels, Matrix(pixels, 4, 4, columns=True):
        with pytest.raises(error, match=message):
            call(target)
    assert (pixels[:], pixels.shows) == (before, 0)


@pytest.mark.parametrize("name", ["RAINBOW", "FIRE", "OCEAN", "FOREST", "SUNSET", "TRAFFIC", "GREY"])
def test_a_ready_made_palette_blends_its_colours(name):
    colours = getattr(effects, name)
    assert [tuple(colour.to_bytes(3)) for colour in Palette(colours)] == [
        cases.palette_entry(colours, index, 3) for index in range(256)
    ]


def test_a_palette_of_256_colours_is_those_colours():
    colours = [7 * index for index in range(255)] + [0]
    assert list(Palette(colours)) == colours


def test_layers_and_other_pixels_are_sources_in_the_order_of_the_picture(make):
    rows, columns = Matrix(make(), 4, 4, serpentine=True), Matrix(make(), 4, 4, columns=True)
    saved = Layer(rows)
    effects.ramp(rows, FIRE, down=64)
    effects.blend(saved, rows, 256)
    effects.blend(columns, rows, 256)
    effects.blend(rows, rows, 99)
    picture = [rows.pixel(x, y) for y in range(4) for x in range(4)]
    assert picture == [columns.pixel(x, y) for y in range(4) for x in range(4)]
    assert bytes(saved.frame) == b"".join(map(bytes, picture))
    heat = Layer(rows, bpp=1)
    effects.ramp(heat, None, down=64)
    effects.paint(columns, heat, FIRE)
    assert picture == [columns.pixel(x, y) for y in range(4) for x in range(4)]


@pytest.mark.parametrize("name", CALLS)
def test_pixels_itself_and_a_subclass_get_the_same_picture(make, name):
    """The class Pixels takes a shorter way through the checks."""
    plain, subclass = make(Pixels), make()
    CALLS[name](plain)
    CALLS[name](subclass)
    assert bytes(plain.frame) == bytes(subclass.frame) != bytes(make().frame)


def test_a_view_of_signed_bytes_is_read_as_viper_reads_it(make):
    blended, loaded, view = make(), make(), memoryview(array("b", [-1, 5, -128] * 16))
    effects.blend(blended, view, 256)
    loaded.load(view)
    assert list(blended) == list(loaded) == [(255, 5, 128)] * 16


def test_noise_is_smooth_varied_and_without_a_seam():
    noise = Noise()
    for line in ([noise.at(x, 77) for x in range(-5000, 5000, 4)], [noise.at(9, y) for y in range(60_000, 70_000, 4)]):
        assert max(abs(a - b) for a, b in pairwise(line)) <= 7  # The curve's steepest slope is 1.5.
        assert min(line) < 40 and max(line) > 215
    assert sorted(noise.at(256 * x) for x in range(256)) == list(range(256))
    assert len({bytes(Noise(seed).at(256 * x) for x in range(8)) for seed in (*range(30), 65535)}) == 31
    corners = [[noise.at(256 * x, 256 * y) - 127.5 for x in range(64)] for y in range(64)]
    for lines in corners, zip(*corners, strict=True):
        together = [a * b for line in lines for a, b in pairwise(line)]
        assert abs(sum(together) / len(together)) < 0.15 * 74**2  # A uniform byte's variance is 74**2.


def test_effects_outlive_the_simulated_board_that_first_imported_them():
    script = """
from ledchips_tools.sim import Simulator
for board in "pico", "pico_circuitpython":
    with Simulator(board):
        from ledchips import effects
        noise = effects.Noise()
layer = effects.Layer(type("Strip", (), {"frame": bytearray(6), "n": 2, "bpp": 3})())
noise.draw(layer, effects.Palette(effects.FIRE))
effects.rainbow(layer)
effects.fade(layer, 128)
print(layer.frame.hex())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "7f0000007f7f\n"


def test_even_a_first_call_with_keywords_allocates_nothing_on_micropython():
    printed = run_micropython(f"""
import micropython
from ledchips import effects
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.matrix import Matrix
from ledchips.pixels import Pixels
pixels = Pixels(BD2808(BitBang({CLOCK}, {DATA}), range(2)))
palette, noise = effects.Palette(effects.OCEAN), effects.Noise()
def run(p, heat, other):
    micropython.heap_lock()
    noise.draw(heat, palette=None, x=noise.at(5, y=6), y=-7, step=200)
    effects.ramp(other, palette=palette, start=-1, span=99, down=5)
    effects.paint(p, values=heat, palette=palette)
    effects.blend(p, other=other, amount=9)
    effects.blur(p, amount=effects.hsv(hue=1, saturation=2, value=3) & 255)
    effects.rainbow(p, start=256)
    effects.scroll(p, by=1, down=0)
    effects.fade(p, keep=128)
    micropython.heap_unlock()
    print(pixels[1])
for p in pixels, Matrix(pixels, 4, 4):
    run(p, effects.Layer(p, bpp=1), effects.Layer(p))
""")
    assert printed == "(127, 0, 0)\n" * 2
