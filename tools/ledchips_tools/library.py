"""The board library as files for a board: source, or precompiled by mpy-cross."""

import ast
import subprocess
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import mpy_cross

from ledchips_tools.errors import UserError
from ledchips_tools.resources import LIBRARY

ARCHITECTURES = ("armv6m", "armv7emsp", "xtensawin", "rv32imc")
# What the path of a module holds if a runtime cannot use it.
_FOREIGN = {"micropython": ("/_cp_", "/_circuitpython/"), "circuitpython": ("/_mp_", "/_micropython/", "_viper")}
# The functions that import by name, and the modules that each may make of its argument.
_LOADERS = {
    "port": (
        "ledchips.bus._mp_{}",
        "ledchips.bus._cp_{}",
        "ledchips.bus._micropython.{}",
        "ledchips.bus._circuitpython.{}",
    ),
    "kernel": ("ledchips.bus._viper_{}", "ledchips.bus._plain_{}", "{}_viper", "{}_plain"),
    "viper": ("ledchips.bus._viper_{}", "{}_viper"),
    "load": ("{}",),
    "__import__": ("{}",),
}


def sources() -> dict[str, bytes]:
    """Return every module, keyed by its path below a board's ``lib`` folder."""
    paths = sorted(LIBRARY.rglob("*.py"))
    return {path.relative_to(LIBRARY.parent).as_posix(): path.read_bytes() for path in paths}


def mpy_version() -> tuple[int, int]:
    """Return the version and the sub-version of the .mpy files that mpy-cross makes."""
    header = precompile("probe.py", b"@micropython.viper\ndef f(): pass", "armv6m")
    return header[1], header[2] & 3


@cache
def precompile(name: str, source: bytes, architecture: str) -> bytes:
    """Return the .mpy of one module. ``name`` is what its tracebacks will show."""
    with tempfile.TemporaryDirectory() as scratch:
        module, output = Path(scratch, "module.py"), Path(scratch, "module.mpy")
        module.write_bytes(source)
        mpy_cross.fix_perms()
        command = [mpy_cross.mpy_cross, f"-march={architecture}", "-s", name, "-o", str(output), str(module)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=60)
        if result.returncode:
            raise UserError(f"mpy-cross cannot compile {name}: {result.stderr.strip()}")
        return output.read_bytes()


def precompiled(modules: dict[str, bytes], architecture: str) -> dict[str, bytes]:
    """Return the same modules as .mpy files."""
    return {f"{name[:-3]}.mpy": precompile(name, source, architecture) for name, source in modules.items()}


def _modules_named(name: str, source: bytes) -> Iterator[str]:
    """Yield each module that a file imports, at once or later, by statement or through a loader."""
    try:
        pending: list[ast.AST] = [ast.parse(source, name)]
    except (SyntaxError, ValueError) as error:
        raise UserError(f"{name} is not valid Python: {error}") from error
    while pending:
        node = pending.pop()
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            pending += node.orelse
            continue
        pending += ast.iter_child_nodes(node)
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = [*(name.split("/")[: -node.level] if node.level else ()), *filter(None, [node.module])]
            yield from (".".join([*package, alias.name]) for alias in node.names)
        elif isinstance(node, ast.Call) and len(node.args) == 1 and isinstance(node.args[0], ast.Constant):
            for pattern in _LOADERS.get(ast.unparse(node.func).rpartition(".")[2], ()):
                yield pattern.format(node.args[0].value)


def for_runtime(runtime: str) -> dict[str, bytes]:
    """Return the modules that a runtime can use."""
    return {name: source for name, source in sources().items() if not any(mark in name for mark in _FOREIGN[runtime])}


def needed(scripts: dict[str, bytes], available: dict[str, bytes]) -> dict[str, bytes]:
    """Return the modules among ``available`` that the scripts reach."""
    found: dict[str, bytes] = {}
    pending = list(scripts.items())
    while pending:
        for module in _modules_named(*pending.pop()):
            parts = module.split(".")
            for depth in range(1, len(parts) + 1):
                for name in ("/".join(parts[:depth]) + ending for ending in (".py", "/__init__.py")):
                    if name in available and name not in found:
                        found[name] = available[name]
                        pending.append((name, found[name]))
    return dict(sorted(found.items()))
