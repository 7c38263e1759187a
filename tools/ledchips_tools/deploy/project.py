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
# The files that each firmware reads at start-up.
_START_UP_FILES = {"micropython": ("boot.py",), "circuitpython": ("boot.py", "safemode.py", "settings.toml")}
_MAX_FILE_BYTES = 64 << 20  # This is four times the largest flash of any supported board.


def find_main_script(folder: Path, runtime: str) -> Path | None:
    """Return the folder's main.py or code.py. If it has both, return the one that the runtime would start."""
    return next(
        (folder / name for name in (MAIN_SCRIPTS[runtime], *MAIN_SCRIPTS.values()) if (folder / name).is_file()), None
    )


class Project:
    """The user's files that go to the board.

    ``files`` and ``origins`` map each path on the board to its contents and to its path on the PC. ``required_files``
    has a (script, line, path) for each file that a script opens for reading outside any ``try`` or ``if``.
    """

    def __init__(self, folder: Path, runtime: str, wiring: Wiring | None) -> None:
        self.folder, self.runtime = folder, runtime
        self.origins: dict[str, Path] = {}
        self.required_files: list[tuple[Path, int, str]] = []
        self._files: dict[str, bytes] = {}
        self._search_path = [folder, folder / "lib"]
        self._has_wiring = wiring is not None
        if wiring:
            self._add_with_dependencies(WIRING_FILE, wiring.path, wiring.source().encode())

    @property
    def files(self) -> dict[str, bytes]:
        """The files in copying order. boot.py and the script come last, so that neither can start too early."""
        return dict(
            sorted(self._files.items(), key=lambda file: (file[0] == MAIN_SCRIPTS[self.runtime], file[0] == "boot.py"))
        )

    @property
    def code(self) -> dict[str, bytes]:
        """The .py and .mpy files, by their paths relative to the ``sys.path`` entry that they are imported from."""
        return {self._import_path(name): self._files[name] for name in self._files if name.endswith((".py", ".mpy"))}

    def imports(self) -> Iterator[tuple[Path, Import]]:
        """Yield each import with the file on the PC that has it."""
        for name, contents in self._files.items():
            if name.endswith((".py", ".mpy")):
                yield from ((self.origins[name], found) for found in imports_of(self._import_path(name), contents))

    def add_script(self, path: Path) -> None:
        """Add the user's main script, with the modules and data that it uses."""
        self._add_with_dependencies(MAIN_SCRIPTS[self.runtime], path)

    def add_example(self, path: Path) -> None:
        """Add a bundled example as the main script. It brings no file from the project's folder."""
        name = MAIN_SCRIPTS[self.runtime]
        self.origins[name], self._files[name] = path, _read_project_file(name, path)

    def add_start_up_files(self) -> None:
        """Add boot.py and the other files that the firmware reads at start-up, if the folder has them."""
        self._add_files(path for name in _START_UP_FILES[self.runtime] if (path := self.folder / name).is_file())

    def include(self, pattern: str) -> None:
        """Add a file, a folder or what a wildcard matches. What is outside the project goes to the board's root."""
        names = [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern, recursive=True))
        paths = [Path(os.path.abspath(name)) for name in names]
        found = [(path, file) for path in paths for file in (files_below(path) if path.is_dir() else [path])]
        if not (found := [(path, file) for path, file in found if file.is_file()]):
            raise UserError(f"--include {pattern}: there is no such file")
        folder = Path(os.path.abspath(self.folder))
        for path, file in found:
            self._add_with_dependencies(
                file.relative_to(folder if path.is_relative_to(folder) else path.parent).as_posix(), file
            )

    def _import_path(self, name: str) -> str:
        """Return a file's path relative to the ``sys.path`` entry that it is imported from."""
        path = self.folder / name
        root = max(filter(path.is_relative_to, self._search_path), key=lambda folder: len(folder.parts))
        return path.relative_to(root).as_posix()

    def _add_files(self, paths: Iterable[Path]) -> None:
        """Add files from the project's folder. Skip main.py and code.py, so that the chosen script is not replaced."""
        for path in paths:
            if (name := path.relative_to(self.folder).as_posix()) not in MAIN_SCRIPTS.values():
                self._add_with_dependencies(name, path)

    def _add_with_dependencies(self, name: str, path: Path, contents: bytes | None = None) -> None:
        # Skip a project's copy of the library, because deploy sends the installed release. Skip the checksum file and
        # boot_out.txt too, because they describe one particular board.
        if name.removeprefix("lib/").startswith("ledchips/") or name in (CHECKSUM_FILE, "boot_out.txt"):
            return
        if re.search("[\0-\x1f\ud800-\udfff]", name):
            raise UserError(f"a board cannot hold a file named {name!a}: rename it")
        if name in self.origins:
            if name != WIRING_FILE and not path.samefile(self.origins[name]):
                raise UserError(f"{self.origins[name]} and {path} would both be the board's {name}: rename one")
            return
        self.origins[name] = path
        self._files[name] = contents = _read_project_file(name, path) if contents is None else contents
        if name.endswith(".py"):
            strings = StringAnalysis(parse(str(path), contents))
            self._search_path += strings.search_path(self.folder)
            self._add_files(strings.data_files(self.folder, (self.folder / name).parent))
            for pattern in strings.module_patterns():
                self._add_matching_modules(pattern)
            self.required_files += [(path, line, file) for line, file in strings.required_files()]
        elif name.endswith(".mpy"):
            self._add_files(files_in_bytecode(contents, self.folder))
        if name.endswith((".py", ".mpy")):
            for found in imports_of(self._import_path(name), contents):
                if found.requirement is not Requirement.OPTIONAL or f"{found.module}.py" not in MAIN_SCRIPTS.values():
                    self._add_module(found.module)

    def _add_matching_modules(self, pattern: str) -> None:
        for root in list(self._search_path):
            for ending in (".py", ".mpy", "/__init__.py", "/__init__.mpy"):
                for name in sorted(glob.glob(pattern.replace(".", "/") + ending, root_dir=root)):
                    self._add_module(".".join(Path(name.removesuffix(Path(name).suffix)).parts))

    def _add_module(self, module: str) -> None:
        """Add a module and its parent packages, searching the folders in the same order as a board does."""
        parts = module.split(".")
        if not all(part.isidentifier() for part in parts) or parts[0] == "ledchips":
            return
        if parts[0] == "wiring" and self._has_wiring:
            return
        folders = list(self._search_path)
        for part in parts:
            file = next((file for folder in folders if (file := _module_file(folder, part))), None)
            if file:
                self._add_with_dependencies(file.relative_to(self.folder).as_posix(), file)
                if file.stem != "__init__":
                    return
            folders = [file.parent] if file else [folder / part for folder in folders if _has_entry(folder, part)]
            # The imports of an .mpy file cannot be read reliably, so its whole package is sent.
            for folder in set(folders).difference(self._search_path):
                if any(not path.with_suffix(".py").exists() for path in folder.glob("*.mpy")):
                    self._add_files(files_below(folder))


def _has_entry(folder: Path, name: str) -> bool:
    """Return whether a folder holds an entry with this name, in the same letter case.

    Windows and macOS usually ignore letter case, but a board's filesystem may be case-sensitive.
    """
    return os.path.exists(folder / name) and name in os.listdir(folder)


def _module_file(folder: Path, name: str) -> Path | None:
    package = [folder / name / f"__init__{ending}" for ending in (".py", ".mpy")] if _has_entry(folder, name) else []
    plain = [folder / (name + ending) for ending in (".py", ".mpy") if _has_entry(folder, name + ending)]
    return next(filter(os.path.isfile, package + plain), None)


def _read_project_file(name: str, path: Path) -> bytes:
    if name.endswith(".py"):
        return read_python(path).encode()
    return read_at_most(path, _MAX_FILE_BYTES, f"over {_MAX_FILE_BYTES >> 20} MB, too large for a board")
