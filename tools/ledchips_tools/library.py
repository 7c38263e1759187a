"""The board library as files for a board: source, or precompiled by mpy-cross."""

import subprocess
import tempfile
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path

import mpy_cross

from ledchips_tools import docstrings
from ledchips_tools.errors import UserError
from ledchips_tools.imports import imports_of, with_parents
from ledchips_tools.resources import LIBRARY

ARCHITECTURES = ("armv6m", "armv7emsp", "xtensawin", "rv32imc")
CHIPS = ("bd2808", "bd18377", "bd18378", "stp1612pw05", "bd81849")
# Each runtime maps to the path fragments that mark the modules it cannot use.
_EXCLUDED_PATH_PARTS = {"micropython": ("/_circuitpython/",), "circuitpython": ("/_micropython/", "_viper.py")}


def sources() -> dict[str, bytes]:
    """Return every module, keyed by its path below a board's ``lib`` folder."""
    paths = sorted(LIBRARY.rglob("*.py"))
    return {path.relative_to(LIBRARY.parent).as_posix(): path.read_bytes() for path in paths}


def mpy_version() -> tuple[int, int]:
    """Return the version and the sub-version of the .mpy files that mpy-cross makes."""
    header = precompile("probe.py", b"@micropython.viper\ndef f(): pass", "armv6m")
    return header[1], header[2] & 3


@cache
def precompile(name: str, source: bytes, architecture: str) -> bytes:
    """Return the .mpy of one module. ``name`` is what its tracebacks will show."""
    with tempfile.TemporaryDirectory() as scratch:
        module, output = Path(scratch, "module.py"), Path(scratch, "module.mpy")
        module.write_bytes(source)
        mpy_cross.fix_perms()
        command = [mpy_cross.mpy_cross, f"-march={architecture}", "-s", name, "-o", str(output), str(module)]
        result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=60)
        if result.returncode:
            raise UserError(f"mpy-cross cannot compile {name}: {result.stderr.strip()}")
        return output.read_bytes()


def precompiled(modules: dict[str, bytes], architecture: str) -> dict[str, bytes]:
    """Return the same modules as .mpy files."""
    return {f"{name[:-3]}.mpy": precompile(name, source, architecture) for name, source in modules.items()}


def without_docstrings(modules: dict[str, bytes]) -> dict[str, bytes]:
    """Return the modules without their docstrings, which would cost RAM while a board compiles the source."""
    return {name: docstrings.strip(source) for name, source in modules.items()}


def for_runtime(runtime: str) -> dict[str, bytes]:
    """Return the modules that a runtime can use."""
    excluded = _EXCLUDED_PATH_PARTS[runtime]
    return {name: source for name, source in sources().items() if not any(part in name for part in excluded)}


def imported_by(scripts: dict[str, bytes], available: dict[str, bytes]) -> dict[str, bytes]:
    """Return the modules among ``available`` that the scripts import, directly or through other modules."""
    found: dict[str, bytes] = {}
    pending = list(scripts.items())
    while pending:
        for path in {path for entry in imports_of(*pending.pop()) for path in with_parents(entry.module)}:
            for name in (f"{path}.py", f"{path}/__init__.py"):
                if name in available and name not in found:
                    found[name] = available[name]
                    pending.append((name, found[name]))
    return dict(sorted(found.items()))


def with_dependencies(modules: Iterable[str], available: dict[str, bytes]) -> dict[str, bytes]:
    """Return those of the named modules that are ``available``, and all that they import."""
    return imported_by({"names": "".join(f"__import__({module!r})\n" for module in modules).encode()}, available)


def module_name(path: str) -> str:
    """Return the name under which a .py or .mpy file is imported."""
    return path.rpartition(".")[0].removesuffix("/__init__").replace("/", ".")


def public_modules(modules: Iterable[str]) -> list[str]:
    """Return the module names of those files that are not private."""
    return [name for name in map(module_name, modules) if "._" not in name]


def for_chips(runtime: str, chips: Collection[str]) -> dict[str, bytes]:
    """Return the modules that a runtime can use, except those that are named after other chips."""
    absent = [chip for chip in CHIPS if chip not in chips]
    if "bd18377" in absent and "bd18378" in absent:
        absent.append("bd1837x")  # Modules with this name serve only those two chips.
    return {name: source for name, source in for_runtime(runtime).items() if not any(chip in name for chip in absent)}


def chips_among(modules: Collection[str]) -> set[str]:
    """Return the chips that have a public module among these files: a driver, or the BD81849's EEPROM."""
    return {chip for chip in CHIPS if any(name.startswith(f"ledchips/{chip}") for name in modules)}


def required_by(scripts: dict[str, bytes], runtime: str, chips: Collection[str] = ()) -> dict[str, bytes]:
    """Return the library modules that the scripts need.

    The self-test can import every driver, but its imports do not pull a driver in. A driver is included only if its
    chip is in ``chips``, or if the scripts import it without going through the self-test.
    """
    drivers = imported_by(
        scripts, {name: text for name, text in for_runtime(runtime).items() if "selftest" not in name}
    )
    return imported_by(scripts, for_chips(runtime, {*chips, *chips_among(drivers)}))
