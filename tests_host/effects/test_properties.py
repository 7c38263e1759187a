"""Every version of the loops gives the right bytes: on the host, on MicroPython for Linux, and on real firmware."""

import ast
import sys
from pathlib import Path

import pytest

from ledchips import _compat
from ledchips.effects import _bar, _loops
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.firmware import images
from ledchips_tools.sim.firmware.pico import boot, boot_circuitpython
from tests_host.effects import cases, dashboard_cases, guarantees, player
from tests_host.lanes import WITHOUT_VIPER, needs_firmware, run_micropython

DRAWING = Path(__file__).with_name("drawing.py").read_text(encoding="utf-8")
GUARANTEES = Path(guarantees.__file__).read_text(encoding="utf-8")
DASHBOARD = Path(dashboard_cases.__file__).read_text(encoding="utf-8")
BOARD_FILES = {
    "drawing.py": DRAWING.encode(),
    "guarantees.py": GUARANTEES.encode(),
    "dashboard_cases.py": DASHBOARD.encode(),
}
LOCKED = "__import__('micropython').heap_lock, __import__('micropython').heap_unlock"
PREAMBLE = {"viper": "", "plain": WITHOUT_VIPER}
LOOPS_IN_USE = """
from ledchips.effects import _loops
print([loops.__name__[-5:] for loops in (_loops.paint, _loops.mix, Matrix(GuardedStrip(b"0", 1, 0), 1, 1)._loops)])
"""


def select_loops(monkeypatch, twin):
    """Make the library use one version of its loops on the active board. The simulator's viper checks every bound."""
    for name in [name for name, module in sys.modules.items() if module is None and name.endswith("_viper")]:
        del sys.modules[name]  # The simulator has hidden this module.
    if twin != "viper":
        monkeypatch.setattr(_compat, "viper", lambda stem: None)
    for name in ("paint", "mix"):
        if twin == "circuitpython":
            monkeypatch.setattr(_loops, name, _compat.load(f"ledchips.effects._circuitpython.{name}"))
        else:
            monkeypatch.setattr(_loops, name, _compat.kernel(f"ledchips.effects._{name}"))
    monkeypatch.setattr(_bar, "_draw_lines", _compat.kernel("ledchips.effects._bar").draw_lines)


@pytest.mark.parametrize("twin", ["circuitpython", "plain", "viper"])
def test_effects_on_the_host(twin, monkeypatch):
    batch = cases.seeded(twin, 20)
    if twin == "viper":  # The simulator assumes that every buffer starts on a word boundary.
        batch = [case._replace(misalignment=0) for case in batch]
    with Simulator("pico", pin_level=True):
        select_loops(monkeypatch, twin)
        cases.check(batch, player.play(batch, cases.PALETTES))


def test_circuitpythons_palette_loops_on_long_strips_and_matrices(monkeypatch):
    batch = cases.seeded(4, 5, longest=131, aligned=True)
    rows = [list(range(13 * y, 13 * y + 13)) for y in range(10)]
    for bpp, span in (3, 300), (4, -77), (3, 0):
        batch.append(cases.Case("ramp", bytes(130 * bpp), bpp, 0, rows, ("warm", 250, span, -99)))
    batch = [case for case in batch if case.name in ("rainbow", "ramp", "paint", "noise")]
    with Simulator("pico"):
        select_loops(monkeypatch, "circuitpython")
        cases.check(batch, player.play(batch, cases.PALETTES))


@pytest.mark.parametrize("twin", ["circuitpython", "plain", "viper"])
def test_blends_arrive_and_blurs_keep_their_light_on_the_host(twin, monkeypatch):
    with Simulator("pico", pin_level=True):
        select_loops(monkeypatch, twin)
        guarantees.check_repeated_effects(player.GuardedStrip)


@pytest.mark.parametrize("twin", PREAMBLE)
def test_the_guarantees_hold_on_micropython(twin):
    assert run_micropython(f"{PREAMBLE[twin]}{cases.PLAYER}\n{GUARANTEES}\ncheck_all(GuardedStrip)") == "checked\n"


@pytest.mark.parametrize("twin", ["circuitpython", "plain", "viper"])
def test_bars_transitions_and_text_on_the_host(twin, monkeypatch, capsys):
    with Simulator("pico_circuitpython" if twin == "circuitpython" else "pico", pin_level=True):
        select_loops(monkeypatch, twin)
        dashboard_cases.Checks(player.GuardedStrip).run(bars=50)
    assert capsys.readouterr().out == "checked\n"


