"""Static analysis of a script: its files, its imports, and the board that it was written for."""

import ast
import os
import sys
import warnings
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from ledchips_tools.compatibility import guards
from ledchips_tools.errors import UserError
from ledchips_tools.sim.introspect.board_guess import guess_mcu, guess_runtime
from ledchips_tools.sim.introspect.constants import Constants
from ledchips_tools.wiring.text import read_python

_SYS_PATH_CALLS = ("sys.path.append", "sys.path.insert")


class ScriptAnalysis:
    """Covers the script, a ``boot.py`` beside it, and the user's modules that they import.

    ``boot.py`` is left out if the script is CircuitPython's ``code.py``.
    A file that is not valid Python counts as empty. Its syntax error is reported when the run imports it.
    """

    def __init__(self, script: Path) -> None:
        self.script = script
        self.folder = script.absolute().parent
        self.text = read_python(script)
        self.sources: dict[Path, str] = {}  # Each file's absolute path maps to its source text.
        self.imports: set[str] = set()  # Only top-level names are stored, such as "os" for "os.path".
        # This holds every name and attribute that the code uses, and each dotted part of every imported name.
        self.identifiers: set[str] = set()
        self._required_imports: set[str] = set()  # An import is required if it is not inside a try or another guard.
        self._user_modules: set[str] = set()
        self._search_path = [self.folder, self.folder / "lib"]
        self._required_files: set[Path] = set()
        self._ast_nodes: list[ast.AST] = []
        boot = self.folder / "boot.py"
        self.boot = boot if script.name not in ("boot.py", "code.py") and boot.is_file() else None
        if self.boot:
            self._add_module(self.boot, required=True)
        self._add_source(script.absolute(), self.text, required=True)
        self._constants = Constants(self._ast_nodes)

    @property
    def sleeps(self) -> bool:
        return any("sleep" in identifier or identifier == "idle" for identifier in self.identifiers)

    @property
    def has_no_constructors(self) -> bool:
        """Whether the script clearly constructs none of the library's drivers.

        Such a script imports only standard modules and the user's own, or drives a MicroPython Pico's SPI or I2C
        directly. A script that may import modules dynamically does not count.
        """
        external = self.imports - self._user_modules - sys.stdlib_module_names
        if "ledchips" in external or self.identifiers & {"__import__", "exec", "import_module", "path"}:
            return False
        drives_a_bus = bool(self.identifiers & {"SPI", "SoftSPI", "I2C", "SoftI2C"})
        return not external or (drives_a_bus and (self.runtime, self.mcu) == ("micropython", "rp2040"))

    @cached_property
    def runtime(self) -> str:
        return guess_runtime(self.script.name, *self._external_imports(), self.identifiers)

    @cached_property
    def mcu(self) -> str:
        return guess_mcu(self.runtime, *self._external_imports(), self.identifiers, self._constants)

    @property
    def ssids(self) -> list[str]:
        """The names of the Wi-Fi networks that the script may look for."""
        constants = self._constants
        given = [*constants.values_named("ssid"), *(call.args[0] for call in constants.calls("connect") if call.args)]
        return sorted({name for node in given for name in constants.strings(node) if name})

    def name_on_board(self, file: Path) -> str:
        """Return the path of the script or of one of its modules, relative to the script's folder."""
        return self.script.name if file == self.script else Path(os.path.relpath(file, self.folder)).as_posix()

    def _external_imports(self) -> tuple[set[str], set[str]]:
        """Return the required imports and the optional imports, leaving out the user's own modules."""
        external = self.imports - self._user_modules
        return external & self._required_imports, external - self._required_imports

    def _add_module(self, path: Path, *, required: bool) -> None:
        if path not in self.sources or (required and path not in self._required_files):
            try:
                text = read_python(path)
            except UserError:
                return
            self._add_source(path, text, required=required)

    def _add_source(self, path: Path, text: str, *, required: bool) -> None:
        """Analyse a file. A file that was optional at first is analysed again if a required import reaches it."""
        tree = _parse_or_empty(text)
        if path not in self.sources:
            self._add_nodes(list(ast.walk(tree)))
        self.sources[path] = text
        if required:
            self._required_files.add(path)
        for node, context in guards.walk(tree):
            for parts, level in imported_names([node]):
                self._add_import(path, parts, level, required=required and not context.imports_guarded)

    def _add_nodes(self, nodes: list[ast.AST]) -> None:
        self._ast_nodes += nodes
        for node in nodes:
            match node:
                case ast.Name(identifier) | ast.Attribute(attr=identifier):
                    self.identifiers.add(identifier)
                case ast.Call(function, [*_, ast.Constant(str(folder))]) if ast.unparse(function) in _SYS_PATH_CALLS:
                    self._search_path.append(self.folder / folder.lstrip("/"))

    def _add_import(self, importer: Path, parts: list[str], level: int, *, required: bool) -> None:
        self.identifiers.update(parts)
        if level:
            roots = list(importer.parents)[level - 1 : level]
        else:
            roots = list(self._search_path)
            self.imports.add(parts[0])
            if required:
                self._required_imports.add(parts[0])
        for file in _module_files(roots, parts):
            self._user_modules.add(parts[0])
            self._add_module(file, required=required)


def imported_names(nodes: list[ast.AST]) -> Iterator[tuple[list[str], int]]:
    """Yield the parts of each imported name, and its number of leading dots."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((alias.name.split("."), 0) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = node.module.split(".") if node.module else []
            yield from (([*package, alias.name], node.level) for alias in node.names)


def _parse_or_empty(text: str) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text)
    except (SyntaxError, RecursionError, MemoryError):
        return ast.Module([], [])


def _module_files(roots: list[Path], parts: list[str]) -> Iterator[Path]:
    """Yield the user's files that importing a dotted name may run. The library and ``wiring`` are left out."""
    if parts[0] in ("ledchips", "wiring", "*"):
        return
    for root in roots:
        for depth in range(1, len(parts) + 1):
            stem = root.joinpath(*parts[:depth])
            yield from (file for file in (stem.with_name(f"{stem.name}.py"), stem / "__init__.py") if file.is_file())
