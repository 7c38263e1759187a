"""The built-ins, ``os``, ``sys``, ``gc`` and ``random`` of the user's code. All other code keeps CPython's."""

import builtins
import importlib
import os
import posixpath
import random
import sys
from collections import namedtuple
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any, TextIO

from ledchips_tools.compatibility.firmware import RUNTIMES
from ledchips_tools.sim.runtime.loader import format_traceback
from ledchips_tools.sim.runtime.shims import make_module
from ledchips_tools.sim.runtime.stdlib.filesystem import FileSystem
from ledchips_tools.sim.runtime.stdlib.sets import DeterministicFrozenSet, DeterministicSet, deterministic_hash
from ledchips_tools.sim.runtime.stdlib.text_buffers import MemoryView

_FIRMWARE_VERSIONS = {"micropython": (1, 25, 0), "circuitpython": (10, 0, 3)}
_DEFAULT_SYS_PATH = ("", ".frozen", "/lib")
_NON_OVERRIDABLE_MODULES = ("sys", "gc", "_thread")
# The heap is not simulated, so these are round figures for a Pico.
_HEAP_FREE_BYTES, _HEAP_USED_BYTES = 200_000, 20_000
# These members of ``os`` are safe to take from the PC, since none of them accesses a file by its path.
_OS_MEMBERS_FROM_PC = (
    "environ",
    "getenv",
    "getpid",
    "kill",
    "fspath",
    "linesep",
    "name",
    "read",
    "write",
)
_Uname = namedtuple("_Uname", "sysname nodename release version machine")