@pytest.mark.parametrize("twin", PREAMBLE)
def test_bars_transitions_and_text_on_micropython_allocate_nothing(twin):
    script = f"{PREAMBLE[twin]}{cases.PLAYER}\n{DASHBOARD}\nChecks(GuardedStrip, {LOCKED}).run(bars=300)"
    assert run_micropython(script) == "checked\n"


def test_the_guarantees_hold_on_the_host(capsys):
    with Simulator("pico"):
        guarantees.check_all(player.GuardedStrip)
    assert capsys.readouterr().out == "checked\n"


@pytest.mark.parametrize("twin", PREAMBLE)
def test_a_matrix_draws_as_framebuf_does_in_the_simulator(twin, monkeypatch):
    with Simulator("pico", pin_level=True):
        select_loops(monkeypatch, twin)
        names = {}
        exec(DRAWING, names)
        assert [names["compare"](bpp, 3) for bpp in (1, 3, 4)] == [45] * 3


@pytest.mark.parametrize("twin", PREAMBLE)
def test_effects_on_micropython_allocate_nothing(twin):
    batch = cases.seeded(1, 40)
    frames, loops = run_micropython(PREAMBLE[twin] + cases.board_script(batch, locked=True) + LOOPS_IN_USE).splitlines()
    cases.check(batch, ast.literal_eval(frames))
    assert ast.literal_eval(loops) == [twin] * 3


@pytest.mark.parametrize("twin", PREAMBLE)
def test_long_ramps_are_exact_and_allocate_nothing(twin):
    batch = [
        cases.Case("ramp", bytes(n), 1, 0, None, (None, 3, span, 0))
        for n in (511, 1021, 1448)
        for span in (256, -1, 16383, -16384)
    ]
    cases.check(batch, ast.literal_eval(run_micropython(PREAMBLE[twin] + cases.board_script(batch, locked=True))))


@pytest.mark.parametrize("twin", PREAMBLE)
def test_a_matrix_draws_as_framebuf_does_and_allocates_nothing(twin):
    printed = run_micropython(f"{PREAMBLE[twin]}{DRAWING}\nprint([compare(bpp, 20, {LOCKED}) for bpp in (1, 3, 4)])")
    assert printed == "[300, 300, 300]\n"


def check_on_firmware(pico, count, locked):
    batch = cases.seeded(2, count, longest=9) + cases.seeded(3, 2, longest=13, aligned=True)
    cases.check(batch, ast.literal_eval(pico.run(cases.board_script(batch, locked))))


def check_scripts_on_firmware(pico, locks):
    """Follows `check_on_firmware()`, which defines GuardedStrip on the board."""
    assert pico.run("import guarantees; guarantees.check_all(GuardedStrip, repeat=False)") == "checked\n"
    assert pico.run(f"import dashboard_cases; dashboard_cases.Checks(GuardedStrip, {locks}).run(bars=2)") == "checked\n"


@needs_firmware()
def test_viper_on_the_pico():
    pico = boot()
    check_on_firmware(pico, 2, locked=True)
    assert pico.run(LOOPS_IN_USE) == f"{['viper'] * 3}\n"


@pytest.mark.slow
@pytest.mark.parametrize("image", images.every("micropython"), ids=lambda image: image.stem)
def test_viper_from_source_on_every_micropython(image):
    pico = boot(BOARD_FILES, precompiled=False, image=image)
    check_on_firmware(pico, 4, locked=True)
    assert pico.run(LOOPS_IN_USE) == f"{['viper'] * 3}\n"
    assert pico.value(f"__import__('drawing').compare(4, 1, {LOCKED})") == 15
    check_scripts_on_firmware(pico, LOCKED)


@pytest.mark.slow
@pytest.mark.parametrize("image", images.every("circuitpython"), ids=lambda image: image.stem)
def test_effects_on_every_circuitpython(image):
    pico = boot_circuitpython(BOARD_FILES, image=image)
    check_on_firmware(pico, 4, locked=False)
    long = [case for case in cases.seeded(4, 1, longest=131, aligned=True) if case.name in ("rainbow", "paint")]
    cases.check(long, pico.value(f"play({[tuple(case) for case in long]}, {cases.PALETTES})"))
    if image == images.find("circuitpython"):  # These take long, so one release has to do.
        check_scripts_on_firmware(pico, "")
