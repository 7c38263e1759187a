import importlib
import pkgutil
import random
import sys
from array import array
from fractions import Fraction

import pytest

from ledchips.pixels import Pixels
from ledchips.pixels._response import _gamma_table
from tests_host.rigs import LED_CHIPS, rig

every_chip = pytest.mark.parametrize("chip", LED_CHIPS)
kernels = pytest.mark.parametrize("viper", [True, False], ids=["viper", "plain"])


def light_shares(bench):
    """Return each channel's light in the model, as a share of its full light."""
    bench.settle()
    full = bench.leds.milliamps(0, bench.leds.max_level) * (0.99 if bench.chip == "BD18378" else 1)
    return [output.mean_milliamps / full for output in bench.model.outputs()]


@every_chip
@kernels
def test_light_follows_gamma_to_the_chips_nearest_step(chip, viper):
    half_step = {"BD2808": 2.5 / 512, "STP1612PW05": 2 / 65535}.get(chip, 0.5 / 64 + 1 / 1024)
    with rig(chip, board={"viper": viper}) as bench:
        leds = bench.start()
        pixels = Pixels(leds, order="W", auto_write=False)
        values = [0, 255, *random.Random(1).sample(range(256), len(leds) - 2)]
        pixels[:] = values
        pixels.show()
        first_step = leds.milliamps(0, 1) / leds.milliamps(0, leds.max_level)  # The faintest light gets this.
        wanted = [value and max(first_step, (value / 255) ** 2.2) for value in values]
        assert light_shares(bench) == pytest.approx(wanted, abs=half_step)
        assert leds[:2] == [0, 254 if chip == "BD2808" else leds.max_level]


@pytest.mark.parametrize(("chip", "settings"), [*((chip, {}) for chip in LED_CHIPS), ("STP1612PW05", {"bits": 12})])
def test_viper_and_plain_give_identical_bytes(chip, settings):
    frames = []
    for viper in (True, False):
        rng = random.Random(2)
        with rig(chip, 2, board={"viper": viper}) as bench:
            leds = bench.start(**settings)
            for order, budget in [("GRB", None), ("WBRG", 90), ("W", 200)]:
                pixels = Pixels(leds, order=order, start=1, max_milliamps=budget, brightness=rng.random())
                pixels.load(rng.randbytes(len(pixels) * pixels.bpp))
                pixels.show()
                frames.append((type(pixels._converter._renderer).__module__.split("_")[-1], leds[:]))
    assert [name for name, _ in frames] == ["viper"] * 3 + ["plain"] * 3
    assert [levels for _, levels in frames[:3]] == [levels for _, levels in frames[3:]]


@kernels
def test_the_neopixel_interface(viper):
    with rig("STP1612PW05", board={"viper": viper}) as bench:
        leds = bench.start()
        leds[0] = leds[15] = 77
        with Pixels(leds, order="GRB", gamma=1, start=1, n=4) as pixels:
            pixels[0], pixels[-1] = (1, 2, 3), 0x040506
            pixels[1:3] = [[7.9, 8, 256 + 9], b"\x0a\x0b\x0c"]
            pixels[2:2] = []
            assert list(pixels) == list(pixels[:]) == [(1, 2, 3), (7, 8, 9), (10, 11, 12), (4, 5, 6)]
            assert (len(pixels), pixels.n, pixels.bpp, pixels.byteorder) == (4, 4, 3, "GRB")
            assert bench.levels()[:4] == [77, 2 * 257, 257, 3 * 257]
            pixels.brightness = 0
            assert set(bench.levels()) == {0, 77}
            pixels.auto_write, pixels.brightness = False, 7
            assert (pixels.brightness, pixels[0], set(bench.levels())) == (1, (1, 2, 3), {0, 77})
            pixels.write()
            assert bench.levels()[1] == 2 * 257
        assert bench.levels() == [77] + [0] * 14 + [77]


def test_rgbw_and_white_balance():
    with rig("STP1612PW05") as bench:
        pixels = Pixels(bench.start(), order="WRGB", gamma=1, balance=(1, 0.5, 0, 1))
        pixels[:3] = [(255, 255, 255, 1), 0x020202, (3, 0, 0)]
        assert list(pixels[:3]) == [(255, 255, 255, 1), (0, 0, 0, 2), (3, 0, 0, 0)]
        assert bench.levels()[:6] == [257, 65535, 32768, 0, 514, 0]


