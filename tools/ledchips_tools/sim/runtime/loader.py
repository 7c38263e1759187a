"""Loads and runs a script and its own modules, instrumented so that their loops advance the virtual clock."""

import __future__

import ast
import linecache
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from ledchips_tools.compatibility import guards
from ledchips_tools.sim.runtime.clock import Clock
from ledchips_tools.sim.runtime.stdlib import builtin_types, text_buffers
from ledchips_tools.sim.runtime.stdlib.sets import DeterministicSet
from ledchips_tools.wiring.text import read_python

# Instrumented code reaches the simulator's helpers through global variables with these names.
_CLOCK_GLOBAL = "__ledchips_clock__"
_SET_GLOBAL = "__ledchips_set__"
_TEXT_BUFFERS_GLOBAL = "__ledchips_text_buffers__"
_BUILTIN_TYPES_GLOBAL = "__ledchips_builtin_types__"
_HELPER_GLOBALS = {
    _SET_GLOBAL: DeterministicSet,
    _TEXT_BUFFERS_GLOBAL: text_buffers,
    _BUILTIN_TYPES_GLOBAL: builtin_types,
}


class ScriptEnvironment(Protocol):
    """What a board gives each of the user's modules."""

    builtins: dict[str, Any]
    imported_files: set[Path]

    def folders(self) -> list[str]:
        """Return where modules are looked for."""


class _Instrumenter(ast.NodeTransformer):
    """Makes loops advance the clock, and makes sets, strings and buffers behave as on a board.

    Each ``except`` and ``finally`` block first checks whether the run is over. Otherwise a loop that catches every
    exception could never be stopped.
    """

    def __init__(self, tree: ast.Module) -> None:
        # These nodes are outside any guard, such as ``try``, that would make a missing attribute harmless.
        self._unguarded_nodes = {node for node, context in guards.walk(tree) if not context.names_guarded}

    def visit(self, node: ast.AST) -> Any:
        self.generic_visit(node)
        self._hook_builtin_types(node)
        if isinstance(node, ast.Set | ast.SetComp):
            return _deterministic_set(node)
        if mixed := _rewrite_str_bytes_operation(node):
            return ast.fix_missing_locations(ast.copy_location(mixed, node))
        if isinstance(node, ast.While) and isinstance(node.test, ast.Constant):
            node.body.insert(0, _clock_call("endless_loop_iteration", node))
        elif isinstance(node, ast.While | ast.For | ast.AsyncFor):
            node.body.insert(0, _clock_call("loop_iteration", node))
        elif isinstance(node, ast.ExceptHandler):
            node.body.insert(0, _clock_call("raise_if_stopped", node))
        elif isinstance(node, ast.Try | ast.TryStar) and node.finalbody:
            node.finalbody.insert(0, _clock_call("raise_if_stopped", node))
        return node

    def _hook_builtin_types(self, node: ast.AST) -> None:
        """Wrap the ``x`` of ``x[i] = v`` in a call of ``builtin_types``.

        Do the same for the ``x`` of ``x.name``, if a board's strings or buffers may lack that attribute. Stores to a
        slice are left alone, and so are attribute reads inside a guard such as ``try``.
        """
        match node:
            case ast.Subscript(container, index, ast.Store()) if not isinstance(index, ast.Slice):
                node.value = _helper_call(node, _BUILTIN_TYPES_GLOBAL, "store_target", container)
            case ast.Attribute(owner, name, ast.Load()):
                if name in builtin_types.CHECKED_ATTRIBUTES and node in self._unguarded_nodes:
                    node.value = _helper_call(node, _BUILTIN_TYPES_GLOBAL, "check_attribute", owner, ast.Constant(name))


def _helper_call(place: ast.AST, helper: str, function: str, *arguments: ast.expr) -> ast.expr:
    """Return the call ``helper.function(*arguments)``, with the line number of ``place``."""
    call = ast.Call(ast.Attribute(ast.Name(helper, ast.Load()), function, ast.Load()), [*arguments], [])
    return ast.fix_missing_locations(ast.copy_location(call, place))


def _clock_call(method: str, place: ast.AST) -> ast.stmt:
    return ast.copy_location(ast.Expr(_helper_call(place, _CLOCK_GLOBAL, method)), place)


def _rewrite_str_bytes_operation(node: ast.AST) -> ast.expr | None:
    """Return a call of ``text_buffers`` to replace an operation that may mix ``str`` and ``bytes``, or else None."""
    call = partial(_helper_call, node, _TEXT_BUFFERS_GLOBAL)
    match node:
        case ast.BinOp(ast.Constant(bytes()) as left, ast.Mod(), right):
            return call("interpolate", left, right)
        case ast.BinOp(left, ast.Add(), right) if _is_literal(left, bytes) or _is_literal(right, bytes | str):
            return call("add", left, right)
        case ast.Compare(ast.Constant(str()) as item, [ast.In() | ast.NotIn() as operator], [container]):
            found = call("contains", item, container)
            return found if isinstance(operator, ast.In) else ast.UnaryOp(ast.Not(), found)
    return None


def _is_literal(node: ast.expr, kind: Any) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, kind)


def _deterministic_set(node: ast.Set | ast.SetComp) -> ast.expr:
    items = ast.List(node.elts, ast.Load()) if isinstance(node, ast.Set) else ast.ListComp(node.elt, node.generators)
    return ast.fix_missing_locations(ast.copy_location(ast.Call(ast.Name(_SET_GLOBAL, ast.Load()), [items], []), node))


