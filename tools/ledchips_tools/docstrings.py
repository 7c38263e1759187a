"""Removes the docstrings from source that a board has to compile at each start."""

import ast
from functools import cache


@cache
def strip(source: bytes) -> bytes:
    """Return the source without its docstrings. Every other line keeps its number, so that tracebacks still match."""
    lines = source.splitlines(keepends=True)
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            continue
        for statement in filter(_is_docstring, node.body):
            first, last = statement.lineno - 1, (statement.end_lineno or 0) - 1
            before, after = lines[first][: statement.col_offset], lines[last][statement.end_col_offset :]
            if after.lstrip().startswith(b";"):
                continue  # Keep a docstring whose last line also holds another statement.
            needs_statement = statement is node.body[0] and all(map(_is_docstring, node.body))
            kept = before + b"pass" if needs_statement else before.rstrip()
            lines[first : last + 1] = [kept + b"\n", *[b"\n"] * (last - first)]
    return b"".join(lines)


def _is_docstring(statement: ast.stmt) -> bool:
    """Return whether a statement is a bare string. This includes an attribute's docstring, after its assignment."""
    match statement:
        case ast.Expr(ast.Constant(str())):
            return True
    return False