@kernels
@pytest.mark.parametrize(
    ("index", "colour", "error"),
    [
        (8, 0, IndexError),
        (-9, (0, 0, 0), IndexError),
        (0.0, (0, 0, 0), TypeError),
        (0, (1, 2), ValueError),
        (0, (1, 2, None), TypeError),
        (0, "red", TypeError),
        (slice(0, 2), [1], ValueError),
        (slice(0, 2), [1, (1, 2)], ValueError),
    ],
)
def test_a_bad_colour_changes_nothing(viper, index, colour, error):
    with rig("BD2808", board={"viper": viper}) as bench:
        pixels = Pixels(bench.start())
        pixels.fill(0x090909)
        with pytest.raises(error):
            pixels[index] = colour
        with pytest.raises(ValueError, match="do not fit"):
            pixels.load(b"\1\2\3", 22)
        assert set(pixels) == {(9, 9, 9)}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"order": "RGG"}, "order"),
        ({"n": 9}, r"1\.\.8"),
        ({"start": 22}, r"0\.\.21"),
        ({"gamma": 0}, "gamma"),
        ({"balance": (1, 1)}, "3 in all"),
        ({"max_milliamps": 500}, "give r_iset"),
    ],
)
def test_bad_settings(settings, words):
    with rig("BD2808") as bench, pytest.raises(ValueError, match=words):
        Pixels(bench.start(r_iset=None), **settings)


@pytest.mark.parametrize(("chip", "settings"), [*((chip, {}) for chip in LED_CHIPS), ("STP1612PW05", {"bits": 12})])
@pytest.mark.parametrize("budget", [None, 5000])
@kernels
def test_a_component_is_dark_only_where_neopixel_would_leave_it_dark(chip, settings, budget, viper):
    with rig(chip, board={"viper": viper}) as bench:
        leds = bench.start(**settings)
        pixels = Pixels(leds, order="W", n=12, max_milliamps=budget, auto_write=False)
        values = [0, 1, 2, 3, 4, 5, 9, 10, 19, 20, 100, 255]
        pixels[:] = values
        for percent in (100, 50, 34, 25, 20, 10, 5, 1, 0):
            pixels.brightness = percent / 100
            pixels.show()
            lit = [value * percent >= 100 for value in values]
            shown = [level > 0 for level in bench.levels()[:12]]
            assert all(is_lit for is_lit, wanted in zip(shown, lit, strict=True) if wanted), percent
            assert shown == lit or chip == "STP1612PW05"  # Its steps are finer than NeoPixel's.
            assert not shown[0] and any(shown) == (percent > 0)


def test_a_colour_that_balance_turns_off_stays_off():
    with rig("BD2808") as bench:
        pixels = Pixels(bench.start(), balance=(1, 0, 0.01), brightness=0.5)
        pixels[:3] = [(2, 255, 2), (0, 255, 2), (1, 255, 0)]
        assert bench.levels()[:9] == [1, 0, 0, 0, 0, 1, 0, 0, 0]


def test_the_frame_is_a_view_of_the_colours():
    with rig("BD2808") as bench:
        pixels = Pixels(bench.start(), order="GRB", n=2, gamma=1)
        pixels[1] = (1, 2, 3)
        pixels.frame[0] = 255
        pixels.show()
        assert (bytes(pixels.frame), bench.levels()[:3]) == (b"\xff\0\0\1\2\3", [0, 254, 0])


@kernels
def test_load_copies_any_length_from_anywhere(viper):
    with rig("BD2808", board={"viper": viper}) as bench:
        pixels, source = Pixels(bench.start(), auto_write=False), bytes(range(1, 30))
        for length in range(11):
            pixels.fill(0)
            pixels.load(source, 3, 2, 2 + length)
            assert bytes(pixels.frame) == (bytes(3) + source[2 : 2 + length]).ljust(24, b"\0")


