"""Pixels on real CircuitPython, where it is a native PixelBuf, against Pixels on real MicroPython."""

import random

import pytest

from ledchips_tools.sim.firmware import images
from tests_host.lanes import needs_firmware
from tests_host.rigs import CLOCK, DATA, LATCH

pytestmark = [
    needs_firmware("micropython"),
    needs_firmware("circuitpython"),
    pytest.mark.xdist_group("circuitpython"),
    pytest.mark.slow,
]

SET_UP = f"""
from array import array
from ledchips.bd2808 import BD2808
from ledchips.bd18378 import BD18378
from ledchips.bus.pio import Pio
from ledchips.pixels import Pixels
from ledchips.stp1612pw05 import STP1612PW05
bus = Pio({CLOCK}, {DATA}, {LATCH})
class Counted(Pixels):
    shows = 0
    def show(self):
        self.shows += 1
"""
STORES = [
    "p[0] = (1, 2, 3)",
    "p[-1] = 0x090909",
    "p[True] = [7.9, 256 + 8, -1]",
    "p[1] = (1, 2, 3, 4.5)",
    "p[2] = (True, 2**70 + 5, 3, True)",
    "p[0] = b'abc'",
    "p[1] = (6,)",
    "p[2] = 66051.0",
    "p[3] = 0",
    "p[1.0] = 0",
    "p[0] = ()",
    "p[0] = (1, None, 3)",
    "p[0] = (1, 2, 3, None)",
    "p[0] = 'red'",
    "p[:] = [1, (2, 3, 4), 0x050505]",
    "p[1:] = [9, (2, 3, 4, 5.5)]",
    "p[:] = [7, (1, 2), 7]",
    "p[:] = [7, 7]",
    "p[:2] = list(range(2 * p.bpp))",
    "p[::-1] = (n << 8 for n in range(3))",
    "p[2:1] = []",
    "p.fill((4, 4, 4))",
    "p.frame = bytes(range(3 * p.bpp))",
    "p.load(p.frame[1:], 2, 0, 3 * p.bpp - 2)",
    "p.load(p.frame[1:])",
    "p.load(memoryview(array('H', [1])))",
    "p.n = 9",
]


@pytest.fixture
def picos(fresh_pico):
    boards = [fresh_pico(image=images.find(runtime)) for runtime in ("circuitpython", "micropython")]
    for pico in boards:
        pico.run(SET_UP)
    return boards


def test_the_levels_are_equal(picos):
    chance, script = random.Random(9), ""
    for driver, settings, budget in (
        ("BD2808(bus, r_iset=56_000)", "order='GRB', balance=(1, 0.8, 0.8)", 25),
        ("BD18378(bus, r_ext=20_000)", "order='W', gamma=2.8, start=2", 12),
        ("STP1612PW05(bus, r_ext=34_700)", "order='WBGR', balance=(0.7, 1, 1, 1)", 15),
    ):
        frames = [bytes(chance.randrange(chance.choice([4, 24, 256])) for _ in range(24)) for _ in range(3)]
        script += f"""
leds = {driver}
p = Pixels(leds, auto_write=False, {settings})
for frame, p.brightness, p.max_milliamps in zip({frames}, (1, 0.37, 0.9), (None, None, {budget})):
    p.load(frame, 0, 0, len(p.frame))
    p.show()
    print(leds[:])
p.max_milliamps /= 2
print(leds[:])
"""
    script += "from ledchips.pixels._response import _gamma_table\nprint(list(_gamma_table(1.8, 0.93, 65535)))"
    on_circuitpython, on_micropython = (pico.run(script).splitlines() for pico in picos)
    assert on_circuitpython == on_micropython
    assert len(set(on_micropython)) == 13


def test_stores_follow_the_same_rules_and_a_native_map_takes_the_pixels(picos):
    script = f"""
leds, stores = BD2808(bus), {STORES}
for order in ("W", "GRBW", "GRB"):
    p = Counted(leds, order=order, n=3, gamma=1)
    for store in stores:
        try:
            exec(store)
        except Exception as error:
            print(type(error).__name__, end=" ")
        print(store, bytes(p.frame), p.shows)
    print(p, p.n, p.bpp, p.byteorder, len(p), {{p: "is a key"}}[p])
"""
    on_circuitpython, on_micropython = (pico.run(script).splitlines() for pico in picos)
    assert on_circuitpython == on_micropython
    assert sum("Error" in line for line in on_micropython) == 32

    picos[0].run("""
from _pixelmap import PixelMap
from adafruit_pixelbuf import PixelBuf
p.fill(0)
p.shows, ends = 0, PixelMap(p, (2, 0))
ends[0] = (255, 0, 9)
ends.show()
Pixels.show(p)
""")
    assert picos[0].value("(isinstance(p, PixelBuf), p.shows, p[2], leds[6:9])") == (True, 1, (255, 0, 9), [0, 254, 18])
