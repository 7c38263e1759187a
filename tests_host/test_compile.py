"""The compile lane: every module builds for every board. tests_host/machine_code executes the result."""

import ast
import re

import pytest

from ledchips_tools import library
from ledchips_tools.errors import UserError
from ledchips_tools.resources import EXAMPLES

# The architecture field in the third byte of an .mpy that holds machine code.
ARCHITECTURE_CODES = {"armv6m": 4, "armv7emsp": 7, "xtensawin": 10, "rv32imc": 11}
# Functions and modules that may allocate, because they do not run once a frame on CircuitPython.
SET_UP = ("__init__", "_set_up", "_set_up_levels")
MAY_ALLOCATE = re.compile("/net/|selftest")


@pytest.mark.parametrize("architecture", library.ARCHITECTURES)
def test_every_module_builds_and_only_viper_modules_hold_machine_code(architecture):
    examples = {path.name: path.read_bytes() for path in EXAMPLES.glob("*.py")}
    built = library.precompiled(library.sources() | examples, architecture)
    codes = {name: data[2] >> 2 & 0xF for name, data in built.items()}
    assert codes == {name: ARCHITECTURE_CODES[architecture] if "_viper" in name else 0 for name in built}


def test_a_module_that_does_not_compile_is_named():
    with pytest.raises(UserError, match=r"broken\.py"):
        library.precompile("broken.py", b"def f(:", "armv6m")


def test_viper_indexes_only_in_the_ways_that_every_release_compiles_right():
    """On Xtensa, 1.25 stores the wrong register for most constant indexes above 0.

    A board with that release meets the fault when it compiles the source. Such a store is safe only if its pointer is
    one of the first two arguments, which live in registers, and its value is loaded through a pointer.
    """
    stores = 0
    for name, source in library.sources().items():
        if "_viper" not in name or "unrolled" in name:
            continue
        for function in ast.parse(source).body:
            if "micropython.viper" not in map(ast.unparse, getattr(function, "decorator_list", ())):
                continue
            in_registers = [argument.arg for argument in function.args.args[:2]]
            for node in ast.walk(function):
                for target in node.targets if isinstance(node, ast.Assign) else [getattr(node, "target", None)]:
                    if isinstance(target, ast.Subscript) and getattr(target.slice, "value", 0) in range(1, 256):
                        base = re.sub(r"ptr\d+\((\w+)\)", r"\1", ast.unparse(target.value))
                        assert base in in_registers and isinstance(node.value, ast.Subscript), (name, node.lineno)
                        stores += 1
    assert stores


def test_no_portable_code_assigns_three_names_at_once():
    """CircuitPython allocates a tuple for such an assignment, so only set-up code may make one."""
    for name, source in library.for_runtime("circuitpython").items():
        for function in ast.walk(ast.parse(source)):
            if isinstance(function, ast.FunctionDef) and function.name not in SET_UP and not MAY_ALLOCATE.search(name):
                assignments = [node for node in ast.walk(function) if isinstance(node, ast.Assign)]
                tuple_assignments = [
                    node
                    for node in assignments
                    if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
                ]
                assert [node.lineno for node in tuple_assignments if len(node.value.elts) > 2] == [], name
