"""``ledchips deploy``."""

import argparse
import os
import sys
from contextlib import ExitStack
from pathlib import Path

from ledchips_tools import examples, library
from ledchips_tools.deploy import advice, discovery, sync
from ledchips_tools.deploy.project import MAIN, WIRING, Project, main_script
from ledchips_tools.deploy.targets import Drive, Serial, connect
from ledchips_tools.errors import UserError
from ledchips_tools.imports import Need
from ledchips_tools.wiring import Wiring, board_names, load_wiring

_NO_SCRIPT = "none"


def add_board_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", metavar="NAME_OR_FILE", help="the wiring file (default: wiring.py beside the script)"
    )
    parser.add_argument("--port", help="the serial port, such as COM3 or /dev/ttyACM0, if there is more than one board")
    parser.add_argument("--drive", help="the CIRCUITPY drive, if it is not found")


def configure(parser: argparse.ArgumentParser) -> None:
    summary = "your script or its folder (default: main.py or code.py here, or else the first LED chip's example)"
    parser.add_argument("script", nargs="?", metavar="SCRIPT", help=summary)
    add_board_options(parser)
    summary = f"an example's name, your own script, or {_NO_SCRIPT} for the library alone"
    parser.add_argument("--example", metavar="NAME_OR_FILE", help=summary)
    summary = "also send this file or folder, or what a wildcard matches; may be repeated"
    parser.add_argument("--include", action="append", default=[], metavar="PATH", help=summary)
    summary = "replace the board's own files without asking; they are saved on this PC first"
    parser.add_argument("--force", action="store_true", help=summary)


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


def _named(args: argparse.Namespace) -> Path | None:
    """Return the script or the folder that the command line names."""
    if args.script and args.example:
        raise UserError(f"name one script, not both {args.script} and --example {args.example}")
    if not args.script:
        return _find_script(args.example) if args.example and args.example != _NO_SCRIPT else None
    if os.path.isdir(args.script):
        if not main_script(Path(args.script), "micropython"):
            raise UserError(f"the folder {args.script} has no main.py or code.py: name the script")
        return Path(args.script)
    script = _find_script(args.script)
    if script.suffix.lower() != ".py":
        raise UserError(f"{script} is not a .py script; each further file needs an --include of its own")
    return script


def _project(args: argparse.Namespace, runtime: str, wiring: Wiring | None, named: Path | None) -> Project:
    """Gather and check all that a runtime would get."""
    script = named if args.example or (named and named.is_file()) else main_script(named or Path(), runtime)
    if not script and wiring and not args.example:
        script = examples.for_first_leds(wiring)  # not the BD81849's: a panel must not get made-up voltages unasked
    own = script if script not in examples.bundled().values() else None
    project = Project(own.parent if own else Path(), runtime, wiring)
    if script:
        project.add_script(script, alone=own is None)
    if own:
        project.add_start_up_files()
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


def _modules(project: Project, wiring: Wiring | None) -> dict[str, bytes]:
    """Return what the project needs of the library, and the rig's drivers. With no script, all that the rig can use."""
    modules = library.reached(project.code, project.runtime, [chip.lower() for chip in wiring.chips] if wiring else ())
    if wiring:
        available = sync.available(wiring)
        drivers = [f"ledchips.{chip.lower()}" for chip in wiring.chips]
        wanted = drivers if MAIN[project.runtime] in project.files else library.public(available)
        modules |= library.needed_by(wanted, available)
    return dict(sorted(modules.items()))


def _announce(project: Project, args: argparse.Namespace) -> None:
    name = MAIN[project.runtime]
    script = project.origins.get(name)
    reason = "" if args.script or args.example else "There is no main.py or code.py here. "
    if not script:
        print(f"{reason}Sending the library and no script")
    elif script in examples.bundled().values():
        print(f"{reason}Sending the example {script.stem} as {name}")
    else:
        print(f"Sending {script}" + f" as {name}" * (script.name != name))


def _warn(lines: list[str]) -> None:
    sys.stdout.flush()
    for line in lines:
        print(f"ledchips: warning: {line}", file=sys.stderr)


