"""``ledchips deploy``."""

import argparse
import sys
from pathlib import Path

from ledchips_tools import examples, library
from ledchips_tools.deploy import sync
from ledchips_tools.deploy.discovery import find_drive, find_port
from ledchips_tools.deploy.targets import Drive, connect
from ledchips_tools.errors import UserError
from ledchips_tools.wiring import Wiring, board_names, load_wiring
from ledchips_tools.wiring.text import read_python

_USER_MODULES = ("*.py", "*/*.py", "*/*/*.py")
_MAIN = {"micropython": "main.py", "circuitpython": "code.py"}
_NO_SCRIPT = "none"


def add_board_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", metavar="NAME_OR_FILE", help="the wiring file (default: wiring.py beside the script)"
    )
    parser.add_argument("--port", help="the serial port, if there is more than one board")
    parser.add_argument("--drive", help="the CIRCUITPY drive, if it is not found")


def configure(parser: argparse.ArgumentParser) -> None:
    add_board_options(parser)
    summary = (
        f"an example's name, your own script, or {_NO_SCRIPT} for the library alone"
        " (default: the first LED chip's example)"
    )
    parser.add_argument("--example", metavar="NAME_OR_FILE", help=summary)
    parser.add_argument("--force", action="store_true", help="replace the board's own main.py, code.py or wiring.py")


def _find_script(name: str) -> Path:
    bundled = examples.bundled()
    if name not in bundled and Path(name).is_file():
        return Path(name)
    if name.removesuffix(".py") not in bundled:
        raise UserError(f"{name} is neither a file nor one of the examples: {', '.join(bundled)}")
    return bundled[name.removesuffix(".py")]


def find_wiring(board: str | None, folder: Path) -> Wiring:
    if not board and not (folder / "wiring.py").is_file():
        raise UserError(
            f"name the wiring file with --board (BOARD= with make): {', '.join(board_names())}, or your own"
        )
    return load_wiring(board or folder / "wiring.py")


def _scripts(path: Path, wiring: Wiring) -> dict[str, bytes]:
    """Return the user's modules that a script imports, from its folder and its lib, and last the script itself."""
    main, folder = {_MAIN[wiring.runtime]: read_python(path).encode()}, path.parent
    found = [(top, other) for top in (folder / "lib", folder) for p in _USER_MODULES for other in top.glob(p)]
    beside = {other.relative_to(top).as_posix(): other for top, other in found}
    beside = {n: p for n, p in beside.items() if n.split("/")[0] not in ("ledchips", "wiring.py", path.name, *main)}
    scripts: dict[str, bytes] = {}
    while more := library.needed(scripts | main, dict.fromkeys(beside.keys() - scripts.keys(), b"")):
        scripts |= {name: read_python(beside[name]).encode() for name in more}
    reached = library.needed(scripts | main, library.sources())
    for chip in sync.CHIPS:
        if (
            f"ledchips/{chip}.py" in reached
            and chip.upper() not in wiring.chips
            and "ledchips/selftest.py" not in reached
        ):
            raise UserError(f"{path.name} uses the {chip.upper()}, which {wiring.path.name} does not declare")
    return {beside[name].relative_to(folder).as_posix(): text for name, text in scripts.items()} | main


def run(args: argparse.Namespace) -> int:
    script = _find_script(args.example) if args.example and args.example != _NO_SCRIPT else None
    wiring = find_wiring(args.board, script.parent if script else Path())
    if not args.example:
        script = examples.for_first_leds(wiring)  # not the BD81849's: a panel must not get made-up voltages unasked
    scripts, modules = {"wiring.py": wiring.source().encode()}, sync.available(wiring)
    if script:
        scripts |= _scripts(script, wiring)
        roots = {name: source for name, source in modules.items() if Path(name).stem.upper() in wiring.chips}
    else:
        roots = {name: source for name, source in modules.items() if not Path(name).name.startswith("_")}
    modules = library.needed(roots | scripts, modules) | roots
    if wiring.runtime == "circuitpython":
        drive = find_drive(args.drive or args.port)
        if script and (drive / "code.txt").exists():
            raise UserError("CircuitPython would run code.txt rather than code.py: rename it")
        sync.to_drive(Drive(drive), wiring, modules, scripts, args.force)
    else:
        with connect(args.port or find_port(wiring.mcu)) as board:
            sync.to_board(board, wiring, modules, scripts, args.force)
            board.restart()
            if failure := board.early_failure():
                print(f"ledchips: the files are on the board, but its script failed:\n{failure}", file=sys.stderr)
                return 1
    print("The board is restarting")
    return 0
