"""The shape of the board library, as docs/internals/architecture.md gives it."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
from ledchips_tools import library
from ledchips_tools.resources import LIBRARY
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board

LAYERS = [
    r"__init__|_checks|_colour|_compat|_ticks|errors|status",
    r"bus/.*",
    r"(_driver|_bd1837x|bd2808|stp1612pw05)/.*|bd\d+|driver|bd81849_eeprom",
    r"pixels/.*",
    r"effects/.*|matrix/.*|net/.*|selftest/.*",
]
SOURCES = library.sources()


def layer(path):
    (number,) = [n for n, pattern in enumerate(LAYERS) if re.fullmatch(rf"ledchips/({pattern})\.py", path)]
    return number


def imported(path, top_level_only):
    """Return the library's files that `path` imports.

    Unless `top_level_only`, this includes late imports, modules that are loaded by name, and imports for type checkers.
    """
    tree = ast.parse(SOURCES[path])
    names = set()
    for node in tree.body if top_level_only else ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Constant) and str(node.value).startswith("ledchips."):
            names |= {node.value + ending for ending in ("", "_viper", "_plain")}
    found = set()
    for name in names:
        stems = [name.replace(".", "/"), name.rpartition(".")[0].replace(".", "/")]
        files = [stem + ending for stem in stems for ending in (".py", "/__init__.py")]
        found.update([file for file in files if file in SOURCES][:1])
    return found - {path}


def test_no_import_runs_upward():
    edges = [(path, other) for path in SOURCES for other in imported(path, top_level_only=False)]
    assert ("ledchips/bd2808/__init__.py", "ledchips/bd2808/_encode_viper.py") in edges
    assert [(path, other) for path, other in edges if layer(other) > layer(path)] == []


def test_no_import_runs_in_a_circle():
    order = list(TopologicalSorter({path: imported(path, top_level_only=True) for path in SOURCES}).static_order())
    assert order.index("ledchips/bus/__init__.py") < order.index("ledchips/bd2808/__init__.py")


def test_only_the_buses_know_a_runtime():
    hardware = re.compile(rb"^\s*(import|from) (machine|rp2|rp2pio|busio|digitalio|microcontroller|pwmio)\b", re.M)
    folders = {Path(path).parent.name for path, source in SOURCES.items() if hardware.search(source)}
    assert folders == {"_micropython", "_circuitpython"}


def test_nothing_reaches_into_another_objects_private_names_or_swallows_everything():
    for path, source in SOURCES.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Attribute) and re.fullmatch(r"_[a-zA-Z]\w*", node.attr):
                owner = ast.unparse(node.value)
                on_itself = owner in ("self", "super()") or owner[0].isupper()  # A base class's method.
                assert on_itself, (path, node.lineno)
            if isinstance(node, ast.ExceptHandler) and (not node.type or ast.unparse(node.type).endswith("Exception")):
                reraises = any(isinstance(inner, ast.Raise) and not inner.exc for inner in ast.walk(node))
                assert reraises, (path, node.lineno)


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
def test_the_maintainers_page_adds_a_chip_in_one_file(runtime):
    page = (LIBRARY.parents[1] / "docs" / "internals" / "architecture.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.S)
    driver = {}
    exec(code, driver)
    circuit, shifted, outputs = Circuit(), [], []
    circuit.wire(2).watch(lambda level: level and shifted.append(circuit.wire(3).level))
    circuit.wire(5).watch(lambda level: level and outputs.append(shifted[:-17:-1]))
    with Board(circuit, runtime=runtime), driver["ShiftRegister"](BitBang(2, 3, 5), 2) as leds:
        pixels = Pixels(leds, order="GRB", auto_write=False)
        pixels[0], pixels[4] = (255, 0, 0), (0, 9, 200)
        pixels.show()
    assert outputs == [[0] * 16, [0, 1] + [0] * 12 + [1, 0], [0] * 16]


USER_SCRIPT = """
from typing import assert_type

from ledchips.bd18378 import BD18378
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
from ledchips.stp1612pw05 import STP1612PW05

leds, lamps, fine = BD2808(BitBang(2, 3)), BD18378(BitBang(2, 3, 5)), STP1612PW05(BitBang(2, 3, 5))
pixels = Pixels(leds)
assert_type((leds[0], lamps[0], fine[0], leds.check()), tuple[int, int, int, int])
assert_type(leds[1:3], list[int])
assert_type([level for level in lamps], list[int])
assert_type(pixels[0], tuple[int, ...])
assert_type([colour for colour in pixels], list[tuple[int, ...]])
leds[0] = lamps[0] = fine[0] = pixels[0] = 5
leds[0:2] = b"ab"
pixels[0] = (1, 2.5, 3)
pixels[0:2] = [0xFF0000, (1, 2, 3)]
leds[0] = "on"  # wrong
lamps[0] = 0.5  # wrong
fine[0:2] = 1  # wrong
pixels[0] = "red"  # wrong
pixels.fill(None)  # wrong
"""


def test_a_users_editor_gets_real_types(tmp_path):
    (tmp_path / "main.py").write_text(USER_SCRIPT)
    options = ["--strict", "--follow-imports", "silent", "--cache-dir", str(tmp_path / "cache")]
    result = subprocess.run([sys.executable, "-m", "mypy", *options, "main.py"], cwd=tmp_path, capture_output=True)
    refused = {int(line) for line in re.findall(rb"main\.py:(\d+): error", result.stdout)}
    wrong = {number for number, line in enumerate(USER_SCRIPT.split("\n"), 1) if line.endswith("# wrong")}
    assert refused == wrong, result.stdout.decode()
