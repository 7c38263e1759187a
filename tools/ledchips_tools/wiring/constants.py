"""Works out the constants of a Python file from its syntax tree, without running it."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple


class _Unknown:
    def __repr__(self) -> str:
        return "<not a constant>"


UNKNOWN = _Unknown()

_CIRCUITPYTHON_PIN = re.compile(r"board\.(?:GP|IO)(\d+)|microcontroller\.pin\.GPIO(\d+)")
_BINARY_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitOr: operator.or_,
    ast.BitAnd: operator.and_,
    ast.BitXor: operator.xor,
}
_UNARY_OPERATORS: dict[type, Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}
_SEQUENCE_TYPES = (tuple, str, bytes)
_MAX_INTEGER_BITS = 1 << 16
# One file may use this many items in all. An item is an element of a sequence, a pass through a loop, or a byte of
# an integer. The figure comes from the largest boards, which have 8 MB of RAM.
_ITEM_BUDGET = 1 << 23
_MAX_RANGE_LENGTH = 1000  # A longer range is cut to this length, which is still too long for any setting.


class BoardPin(NamedTuple):
    """One of CircuitPython's pin objects. ``module`` is "board" or "microcontroller"."""

    gpio: int
    module: str


class Constant(NamedTuple):
    """A global name that the file assigns. ``value`` is ``UNKNOWN`` if only running the file would tell.

    ``text`` is the assigned expression, or empty if the name is not set by a plain assignment.
    """

    name: str
    line: int
    text: str
    value: Any


def find_constants(tree: ast.Module) -> list[Constant]:
    """Return every assignment to a global name, in the file's order."""
    return Evaluator(tree).constants


def imported_modules(tree: ast.Module) -> set[str]:
    """Return the modules that top-level ``import`` statements bind under their own names."""
    imports = [alias for statement in tree.body if isinstance(statement, ast.Import) for alias in statement.names]
    return {alias.name.partition(".")[0] for alias in imports if not alias.asname}


class _OversizedError(Exception):
    """The result of an operation would be over the limits, so it is not computed."""


