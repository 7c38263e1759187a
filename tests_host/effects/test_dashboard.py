"""Bars, transitions and the small font on real Pixels. `dashboard_cases.py` has the checks for every interpreter."""

import string

import pytest

from ledchips import effects
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.matrix import SMALL_FONT, Matrix
from ledchips.pixels import Pixels
from ledchips_tools.sim import Simulator
from tests_host.lanes import run_micropython

RED, GREEN, BLACK = (255, 0, 0), (0, 255, 0), (0, 0, 0)


def test_a_bar_lights_its_share_and_its_last_pixel_partly(make):
    pixels = make(n=4)
    effects.bar(pixels, 625, 1000, RED)
    assert pixels[:] == (RED, RED, (127, 0, 0), BLACK)
    effects.bar(pixels, 1, 4, RED, reverse=True)
    assert pixels[:] == (BLACK, BLACK, BLACK, RED)
    effects.bar(pixels, 1 << 80, 4, effects.Palette(effects.TRAFFIC))
    assert (pixels[0], pixels[3]) == (GREEN, RED)
    effects.bar(pixels, -1, 4, RED)
    assert pixels[:] == (BLACK,) * 4


def test_a_bar_on_an_arc_wraps_and_leaves_the_rest_of_the_ring(make):
    pixels = make(n=6)
    pixels.fill(GREEN)
    effects.bar(pixels, 3, 4, RED, start=4, n=4)
    assert pixels[:] == (RED, BLACK, GREEN, GREEN, RED, RED)


def test_a_vertical_bar_grows_from_the_bottom(make):
    matrix = Matrix(make(), 2, 3, columns=True)
    effects.bar(matrix, 1, 3, RED, vertical=True)
    assert [matrix.pixel(1, y) for y in range(3)] == [BLACK, BLACK, RED]


def test_a_grey_bar_uses_the_white_led(make):
    pixels = make(order="GRBW", n=2)
    effects.bar(pixels, 3, 4, 0x808080)
    assert pixels[:] == ((0, 0, 0, 128), (0, 0, 0, 64))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda m: effects.bar(m, 0.5, 1, RED), TypeError, "value must be an int"),
        (lambda m: effects.bar(m, 1, 1.0, RED), TypeError, "full must be an int"),
        (lambda m: effects.bar(m, 0, 0, RED), ValueError, "full must be 1 or more"),
        (lambda m: effects.bar(m, 1, 2, "red"), TypeError, "0xRRGGBB"),
        (lambda m: effects.bar(m, 1, 2, RED, start=4), ValueError, "start must be 0..3"),
        (lambda m: effects.bar(m, 1, 2, RED, n=5), ValueError, "n must be 1..4"),
        (lambda m: effects.bar([0], 1, 2, RED), TypeError, "a Pixels, a Matrix or a Layer"),
        (lambda m: effects.Transition(None), TypeError, "a Pixels, a Matrix or a Layer"),
        (lambda m: effects.Transition(m).start(RED, -1), ValueError, "millis must be 0..86400000"),
        (lambda m: effects.Transition(m).start(RED, 0.5), TypeError, "millis must be an int"),
        (lambda m: effects.Transition(m).start(bytes(47), 1), ValueError, "target must have 48 bytes, not 47"),
        (lambda m: effects.Transition(m).start(effects.Layer(m, bpp=1), 1), ValueError, "with bpp 3"),
        (lambda m: effects.Transition(m).start("red", 1), TypeError, "target must be"),
        (lambda m: m.text("A", 0, 0, font="small"), TypeError, "SMALL_FONT or None"),
        (lambda m: m.text(21, 0, 0, font=SMALL_FONT), TypeError, "a str"),
        (lambda m: m.text("A", 0.5, 0, font=SMALL_FONT), TypeError, "x and y must be ints"),
        (lambda m: m.text("A", 0, 0, -1, font=SMALL_FONT), ValueError, "0..0xFFFFFF"),
    ],
)
def test_a_bad_argument_is_named_and_changes_nothing(make, call, error, message):
    pixels = make(auto_write=True)
    before = pixels[:]
    with pytest.raises(error, match=message):
        call(Matrix(pixels, 4, 4))
    assert (pixels[:], pixels.shows) == (before, 0)


