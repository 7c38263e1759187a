"""Finds what an earlier layout of the library or of the project has left on a board.

A board imports the folder ``fx`` before ``fx.py``, even an empty one, and ``fx.py`` before ``fx.mpy``. It looks in its
top folder before ``lib``. So a leftover can hide a module that has just been copied.
"""

import functools
from collections.abc import Collection, Iterator

from ledchips_tools import library
from ledchips_tools.deploy import earlier_releases
from ledchips_tools.deploy.ownership import Checksums, is_stamped
from ledchips_tools.deploy.targets import Target, walk

LIBRARY_FOLDER = "lib/ledchips/"
_IMPORT_ORDER = ("/", ".py", ".mpy")  # A board tries these endings of a name in this order. "/" is a folder.
_START_UP_SCRIPTS = ("boot.py", "code.py", "main.py", "safemode.py")  # These are not imported, so nothing hides them.


def known_library_files(target: Target, checksums: Checksums) -> set[str]:
    """Return the files in the board's lib/ledchips that belong to any release. The others are the user's."""
    sources = [f"lib/{name}" for name in (*library.sources(), *earlier_releases.SOURCE_FILES)]
    known = {*sources, *(name.removesuffix(".py") + ".mpy" for name in sources), *checksums.names()}
    return known.intersection(walk(target, LIBRARY_FOLDER))


def other_copies(target: Target, files: Collection[str]) -> dict[str, str]:
    """Return the board's other files and folders that are imported under the name of one of ``files``.

    Each maps to the file or the package that it duplicates. A folder's path ends in a slash.
    """
    entries = functools.cache(target.entries)
    sent = {*files, *(folder for name in files for folder in _parent_folders(name))}
    copies = {}
    for module in sorted(_importable_paths(files)):
        stem = _stem(module)
        in_top_of_lib = stem.startswith("lib/") and stem.count("/") == 1
        for place in (stem, stem.removeprefix("lib/")) if in_top_of_lib else (stem,):
            folder, _, name = place.rpartition("/")
            for ending in _IMPORT_ORDER:
                if place + ending not in sent and name + ending in entries(folder):
                    copies[place + ending] = module
    return copies


def hides(copy: str, module: str) -> bool:
    """Return whether a board would import one of the ``other_copies`` in place of its module."""
    if _stem(copy) != _stem(module):
        return True  # The copy is in the top folder, which a board searches before lib.
    return _IMPORT_ORDER.index(copy.removeprefix(_stem(copy))) < _IMPORT_ORDER.index(module.removeprefix(_stem(module)))


def deployed_earlier(target: Target, checksums: Checksums, path: str) -> list[str]:
    """Return the files at or below a path that deploy wrote itself, and that nobody has changed since."""
    names = [name for name in walk(target, path) if not name.endswith("/")] if path.endswith("/") else [path]
    return [
        name
        for name, found in target.digests(names).items()
        if checksums.has(name, found) or (name.endswith(".py") and is_stamped(target.read(name)))
    ]


def remove_empty_folders(target: Target, folder: str) -> None:
    """Remove a folder if it holds no file, and likewise each folder below it."""
    paths = [folder, *walk(target, folder)]
    in_use = {parent for path in paths if not path.endswith("/") for parent in _parent_folders(path)}
    for path in reversed(paths):
        if path.endswith("/") and path not in in_use:
            target.remove(path)


def _importable_paths(files: Collection[str]) -> Iterator[str]:
    for name in files:
        if name.endswith((".py", ".mpy")) and name not in _START_UP_SCRIPTS:
            yield name
            yield from (folder for folder in _parent_folders(name) if folder != "lib/")


def _parent_folders(name: str) -> list[str]:
    return [name[: index + 1] for index, character in enumerate(name) if character == "/"]


def _stem(path: str) -> str:
    return path.removesuffix("/") if path.endswith("/") else path.rpartition(".")[0]
