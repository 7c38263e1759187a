"""Walks the code that a board can reach, and tells which parts the script has guarded against failing."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

# A condition that mentions one of these words is taken to be a platform check.
_PLATFORM_WORDS = {
    *("TYPE_CHECKING", "implementation", "platform", "uname", "sysname", "version_info", "board_id"),
    *("hasattr", "getattr", "dir", "modules", "RUNTIME", "MCU", "micropython", "circuitpython", "cpython"),
}
_IMPORT_ERRORS = {"ImportError", "ModuleNotFoundError"}
_NAME_ERRORS = {"AttributeError", "NameError"}
_CATCH_ALL_ERRORS = {"Exception", "BaseException"}
_FUNCTION_NODES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_ANNOTATION_FIELDS = ("annotation", "returns")  # A board does not evaluate these fields of a syntax node.


class Context(NamedTuple):
    """What the surrounding code means for a syntax node: its guards and the variables in scope."""

    imports_guarded: bool = False  # True where the script copes with a missing module.
    names_guarded: bool = False  # True where the script copes with a missing name or attribute.
    only_as_script: bool = False  # This is true under ``if __name__ == "__main__":``.
    # The names that are assigned or defined in this scope and those around it. Imported names are left out.
    variables: frozenset[str] = frozenset()


def walk(tree: ast.Module) -> Iterator[tuple[ast.AST, Context]]:
    """Yield each node that a board evaluates, with its context."""
    platform_words = _PLATFORM_WORDS | _platform_flags(tree)
    pending: list[tuple[ast.AST, Context]] = [(tree, Context(variables=_bound_names(tree)))]
    while pending:
        node, context = pending.pop()
        yield node, context
        if isinstance(node, _FUNCTION_NODES):
            context = context._replace(variables=context.variables | _bound_names(node))
        for field, value in ast.iter_fields(node):
            children = [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, ast.AST)]
            if children and field not in _ANNOTATION_FIELDS:
                inner = _context_of_field(node, field, context, platform_words)
                pending += ((child, inner) for child in children)


def _mentioned_words(node: ast.AST) -> set[str]:
    """Return the names, attributes and strings that a node mentions."""
    words = set()
    for each in ast.walk(node):
        match each:
            case ast.Name(word) | ast.Attribute(attr=word) | ast.Constant(str(word)):
                words.add(word)
    return words


def _context_of_field(node: ast.AST, field: str, context: Context, platform_words: set[str]) -> Context:
    guarded = context._replace(imports_guarded=True, names_guarded=True)
    match node:
        case ast.If(test) | ast.IfExp(test) if field != "test":
            mentioned = _mentioned_words(test)
            if mentioned & platform_words or (isinstance(test, ast.Constant) and bool(test.value) != (field == "body")):
                return guarded
            if "__name__" in mentioned and field == "body":
                return context._replace(only_as_script=True)
        case ast.BoolOp(values=[first, *_]) if _mentioned_words(first) & platform_words:
            return guarded
        case ast.Try(body, handlers) if field == "body":
            caught = {name for handler in handlers for name in _caught_exceptions(handler)}
            # A catch-all handler counts as guarding a missing name only if the try block is one simple statement,
            # perhaps after some imports. A handler around a whole main loop does not count.
            is_short = all(map(_is_import, body[:-1])) and not hasattr(body[-1], "body")
            if caught & _IMPORT_ERRORS and any(map(_is_import, body)):
                return guarded
            if caught & _NAME_ERRORS or (caught & _CATCH_ALL_ERRORS and is_short):
                context = context._replace(names_guarded=True)
            if caught & (_IMPORT_ERRORS | _CATCH_ALL_ERRORS):
                context = context._replace(imports_guarded=True)
        case ast.Try() if field in ("handlers", "orelse") and _tries_imports(node):
            return guarded
        case ast.ExceptHandler() if field == "body" and _caught_exceptions(node) & _NAME_ERRORS:
            return guarded
    return context


def _is_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Import | ast.ImportFrom)


def _caught_exceptions(handler: ast.ExceptHandler) -> set[str]:
    return _mentioned_words(handler.type) if handler.type else _CATCH_ALL_ERRORS


def _tries_imports(node: ast.Try) -> bool:
    """Return whether a ``try`` statement imports a module and catches the failure."""
    catches = any(_caught_exceptions(handler) & (_IMPORT_ERRORS | _CATCH_ALL_ERRORS) for handler in node.handlers)
    return catches and any(map(_is_import, node.body))


def _platform_flags(tree: ast.Module) -> set[str]:
    """Return the variables that record the platform, such as one that is set where an import has failed."""
    flags: set[str] = set()
    for node in ast.walk(tree):
        match node:
            case ast.Assign(value=value) | ast.AnnAssign(value=ast.expr() as value) | ast.If(test=value):
                if _mentioned_words(value) & _PLATFORM_WORDS:
                    flags |= _bound_names(node)
            case ast.Try() if _tries_imports(node):
                flags.update(*map(_bound_names, node.handlers))
    return flags


def _bound_names(scope: ast.AST) -> frozenset[str]:
    """Return the names that a module, a function or a statement binds in its own scope, other than by importing."""
    names: set[str] = set()
    pending = list(ast.iter_child_nodes(scope))
    for node in pending:
        match node:
            case ast.Name(name, ast.Store()) | ast.arg(name) | ast.ExceptHandler(name=str(name)) | ast.ClassDef(name):
                names.add(name)
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name):
                names.add(name)
                names.update(each for line in ast.walk(node) if isinstance(line, ast.Global) for each in line.names)
        if not isinstance(node, _FUNCTION_NODES):
            pending += ast.iter_child_nodes(node)
    return frozenset(names)
