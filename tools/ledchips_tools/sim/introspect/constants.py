"""Works out which constants an expression in a script may stand for, without running the script."""

import ast
from collections import defaultdict
from collections.abc import Iterator, Sequence


def callee(call: ast.Call) -> str:
    """Return the last part of the name that is called: ``Pin`` for ``machine.Pin(2)``."""
    return ast.unparse(call.func).rpartition(".")[2]


class Constants:
    """Follows assignments, arguments and dictionary keys by name alone, whatever their scope."""

    def __init__(self, nodes: Sequence[ast.AST]) -> None:
        self._ast_nodes = nodes
        # Each name or key maps to every value that is assigned to it.
        self._values_by_name: defaultdict[str, list[ast.expr]] = defaultdict(list)
        for name, value in self._bindings():
            self._values_by_name[name].append(value)

    def calls(self, *names: str) -> Iterator[ast.Call]:
        """Yield the calls of the functions with these names, or all calls."""
        return (node for node in self._ast_nodes if isinstance(node, ast.Call) and (not names or callee(node) in names))

    def numbers(self, node: ast.AST) -> set[int]:
        """Return the integers that an expression may stand for or hold."""
        return {value for value in self._resolve_constants(node, set()) if isinstance(value, int)}

    def number(self, node: ast.AST) -> int | None:
        """Return the integer that an expression stands for, if there is only one."""
        numbers = self.numbers(node)
        return numbers.pop() if len(numbers) == 1 else None

    def strings(self, node: ast.AST) -> set[str]:
        """Return the strings that an expression may stand for or hold."""
        return {value for value in self._resolve_constants(node, set()) if isinstance(value, str)}

    def values_named(self, word: str) -> Iterator[ast.expr]:
        """Yield the values assigned to any name or key that contains the lower-case ``word``, in any case."""
        return (
            value for name, values in list(self._values_by_name.items()) if word in name.lower() for value in values
        )

    def _bindings(self) -> Iterator[tuple[str, ast.expr]]:
        """Yield a (name, value) pair for each value given to a variable, attribute, parameter or dictionary key."""
        parameters: dict[str, list[str]] = {}
        for node in self._ast_nodes:
            match node:
                case ast.Assign([target], value) | ast.AnnAssign(target=target, value=ast.expr() as value):
                    yield from _unpack_assignment(target, value)
                case ast.For(target=target, iter=value) | ast.comprehension(target=target, iter=value):
                    yield from _unpack_assignment(target, value) if isinstance(target, ast.Name) else ()
                case ast.Dict(keys, values):
                    named = zip(keys, values, strict=True)
                    yield from ((repr(key.value), value) for key, value in named if isinstance(key, ast.Constant))
                case ast.FunctionDef(name, arguments):
                    parameters[name] = [each.arg for each in arguments.args]
                    yield from zip(reversed(parameters[name]), reversed(arguments.defaults), strict=False)
        for call in self.calls(*parameters) if parameters else ():
            yield from zip([name for name in parameters[callee(call)] if name != "self"], call.args, strict=False)
            yield from ((each.arg, each.value) for each in call.keywords if each.arg)

    def _resolve_constants(self, node: ast.AST, followed: set[str]) -> set[int | str]:
        """Return the constants that an expression may stand for.

        ``followed`` collects the names already visited, so that a circular definition does not recurse for ever.
        """
        inner: list[ast.expr] = []
        match node:
            case ast.Constant(int(value) | str(value)):
                return {value}
            case ast.Name(name) | ast.Attribute(attr=name) if name not in followed:
                followed.add(name)
                assigned = self._values_by_name[name]
                meanings = {frozenset(self._resolve_constants(value, followed)) for value in assigned} - {frozenset()}
                # A name that is assigned different values is ambiguous, so it is ignored.
                return set(meanings.pop()) if len(meanings) == 1 else set()
            case ast.Subscript(slice=ast.Constant(str(key))):
                inner = [ast.Name(repr(key))]
            case ast.Subscript(container):
                inner = [container]
            case ast.Tuple(items) | ast.List(items):
                inner = items
            case ast.Call(args=[first, *_]) if callee(node) in ("Pin", "const"):
                inner = [first]
        return {value for each in inner for value in self._resolve_constants(each, followed)}


def _unpack_assignment(target: ast.expr, value: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    """Yield each name that an assignment binds, with its part of the value."""
    match target, value:
        case ast.Tuple(targets), ast.Tuple(values):
            for pair in zip(targets, values, strict=False):
                yield from _unpack_assignment(*pair)
        case ast.Name(name) | ast.Attribute(attr=name), _:
            yield name, value