@kernels
@pytest.mark.parametrize(
    ("size", "arguments", "error"),
    [
        (25, (), ValueError),
        (3, (22,), ValueError),
        (3, (-1,), ValueError),
        (3, (2**32,), ValueError),
        (3, (0, -1), ValueError),
        (3, (0, 4), ValueError),
        (3, (0, 2, 1), ValueError),
        (3, (0, 0, 4), ValueError),
        (3, (0, 0, -1), ValueError),
        (3, (0, 2**32, 2**32 + 1), ValueError),
        (3, (1.0,), TypeError),
        (3, (0, None), TypeError),
        (3, (0, 0, 2.0), TypeError),
    ],
)
def test_load_refuses_to_leave_either_buffer(viper, size, arguments, error):
    with rig("BD2808", board={"viper": viper}) as bench:
        pixels = Pixels(bench.start())
        with pytest.raises(error, match=r"do not fit|in order|must be an int"):
            pixels.load(b"\1" * size, *arguments)
        assert bytes(pixels.frame) == bytes(24)


@kernels
def test_load_from_the_frame_itself_is_a_slice_assignment(viper):
    rng = random.Random(5)
    with rig("BD2808", board={"viper": viper}) as bench:
        pixels = Pixels(bench.start())
        for _ in range(200):
            pixels.frame = wanted = bytearray(range(24))
            skip, start, stop = sorted(rng.choices(range(25), k=3))
            offset = rng.randint(0, 24 - (stop - start))
            pixels.load(pixels.frame[skip:], offset, start - skip, stop - skip)
            wanted[offset : offset + stop - start] = wanted[start:stop]
            assert bytes(pixels.frame) == wanted


class Overstated(bytes):
    def __len__(self):
        return 24


@kernels
def test_load_takes_only_buffers_of_bytes_at_their_true_length(viper):
    with rig("BD2808", board={"viper": viper}) as bench:
        pixels = Pixels(bench.start())
        for wrong in (memoryview(array("H", [1, 2, 3])), memoryview(b"abcd").cast("B", (2, 2)), [1, 2, 3], "abc"):
            with pytest.raises(TypeError, match="memoryview of bytes"):
                pixels.load(wrong)
        pixels.load(Overstated(b"\7\10"), True)
        assert bytes(pixels.frame) == b"\0\7\10" + bytes(21)


@kernels
def test_assigning_the_frame_copies_and_the_shape_cannot_be_assigned(viper):
    with rig("BD2808", board={"viper": viper}) as bench:
        pixels = Pixels(bench.start(), n=2)
        view, data = pixels.frame, bytearray(b"\xff\0\0\0\0\xff")
        pixels.frame = data
        data[0] = 0
        for wrong in (bytes(5), bytes(7)):
            with pytest.raises(ValueError, match="takes 6 bytes"):
                pixels.frame = wrong
        for name in ("n", "bpp", "byteorder"):
            with pytest.raises(AttributeError):
                setattr(pixels, name, 4)
        assert pixels.frame is view and not any(bench.levels())
        pixels.show()
        assert bench.levels()[:7] == [254, 0, 0, 0, 0, 254, 0]


@pytest.mark.parametrize(
    ("chip", "settings", "colour", "levels"),
    [
        ("BD18378", {}, (40, 4, 4), [1, 0, 0]),
        ("BD18378", {"brightness": 0.1}, (128, 12, 12), [1, 0, 0]),
        ("BD18378", {}, (20, 15, 14), [1, 1, 0]),
        ("BD18378", {}, (2, 1, 1), [1, 0, 0]),
        ("BD18378", {"gamma": 1, "brightness": 0.1}, (10, 5, 4), [1, 1, 0]),
        ("BD18378", {"gamma": 1, "brightness": 0.1}, (9, 9, 9), [0, 0, 0]),
        ("BD18378", {"balance": (1, 0.5, 0.4)}, (9, 9, 9), [1, 1, 0]),
        ("BD18378", {"order": "WBGR"}, (9, 0, 1, 8), [1, 0, 0, 1]),
        ("BD18378", {"order": "WBGR"}, (9, 9, 9, 255), [64, 0, 0, 0]),
        ("BD2808", {"brightness": 0.3}, (31, 0, 4), [1, 0, 0]),
        ("STP1612PW05", {"gamma": 5}, (7, 8, 6), [1, 1, 0]),
    ],
)
@kernels
def test_a_dim_colour_keeps_its_hue(chip, settings, colour, levels, viper):
    with rig(chip, board={"viper": viper}) as bench:
        Pixels(bench.start(), **settings)[0] = colour
        assert bench.levels()[: len(levels)] == levels


