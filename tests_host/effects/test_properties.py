"""Every version of the loops gives the right bytes: on the host, on MicroPython for Linux, and on real firmware."""

import ast
import sys
from pathlib import Path

import pytest

from ledchips import _compat, effects, matrix
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.firmware import images
from ledchips_tools.sim.firmware.pico import boot, boot_circuitpython
from tests_host.effects import cases, player
from tests_host.lanes import WITHOUT_VIPER, needs_firmware, run_micropython

DRAWING = Path(__file__).with_name("drawing.py").read_text(encoding="utf-8")
LOCKED = "__import__('micropython').heap_lock, __import__('micropython').heap_unlock"
CHOOSE = {"viper": "", "plain": WITHOUT_VIPER}
LOOPS_IN_USE = """
from ledchips import effects, matrix
print([loops.__name__[-5:] for loops in (effects._paint, effects._mix, matrix._loops)])
"""


def use(monkeypatch, twin):
    """Put one twin in the place of all that the host would use. The simulator's viper checks every bound."""
    for name in [name for name, module in sys.modules.items() if module is None and name.endswith("_viper")]:
        del sys.modules[name]  # the simulator hides those that have a twin
    monkeypatch.setattr(effects, "_paint", _compat.load(f"ledchips.effects._paint_{twin}"))
    monkeypatch.setattr(effects, "_mix", _compat.load(f"ledchips.effects._mix_{twin}"))
    monkeypatch.setattr(effects, "load", lambda name: _compat.load(name.replace("plain", twin)))
    monkeypatch.setattr(matrix, "_loops", _compat.load(f"ledchips.matrix._cells_{twin}"))


@pytest.mark.parametrize("twin", ["circuitpython", "plain", "viper"])
def test_effects_on_the_host(twin, monkeypatch):
    batch = cases.seeded(twin, 20)
    if twin == "viper":  # the simulator takes every buffer to start on a word boundary
        batch = [case._replace(skew=0) for case in batch]
    with Simulator("pico", pin_level=True):
        if twin != "circuitpython":
            use(monkeypatch, twin)
        cases.check(batch, player.play(batch, cases.PALETTES))


@pytest.mark.parametrize("twin", CHOOSE)
def test_a_matrix_draws_as_framebuf_does_in_the_simulator(twin, monkeypatch):
    with Simulator("pico", pin_level=True):
        use(monkeypatch, twin)
        names = {}
        exec(DRAWING, names)
        assert [names["compare"](bpp, 3) for bpp in (1, 3, 4)] == [45] * 3


@pytest.mark.parametrize("twin", CHOOSE)
def test_effects_on_micropython_allocate_nothing(twin):
    batch = cases.seeded(1, 40)
    frames, loops = run_micropython(CHOOSE[twin] + cases.source(batch, locked=True) + LOOPS_IN_USE).splitlines()
    cases.check(batch, ast.literal_eval(frames))
    assert ast.literal_eval(loops) == [twin] * 3


@pytest.mark.parametrize("twin", CHOOSE)
def test_long_ramps_are_exact_and_allocate_nothing(twin):
    batch = [
        cases.Case("ramp", bytes(n), 1, 0, None, (None, 3, span, 0))
        for n in (511, 1021, 1448)
        for span in (256, -1, 16383, -16384)
    ]
    cases.check(batch, ast.literal_eval(run_micropython(CHOOSE[twin] + cases.source(batch, locked=True))))


@pytest.mark.parametrize("twin", CHOOSE)
def test_a_matrix_draws_as_framebuf_does_and_allocates_nothing(twin):
    printed = run_micropython(f"{CHOOSE[twin]}{DRAWING}\nprint([compare(bpp, 20, {LOCKED}) for bpp in (1, 3, 4)])")
    assert printed == "[300, 300, 300]\n"


def on_firmware(pico, count, locked):
    batch = cases.seeded(2, count, longest=9) + cases.seeded(3, 2, longest=13, words=True)
    cases.check(batch, ast.literal_eval(pico.run(cases.source(batch, locked))))


@needs_firmware()
def test_viper_on_the_pico():
    pico = boot()
    on_firmware(pico, 2, locked=True)
    assert pico.run(LOOPS_IN_USE) == f"{['viper'] * 3}\n"


@pytest.mark.slow
@pytest.mark.parametrize("image", images.every("micropython"), ids=lambda image: image.stem)
def test_viper_from_source_on_every_micropython(image):
    pico = boot({"drawing.py": DRAWING.encode()}, precompiled=False, image=image)
    on_firmware(pico, 4, locked=True)
    assert pico.run(LOOPS_IN_USE) == f"{['viper'] * 3}\n"
    assert pico.value(f"__import__('drawing').compare(4, 1, {LOCKED})") == 15


@pytest.mark.slow
@pytest.mark.parametrize("image", images.every("circuitpython"), ids=lambda image: image.stem)
def test_effects_on_every_circuitpython(image):
    on_firmware(boot_circuitpython(image=image), 4, locked=False)