def _restart(board: Serial, runtime: str) -> int:
    board.restart()
    if failure := board.early_failure(runtime):
        sys.stdout.flush()
        print(f"ledchips: the files are on the board, but its script failed:\n{failure}", file=sys.stderr)
        return 1
    print("The board is restarting")
    return 0


def _over_serial(board: Serial, project: Project, wiring: Wiring | None, args: argparse.Namespace) -> int:
    _announce(project, args)
    sync.to_board(board, wiring, _modules(project, wiring), project.files, args.force)
    _warn(advice.warnings(project, board, board.firmware_modules()))
    return _restart(board, project.runtime)


def _over_drive(
    drive: Drive, console: Serial | None, project: Project, wiring: Wiring | None, args: argparse.Namespace
) -> int:
    if "code.py" in project.files and (drive.root / "code.txt").exists():
        raise UserError("CircuitPython would run code.txt rather than code.py: rename it")
    _announce(project, args)
    files = {name: data for name, data in project.files.items() if not _is_in_place(drive, name, project, wiring)}
    changes = sync.to_drive(drive, wiring, _modules(project, wiring), files, args.force)
    _warn(advice.warnings(project, drive))
    if changes and "boot.py" in files:
        print("CircuitPython runs boot.py only after a hard reset")
    if console:
        return _restart(console, project.runtime)
    if changes:
        print("The board is restarting. Its console was not watched: --port names it, to show an early failure")
    return 0


def _is_in_place(drive: Drive, name: str, project: Project, wiring: Wiring | None) -> bool:
    """Whether a file is edited on the drive itself. A code.py made of its main.py would hide all later edits."""
    origin = project.origins[name].resolve()
    if name == "code.py" and not (drive.root / name).exists():
        name = "main.py"
    return origin == (drive.root / name).resolve() and not (wiring and name == WIRING)


def _console(stack: ExitStack, drive: Path, port: str | None) -> Serial | None:
    """At its REPL, CircuitPython does not start a project that is half copied. Deploy works without, too."""
    port = port or next(iter(discovery.ports_of(drive)), None)
    try:
        return stack.enter_context(connect(port, soft_reset=False)) if port else None
    except UserError as error:
        _warn([str(error)])
        return None


def _wiring(args: argparse.Namespace, named: Path | None) -> Wiring | None:
    """Return the wiring, which only a script of the user's own can do without."""
    own = named if named not in examples.bundled().values() else None
    folder = (own if own.is_dir() else own.parent) if own else Path()
    if args.board or (folder / WIRING).is_file() or (args.example and not own):
        return find_wiring(args.board, folder)
    if not own and (named or not main_script(folder, "micropython")):
        raise _no_wiring("" if named else "there is no main.py or code.py here; for an example, ")
    return None


def _where(args: argparse.Namespace, wiring: Wiring | None) -> tuple[str | None, str | None]:
    """Return the port and the drive, as far as they are named or have to be found to tell the runtime."""
    if args.port and not args.drive and discovery.is_drive(args.port):
        return None, args.port
    if wiring or args.port or args.drive:
        return args.port, args.drive
    found = discovery.find_board()
    return (None, str(found)) if isinstance(found, Path) else (found, None)


def run(args: argparse.Namespace) -> int:
    named = _named(args)
    wiring = _wiring(args, named)
    port, drive_name = _where(args, wiring)
    with ExitStack() as stack:
        board = None
        if wiring or drive_name or not port:
            runtime = wiring.runtime if wiring else "circuitpython"
        else:
            board = stack.enter_context(connect(port, soft_reset=False))
            runtime = "circuitpython" if sync.identify(board)[0] == "circuitpython" else "micropython"
        project = _project(args, runtime, wiring, named)
        if runtime == "circuitpython":
            drive = discovery.drive_of(port) if port and not drive_name else discovery.find_drive(drive_name)
            return _over_drive(Drive(drive), board or _console(stack, drive, port), project, wiring, args)
        if board:
            board.enter(soft_reset=True)
        else:
            board = stack.enter_context(connect(port or discovery.find_port(wiring.mcu if wiring else "")))
        return _over_serial(board, project, wiring, args)
