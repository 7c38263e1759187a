"""What can be told of a script without running it: its modules, its runtime and its microcontroller."""

import ast
import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.sim.runtime.board import HARDWARE_MODULES
from ledchips_tools.wiring.mcus import MCUS
from ledchips_tools.wiring.text import read_python

_ONLY_ON = {
    "micropython": {*HARDWARE_MODULES["micropython"], "network", "utime", "uasyncio", "urandom", "uos"},
    "circuitpython": {*HARDWARE_MODULES["circuitpython"], "wifi", "socketpool"},
}
_ON_BOTH = _ONLY_ON["micropython"] & _ONLY_ON["circuitpython"]
_BUSES = ("BitBang", "Pio", "open_i2c")
_BLOCKS = ("SPI", "I2C")
_PIN_KEYWORDS = {"clock", "data", "latch", "sdo", "scl", "sda", "oe", "xerr", "pwm", "err", "pwclk", "sel", "en"}
_ESP32_WORDS = {"atten", "ATTN_11DB", "TouchPad", "read_uv"}
_RP2_ANALOGUE = range(26, 30)
_RP2_ROLES = {"sda": (0, 1), "scl": (1, 1), "miso": (0, 3), "sck": (2, 3), "mosi": (3, 3)}  # GPIO % 4, under a mask


