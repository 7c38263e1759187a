"""Brings a board's files up to date, in an order that loses nothing if it is cut short."""

import functools
import re
import sys
from collections.abc import Mapping
from pathlib import PurePosixPath

from ledchips_tools import examples, library
from ledchips_tools.deploy import backups, leftovers
from ledchips_tools.deploy.leftovers import LIBRARY_FOLDER
from ledchips_tools.deploy.ownership import Checksums, digest, is_stamped, stamped
from ledchips_tools.deploy.targets import DriveTarget, Target
from ledchips_tools.errors import UserError
from ledchips_tools.wiring import board_names, load_wiring
from ledchips_tools.wiring.text import read_python

_FIRMWARE_DEFAULT_SCRIPTS = (b"", b'print("Hello World!")', b"# main.py -- put your code here!")


class Update:
    """One update of a board. The constructor only reads the board, and ``apply()`` changes it.

    ``modules`` are the library's files, by their paths in lib. ``files`` are the project's, with its script last.
    """

    def __init__(self, target: Target, modules: Mapping[str, bytes], files: Mapping[str, bytes]) -> None:
        self._target = target
        self._checksums = Checksums(target)
        self._unstamped_project_files = files
        self._library_files = {f"lib/{name}": contents for name, contents in modules.items()}
        self._project_files = {name: stamped(text) if name.endswith(".py") else text for name, text in files.items()}
        installed = leftovers.known_library_files(target, self._checksums)
        self._duplicate_modules = leftovers.other_copies(target, files)
        self._obsolete_paths = [*sorted(installed - self._library_files.keys()), *self._obsolete_project_files()]
        digests = target.digests([*sorted(installed), *self._project_files, *(set(self._obsolete_paths) - installed)])
        self._board_digests = {name: found for name, found in digests.items() if found}
        wanted = self._library_files | self._project_files
        self._changed_files = {
            name: new for name, new in wanted.items() if self._board_digests.get(name) != digest(new)
        }

    def apply(self, force: bool) -> int:
        """Ask before replacing the user's files, save backups, copy, and clean up. Return how many files changed."""
        self._check_file_folder_clashes()
        if not force:
            self._keep_data_changed_on_board()
        to_save = self._read_files_to_back_up()
        if not force and (users_own := [name for name, old in to_save.items() if _needs_consent(name, old)]):
            _confirm_replacing(users_own)
        self._check_free_space()
        if to_save:
            folder = backups.save(to_save, self._target.root if isinstance(self._target, DriveTarget) else None)
            print(f"Saved the board's {_describe_files(list(to_save))} in {folder}")
        self._copy_changed(self._library_files)
        self._record_checksums()
        self._copy_changed(self._project_files)
        self._remove_obsolete()
        up_to_date = len(self._library_files) + len(self._project_files) - len(self._changed_files)
        removed = f", {len(self._obsolete_paths)} old modules removed" if self._obsolete_paths else ""
        print(f"{len(self._changed_files)} files copied, {up_to_date} were up to date{removed}")
        return len(self._changed_files) + len(self._obsolete_paths)

    def _obsolete_project_files(self) -> list[str]:
        """Return the project's old files that should be removed from the board.

        One kind is a file that deploy wrote for a module that has since moved. The other is a .py file that would be
        imported in place of a new .mpy file.
        """
        obsolete = []
        for copy, module in self._duplicate_modules.items():
            if copy.endswith(".py") and module == copy.removesuffix(".py") + ".mpy":
                obsolete.append(copy)
            else:
                obsolete += leftovers.deployed_earlier(self._target, self._checksums, copy)
        return obsolete

    def _check_file_folder_clashes(self) -> None:
        """Refuse a project that has a file where the board has a folder, or the reverse."""
        new = [PurePosixPath(name) for name in self._project_files if name not in self._board_digests]
        folders = {folder for path in new for folder in path.parents[:-1]}
        entries = functools.cache(self._target.entries)
        for path in sorted({*folders, *new}):
            entry, has, needs = (
                (path.name, "file", "folder") if path in folders else (f"{path.name}/", "folder", "file")
            )
            if entry in entries("/".join(path.parts[:-1])):
                raise UserError(f"the board has a {has} {path} where the project has a {needs}: rename or delete one")

    def _keep_data_changed_on_board(self) -> None:
        """Skip each data file that has changed on the board but not on the PC, such as a script's saved state."""
        for name, contents in list(self._project_files.items()):
            found = self._board_digests.get(name)
            changed_on_board = name in self._changed_files and found and not self._checksums.has(name, found)
            if changed_on_board and self._checksums.has(name, digest(contents)):
                print(f"Keeping the board's {name}, which has changed there and not here; --force replaces it")
                del self._changed_files[name], self._project_files[name]

    def _read_files_to_back_up(self) -> dict[str, bytes]:
        """Return the files that will be replaced or removed, and of which the PC may have no copy."""
        sources = {f"lib/{name}": digest(source) for name, source in library.sources().items()}
        to_save = {}
        for name in [*self._changed_files, *self._obsolete_paths]:
            found = self._board_digests.get(name)
            if not found or self._checksums.has(name, found) or found == sources.get(name):
                continue
            old = self._target.read(name)
            if digest(old) != found:
                raise UserError(f"the board's {name} changed while it was read, so nothing was copied: run this again")
            if old == self._unstamped_project_files.get(name):
                # The board has the same text without deploy's checksum stamp, and may hold the user's only copy.
                # Leave it unstamped, because a later deploy would replace a stamped file without a backup.
                del self._changed_files[name]
            elif not is_stamped(old) or _is_replaced_by_example(old, self._changed_files.get(name)):
                to_save[name] = old
        return to_save

    def _check_free_space(self) -> None:
        wanted = sum(len(contents) for name, contents in self._changed_files.items() if name not in self._board_digests)
        if wanted > (free := self._target.free_bytes()):
            raise UserError(
                f"the board's filesystem is full: it has {free} bytes free and needs {wanted}. Nothing was copied"
            )

    def _copy_changed(self, files: Mapping[str, bytes]) -> None:
        for number, (name, contents) in enumerate(self._changed_files.items(), 1):
            if name in files:
                print(f"[{number}/{len(self._changed_files)}] {name}", flush=True)
                self._target.write(name, contents)

    def _record_checksums(self) -> None:
        """Save the checksums before the project is copied.

        A data file gets both its old and its new checksum, so that it is recognised even after an interrupted copy.
        """
        data = {name: contents for name, contents in self._project_files.items() if not name.endswith(".py")}
        old = self._board_digests
        entries = [(name, digest(contents)) for name, contents in self._library_files.items()]
        entries += [(name, digest(contents)) for name, contents in data.items() if name in self._changed_files]
        entries += [(name, old[name]) for name in data if self._checksums.has(name, old.get(name))]
        self._checksums.replace([*self._library_files, *data], entries)

    def _remove_obsolete(self) -> None:
        for name in self._obsolete_paths:
            self._target.remove(name)
        for path in (LIBRARY_FOLDER, *self._duplicate_modules):
            if path.endswith("/"):
                leftovers.remove_empty_folders(self._target, path)
        self._checksums.replace(self._obsolete_paths, [])


