"""What the command line asks deploy to send: the script, the wiring and the library's modules."""

import argparse
import os
from pathlib import Path

from ledchips_tools import examples, library
from ledchips_tools.deploy import sync
from ledchips_tools.deploy.project import MAIN, WIRING, Project, main_script
from ledchips_tools.errors import UserError
from ledchips_tools.imports import Need
from ledchips_tools.wiring import Wiring, board_names, load_wiring

NO_SCRIPT = "none"


def find_wiring(board: str | None, folder: Path) -> Wiring:
    if not board and not (folder / WIRING).is_file():
        raise _no_wiring("")
    return load_wiring(board or folder / WIRING)


def _no_wiring(reason: str) -> UserError:
    names = ", ".join(board_names())
    return UserError(f"{reason}name the wiring file with --board (BOARD= with make): {names}, or your own")


def _find_script(name: str) -> Path:
    bundled = examples.bundled()
    if name not in bundled and os.path.isfile(name):
        return Path(name)
    if name.removesuffix(".py") not in bundled:
        raise UserError(f"{name} is neither a file nor one of the examples: {', '.join(bundled)}")
    return bundled[name.removesuffix(".py")]


def named_script(args: argparse.Namespace) -> Path | None:
    """Return the script or the folder that the command line names."""
    if args.script and args.example:
        raise UserError(f"name one script, not both {args.script} and --example {args.example}")
    if not args.script:
        return _find_script(args.example) if args.example and args.example != NO_SCRIPT else None
    if os.path.isdir(args.script):
        if not main_script(Path(args.script), "micropython"):
            raise UserError(f"the folder {args.script} has no main.py or code.py: name the script")
        return Path(args.script)
    script = _find_script(args.script)
    if script.suffix.lower() != ".py":
        raise UserError(f"{script} is not a .py script; each further file needs an --include of its own")
    return script


def wiring_for(args: argparse.Namespace, named: Path | None) -> Wiring | None:
    """Return the wiring, which only a script of the user's own can do without."""
    own = named if named not in examples.bundled().values() else None
    folder = (own if own.is_dir() else own.parent) if own else Path()
    if args.board or (folder / WIRING).is_file() or (args.example and not own):
        return find_wiring(args.board, folder)
    if not own and (named or not main_script(folder, "micropython")):
        raise _no_wiring("" if named else "there is no main.py or code.py here: name your script; for an example, ")
    return None


def project_for(args: argparse.Namespace, runtime: str, wiring: Wiring | None, named: Path | None) -> Project:
    """Gather and check all that a runtime would get."""
    script = named if args.example or (named and named.is_file()) else main_script(named or Path(), runtime)
    if not script and wiring and not args.example:
        script = examples.for_first_leds(wiring)  # not the BD81849's: a panel must not get made-up voltages unasked
    own = script if script not in examples.bundled().values() else None
    project = Project(own.parent if own else Path(), runtime, wiring)
    if own:
        project.add_start_up_files()  # first, since boot.py may extend sys.path
    if script:
        project.add_script(script, alone=own is None)
    for pattern in filter(None, args.include):
        project.include(pattern)
    _check_wiring(project, wiring)
    return project


def _check_wiring(project: Project, wiring: Wiring | None) -> None:
    """A script that gives its own pins is held to no wiring file."""
    users = [(path, found.need) for path, found in project.imports() if found.module == "wiring"]
    for path, need in users:
        if not wiring and need is not Need.OPTIONAL and WIRING not in project.code:
            raise _no_wiring(f"{path.name} imports wiring, and there is no {WIRING} beside it: ")
    if users and wiring:
        for chip in sorted(library.chips_among(library.reached(project.code, project.runtime))):
            if chip.upper() not in wiring.chips:
                script = project.origins.get(MAIN[project.runtime], users[0][0])
                raise UserError(f"{script.name} uses the {chip.upper()}, which {wiring.path.name} does not declare")


def modules_for(project: Project, wiring: Wiring | None) -> dict[str, bytes]:
    """Return what the project needs of the library, and the rig's drivers. With no script, all that the rig can use."""
    chips = [chip.lower() for chip in wiring.chips] if wiring else library.CHIPS
    modules = library.reached(project.code, project.runtime, chips)
    if wiring:
        available = sync.available(wiring)
        drivers = [f"ledchips.{chip}" for chip in chips]
        wanted = drivers if MAIN[project.runtime] in project.files else library.public(available)
        modules |= library.needed_by(wanted, available)
    return dict(sorted(modules.items()))


def announce(project: Project, args: argparse.Namespace) -> None:
    """Say which script is sent, and why if it is an example that nobody asked for."""
    name = MAIN[project.runtime]
    script = project.origins.get(name)
    reason = "" if args.script or args.example else "There is no main.py or code.py here. "
    if not script:
        print(f"{reason}Sending the library and no script")
    elif script in examples.bundled().values():
        print(f"{reason}Sending the example {script.stem} as {name}")
    else:
        print(f"Sending {script}" + f" as {name}" * (script.name != name))