def test_under_auto_write_each_drawing_shows_once(make):
    pixels = make(auto_write=True)
    change = effects.Transition(pixels)
    change.start(RED, 0)
    assert pixels.shows == 0
    assert [change.update(), change.update()] == [False, False]
    assert (pixels[:], pixels.shows) == ((RED,) * 16, 1)
    effects.bar(pixels, 1, 2, RED)
    Matrix(pixels, 4, 4).text("A", 0, 0, font=SMALL_FONT)
    assert pixels.shows == 3


@pytest.mark.parametrize("board", ["pico", "pico_circuitpython"])
@pytest.mark.parametrize("frame_seconds", [0.01, 0.25])
def test_a_transition_takes_its_time_at_any_frame_rate(board, frame_seconds):
    with Simulator(board) as sim:
        pixels = Pixels(BD2808(BitBang(2, 3)), auto_write=False)
        change, reds = effects.Transition(pixels), []
        change.start(RED, 995)
        while change.update():
            reds.append(pixels[0][0])
            sim.sleep(frame_seconds)
    assert reds == pytest.approx([255 * frame * frame_seconds for frame in range(round(1 / frame_seconds))], abs=2)
    assert pixels[:] == (RED,) * 8


def test_a_transition_copies_its_target_and_outlasts_a_bad_start(make):
    matrix = Matrix(make(), 4, 4, serpentine=True)
    layer, change = effects.Layer(matrix), effects.Transition(matrix)
    effects.ramp(layer, effects.Palette(effects.FIRE), down=99)
    picture = bytes(layer.frame)
    change.start(layer, 0)
    effects.fade(layer, 0)
    for target in (1, 2, 300), bytes(3):
        with pytest.raises(ValueError):
            change.start(target, 5000)
    assert not change.update()
    assert b"".join(bytes(matrix.pixel(x, y)) for y in range(4) for x in range(4)) == picture


def glyph(matrix, character):
    matrix.fill(0)
    matrix.text(character, 0, 0, 255, font=SMALL_FONT)
    return bytes(matrix.pixels.frame)


def test_every_character_has_its_own_shape(make):
    matrix = Matrix(make(order="W", n=15), 3, 5)
    known = string.digits + string.ascii_uppercase + string.punctuation + " °"
    assert len({glyph(matrix, character) for character in known + "€"}) == len(known) + 1
    assert all(glyph(matrix, letter) == glyph(matrix, letter.upper()) for letter in string.ascii_lowercase)
    assert {glyph(matrix, unknown) for unknown in ("\n", "é", "€", "😀", "😀".encode(), "±".encode())} == {b"\xff" * 15}


@pytest.mark.parametrize(("text", "width"), [("", 0), ("8", 3), ("21°", 11), ("é€😀±°", 19)])
def test_a_text_is_measured_by_its_characters(text, width):
    assert (SMALL_FONT.width(text), SMALL_FONT.width(text.encode()), SMALL_FONT.height) == (width, width, 5)


def test_text_allocates_nothing_when_the_pool_of_interned_strings_is_full():
    script = """
import micropython
from ledchips.matrix import SMALL_FONT

def main():
    never_met = b"".join(bytes((0xE4, 0xB8, last)) for last in range(0x80, 0xC0)).decode()
    texts = bytes(range(0x80)), "€é".encode(), bytes(range(0x20, 0x7F)).decode() + "°"
    widths, is_full = [0, 0, 0], False
    micropython.heap_lock()
    try:
        for _ in never_met:  # Each turn interns a character.
            pass
    except MemoryError:
        is_full = True
    for index in range(3):
        widths[index] = SMALL_FONT.width(texts[index])
    micropython.heap_unlock()
    print(is_full, widths)

main()
"""
    assert run_micropython(script) == f"True {[4 * characters - 1 for characters in (128, 2, 96)]}\n"


def test_each_is_loaded_only_when_it_is_used():
    printed = run_micropython("""
import sys
from ledchips import effects, matrix
class Strip:
    frame, n, bpp, auto_write = bytearray(1), 1, 1, False
def loaded():
    names = "effects._bar", "effects._crossfade", "matrix._small_font"
    print([name for name in names if "ledchips." + name in sys.modules])
loaded()
effects.bar(Strip(), 1, 1, 1)
effects.Transition(Strip())
from ledchips.matrix import SMALL_FONT
loaded()
print(hasattr(matrix, "LARGE_FONT"))
""")
    assert printed == "[]\n['effects._bar', 'effects._crossfade', 'matrix._small_font']\nFalse\n"
