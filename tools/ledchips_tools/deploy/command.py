"""``ledchips deploy``: copies a project and the library to a board, and starts it."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path

from ledchips_tools.deploy import checks, discovery, selection, sync
from ledchips_tools.deploy.project import WIRING_FILE, Project
from ledchips_tools.deploy.targets import DriveTarget, SerialTarget, connect
from ledchips_tools.errors import UserError
from ledchips_tools.wiring import Wiring


def add_board_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that deploy and the self-test share."""
    parser.add_argument(
        "--board", metavar="NAME_OR_FILE", help="the wiring file (default: wiring.py beside the script)"
    )
    parser.add_argument("--port", help="the serial port, such as COM3 or /dev/ttyACM0, if there is more than one board")
    parser.add_argument("--drive", help="the CIRCUITPY drive, if it is not found")


def configure(parser: argparse.ArgumentParser) -> None:
    summary = "your script or its folder (default: main.py or code.py here, or else the first LED chip's example)"
    parser.add_argument("script", nargs="?", metavar="SCRIPT", help=summary)
    add_board_options(parser)
    summary = f"an example's name, your own script, or {selection.NO_SCRIPT} for the library alone"
    parser.add_argument("--example", metavar="NAME_OR_FILE", help=summary)
    summary = "also send this file or folder, or what a wildcard matches; may be repeated"
    parser.add_argument("--include", action="append", default=[], metavar="PATH", help=summary)
    summary = "replace the board's own files without asking; they are saved on this PC first"
    parser.add_argument("--force", action="store_true", help=summary)


def _warn(lines: list[str]) -> None:
    sys.stdout.flush()
    for line in lines:
        print(f"ledchips: warning: {line}", file=sys.stderr)


def _restart_and_report_failure(board: SerialTarget, runtime: str) -> int:
    board.restart()
    if failure := board.early_failure(runtime):
        sys.stdout.flush()
        print(f"ledchips: the files are on the board, but its script failed:\n{failure}", file=sys.stderr)
        return 1
    print("The board is restarting")
    return 0


def _deploy_over_serial(board: SerialTarget, project: Project, wiring: Wiring | None, args: argparse.Namespace) -> int:
    selection.print_selection(project, args)
    sync.to_board(board, wiring, selection.library_modules(project, wiring), project.files, args.force)
    _warn(checks.warnings(project, board, wiring.mcu if wiring else None, board.firmware_modules()))
    return _restart_and_report_failure(board, project.runtime)


def _deploy_to_drive(
    drive: DriveTarget, console: SerialTarget | None, project: Project, wiring: Wiring | None, args: argparse.Namespace
) -> int:
    if "code.py" in project.files and (drive.root / "code.txt").exists():
        raise UserError("CircuitPython would run code.txt rather than code.py: rename it")
    selection.print_selection(project, args)
    files = {
        name: data for name, data in project.files.items() if not _is_edited_on_drive(drive, name, project, wiring)
    }
    changes = sync.to_drive(drive, wiring, selection.library_modules(project, wiring), files, args.force)
    _warn(checks.warnings(project, drive, wiring.mcu if wiring else None))
    if changes and "boot.py" in files:
        print("CircuitPython runs boot.py only after a hard reset")
    if console:
        return _restart_and_report_failure(console, project.runtime)
    if changes:
        print("The board is restarting. Its console was not watched: --port names it, to show an early failure")
    return 0


def _is_edited_on_drive(drive: DriveTarget, name: str, project: Project, wiring: Wiring | None) -> bool:
    """Return whether the user edits this file directly on the drive, so that it must not be copied.

    A main.py on the drive is not copied to code.py either, because CircuitPython would then run the copy and ignore
    later edits to main.py.
    """
    origin = project.origins[name].resolve()
    if name == "code.py" and not (drive.root / name).exists():
        name = "main.py"
    return origin == (drive.root / name).resolve() and not (wiring and name == WIRING_FILE)


def _open_console(stack: ExitStack, drive: Path, port: str | None) -> SerialTarget | None:
    """Hold a CircuitPython board at its REPL, so that it does not start a half-copied project.

    Return None if the console cannot be opened. The files are then copied without it.
    """
    port = port or discovery.console_of(drive)
    try:
        return stack.enter_context(connect(port, soft_reset=False)) if port else None
    except UserError as error:
        _warn([str(error)])
        return None


def _locate_board(args: argparse.Namespace, wiring: Wiring | None) -> tuple[str | None, str | None]:
    """Return the port and the drive that the options name.

    With no option and no wiring file, search for the board, because only the board can tell which runtime it has.
    """
    if args.port and not args.drive and discovery.is_drive(args.port):
        return None, args.port
    if wiring or args.port or args.drive:
        return args.port, args.drive
    found = discovery.find_board()
    return (None, str(found)) if isinstance(found, Path) else (found, None)


def run(args: argparse.Namespace) -> int:
    requested = selection.requested_script(args)
    wiring = selection.select_wiring(args, requested)
    port, drive_name = _locate_board(args, wiring)
    with ExitStack() as stack:
        board = None
        if wiring or drive_name or not port:
            runtime = wiring.runtime if wiring else "circuitpython"
        else:
            board = stack.enter_context(connect(port, soft_reset=False))
            runtime = "circuitpython" if sync.identify(board)[0] == "circuitpython" else "micropython"
        script = selection.select_script(args, runtime, wiring, requested)
        project = selection.build_project(script, runtime, wiring, args.include)
        if runtime == "circuitpython":
            drive = discovery.drive_for(port, drive_name)
            return _deploy_to_drive(
                DriveTarget(drive), board or _open_console(stack, drive, port), project, wiring, args
            )
        if board:
            board.soft_reset()
        else:
            board = stack.enter_context(connect(port or discovery.find_port(wiring.mcu if wiring else "")))
        return _deploy_over_serial(board, project, wiring, args)
