"""Brings a board's files up to date, in an order that loses nothing if it is cut short."""

import functools
import re
import sys
from collections.abc import Mapping
from pathlib import PurePosixPath

from ledchips_tools import library
from ledchips_tools.deploy import backups
from ledchips_tools.deploy.ownership import FIRST_RELEASE, Checksums, digest, is_stamped, stamped
from ledchips_tools.deploy.targets import DriveTarget, Target
from ledchips_tools.errors import UserError

_FACTORY_SCRIPTS = (b"", b'print("Hello World!")', b"# main.py -- put your code here!")
_LIBRARY = "lib/ledchips/"


class Update:
    """``modules`` are the library's, by their paths in lib. ``files`` are the project's, its script last."""

    def __init__(self, target: Target, modules: Mapping[str, bytes], files: Mapping[str, bytes]) -> None:
        self._target = target
        self._checksums = Checksums(target)
        self._originals = files
        self._library = {f"lib/{name}": contents for name, contents in modules.items()}
        self._project = {name: stamped(text) if name.endswith(".py") else text for name, text in files.items()}
        self._sources = {f"lib/{name}": source for name, source in library.sources().items()}
        present = {f"lib/{name}" for name in target.modules()}
        known = {
            *FIRST_RELEASE,
            *self._checksums.names(),
            *self._sources,
            *(name[:-2] + "mpy" for name in self._sources),
        }
        self._stale = sorted(present & known - self._library.keys())
        hiding = [name[:-3] + "py" for name in files if name.endswith(".mpy") and name[:-3] + "py" not in files]
        held = target.digests([*sorted(present & known), *self._project, *hiding])
        self._held = {name: found for name, found in held.items() if found}
        self._hiding = [name for name in hiding if name in self._held]  # a .py is imported rather than its .mpy
        wanted = self._library | self._project
        self._changed = {name: new for name, new in wanted.items() if self._held.get(name) != digest(new)}

    def apply(self, force: bool) -> int:
        """Ask, save, copy and tidy. Return how many files have changed."""
        self._check_kinds()
        if not force:
            self._keep_what_the_board_changed()
        foreign = self._read_foreign()
        own = [name for name, old in foreign.items() if not (name.startswith(_LIBRARY) or _is_factory_made(name, old))]
        if own and not force:
            _ask(own)
        self._check_room()
        if foreign:
            folder = backups.save(foreign, self._target.root if isinstance(self._target, DriveTarget) else None)
            print(f"Saved the board's {_listed(list(foreign))} in {folder}")
        self._copy(self._library)
        self._record()
        self._copy(self._project)
        gone = [*self._stale, *self._hiding]
        for name in gone:
            self._target.remove(name)
        self._checksums.revise(gone, [])
        up_to_date = len(self._library) + len(self._project) - len(self._changed)
        removed = f", {len(gone)} old modules removed" if gone else ""
        print(f"{len(self._changed)} files copied, {up_to_date} were up to date{removed}")
        return len(self._changed) + len(gone)

    def _check_kinds(self) -> None:
        """A file cannot take the place of a folder, nor a folder that of a file."""
        new = [PurePosixPath(name) for name in self._project if name not in self._held]
        folders = {folder for path in new for folder in path.parents[:-1]}
        entries = functools.cache(self._target.entries)
        for path in sorted({*folders, *new}):
            entry, has, needs = (
                (path.name, "file", "folder") if path in folders else (f"{path.name}/", "folder", "file")
            )
            if entry in entries("/".join(path.parts[:-1])):
                raise UserError(f"the board has a {has} {path} where the project has a {needs}: rename or delete one")

    def _keep_what_the_board_changed(self) -> None:
        """A script's saved state is not put back to what the PC has had all along."""
        for name, contents in list(self._project.items()):
            found = self._held.get(name)
            changed_there = name in self._changed and found and not self._checksums.has(name, found)
            if changed_there and self._checksums.has(name, digest(contents)):
                print(f"Keeping the board's {name}, which has changed there and not here; --force replaces it")
                del self._changed[name], self._project[name]

    def _read_foreign(self) -> dict[str, bytes]:
        """Return the files about to be replaced or removed that deploy did not write."""
        foreign = {}
        for name in [*self._changed, *self._stale, *self._hiding]:
            found = self._held.get(name)
            if not found or self._checksums.has(name, found):
                continue
            if name in self._sources and found == digest(self._sources[name]):
                continue  # the PC has it already
            old = self._target.read(name)
            if digest(old) != found:
                raise UserError(f"the board's {name} changed while it was read, so nothing was copied: run this again")
            if old == self._originals.get(name):  # the user's own copy, perhaps the only one, is not marked as ours
                del self._changed[name]
            elif not is_stamped(old):
                foreign[name] = old
        return foreign

    def _check_room(self) -> None:
        wanted = sum(len(contents) for name, contents in self._changed.items() if name not in self._held)
        if wanted > (free := self._target.free_bytes()):
            raise UserError(
                f"the board's filesystem is full: it has {free} bytes free and needs {wanted}. Nothing was copied"
            )

    def _copy(self, files: Mapping[str, bytes]) -> None:
        for number, (name, contents) in enumerate(self._changed.items(), 1):
            if name in files:
                print(f"[{number}/{len(self._changed)}] {name}", flush=True)
                self._target.write(name, contents)

    def _record(self) -> None:
        """The project's files are entered before they are written, so a cut leaves them known either way."""
        data = {name: contents for name, contents in self._project.items() if not name.endswith(".py")}
        entries = [(name, digest(contents)) for name, contents in self._library.items()]
        entries += [(name, digest(contents)) for name, contents in data.items() if name in self._changed]
        entries += [(name, self._held[name]) for name in data if self._checksums.has(name, self._held.get(name))]
        self._checksums.revise([*self._library, *data], entries)


def _is_factory_made(name: str, contents: bytes) -> bool:
    """What a firmware leaves on a new board is empty, a greeting, or a boot.py of comments."""
    return (re.sub(rb"(?m)^#.*", b"", contents) if name == "boot.py" else contents).strip() in _FACTORY_SCRIPTS


def _listed(names: list[str]) -> str:
    """Name the user's files, and count the library's."""
    own = [name for name in names if not name.startswith(_LIBRARY)]
    return ", ".join(own + [f"{len(names) - len(own)} earlier library files"] * (len(own) < len(names)))


def _ask(names: list[str]) -> None:
    try:
        question = f"Replace the board's own {_listed(names)}? A copy is saved on this PC. [y/N] "
        answer = input(question) if sys.stdin and sys.stdin.isatty() else ""
    except EOFError:  # Windows calls NUL a terminal
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise UserError(
            f"the board has its own {_listed(names)}, so nothing was copied: "
            "add --force (FORCE=1 with make), which saves a copy on this PC first"
        )