def execute(text: str, filename: str, module: ModuleType, clock: Clock, builtins: dict[str, Any] | None = None) -> None:
    """Run a user's source as ``module``, with the PC's built-ins or with ``builtins``."""
    linecache.cache[filename] = (len(text), None, [f"{line}\n" for line in text.split("\n")], filename)
    tree = ast.parse(text, filename)
    tree = _Instrumenter(tree).visit(tree)
    vars(module).update({"__file__": filename, _CLOCK_GLOBAL: clock, **_HELPER_GLOBALS})
    vars(module)["const"] = lambda value: value  # MicroPython's compiler knows const() without an import.
    if builtins:
        vars(module)["__builtins__"] = builtins
    lazy_annotations = __future__.annotations.compiler_flag  # A board does not evaluate annotations.
    exec(compile(tree, filename, "exec", lazy_annotations, dont_inherit=True), vars(module))


def current_user_line() -> str:
    """Return the line of the user's code that is running, as in ``main.py:4``, or "The test" if there is none."""
    for frame, line in traceback.walk_stack(sys._getframe()):
        if _CLOCK_GLOBAL in frame.f_globals:
            return f"{Path(frame.f_code.co_filename).name}:{line}"
    return "The test"


def called_by_script() -> bool:
    """Return whether the caller of this function was itself called directly by the user's code."""
    return _CLOCK_GLOBAL in sys._getframe(2).f_globals


def format_traceback(error: BaseException) -> str:
    """Return a traceback that holds only the user's own lines."""
    user_files = set()
    pending: list[tuple[BaseException | None, traceback.TracebackException | None]]
    report = traceback.TracebackException.from_exception(error)
    pending = [(error, report)]
    for cause, part in pending:
        if cause and part:
            frames = [frame for frame, _ in traceback.walk_tb(cause.__traceback__)]
            user_files |= {frame.f_code.co_filename for frame in frames if _CLOCK_GLOBAL in frame.f_globals}
            part.stack[:] = [frame for frame in part.stack if frame.filename in user_files]
            if cause.__context__ and not _has_user_frame(cause.__context__):
                # The earlier error is hidden, because it was raised and caught inside a library.
                part.__cause__ = part.__context__ = None
            pending += [(cause.__cause__, part.__cause__), (cause.__context__, part.__context__)]
            pending += zip(getattr(cause, "exceptions", ()), part.exceptions or (), strict=False)
    return "".join(report.format())


def _has_user_frame(error: BaseException) -> bool:
    return any(_CLOCK_GLOBAL in frame.f_globals for frame, _ in traceback.walk_tb(error.__traceback__))


class _UserModuleFinder(MetaPathFinder, Loader):
    """Finds modules on the script's ``sys.path``. By default, that is the script's folder and its ``lib`` folder."""

    def __init__(self, system: ScriptEnvironment, clock: Clock, reserved: set[str]) -> None:
        self._environment = system
        self._clock = clock
        self._reserved_names = reserved  # The user's files cannot override the modules with these names.

    def is_user_module(self, name: str, folders: list[str]) -> bool:
        """Whether a module, or the package that it belongs to, is the user's."""
        top = name.partition(".")[0]
        spec = None if top in self._reserved_names else PathFinder.find_spec(top, folders)
        if spec and not spec.origin:  # A plain folder counts as a package only if no other module has its name.
            return top not in sys.stdlib_module_names and not PathFinder.find_spec(top)
        return spec is not None

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        folders = self._environment.folders()
        spec = PathFinder.find_spec(name, path or folders) if self.is_user_module(name, folders) else None
        if spec and spec.origin:
            spec.loader = self
        elif spec:
            spec.submodule_search_locations = list(spec.submodule_search_locations or ())
        return spec

    def exec_module(self, module: ModuleType) -> None:
        filename = str(module.__file__)
        self._environment.imported_files.add(Path(filename))
        execute(read_python(Path(filename)), filename, module, self._clock, self._environment.builtins)

    def unload(self) -> dict[str, ModuleType]:
        """Remove each module that has the name of a user's module from ``sys.modules``. Return what was removed.

        Adafruit's libraries are removed too. They bind ``time`` on import, so each run must import them afresh.
        """
        folders = self._environment.folders()
        loaded = {name.partition(".")[0] for name in list(sys.modules)}
        tops = {top for top in loaded if top.startswith("adafruit_") or self.is_user_module(top, folders)}
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in tops}


@contextmanager
def importing_from(folder: Path, system: ScriptEnvironment, clock: Clock, shim_names: set[str]) -> Iterator[None]:
    """Make the script's folder the working directory, and let the modules in it be imported.

    These modules hide the PC's modules of the same name, such as ``secrets``. They do not hide those in ``shim_names``.
    """
    reserved = {"__main__", "ledchips", "ledchips_tools", *sys.builtin_module_names, *shim_names}
    finder = _UserModuleFinder(system, clock, reserved)
    PathFinder.invalidate_caches()
    hidden = finder.unload()
    sys.meta_path.insert(0, finder)
    try:
        with chdir(folder):
            yield
    finally:
        sys.meta_path.remove(finder)
        finder.unload()
        sys.modules.update(hidden)
