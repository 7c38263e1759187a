"""Selects what deploy sends: the script, the wiring file, and the library modules that they need."""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

from ledchips_tools import examples, library
from ledchips_tools.deploy.project import MAIN_SCRIPTS, WIRING_FILE, Project, find_main_script
from ledchips_tools.errors import UserError
from ledchips_tools.imports import Requirement
from ledchips_tools.wiring import Wiring, board_names, load_wiring

NO_SCRIPT = "none"


def find_wiring(board: str | None, folder: Path) -> Wiring:
    """Load the wiring file that ``--board`` names, or else the folder's wiring.py."""
    if not board and not (folder / WIRING_FILE).is_file():
        raise _missing_wiring_error("")
    return load_wiring(board or folder / WIRING_FILE)


def _missing_wiring_error(reason: str) -> UserError:
    names = ", ".join(board_names())
    return UserError(f"{reason}name the wiring file with --board (BOARD= with make): {names}, or your own")


def _find_script(name: str) -> Path:
    bundled = examples.bundled()
    if name not in bundled and os.path.isfile(name):
        return Path(name)
    if name.removesuffix(".py") not in bundled:
        raise UserError(f"{name} is neither a file nor one of the examples: {', '.join(bundled)}")
    return bundled[name.removesuffix(".py")]


def requested_script(args: argparse.Namespace) -> Path | None:
    """Return the script or the folder that the command line names."""
    if args.script and args.example:
        raise UserError(f"name one script, not both {args.script} and --example {args.example}")
    if not args.script:
        return _find_script(args.example) if args.example and args.example != NO_SCRIPT else None
    if os.path.isdir(args.script):
        if not find_main_script(Path(args.script), "micropython"):
            raise UserError(f"the folder {args.script} has no main.py or code.py: name the script")
        return Path(args.script)
    script = _find_script(args.script)
    if script.suffix.lower() != ".py":
        raise UserError(f"{script} is not a .py script; each further file needs an --include of its own")
    return script


def select_wiring(args: argparse.Namespace, requested: Path | None) -> Wiring | None:
    """Return the wiring, or None if a user's script has no wiring file. An example must have one."""
    user_path = None if examples.is_bundled(requested) else requested
    folder = (user_path if user_path.is_dir() else user_path.parent) if user_path else Path()
    if args.board or (folder / WIRING_FILE).is_file() or (args.example and not user_path):
        return find_wiring(args.board, folder)
    if not user_path and (requested or not find_main_script(folder, "micropython")):
        reason = "" if requested else "there is no main.py or code.py here: name your script; for an example, "
        raise _missing_wiring_error(reason)
    return None


def select_script(args: argparse.Namespace, runtime: str, wiring: Wiring | None, requested: Path | None) -> Path | None:
    """Return the requested script, or else the folder's main script, or else an example that suits the rig.

    Return None for ``--example none``, or if no script is found.
    """
    if args.example or (requested and requested.is_file()):
        return requested
    script = find_main_script(requested or Path(), runtime)
    # There is no default example for a BD81849, because example voltages could harm the user's panel.
    return examples.for_first_led_chip(wiring) if wiring and not script else script


def build_project(script: Path | None, runtime: str, wiring: Wiring | None, includes: Iterable[str] = ()) -> Project:
    """Collect a script with the modules and data that it uses, and check it against the wiring."""
    user_script = None if examples.is_bundled(script) else script
    project = Project(user_script.parent if user_script else Path(), runtime, wiring)
    if user_script:
        project.add_start_up_files()  # Add boot.py before the script, because it may extend sys.path.
        project.add_script(user_script)
    elif script:
        project.add_example(script)
    for pattern in filter(None, includes):
        project.include(pattern)
    _check_wiring(project, wiring)
    return project


def _check_wiring(project: Project, wiring: Wiring | None) -> None:
    """If the project imports ``wiring``, check that there is a wiring file and that it declares the chips in use.

    The wiring file may be absent if every such import is optional.
    """
    importers = [(path, found.requirement) for path, found in project.imports() if found.module == "wiring"]
    for path, requirement in importers:
        if not wiring and requirement is not Requirement.OPTIONAL and WIRING_FILE not in project.code:
            raise _missing_wiring_error(f"{path.name} imports wiring, and there is no {WIRING_FILE} beside it: ")
    if importers and wiring:
        for chip in sorted(library.chips_among(library.required_by(project.code, project.runtime))):
            if chip.upper() not in wiring.chips:
                script = project.origins.get(MAIN_SCRIPTS[project.runtime], importers[0][0])
                raise UserError(f"{script.name} uses the {chip.upper()}, which {wiring.path.name} does not declare")


def rig_modules(wiring: Wiring) -> dict[str, bytes]:
    """Return the library without the other runtime's modules or those of the chips that the rig lacks."""
    return library.for_chips(wiring.runtime, [chip.lower() for chip in wiring.chips])


def library_modules(project: Project, wiring: Wiring | None) -> dict[str, bytes]:
    """Return the source of the library modules to send, by their paths below ``lib``.

    They are the modules that the project imports, and the rig's drivers. A project without a script gets every
    module that the rig can use.
    """
    chips = [chip.lower() for chip in wiring.chips] if wiring else library.CHIPS
    modules = library.required_by(project.code, project.runtime, chips)
    if wiring:
        available = rig_modules(wiring)
        drivers = [f"ledchips.{chip}" for chip in chips]
        wanted = drivers if MAIN_SCRIPTS[project.runtime] in project.files else library.public_modules(available)
        modules |= library.with_dependencies(wanted, available)
    return dict(sorted(modules.items()))


def print_selection(project: Project, args: argparse.Namespace) -> None:
    """Say which script is sent. If it is an example that the user did not ask for, say why."""
    name = MAIN_SCRIPTS[project.runtime]
    script = project.origins.get(name)
    reason = "" if args.script or args.example else "There is no main.py or code.py here. "
    if not script:
        print(f"{reason}Sending the library and no script")
    elif examples.is_bundled(script):
        print(f"{reason}Sending the example {script.stem} as {name}")
    else:
        print(f"Sending {script}" if script.name == name else f"Sending {script} as {name}")