@pytest.mark.parametrize(("chip", "settings"), [("BD18378", {}), ("BD2808", {}), ("STP1612PW05", {"bits": 12})])
@kernels
def test_only_a_pixel_that_rounds_to_dark_is_raised(chip, settings, viper):
    """The rule is worked out here in exact fractions, with a gamma of 2."""
    rng, raised = random.Random(6), 0
    with rig(chip, 2, board={"viper": viper}) as bench:
        leds = bench.start(**settings)
        first_step = Fraction(1, 512 if chip == "BD2808" else leds.max_level)
        for order in ("RGB", "RGBW", "W") * 3:
            balance = [Fraction(rng.choice([1, 2, 4, 4]), 4) for _ in order]
            brightness = Fraction(1, rng.choice([1, 2, 8]))
            pixels = Pixels(leds, order=order, gamma=2, balance=list(map(float, balance)), brightness=float(brightness))
            pixels.frame = bytes(rng.randrange(rng.choice([3, 12, 12, 60])) for _ in pixels.frame)
            pixels.show()
            for index, colour in enumerate(pixels):
                light = [Fraction(value, 255) ** 2 * share for value, share in zip(colour, balance, strict=True)]
                steps = [each * brightness / first_step for each in light]
                if any(0.4 < step < 0.6 for step in steps):
                    continue  # The tables may round this either way.
                wanted = [step > 0.5 for step in steps]
                if not any(wanted) and max(colour) * brightness >= 1:
                    wanted = [2 * each >= max(light) for each in light]
                    raised += 1
                levels = leds[index * len(order) : (index + 1) * len(order)]
                assert [level > 0 for level in levels] == wanted, (colour, balance, brightness)
    assert raised > 10


@pytest.mark.parametrize("gamma", [0.1, 0.4545, 1, 2.2, 2.8, 5])
def test_the_integer_gamma_table_is_the_rounded_power(gamma):
    wanted = [0.9 * 65535 * (value / 255) ** gamma for value in range(256)]
    assert list(_gamma_table(gamma, 0.9, 65535)) == pytest.approx(wanted, abs=0.6)


@pytest.mark.parametrize(("order", "n"), [("GRB", 70), ("GRB", 100), ("WRGB", 70), ("W", 70)])
def test_skipping_unchanged_pixels_gives_the_levels_of_a_whole_conversion(order, n):
    histories = []
    for viper in (False, True):  # Only the plain twin skips.
        rng, history = random.Random(8), []
        with rig("BD2808", board={"viper": viper}) as bench:
            leds = bench.start(13)
            leds.show = lambda: None  # Only the driver's own levels matter here.
            pixels = Pixels(leds, order=order, n=n, balance=[1, 0.5, 1, 0.7][: len(order)], auto_write=False)
            for _ in range(30):
                pixels[rng.randrange(n)] = tuple(rng.choice([0, 5, rng.randrange(256)]) for _ in range(4))
                pixels.brightness = rng.choice([pixels.brightness] * 3 + [1, 0.3])
                pixels.max_milliamps = rng.choice([pixels.max_milliamps] * 6 + [None, 4])
                leds[rng.randrange(n)] = 77
                pixels.show()
                history.append(leds[:])
        histories.append(history)
    assert histories[0] == histories[1]


@every_chip
def test_deinit_returns_when_the_leds_are_dark(chip):
    with rig(chip, 2, "pio") as bench:
        pixels = Pixels(bench.start(), auto_write=False)
        pixels.fill(0xFFFFFF)
        pixels.show()
        assert any(bench.levels())
        pixels.deinit()
        assert not any(bench.model.levels())


class Recorder(Pixels):
    """Records, at each show(), the colours and the levels that the chips then hold."""

    def show(self):
        super().show()
        self.shown.append(([part for colour in self for part in colour], self.bench.levels(), self.brightness))


