"""Finds what will fail on a board, by reading a project's files. The simulator and deploy both use it."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import PurePosixPath
from typing import NamedTuple

from ledchips_tools.compatibility import settings_toml
from ledchips_tools.compatibility.firmware import RUNTIMES, Firmware
from ledchips_tools.compatibility.source import Source
from ledchips_tools.compatibility.syntax import syntax_error

_START_UP_FILES = ("boot.py", "main.py", "code.py")
_RUNTIME_BY_MPY_MAGIC = {b"M": "micropython", b"C": "circuitpython"}  # The key is a .mpy file's first byte.


class Problem(NamedTuple):
    """Something that fails on the board. ``line`` is 0 if the problem is the whole file's."""

    file: str
    line: int
    message: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.message}" if self.line else f"{self.file}: {self.message}"


def check(
    files: Mapping[str, bytes], runtime: str, mcu: str | None = None, installed: Collection[str] = ()
) -> list[Problem]:
    """Return the problems in a project, ordered by file and line.

    ``files`` holds the user's files by their paths on the board. Without an ``mcu``, whatever the firmware has on some
    microcontroller is accepted. ``installed`` names the top-level modules that the board has besides ``files``.
    """
    firmware = Firmware(runtime, mcu)
    available = {"ledchips", "wiring", *installed, *_module_names(files)}
    sources = {name: Source(contents, firmware, available) for name, contents in files.items() if name.endswith(".py")}
    problems = list(_wrong_runtime_mpy_problems(files, runtime))
    for name, is_entry_point in _files_that_must_run(sources).items():
        if error := syntax_error(files[name], firmware):
            problems.append(Problem(name, *error))
        problems += (Problem(name, *found) for found in sources[name].problems(is_entry_point=is_entry_point))
    if runtime == "circuitpython" and settings_toml.NAME in files:
        problems += (Problem(settings_toml.NAME, *found) for found in settings_toml.problems(files[settings_toml.NAME]))
    return sorted(problems)


def firmware_modules(runtime: str, mcu: str | None = None) -> frozenset[str]:
    """Return the names of the modules that are built into the firmware."""
    return Firmware(runtime, mcu).modules


def _parts_without_suffix(name: str) -> tuple[str, ...]:
    return PurePosixPath(name).with_suffix("").parts


def _module_names(files: Collection[str]) -> set[str]:
    """Return the names under which the files may be imported.

    A script can put any folder on ``sys.path``, so ``fx/fire.py`` gives both ``fx`` and ``fire``. If ``fx`` is a
    package, it gives only ``fx``.
    """
    names = set()
    for name in files:
        if name.endswith((".py", ".mpy")):
            parts = _parts_without_suffix(name)
            for depth, part in enumerate(parts, 1):
                names.add(part)
                if any("/".join((*parts[:depth], init)) in files for init in ("__init__.py", "__init__.mpy")):
                    break
    return names


def _files_that_must_run(sources: Mapping[str, Source]) -> dict[str, bool]:
    """Map each file that the board must be able to run to whether it is an entry point.

    A file is left out if it is imported only behind a guard, such as ``try`` or a platform check, because it may be
    meant for another platform.
    """

    def files_among(modules: Collection[str]) -> list[str]:
        return [name for name in sources if _parts_without_suffix(name.removesuffix("/__init__.py"))[-1] in modules]

    imported = files_among({part for source in sources.values() for part in source.imported_parts(guarded_too=True)})
    found = {name: True for name in sources if name in _START_UP_FILES or name not in imported}
    pending = list(found)
    while pending:
        for name in files_among(sources[pending.pop()].imported_parts(guarded_too=False)):
            if name not in found:
                found[name] = False
                pending.append(name)
    return {name: is_entry_point and "/" not in name for name, is_entry_point in found.items()}


def _wrong_runtime_mpy_problems(files: Mapping[str, bytes], runtime: str) -> Iterator[Problem]:
    for name, contents in files.items():
        if name.endswith(".mpy") and (compiled_for := _RUNTIME_BY_MPY_MAGIC.get(contents[:1], runtime)) != runtime:
            yield Problem(
                name, 0, f"it is compiled for {RUNTIMES[compiled_for]}, and {RUNTIMES[runtime]} cannot import it"
            )
