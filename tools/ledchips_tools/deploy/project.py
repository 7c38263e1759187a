"""What belongs to a user's project: a script, its modules and its data."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ledchips_tools.deploy.ownership import CHECKSUM_FILE
from ledchips_tools.deploy.string_analysis import StringAnalysis, files_below, files_in_bytecode
from ledchips_tools.errors import UserError
from ledchips_tools.files import read_at_most
from ledchips_tools.imports import Import, Requirement, imports_of, parse
from ledchips_tools.wiring import Wiring
from ledchips_tools.wiring.text import read_python

MAIN_SCRIPTS = {"micropython": "main.py", "circuitpython": "code.py"}
WIRING_FILE = "wiring.py"
# What a firmware reads without being told to.
_START_UP = {"micropython": ("boot.py",), "circuitpython": ("boot.py", "safemode.py", "settings.toml")}
_LARGEST = 64 << 20  # bytes; four times any of the boards' flash


def find_main_script(folder: Path, runtime: str) -> Path | None:
    """Return the folder's main.py or code.py. Of the two, it is the one that the runtime would start."""
    return next(
        (folder / name for name in (MAIN_SCRIPTS[runtime], *MAIN_SCRIPTS.values()) if (folder / name).is_file()), None
    )


class Project:
    """``files`` are keyed by their paths on the board. ``origins`` says where on the PC each came from.

    ``opened`` has the file on the PC, the line and the path of each ``open()`` that fails without its file.
    """

    def __init__(self, folder: Path, runtime: str, wiring: Wiring | None) -> None:
        self.folder, self.runtime = folder, runtime
        self.origins: dict[str, Path] = {}
        self.opened: list[tuple[Path, int, str]] = []
        self._files: dict[str, bytes] = {}
        self._search_path = [folder, folder / "lib"]
        self._has_wiring = wiring is not None
        if wiring:
            self._add(WIRING_FILE, wiring.path, wiring.source().encode())

    @property
    def files(self) -> dict[str, bytes]:
        """boot.py and the script come last, so that neither is started before all that it needs is there."""
        return dict(
            sorted(self._files.items(), key=lambda file: (file[0] == MAIN_SCRIPTS[self.runtime], file[0] == "boot.py"))
        )

    @property
    def code(self) -> dict[str, bytes]:
        """The .py and .mpy files, by their paths in ``sys.path``."""
        return {self._in_path(name): self._files[name] for name in self._files if name.endswith((".py", ".mpy"))}

    def imports(self) -> Iterator[tuple[Path, Import]]:
        """Yield each import with the file on the PC that has it."""
        for name, contents in self._files.items():
            if name.endswith((".py", ".mpy")):
                yield from ((self.origins[name], found) for found in imports_of(self._in_path(name), contents))

    def add_script(self, path: Path) -> None:
        """Add the user's main script, with the modules and data that it uses."""
        self._add(MAIN_SCRIPTS[self.runtime], path)

    def add_example(self, path: Path) -> None:
        """Add a bundled example as the main script. It brings no file from the project's folder."""
        name = MAIN_SCRIPTS[self.runtime]
        self.origins[name], self._files[name] = path, _read(name, path)

    def add_start_up_files(self) -> None:
        self._add_all(path for name in _START_UP[self.runtime] if (path := self.folder / name).is_file())

    def include(self, pattern: str) -> None:
        """Add a file, a folder or what a wildcard matches. What is outside the project goes to the board's top."""
        names = [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern, recursive=True))
        paths = [Path(os.path.abspath(name)) for name in names]
        found = [(path, file) for path in paths for file in (files_below(path) if path.is_dir() else [path])]
        if not (found := [(path, file) for path, file in found if file.is_file()]):
            raise UserError(f"--include {pattern}: there is no such file")
        folder = Path(os.path.abspath(self.folder))
        for path, file in found:
            self._add(file.relative_to(folder if path.is_relative_to(folder) else path.parent).as_posix(), file)

    def _in_path(self, name: str) -> str:
        path = self.folder / name
        top = max(filter(path.is_relative_to, self._search_path), key=lambda folder: len(folder.parts))
        return path.relative_to(top).as_posix()

    def _add_all(self, paths: Iterable[Path]) -> None:
        """Add files that a string or a package brings along. They never take the place of the script."""
        for path in paths:
            if (name := path.relative_to(self.folder).as_posix()) not in MAIN_SCRIPTS.values():
                self._add(name, path)

    def _add(self, name: str, path: Path, contents: bytes | None = None) -> None:
        if name.removeprefix("lib/").startswith("ledchips/") or name in (CHECKSUM_FILE, "boot_out.txt"):
            return  # the library comes from the installed release, and those two are each board's own
        if re.search("[\0-\x1f\ud800-\udfff]", name):
            raise UserError(f"a board cannot hold a file named {name!a}: rename it")
        if name in self.origins:
            if name != WIRING_FILE and not path.samefile(self.origins[name]):
                raise UserError(f"{self.origins[name]} and {path} would both be the board's {name}: rename one")
            return
        self.origins[name] = path
        self._files[name] = contents = _read(name, path) if contents is None else contents
        if name.endswith(".py"):
            strings = StringAnalysis(parse(str(path), contents))
            self._search_path += strings.search_path(self.folder)
            self._add_all(strings.files(self.folder, (self.folder / name).parent))
            for pattern in strings.modules():
                self._add_matching_modules(pattern)
            self.opened += [(path, line, file) for line, file in strings.needed()]
        elif name.endswith(".mpy"):
            self._add_all(files_in_bytecode(contents, self.folder))
        if name.endswith((".py", ".mpy")):
            for found in imports_of(self._in_path(name), contents):
                if found.requirement is not Requirement.OPTIONAL or f"{found.module}.py" not in MAIN_SCRIPTS.values():
                    self._add_module(found.module)

    def _add_matching_modules(self, pattern: str) -> None:
        for top in list(self._search_path):
            for ending in (".py", ".mpy", "/__init__.py", "/__init__.mpy"):
                for name in sorted(glob.glob(pattern.replace(".", "/") + ending, root_dir=top)):
                    self._add_module(".".join(Path(name.removesuffix(Path(name).suffix)).parts))

    def _add_module(self, module: str) -> None:
        """Add a module and the packages above it, from where a board would look."""
        parts = module.split(".")
        if not all(part.isidentifier() for part in parts) or parts[0] == "ledchips":
            return
        if parts[0] == "wiring" and self._has_wiring:
            return
        folders = list(self._search_path)
        for part in parts:
            file = next((file for folder in folders if (file := _module_file(folder, part))), None)
            if file:
                self._add(file.relative_to(self.folder).as_posix(), file)
                if file.stem != "__init__":
                    return
            folders = [file.parent] if file else [folder / part for folder in folders if _holds(folder, part)]
            # What a compiled module imports from its own package cannot be read exactly, so all of it is sent.
            for folder in set(folders).difference(self._search_path):
                if any(not path.with_suffix(".py").exists() for path in folder.glob("*.mpy")):
                    self._add_all(files_below(folder))


def _holds(folder: Path, name: str) -> bool:
    """Unlike Windows and macOS, a board tells ``Config`` from ``config``."""
    return os.path.exists(folder / name) and name in os.listdir(folder)


def _module_file(folder: Path, name: str) -> Path | None:
    package = [folder / name / f"__init__{ending}" for ending in (".py", ".mpy")] if _holds(folder, name) else []
    plain = [folder / (name + ending) for ending in (".py", ".mpy") if _holds(folder, name + ending)]
    return next(filter(os.path.isfile, package + plain), None)


def _read(name: str, path: Path) -> bytes:
    if name.endswith(".py"):
        return read_python(path).encode()
    return read_at_most(path, _LARGEST, f"over {_LARGEST >> 20} MB, too large for a board")