class Evaluator:
    """Goes through a file once. The size of each result is checked before it is computed.

    ``constants`` lists the assignments to global names. ``oversized_line`` is the line of the first expression, such
    as ``9**9**9``, that would exhaust a board's memory or time.
    """

    def __init__(self, tree: ast.Module) -> None:
        self.constants: list[Constant] = []
        self.oversized_line: int | None = None
        self._globals: dict[str, Any] = {}
        self._items_left = _ITEM_BUDGET
        # The cache ensures that the value in `A = B = value` is evaluated only once.
        self._text_and_value = cache(lambda node: (_source_text(node), self._evaluate(node)))
        for statement in tree.body:
            for constant in list(self._assignments_in(statement)):
                self._globals[constant.name] = value = constant.value
                as_setting = tuple(value[:_MAX_RANGE_LENGTH]) if isinstance(value, range) else value
                self.constants.append(constant._replace(value=as_setting))

    def _assignments_in(self, statement: ast.stmt) -> Iterator[Constant]:
        match statement:
            case ast.Assign(targets, value):
                for target in targets:
                    yield from self._assignments_to(target, value)
            case ast.AnnAssign(target=target, value=ast.expr() as value):
                yield from self._assignments_to(target, value)
            case ast.AugAssign(ast.Name(name)):
                yield Constant(name, statement.lineno, "", self._evaluate(statement))
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                self._evaluate(statement)  # Check sizes here too, because a board's compiler folds constants.
            case _:
                self._evaluate(statement)
                yield from _names_assigned_in(statement)

    def _assignments_to(self, target: ast.expr, value: ast.expr) -> Iterator[Constant]:
        match target, value:
            case ast.Name(name), _:
                yield Constant(name, target.lineno, *self._text_and_value(value))
            case ast.Tuple(names), ast.Tuple(values) if len(names) == len(values):
                for pair in zip(names, values, strict=True):
                    yield from self._assignments_to(*pair)
            case _:
                self._text_and_value(value)
                yield from _names_assigned_in(target)

    def _evaluate(self, node: ast.AST) -> Any:
        """Return a node's value, or ``UNKNOWN``. Every node below it is evaluated too, so that its size is checked."""
        children = {child: self._evaluate(child) for child in ast.iter_child_nodes(node)}
        try:
            return self._evaluate_with_children(node, children)
        except _OversizedError:
            self.oversized_line = self.oversized_line or getattr(node, "lineno", 1)
        except (ArithmeticError, TypeError, ValueError):
            pass
        return UNKNOWN

    def _evaluate_with_children(self, node: ast.AST, values: dict[ast.AST, Any]) -> Any:
        """Return a node's value, or ``UNKNOWN``. ``values`` holds the value of each of its child nodes."""
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return self._globals.get(name, UNKNOWN)
            case ast.Attribute(ast.Name() | ast.Attribute(ast.Name())) if pin := _CIRCUITPYTHON_PIN.fullmatch(
                ast.unparse(node)
            ):
                return BoardPin(int(pin[1] or pin[2]), pin[0].partition(".")[0])
            case ast.Tuple(items) | ast.List(items):
                return tuple(values[item] for item in items)
            case ast.UnaryOp(unary_operation, operand) if type(unary_operation) in _UNARY_OPERATORS:
                return _UNARY_OPERATORS[type(unary_operation)](values[operand])
            case ast.BinOp(left, operation, right) | ast.AugAssign(left, operation, right) if (
                type(operation) in _BINARY_OPERATORS
            ):
                return self._apply_operator(operation, values[left], values[right])
            case ast.Call(ast.Name(function), arguments, []):
                return self._evaluate_call(function, [values[argument] for argument in arguments])
            case ast.For(iter=items) | ast.Starred(items):
                self._spend_item_budget(_length_or_zero(values[items]))
            case ast.comprehension(iter=items):
                return values[items]
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
                self._spend_item_budget(math.prod(_length_or_zero(values[loop]) or 1 for loop in node.generators))
        return UNKNOWN

    def _apply_operator(self, operation: ast.operator, left: Any, right: Any) -> Any:
        if isinstance(left, int) and isinstance(right, int):
            if (bits := _result_bits(operation, left, right)) > _MAX_INTEGER_BITS:
                raise _OversizedError
            self._spend_item_budget(bits // 8)
        elif isinstance(operation, ast.Mod) and isinstance(left, _SEQUENCE_TYPES):
            return UNKNOWN  # This formats a string, and a field's width can make the result any size.
        elif isinstance(operation, ast.Mult) and isinstance(left, int) and isinstance(right, _SEQUENCE_TYPES):
            self._spend_item_budget(left * len(right))
        elif isinstance(operation, ast.Mult) and isinstance(right, int):
            self._spend_item_budget(_length_or_zero(left) * right)
        else:
            self._spend_item_budget(_length_or_zero(left) + _length_or_zero(right))
        return _BINARY_OPERATORS[type(operation)](left, right)

    def _evaluate_call(self, function: str, arguments: list[Any]) -> Any:
        match function, arguments:
            case "const", [value]:
                return value
            case "int", [int() | float() as value]:
                return int(value)
            case "range", _:
                return range(*arguments)
            case "pow", [base, exponent]:
                return self._apply_operator(ast.Pow(), base, exponent)
            case (("bytes" | "bytearray"), [int(size)]):
                self._spend_item_budget(size)
            case (("tuple" | "list"), [items]):
                self._spend_item_budget(_length_or_zero(items))
                return tuple(items)
            case _:  # Assume that any other function iterates over each range that it is given.
                self._spend_item_budget(
                    sum(_length_or_zero(argument) for argument in arguments if isinstance(argument, range))
                )
        return UNKNOWN

    def _spend_item_budget(self, items: int) -> None:
        if items > self._items_left:
            raise _OversizedError
        self._items_left -= max(0, items)


def _result_bits(operation: ast.operator, left: int, right: int) -> int:
    """Return about how many bits the result of an integer operation can have."""
    match operation:
        case ast.Pow():
            return (abs(left) - 1).bit_length() * right if left else 0
        case ast.LShift():
            return left.bit_length() + right
        case ast.Mult():
            return left.bit_length() + right.bit_length()
    return max(left.bit_length(), right.bit_length())


def _length_or_zero(value: Any) -> int:
    if isinstance(value, range):  # Calling len() on a very long range would overflow.
        return max(0, (value.stop - value.start) // value.step)
    return len(value) if isinstance(value, _SEQUENCE_TYPES) else 0


def _source_text(node: ast.expr) -> str:
    with suppress(ValueError):
        return ast.unparse(node)
    return "a number with thousands of digits"


def _names_assigned_in(tree: ast.AST) -> Iterator[Constant]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield Constant(node.id, node.lineno, "", UNKNOWN)
