"""Finding the constants of a Python file in its syntax tree."""

import ast
import operator
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

_PIN = re.compile(r"board\.(?:GP|IO)(\d+)|microcontroller\.pin\.GPIO(\d+)")
_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
}
_LONGEST_RANGE = 1000
_LONGEST_TUPLE = 10_000


class BoardPin(NamedTuple):
    """One of CircuitPython's pin objects."""

    gpio: int
    module: str


class Constant(NamedTuple):
    """A name that the file binds. ``value`` is ``UNKNOWN`` where only running the file would tell."""

    name: str
    line: int
    text: str
    value: Any


UNKNOWN = object()


def find_constants(tree: ast.Module) -> Iterator[Constant]:
    """Yield every binding of a global name, in the file's order."""
    known: dict[str, Any] = {}
    for statement in tree.body:
        for constant in _bindings(statement, known):
            known[constant.name] = constant.value
            yield constant


def imported_modules(tree: ast.Module) -> set[str]:
    """Return the modules that plain ``import`` statements bind under their own names."""
    imports = [alias for statement in tree.body if isinstance(statement, ast.Import) for alias in statement.names]
    return {alias.name.partition(".")[0] for alias in imports if not alias.asname}


def _bindings(statement: ast.stmt, known: dict[str, Any]) -> Iterator[Constant]:
    match statement:
        case ast.Assign(targets, value):
            for target in targets:
                yield from _assigned(target, value, known)
        case ast.AnnAssign(target=target, value=ast.expr() as value):
            yield from _assigned(target, value, known)
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            pass
        case _:
            yield from _unknown(statement)


def _assigned(target: ast.expr, value: ast.expr, known: dict[str, Any]) -> Iterator[Constant]:
    match target, value:
        case ast.Name(name), _:
            try:
                result = _evaluate(value, known)
            except (ArithmeticError, RecursionError, TypeError, ValueError):
                result = UNKNOWN
            yield Constant(name, target.lineno, ast.unparse(value), result)
        case ast.Tuple(names), ast.Tuple(values) if len(names) == len(values):
            yield from [found for pair in zip(names, values, strict=True) for found in _assigned(*pair, known)]
        case _:
            yield from _unknown(target)


def _unknown(tree: ast.AST) -> Iterator[Constant]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield Constant(node.id, node.lineno, "", UNKNOWN)


def _evaluate(node: ast.expr, known: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name) if known.get(name, UNKNOWN) is not UNKNOWN:
            return known[name]
        case ast.Tuple(items) | ast.List(items):
            return tuple(_evaluate(item, known) for item in items)
        case ast.UnaryOp(ast.USub(), operand):
            return -_evaluate(operand, known)
        case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
            operands = _evaluate(left, known), _evaluate(right, known)
            if all(type(operand) in (int, float) and abs(operand) < 1e12 for operand in operands):
                return _ARITHMETIC[type(sign)](*operands)
            return _joined(operands[0], sign, operands[1])
        case ast.Attribute() if pin := _PIN.fullmatch(ast.unparse(node)):
            return BoardPin(int(pin[1] or pin[2]), pin[0].partition(".")[0])
        case ast.Call(ast.Name("range"), arguments, []):
            numbers = range(*[_evaluate(argument, known) for argument in arguments])
            return tuple(numbers[:_LONGEST_RANGE])
        case ast.Call(ast.Name("tuple" | "list"), [argument], []):
            return tuple(_evaluate(argument, known))
        case ast.Call(ast.Name("const"), [argument], []):
            return _evaluate(argument, known)
    raise ValueError("not a constant")


def _joined(left: Any, sign: ast.operator, right: Any) -> Any:
    """Add or repeat tuples, as a list of lamps may."""
    match left, sign, right:
        case tuple(), ast.Add(), tuple() if len(left) + len(right) <= _LONGEST_TUPLE:
            return left + right
        case (tuple(items), ast.Mult(), int(n)) | (int(n), ast.Mult(), tuple(items)) if (
            n * len(items) <= _LONGEST_TUPLE
        ):
            return items * n
    raise ValueError("not a constant")
