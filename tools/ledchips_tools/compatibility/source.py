"""Finds the modules and names that a source file uses and the firmware lacks."""

import ast
import builtins
import importlib
import sys
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator

from ledchips_tools.compatibility import guards
from ledchips_tools.compatibility.firmware import RUNTIMES, Firmware

_MACHINE_CODE_DECORATORS = ("micropython.viper", "micropython.native")


class Source:
    """One file. ``available`` names the modules that the project or the board has besides the firmware's."""

    def __init__(self, contents: bytes, firmware: Firmware, available: Collection[str]) -> None:
        self._firmware = firmware
        self._extra_modules = available
        self._nodes = list(guards.walk(_parse_or_empty(contents)))
        # Each imported name maps to the dotted names that it may stand for. There are several if the script has a
        # fallback import, as in ``except ImportError: import ujson as json``.
        self._import_targets: defaultdict[str, set[str]] = defaultdict(set)
        self._star_imports: list[str] = []
        for node, _ in self._nodes:
            self._record_import(node)

    def imported_parts(self, *, guarded_too: bool) -> set[str]:
        """Return each part of the dotted names that the file imports."""
        parts: set[str] = set()
        for node, context in self._nodes:
            if isinstance(node, ast.Import | ast.ImportFrom) and (guarded_too or not context.imports_guarded):
                dotted = [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
                parts.update(*(name.split(".") for name in dotted))
        return parts

    def problems(self, *, is_entry_point: bool) -> list[tuple[int, str]]:
        """Return the line and the message of each problem, at its first occurrence."""
        first_lines: dict[str, int] = {}
        for node, context in self._nodes:
            if isinstance(node, ast.stmt | ast.expr) and (is_entry_point or not context.only_as_script):
                for message in self._problems_in_node(node, context):
                    first_lines[message] = min(node.lineno, first_lines.get(message, node.lineno))
        return [(line, message) for message, line in first_lines.items()]

    def _record_import(self, node: ast.AST) -> None:
        if isinstance(node, ast.Import):
            for alias in node.names:
                module = alias.name if alias.asname else alias.name.partition(".")[0]
                self._import_targets[alias.asname or module].add(module)
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            for alias in node.names:
                if alias.name == "*":
                    self._star_imports.append(module)
                else:
                    self._import_targets[alias.asname or alias.name].add(f"{module}.{alias.name}")

    def _problems_in_node(self, node: ast.AST, context: guards.Context) -> Iterator[str]:
        firmware = self._firmware
        match node:
            case ast.Import(aliases) if not context.imports_guarded:
                for alias in aliases:
                    yield from self._check_module(alias.name)
            case ast.ImportFrom(str(module), aliases, 0) if not context.imports_guarded:
                yield from self._check_module(module)
                for alias in aliases:
                    if alias.name != "*" and self._module_lacks(module, alias.name):
                        yield f"{firmware.name} has no {module}.{alias.name}"
            case ast.FunctionDef(decorator_list=decorators) if firmware.runtime == "circuitpython":
                for decorator in set(map(ast.unparse, decorators)).intersection(_MACHINE_CODE_DECORATORS):
                    yield f"CircuitPython cannot compile a function with @{decorator}"
            case ast.Attribute(owner, name, ast.Load()) if not context.names_guarded:
                yield from self._check_attribute(owner, name, context)
            case ast.Name(name, ast.Load()) if not context.names_guarded:
                if name not in context.variables and name not in self._import_targets:
                    yield from self._check_global(name)

    def _check_module(self, module: str) -> Iterator[str]:
        firmware = self._firmware
        top, _, rest = module.partition(".")
        if top in self._extra_modules:
            return
        other = next(runtime for runtime in RUNTIMES if runtime != firmware.runtime)
        if top in firmware.modules:
            if rest and top != "asyncio" and self._module_lacks(top, rest.partition(".")[0]):
                yield f"{firmware.name} has no module {module}"
        elif top in Firmware(firmware.runtime).modules:
            advice = f": install it with `{firmware.install_command(module)}`" if top == "umqtt" else ""
            yield f"{firmware.name} for the {(firmware.mcu or '').upper()} has no module {top}{advice}"
        elif top in sys.stdlib_module_names and top != "asyncio":  # CircuitPython can install asyncio.
            yield f"{firmware.name} has no module {top}"
        # On CircuitPython, asyncio and neopixel are libraries and not part of the firmware.
        elif top in Firmware(other).modules and top not in ("asyncio", "neopixel"):
            yield f"{firmware.name} has no module {top}, which is {RUNTIMES[other]}'s"
        else:
            yield (
                f"{top} is not in the project or in the standard firmware: "
                f"copy it into lib/, or if it is a published library, run `{firmware.install_command(top)}`"
            )

    def _check_attribute(self, owner: ast.expr, name: str, context: guards.Context) -> Iterator[str]:
        firmware = self._firmware
        if isinstance(owner, ast.Name) and owner.id not in context.variables:
            # Skip the modules that this firmware lacks, because the script's fallback import binds the name instead.
            modules = sorted(filter(self._module_exists, self._import_targets.get(owner.id, ())))
            if modules and all(self._module_lacks(module, name) for module in modules):
                yield f"{firmware.name} has no {modules[0]}.{name}"
        elif (type_name := _obvious_string_type(owner, context)) and firmware.lacks_method(type_name, name):
            yield f"{firmware.name} has no {type_name}.{name}"

    def _check_global(self, name: str) -> Iterator[str]:
        """Check a name that the file does not bind, and which must therefore be built in or come from ``import *``."""
        if not all(self._module_lacks(module, name) for module in ("builtins", *self._star_imports)):
            return
        for module in self._star_imports:
            if name in _cpython_names(self._firmware.standard_name(module)):
                yield f"{self._firmware.name} has no {module}.{name}"
                return
        if hasattr(builtins, name) and not name.startswith("_"):
            yield f"{self._firmware.name} has no built-in {name}"

    def _module_exists(self, module: str) -> bool:
        top = module.partition(".")[0]
        return not top or top in self._extra_modules or top in self._firmware.modules

    def _module_lacks(self, module: str, name: str) -> bool:
        """Return whether a firmware module lacks a name. The answer is False if the project replaces that module."""
        is_replaced = module in self._extra_modules
        return not is_replaced and module in self._firmware.modules and self._firmware.lacks(module, name)


def _parse_or_empty(contents: bytes) -> ast.Module:
    """Parse a file, or treat it as empty if CPython cannot. mpy-cross decides whether a board can parse it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(contents)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ast.Module([], [])


def _obvious_string_type(node: ast.expr, context: guards.Context) -> str | None:
    """Return "str" or "bytes" if an expression plainly has that type."""
    match node:
        case ast.Constant(str() | bytes() as value):
            return type(value).__name__
        case ast.JoinedStr() | ast.Call(ast.Attribute(ast.Constant(str()), "format" | "join")):
            return "str"
        case ast.Call(ast.Name("str" | "hex" | "bin" | "chr" as function)) if function not in context.variables:
            return "str"
        case ast.Subscript(value, ast.Slice()):
            return _obvious_string_type(value, context)
    return None


def _cpython_names(module: str) -> list[str]:
    try:
        return dir(importlib.import_module(module)) if module in sys.stdlib_module_names else []
    except ImportError:
        return []
