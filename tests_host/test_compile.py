"""The compile lane: every module builds for every board, and the drivers stay small."""

import ast
import re

import pytest

from ledchips_tools import library
from ledchips_tools.bench.footprint import SIZE_LIMITS
from ledchips_tools.errors import UserError
from ledchips_tools.resources import EXAMPLES

# The top bits of an .mpy's third byte, if it holds machine code.
ARCHITECTURE_CODES = {"armv6m": 4, "armv7emsp": 7, "xtensawin": 10, "rv32imc": 11}
SET_UP = ("__init__", "_attach", "_lay_out", "_open")
MAY_ALLOCATE = re.compile("/net/|selftest")


@pytest.mark.parametrize("architecture", library.ARCHITECTURES)
def test_every_module_builds_and_only_viper_modules_hold_machine_code(architecture):
    examples = {path.name: path.read_bytes() for path in EXAMPLES.glob("*.py")}
    built = library.precompiled(library.sources() | examples, architecture)
    codes = {name: data[2] >> 2 & 0xF for name, data in built.items()}
    assert codes == {name: ARCHITECTURE_CODES[architecture] if "/_viper_" in name else 0 for name in built}
    for chip, limit in SIZE_LIMITS.items():
        assert limit is None or len(built[f"ledchips/{chip}.mpy"]) <= limit, chip


def test_a_module_that_does_not_compile_is_named():
    with pytest.raises(UserError, match=r"broken\.py"):
        library.precompile("broken.py", b"def f(:", "armv6m")


def test_no_portable_code_assigns_three_names_at_once():
    """CircuitPython builds a tuple for that, on the heap. Set-up code may."""
    for name, source in library.for_runtime("circuitpython").items():
        for function in ast.walk(ast.parse(source)):
            if isinstance(function, ast.FunctionDef) and function.name not in SET_UP and not MAY_ALLOCATE.search(name):
                swaps = [node for node in ast.walk(function) if isinstance(node, ast.Assign)]
                wide = [
                    node
                    for node in swaps
                    if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
                ]
                assert [node.lineno for node in wide if len(node.value.elts) > 2] == [], name