class ScriptAnalysis:
    """Covers the script and the modules of its own that it imports. One that is not valid Python counts as empty."""

    def __init__(self, script: Path) -> None:
        self.imports: set[str] = set()  # the first part of each name
        self.identifiers: set[str] = set()  # every name and attribute, and each part of what is imported
        self.script = script
        self._own: set[str] = set()
        self._nodes: list[ast.AST] = []
        self.text = read_python(script)
        self._read(script, self.text, {script})
        self._bound: defaultdict[str, list[ast.expr]] = defaultdict(list)  # all that each name or key is ever given
        for name, value in self._bindings():
            self._bound[name].append(value)

    @property
    def sleeps(self) -> bool:
        return any("sleep" in word or word == "idle" for word in self.identifiers)

    @property
    def has_no_constructors(self) -> bool:
        """Whether the script does without the library: it has no hardware, or works a Pico's buses by itself."""
        foreign = self.imports - self._own - sys.stdlib_module_names
        if "ledchips" in foreign or self.identifiers & {"__import__", "exec", "import_module", "path"}:
            return False
        own_bus = bool(self.identifiers & {"SPI", "SoftSPI", "I2C", "SoftI2C"})
        return not foreign or (own_bus and (self.runtime, self.mcu) == ("micropython", "rp2040"))

    @property
    def runtime(self) -> str:
        runtimes = [runtime for runtime, names in _ONLY_ON.items() if names & (self.imports - self._own - _ON_BOTH)]
        if len(runtimes) == 1:
            return runtimes[0]
        if self.identifiers & {"sleep_ms", "sleep_us", "ticks_ms", "ticks_us"}:
            return "micropython"
        circuit = self.script.name == "code.py" or self.identifiers & {"monotonic", "monotonic_ns"}
        return "circuitpython" if circuit else "micropython"

    @property
    def mcu(self) -> str:
        """Return the first microcontroller that has all that the script asks for."""
        pins = set(self._pins())
        if any(re.fullmatch(r"IO\d+", word) for word in self.identifiers) and self.runtime == "circuitpython":
            order = ["esp32s3", "esp32"]
        elif self.identifiers & {"Pio", "rp2", "rp2pio"} or any(
            re.fullmatch(r"GP\d+", word) for word in self.identifiers
        ):
            order = ["rp2040", "rp2350"]
        elif (
            self.imports & {"esp", "esp32"}
            or self.identifiers & _ESP32_WORDS
            or any(map(self._beyond_rp2, self._calls()))
        ):
            analogue = {self._number(call.args[0]) for call in self._calls("ADC") if call.args}
            order = ["esp32s3", "esp32"] if analogue & {1, 3, 5, 6, 7, 8, 9, 10} else ["esp32", "esp32s3"]
        else:
            order = ["rp2040", "esp32", "esp32s3", "rp2350"]
        fitting = (mcu for mcu in order if pins <= set(MCUS[mcu].pins) - set(MCUS[mcu].flash))
        return next(fitting, order[0])

    def _read(self, path: Path, text: str, seen: set[Path]) -> None:
        try:
            with warnings.catch_warnings(action="ignore"):
                nodes = list(ast.walk(ast.parse(text)))
        except (SyntaxError, RecursionError, MemoryError):
            return  # the run reports it, if it gets that far
        self._nodes += nodes
        self.identifiers |= {node.id for node in nodes if isinstance(node, ast.Name)}
        self.identifiers |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        for parts, level in imported_names(nodes):
            self.identifiers.update(parts)
            if not level:
                self.imports.add(parts[0])
            folder = self.script.parent
            roots = list(path.absolute().parents)[level - 1 : level] if level else [folder, folder / "lib"]
            for file in _files(roots, parts):
                self._own.add(parts[0])
                if file not in seen:
                    seen.add(file)
                    try:
                        self._read(file, read_python(file), seen)
                    except UserError:
                        continue  # as above

    def _bindings(self) -> Iterator[tuple[str, ast.expr]]:
        """Yield each name, attribute, parameter and dictionary key with a value that it gets, in whatever scope."""
        parameters: dict[str, list[str]] = {}
        for node in self._nodes:
            match node:
                case ast.Assign([target], value) | ast.AnnAssign(target=target, value=ast.expr() as value):
                    yield from _assigned(target, value)
                case ast.For(target=target, iter=value) | ast.comprehension(target=target, iter=value):
                    yield from _assigned(target, value) if isinstance(target, ast.Name) else ()
                case ast.Dict(keys, values):
                    named = zip(keys, values, strict=True)
                    yield from ((repr(key.value), value) for key, value in named if isinstance(key, ast.Constant))
                case ast.FunctionDef(name, arguments):
                    parameters[name] = [each.arg for each in arguments.args]
                    yield from zip(reversed(parameters[name]), reversed(arguments.defaults), strict=False)
        for call in self._calls(*parameters) if parameters else ():
            yield from zip([name for name in parameters[_callee(call)] if name != "self"], call.args, strict=False)
            yield from ((each.arg, each.value) for each in call.keywords if each.arg)

    def _numbers(self, node: ast.AST, seen: set[str]) -> set[int]:
        """Return the numbers that an expression may stand for or hold. ``seen`` gathers the names that are followed."""
        inner: list[ast.expr] = []
        match node:
            case ast.Constant(int(number)):
                return {number}
            case ast.Name(name) | ast.Attribute(attr=name) if name not in seen:
                seen.add(name)
                meanings = {frozenset(self._numbers(value, seen)) for value in self._bound[name]} - {frozenset()}
                return set(meanings.pop()) if len(meanings) == 1 else set()  # a name with several jobs tells nothing
            case ast.Subscript(slice=ast.Constant(str(key))):
                inner = [ast.Name(repr(key))]
            case ast.Subscript(value):
                inner = [value]
            case ast.Tuple(items) | ast.List(items):
                inner = items
            case ast.Call(args=[first, *_]) if _callee(node) in ("Pin", "const"):
                inner = [first]
        return {number for each in inner for number in self._numbers(each, seen)}

    def _number(self, node: ast.AST) -> int | None:
        """Return the number that an expression stands for, if there is only one."""
        numbers = self._numbers(node, set())
        return numbers.pop() if len(numbers) == 1 else None

    def _calls(self, *names: str) -> Iterator[ast.Call]:
        return (node for node in self._nodes if isinstance(node, ast.Call) and (not names or _callee(node) in names))

    def _pins(self) -> Iterator[int]:
        given = [call.args[0] for call in self._calls("Pin", "ADC") if call.args]
        given += [argument for call in self._calls(*_BUSES) for argument in call.args]
        given += [each.value for call in self._calls() for each in call.keywords if each.arg in _PIN_KEYWORDS]
        return (number for node in given for number in self._numbers(node, set()))

    def _beyond_rp2(self, call: ast.Call) -> bool:
        """Whether a call names a block or a pin that an RP2040 cannot use for the job."""
        first = self._number(call.args[0]) if call.args else None
        if first is None:
            return False
        if _callee(call) == "Timer":
            return first >= 0
        if _callee(call) == "ADC":
            return first not in _RP2_ANALOGUE and (first > 4 or isinstance(call.args[0], ast.Call))
        if _callee(call) not in _BLOCKS:
            return False
        pins = {each.arg: self._number(each.value) for each in call.keywords}
        wrong = (
            (gpio := pins.get(role)) is not None and gpio & mask != place for role, (place, mask) in _RP2_ROLES.items()
        )
        return first > 1 or any(wrong)


def _assigned(target: ast.expr, value: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    match target, value:
        case ast.Tuple(targets), ast.Tuple(values):
            for pair in zip(targets, values, strict=False):
                yield from _assigned(*pair)
        case ast.Name(name) | ast.Attribute(attr=name), _:
            yield name, value


def _callee(call: ast.Call) -> str:
    return ast.unparse(call.func).rpartition(".")[2]


def imported_names(nodes: list[ast.AST]) -> Iterator[tuple[list[str], int]]:
    """Yield the parts of each imported name, and its number of leading dots."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((alias.name.split("."), 0) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = node.module.split(".") if node.module else []
            yield from (([*package, alias.name], node.level) for alias in node.names)


def _files(roots: list[Path], parts: list[str]) -> Iterator[Path]:
    if parts[0] in ("ledchips", "wiring") or parts[-1] == "*" == parts[0]:
        return
    for root in roots:
        for depth in range(1, len(parts) + 1):
            stem = root.joinpath(*parts[:depth])
            yield from (file for file in (stem.with_name(f"{stem.name}.py"), stem / "__init__.py") if file.is_file())