@functools.cache
def _bundled_files() -> set[bytes]:
    """Return the examples and the bundled wiring files, as deploy writes them."""
    texts = [*map(read_python, examples.bundled().values()), *(load_wiring(name).source() for name in board_names())]
    return {stamped(text.encode()) for text in texts}


def _is_replaced_by_example(old: bytes, new: bytes | None) -> bool:
    """Return whether an example or a bundled wiring file takes the place of a file from the user's own project."""
    return new in _bundled_files() and old not in _bundled_files()


def _needs_consent(name: str, contents: bytes) -> bool:
    """Return whether to ask before replacing a file.

    There is no need to ask about library files, files that deploy wrote, or a new board's default scripts.
    """
    if name.startswith(LIBRARY_FOLDER) or is_stamped(contents):
        return False
    code = re.sub(rb"(?m)^#.*", b"", contents) if name == "boot.py" else contents
    return code.strip() not in _FIRMWARE_DEFAULT_SCRIPTS


def _describe_files(names: list[str]) -> str:
    """Return text for a message, which lists the user's files by name and gives only a count of library files."""
    parts = [name for name in names if not name.startswith(LIBRARY_FOLDER)]
    if library_count := len(names) - len(parts):
        parts.append(f"{library_count} earlier library files")
    return ", ".join(parts)


def _confirm_replacing(names: list[str]) -> None:
    try:
        question = f"Replace the board's own {_describe_files(names)}? A copy is saved on this PC. [y/N] "
        answer = input(question) if sys.stdin and sys.stdin.isatty() else ""
    except EOFError:  # On Windows, isatty() is true for input from NUL, which ends at once.
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise UserError(
            f"the board has its own {_describe_files(names)}, so nothing was copied: "
            "add --force (FORCE=1 with make), which saves a copy on this PC first"
        )
