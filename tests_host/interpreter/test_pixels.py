"""The interpreter lane: Pixels on MicroPython for Linux."""

import pytest

from tests_host.lanes import WITHOUT_VIPER, run_micropython
from tests_host.rigs import CLOCK, DATA, addresses


def test_pixels_allocate_nothing_and_viper_agrees_with_plain():
    script = f"""
import micropython
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
leds = BD2808(BitBang({CLOCK}, {DATA}), {addresses(3)}, r_iset=56_000)
def run(pixels, colour):
    as_list = list(colour)
    micropython.heap_lock()
    pixels.fill(colour)
    pixels[1] = 0xFF8040
    pixels[-1] = colour
    pixels[2] = as_list
    pixels.show()
    pixels.load(pixels.frame, 0, 0, pixels.n)
    pixels.load(b"abc", 30)
    pixels.show()
    micropython.heap_unlock()
    print(leds[:8], pixels[1])
run(Pixels(leds, auto_write=False), (9, 99, 255))
run(Pixels(leds, order="GRBW", max_milliamps=100), (9, 99, 255, 200))
"""
    printed = run_micropython(script)
    assert printed == run_micropython(WITHOUT_VIPER + script)
    assert printed.startswith("[0, 64, 254, 254, 112, 24, 0, 64] (255, 128, 64)")


def test_the_viper_store_agrees_with_the_plain_rules():
    script = f"""
import random
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
leds = BD2808(BitBang({CLOCK}, {DATA}))
random.seed(7)
parts = [0, 0, 9, 9, 255, 256 + 9, -1, 2.5, 2**70 + 3, True, None, "1", b"a"]
for order in ("RGB", "GRBW", "W"):
    pixels = Pixels(leds, order=order, n=5, auto_write=False)
    for _ in range(1500):
        index = random.choice([0, 4, 5, -1, -5, -6, True, 2**32, 2**64, 0x55555556, 1.0, "0", None] + [2] * 12)
        length = random.choice([1, 2, 3, 3, 4, 5])
        colour = tuple([random.choice(parts[: random.choice([5, 13])]) for _ in range(length)])
        colour = random.choice([colour, colour, list(colour), 0x090909, 0x010203, 7, -2, 2**70 + 0x0100, 1.5])
        try:
            pixels[index] = colour
        except Exception as error:
            print(repr(error), end=" ")
        print(list(pixels.frame))
    pixels[::2], pixels[::-1] = [1, 2, 3], [(0, 0, n) for n in range(5)]
    print(pixels[0][-1 if order == "W" else 2])
"""
    printed = run_micropython(script)
    assert printed.splitlines() == run_micropython(WITHOUT_VIPER + script).splitlines()
    assert printed.splitlines().count("4") == 3
    assert 500 < printed.count("Error") < 4000


@pytest.mark.parametrize("preamble", ["", WITHOUT_VIPER], ids=["viper", "plain"])
def test_load_copies_overlapping_views_and_refuses_what_a_pc_refuses(preamble):
    script = f"""
from array import array
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
pixels = Pixels(BD2808(BitBang({CLOCK}, {DATA})), n=4)
for start in range(12):
    for offset in range(12):
        pixels.frame = wanted = bytearray(range(12))
        count = 12 - max(start, offset)
        pixels.load(pixels.frame[start:], offset, 0, count)
        wanted[offset : offset + count] = wanted[start : start + count]
        assert bytes(pixels.frame) == wanted
class Overstated(bytes):
    def __len__(self):
        return 12
pixels.fill(0)
pixels.load(Overstated(b"ab"), True, False)
print(list(pixels.frame[:4]))
for arguments in (
    (memoryview(array("H", [1, 2])),), (memoryview(array("f", [1])),), (b"a", 1.0), (b"a", 2**32), (b"a", 0, 0, 2**32)
):
    try:
        pixels.load(*arguments)
    except Exception as error:
        print(type(error).__name__)
"""
    assert run_micropython(preamble + script).splitlines() == [
        "[0, 97, 98, 0]",
        *["TypeError"] * 3,
        *["ValueError"] * 2,
    ]
