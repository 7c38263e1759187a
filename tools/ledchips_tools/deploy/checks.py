"""Warns of what will not work on the board, once a project has been copied to it."""

import sys
from collections.abc import Collection, Iterator
from pathlib import PurePosixPath

from ledchips_tools import compatibility, library
from ledchips_tools.deploy import leftovers
from ledchips_tools.deploy.ownership import Checksums
from ledchips_tools.deploy.project import MAIN_SCRIPTS, Project
from ledchips_tools.deploy.targets import Target
from ledchips_tools.imports import Requirement, with_parents


def warnings(project: Project, target: Target, mcu: str | None, in_firmware: Collection[str] = ()) -> list[str]:
    """Return a line for each warning. ``in_firmware`` names the modules that the board says are built in."""
    lines = [
        *_incompatibilities(project, target, mcu, in_firmware),
        *_missing_submodules(project, target),
        *_missing_files(project, target),
        *_hidden_modules(project, target),
        *_unused_main_scripts(project, target),
    ]
    if sys.getfilesystemencoding() == "ascii" and not all(map(bytes.isascii, project.code.values())):
        lines.append("in this locale, a file whose name is not ASCII is not found: set PYTHONUTF8=1")
    return lines


def _incompatibilities(
    project: Project, target: Target, mcu: str | None, in_firmware: Collection[str]
) -> Iterator[str]:
    """Yield the same warnings as the simulator gives, except those about modules that this board has."""
    entries = target.entries("") + target.entries("lib")
    installed = set(in_firmware) - compatibility.firmware_modules(project.runtime, mcu)
    installed |= {entry.removesuffix("/") for entry in entries if entry.endswith("/")}
    installed |= {library.module_name(entry) for entry in entries if entry.endswith((".py", ".mpy"))}
    for problem in compatibility.check(project.files, project.runtime, mcu, installed):
        yield str(problem._replace(file=str(project.origins[problem.file])))


def _missing_submodules(project: Project, target: Target) -> Iterator[str]:
    """Yield a warning for each ``import package.module`` where the package is sent but lacks that module.

    There is no warning if the import is optional, or if the board already has the module.
    """
    files = [*project.code, *library.for_runtime(project.runtime)]
    sent = {path for name in files for path in with_parents(library.module_name(name))}
    reported = set()
    for origin, (module, line, requirement) in sorted(project.imports(), key=lambda found: (found[0], found[1].line)):
        path = module.replace(".", "/")
        if requirement is Requirement.OPTIONAL or path in sent or module in reported:
            continue
        if module.partition(".")[0] in sent and not _is_module_on_board(target, path):
            reported.add(module)
            yield f"{origin}:{line}: {module} is not in the project or on the board"


def _is_module_on_board(target: Target, path: str) -> bool:
    folder, _, name = path.rpartition("/")
    entries = target.entries(folder) + target.entries(f"lib/{folder}")
    return any(name + ending in entries for ending in ("/", ".py", ".mpy"))


def _missing_files(project: Project, target: Target) -> Iterator[str]:
    for origin, line, path in project.required_files:
        folder, _, name = path.rpartition("/")
        # Accept the file in any folder, because the script may call os.chdir().
        sent = any(f"/{file}".endswith(f"/{path}") for file in project.files)
        if not (sent or path.startswith("sd/") or name in target.entries(folder)):
            yield f"{origin}:{line} opens {path}, which is not in the project or on the board"


def _hidden_modules(project: Project, target: Target) -> Iterator[str]:
    """Yield a warning for each file or folder that the board would import in place of one that was sent."""
    library_files = {"lib/ledchips/__init__.py", *leftovers.known_library_files(target, Checksums(target))}
    for copy, module in leftovers.other_copies(target, [*project.files, *library_files]).items():
        if leftovers.hides(copy, module):
            yield f"the board's {copy} hides {module}: delete it there"
    folders = {str(folder) for name in project.files for folder in PurePosixPath(name).parents}
    for name in project.files:
        stem = name.rpartition(".")[0]
        if name.endswith((".py", ".mpy")) and name not in MAIN_SCRIPTS.values() and stem in folders:
            yield f"on the board, the project's folder {stem} hides {name}: rename one"


def _unused_main_scripts(project: Project, target: Target) -> Iterator[str]:
    if MAIN_SCRIPTS[project.runtime] in project.files:
        for other in set(MAIN_SCRIPTS.values()).intersection(target.entries("")).difference(project.files):
            yield f"the board also has a {other}, which is left there and does not run"
