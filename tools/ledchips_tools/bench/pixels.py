"""512 pixels on 64 BD2808s, beside the firmware's own neopixel, and from a DDP packet to the wire."""

from collections.abc import Iterator

from ledchips_tools.bench.figure import Figure, micros, violations
from ledchips_tools.bench.rig import CLOCK, DATA, wrong_levels
from ledchips_tools.lanes.pico import EmulatedPico, boot
from ledchips_tools.sim.chips.bd2808 import BD2808Model

_SET_UP = f"""
import machine, micropython, neopixel
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.net.ddp import Ddp
from ledchips.pixels import Pixels
leds = BD2808(BitBang({CLOCK}, {DATA}), range(64), r_iset=56_000)
ours, theirs = Pixels(leds, auto_write=False), neopixel.NeoPixel(machine.Pin(9), 512)
colours = [(200 - 20 * turn, 90, 30) for turn in range(9)]
ddp = Ddp(ours)
frames = [
    (b"\\x40\\1\\x0b\\1\\0\\0\\0\\0\\x05\\xa0" + bytes(c) * 480, b"\\x41\\1\\x0b\\1\\0\\0\\x05\\xa0\\0\\x60" + bytes(c) * 32)
    for c in colours
]
"""


def _locked(pico: EmulatedPico, statement: str, pixels: str, before: str = "pass") -> float:
    """Time a statement under heap_lock()."""
    prepare = f"p = {pixels}; colour = colours[turn]; {before}; micropython.heap_lock()"
    return micros(pico, statement, f"{pixels}, colours", prepare, "micropython.heap_unlock()")


def measure() -> Iterator[Figure]:
    pico = boot()
    model = BD2808Model(pico.circuit, pico.circuit.wire(CLOCK), pico.circuit.wire(DATA), addresses=range(64))
    pico.run(_SET_UP)
    for name, statement, target in (("p[i] = colour", "p[300] = colour", 2), ("fill(colour)", "p.fill(colour)", 20)):
        theirs, ours = (_locked(pico, statement, pixels) for pixels in ("theirs", "ours"))
        yield Figure(f"baseline: neopixel {name}", theirs, "us")
        yield Figure(name, ours, "us")
        yield Figure(f"{name}, times as fast as neopixel", theirs / ours, "x", at_least=target)
    yield Figure("show() over BitBang", _locked(pico, "p.show()", "ours", "p.fill(colour)"), "us", at_most=5000)
    feed = "ddp.feed(frames[turn][0]); ddp.feed(frames[turn][1])"
    pico.run("ddp.feed(frames[8][1])")  # the first push
    yield Figure(
        "a DDP frame of two packets, from feed() to the wire", micros(pico, feed, "ddp, frames"), "us", None, 8000
    )
    pico.run("ours = Pixels(leds, auto_write=False, max_milliamps=2000)")
    yield Figure("show() with max_milliamps", _locked(pico, "p.show()", "ours", "p.fill(colour)"), "us", at_most=5000)
    yield wrong_levels(pico, model)
    yield violations(pico)
