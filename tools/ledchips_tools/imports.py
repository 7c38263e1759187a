"""Finds the imports of a .py or .mpy file without running it."""

import ast
import re
import warnings
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from ledchips_tools.errors import UserError

# These functions take a string and import a module. Each maps to the modules it may import, with {} for the string.
_DYNAMIC_IMPORTS = {
    "port": ("ledchips.bus._micropython.{}", "ledchips.bus._circuitpython.{}"),
    "kernel": ("{}_viper", "{}_plain"),
    "viper": ("{}_viper",),
    "load": ("{}",),
    "__import__": ("{}",),
}
_EXCEPTIONS_COVERING_IMPORT_ERROR = {"ImportError", "ModuleNotFoundError", "Exception", "BaseException"}


class Requirement(Enum):
    """Whether a file fails if a module that it imports is missing."""

    ALWAYS = "the import runs whenever the file does"
    SOMETIMES = "the import is in a branch or a function"
    OPTIONAL = "the file catches the error, or the name may not be a module's"


class Import(NamedTuple):
    module: str
    line: int
    requirement: Requirement


def parse(name: str, source: bytes) -> ast.Module:
    """Return the syntax tree of a source file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, name)
    except (SyntaxError, ValueError) as error:
        raise UserError(f"{name} is not valid Python: {error}") from error
    except (RecursionError, MemoryError) as error:
        raise UserError(f"{name} is nested too deeply") from error


@lru_cache(maxsize=1024)
def imports_of(name: str, contents: bytes) -> tuple[Import, ...]:
    """Return every import that a .py or .mpy file may make. ``name`` is its path relative to ``sys.path``."""
    package = name.split("/")[:-1]
    if name.endswith(".mpy"):
        return tuple(Import(module, 0, Requirement.OPTIONAL) for module in _names_in_bytecode(contents))
    return tuple(_imports_in(parse(name, contents), package))


def with_parents(module: str) -> list[str]:
    """Return the paths of a module and its parent packages: ``a.b`` gives ``a`` and ``a/b``."""
    parts = module.split(".")
    return ["/".join(parts[:depth]) for depth in range(1, len(parts) + 1)]


def _imports_in(tree: ast.Module, package: list[str]) -> Iterator[Import]:
    pending: list[tuple[ast.AST, Requirement]] = [(tree, Requirement.ALWAYS)]
    while pending:
        node, requirement = pending.pop()
        pending += _reachable_children(node, requirement)
        match node:
            case ast.Import(names):
                yield from (Import(alias.name, node.lineno, requirement) for alias in names)
            case ast.ImportFrom(module, names, level):
                above = package[: len(package) + 1 - level] if level else []
                parts = [*above, module] if module else above
                if parts:
                    yield Import(".".join(parts), node.lineno, requirement)
                yield from (
                    Import(".".join([*parts, alias.name]), node.lineno, Requirement.OPTIONAL) for alias in names
                )
            case ast.Call(ast.Name(function) | ast.Attribute(attr=function), [ast.Constant(str(text)), *_]):
                for pattern in _DYNAMIC_IMPORTS.get(function, ()):
                    yield Import(pattern.format(text), node.lineno, Requirement.OPTIONAL)


def _reachable_children(node: ast.AST, requirement: Requirement) -> list[tuple[ast.AST, Requirement]]:
    """Return the child nodes that can run on a board. Pair each with the ``Requirement`` of any import inside it."""
    match node:
        case ast.If(ast.Name("TYPE_CHECKING") | ast.Attribute(attr="TYPE_CHECKING") | ast.Constant(False), _, orelse):
            return [(child, requirement) for child in orelse]
    if requirement is Requirement.ALWAYS and isinstance(
        node, ast.If | ast.FunctionDef | ast.AsyncFunctionDef | ast.ExceptHandler
    ):
        requirement = Requirement.SOMETIMES
    guarded = node.body if isinstance(node, ast.Try) and any(map(_catches_import_error, node.handlers)) else []
    return [(child, Requirement.OPTIONAL if child in guarded else requirement) for child in ast.iter_child_nodes(node)]


def _catches_import_error(handler: ast.ExceptHandler) -> bool:
    return not handler.type or not _EXCEPTIONS_COVERING_IMPORT_ERROR.isdisjoint(
        re.findall(r"\w+", ast.unparse(handler.type))
    )


def _names_in_bytecode(contents: bytes) -> list[str]:
    """Return every string in an .mpy file that might name a module.

    The file stores each string between a length byte and a zero byte.
    """
    words = [word.decode() for word in re.findall(rb"(?<![\w.])([\w.]+)\0", contents)]
    names = {*words, *(word[1:] for word in words)}  # The length byte can look like a letter.
    packages = [name for name in names if name.partition(".")[0] == "ledchips"]
    return sorted(names | {f"{package}.{name}" for package in packages for name in names})