@pytest.fixture
def strip():
    with rig("STP1612PW05", 3, board={"runtime": "circuitpython"}) as bench:
        # The package asks CircuitPython for rainbowio, and is given Blinka's.
        for name in [name for name in sys.modules if name.startswith("adafruit_led_animation")]:
            del sys.modules[name]
        bench.board.call_nanos = 100
        random.seed(4)
        pixels = Recorder(bench.start(), gamma=1, auto_write=False)
        pixels.bench, pixels.shown = bench, []
        yield pixels
        assert len({tuple(colours) for colours, _, _ in pixels.shown} - {(0,) * 48}) >= 1
        for colours, levels, brightness in pixels.shown:
            assert levels == pytest.approx([part * 257 * brightness for part in colours], abs=5)


def play(strip, animation, frames=5):
    for _ in range(frames):
        strip.bench.circuit.advance(0.11e9)
        animation.animate()


def library(name):
    return importlib.import_module(f"adafruit_led_animation.{name}")


AMBER, TEAL = (255, 100, 0), 0x00FF78
ANIMATIONS = {
    "blink.Blink": (0.1, AMBER),
    "chase.Chase": (0.1, AMBER),
    "colorcycle.ColorCycle": (0.1, [AMBER, TEAL]),
    "comet.Comet": (0.1, AMBER),
    "customcolorchase.CustomColorChase": (0.1,),
    "grid_rain.Rain": (0.1, AMBER),
    "grid_rain.RainbowRain": (0.1,),
    "grid_rain.MatrixRain": (0.1,),
    "multicolor_comet.MulticolorComet": (0.1, [AMBER, TEAL]),
    "pacman.Pacman": (0.1,),
    "pulse.Pulse": (0.1, AMBER),
    "rainbow.Rainbow": (0.1,),
    "rainbowchase.RainbowChase": (0.1,),
    "rainbowcomet.RainbowComet": (0.1,),
    "rainbowsparkle.RainbowSparkle": (0.1,),
    "solid.Solid": (TEAL,),
    "sparkle.Sparkle": (0.1, AMBER),
    "sparklepulse.SparklePulse": (0.1, AMBER),
}


@pytest.mark.parametrize("name", ANIMATIONS)
def test_adafruits_animations(strip, name):
    modules = {module.name for module in pkgutil.iter_modules(library("animation").__path__)}
    assert modules - {"volume"} == {name.split(".")[0] for name in ANIMATIONS}  # That one needs an audio decoder.
    module, kind = name.split(".")
    target = library("grid").PixelGrid(strip, 4, 4) if module == "grid_rain" else strip
    play(strip, getattr(library(f"animation.{module}"), kind)(target, *ANIMATIONS[name]), 8 if "Rain" in kind else 4)


def test_a_chase_has_the_colours_that_it_should(strip):
    play(strip, library("animation.chase").Chase(strip, 0.1, (255, 0, 1), size=1, spacing=3), 2)
    dark, lit = [0, 0, 0], [65535, 0, 257]
    assert [levels for _, levels, _ in strip.shown[-2:]] == [(lit + dark * 3) * 4, (dark + lit + dark * 2) * 4]


def test_adafruits_maps_grids_and_sequences(strip):
    helper, solid = library("helper"), library("animation.solid").Solid
    grid = library("grid").PixelGrid(strip, 4, 4, alternating=True)
    grid[0, 1] = TEAL
    grid.show()
    assert strip.bench.levels()[21:24] == [0, 65535, 0x7878]
    pairs = helper.PixelMap(strip, [(0, 2), (2, 4)])
    group = library("group").AnimationGroup(solid(pairs, AMBER), solid(helper.PixelSubset(strip, 14, 16), TEAL))
    sequence = library("sequence").AnimationSequence(group, solid(strip, (0, 0, 9)))
    play(strip, sequence, 1)
    assert (strip[:5], strip[-1]) == ((AMBER,) * 4 + ((0, 0, 0),), (0, 255, 0x78))
    sequence.next()
    play(strip, sequence, 1)
    assert strip.bench.levels() == [0, 0, 9 * 257] * 16