@contextmanager
def seeded_random(seed: int) -> Iterator[None]:
    """Seed the PC's ``random``, which installed libraries such as Adafruit's use. Restore its state afterwards."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)


class System:
    """The built-ins and private modules that a script in ``folder`` gets at one start of the board.

    ``micropython_modules`` adds modules that only a MicroPython script sees. Other code keeps the PC's modules of those
    names.
    """

    def __init__(
        self, folder: Path, runtime: str, mcu: str, seed: int, micropython_modules: Mapping[str, ModuleType]
    ) -> None:
        self.imported_files: set[Path] = set()  # These are the files of the user's modules that have run.
        self._filesystem = FileSystem(folder)
        self._random = random.Random(seed)
        self._runtime, self._mcu = runtime, mcu
        self._sys = self._sys_module()
        modules = {"os": self._os_module(), "sys": self._sys, "gc": _gc_module(), "random": self._random_module()}
        aliases = {f"u{name}": module for name, module in modules.items() if runtime == "micropython"}
        self._board_modules = modules | aliases | {"os.path": modules["os"].path}
        board_builtins: dict[str, Any] = {
            "open": self._filesystem.open,
            "set": DeterministicSet,
            "frozenset": DeterministicFrozenSet,
            "hash": deterministic_hash,
            "memoryview": MemoryView,
        }
        if runtime == "micropython":  # MicroPython's compiler knows @micropython.native without an import.
            board_builtins["micropython"] = sys.modules["micropython"]
            self._board_modules |= micropython_modules
        self.builtins = vars(builtins) | board_builtins | {"__import__": self._import}

    def folders(self) -> list[str]:
        """Return the PC's folder for each entry of the script's ``sys.path``.

        If the script added an entry that names no folder on the board, that entry is taken as a PC path.
        """
        places = [(entry, self._filesystem.locate(entry)) for entry in self._sys.path]
        return [
            str(place if entry in _DEFAULT_SYS_PATH or place.is_dir() else self._filesystem.root / entry)
            for entry, place in places
        ]

    def boot_globals(self) -> dict[str, Any]:
        """Return the names that MicroPython's own start-up code leaves in ``__main__``."""
        if self._runtime != "micropython":
            return {}
        names = ("machine", "rp2") if self._mcu.startswith("rp2") else ("gc",) if self._mcu.startswith("esp32") else ()
        return {name: self._import(name) for name in names}

    def _import(self, name: str, scope: Any = None, local: Any = None, members: Any = (), level: int = 0) -> Any:
        """Act as the script's ``__import__``, which prefers the board's modules to the PC's."""
        if name == "_thread" and name not in self._board_modules:
            raise ModuleNotFoundError("CircuitPython has no _thread; it has asyncio", name=name)
        if name.partition(".")[0] == "ulab" and self._runtime == "circuitpython" and "ulab" not in self._board_modules:
            self._board_modules |= _ulab_modules()
        if name in self._board_modules and not level and not self._is_overridden(name):
            return self._board_modules[name if members else name.partition(".")[0]]
        return builtins.__import__(name, scope, local, members, level)

    def _is_overridden(self, module: str) -> bool:
        """Return whether a user's file overrides a built-in module. A board allows that for most modules."""
        return module not in _NON_OVERRIDABLE_MODULES and any(
            Path(folder, f"{module}.py").is_file() for folder in self.folders()
        )

    def _platform(self) -> str:
        if self._runtime == "micropython":
            return "rp2" if self._mcu.startswith("rp2") else "esp32" if self._mcu.startswith("esp32") else "pyboard"
        return "Espressif" if self._mcu.startswith("esp32") else self._mcu.upper()

    def _sys_module(self) -> ModuleType:
        name, version = RUNTIMES[self._runtime], _FIRMWARE_VERSIONS[self._runtime]
        machine = vars(sys.implementation)["_machine"]
        return make_module(
            "sys",
            implementation=SimpleNamespace(name=self._runtime, version=(*version, ""), _machine=machine),
            platform=self._platform(),
            version=f"3.4.0; {name} v{'.'.join(map(str, version))}",
            version_info=(3, 4, 0),
            maxsize=2**31 - 1,
            path=list(_DEFAULT_SYS_PATH),
            argv=[],
            print_exception=_print_exception,
            __getattr__=lambda member: getattr(sys, member),
        )

    def _os_module(self) -> ModuleType:
        filesystem = self._filesystem
        release = ".".join(map(str, _FIRMWARE_VERSIONS[self._runtime]))
        system = self._platform() if self._runtime == "micropython" else self._mcu
        uname = _Uname(system, system, release, f"v{release}", self._sys.implementation._machine)
        members = {name: getattr(os, name) for name in _OS_MEMBERS_FROM_PC} | {
            name: getattr(filesystem, name) for name in filesystem.FUNCTIONS
        }
        if self._runtime == "circuitpython":
            members["getenv"] = filesystem.getenv
        path = make_module(
            "os.path",
            posixpath,
            exists=lambda path: filesystem.locate(path).exists(),
            isdir=lambda path: filesystem.locate(path).is_dir(),
            isfile=lambda path: filesystem.locate(path).is_file(),
        )
        extras = {"unlink": filesystem.remove, "sync": lambda: None, "urandom": self._random.randbytes}
        return make_module("os", **members, **extras, uname=lambda: uname, sep="/", path=path)

    def _random_module(self) -> ModuleType:
        generator = self._random

        def seed(number: Any = None) -> None:
            generator.seed(generator.getrandbits(32) if number is None else number)

        methods = {name: getattr(generator, name) for name in random.__all__ if hasattr(generator, name)}
        return make_module("random", random, **methods | {"seed": seed})


def _ulab_modules() -> dict[str, ModuleType]:
    """CircuitPython's ``ulab.numpy`` is a subset of NumPy, which stands in for it."""
    try:
        numpy = importlib.import_module("numpy")
    except ImportError:
        raise ImportError("the simulator's ulab is NumPy: run `pip install numpy`") from None
    subset = make_module("ulab.numpy", numpy, float=numpy.float32)
    return {"ulab": make_module("ulab", numpy=subset), "ulab.numpy": subset}


def _gc_module() -> ModuleType:
    state = {"enabled": True, "threshold": -1}
    return make_module(
        "gc",
        collect=lambda: None,
        enable=lambda: state.update(enabled=True),
        disable=lambda: state.update(enabled=False),
        isenabled=lambda: state["enabled"],
        threshold=lambda amount=None: state["threshold"] if amount is None else state.update(threshold=amount),
        mem_free=lambda: _HEAP_FREE_BYTES,
        mem_alloc=lambda: _HEAP_USED_BYTES,
    )


def _print_exception(error: BaseException, file: TextIO | None = None) -> None:
    (file or sys.stdout).write(format_traceback(error))
