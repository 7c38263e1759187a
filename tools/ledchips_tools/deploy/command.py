"""``ledchips deploy``."""

import argparse
from pathlib import Path

from ledchips_tools import library
from ledchips_tools.deploy import sync
from ledchips_tools.deploy.discovery import find_drive, find_port
from ledchips_tools.deploy.targets import Drive, connect
from ledchips_tools.errors import UserError
from ledchips_tools.resources import EXAMPLES
from ledchips_tools.wiring import Wiring, load_wiring
from ledchips_tools.wiring.text import read_python

_FIRST_EXAMPLES = ("bd2808_rainbow", "bd18377_bar", "instrument_cluster", "stp1612pw05_fade", "day_and_night")
_MAIN = {"micropython": "main.py", "circuitpython": "code.py"}
_NO_SCRIPT = "none"


def add_board_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--board", required=True, metavar="NAME_OR_FILE", help="the wiring file")
    parser.add_argument("--port", help="the serial port, if there is more than one board")
    parser.add_argument("--drive", help="the CIRCUITPY drive, if it is not found")


def configure(parser: argparse.ArgumentParser) -> None:
    add_board_options(parser)
    summary = (
        f"an example's name, your own script, or {_NO_SCRIPT} for the library alone (default: the first chip's example)"
    )
    parser.add_argument("--example", metavar="NAME_OR_FILE", help=summary)
    parser.add_argument("--force", action="store_true", help="replace the board's own main.py, code.py or wiring.py")


def _find_script(name: str | None, wiring: Wiring) -> Path:
    examples = {path.stem: path for path in sorted(EXAMPLES.glob("*.py"))}
    if not name:
        return next(
            examples[e] for chip, e in zip(sync.CHIPS, _FIRST_EXAMPLES, strict=True) if chip.upper() in wiring.chips
        )
    if name not in examples and not Path(name).is_file():
        raise UserError(f"{name} is neither a file nor one of the examples: {', '.join(examples)}")
    return examples.get(name, Path(name))


def _scripts(path: Path, wiring: Wiring) -> dict[str, bytes]:
    """Return the modules beside a script that it imports, and last the script itself."""
    main = {_MAIN[wiring.runtime]: read_python(path).encode()}
    beside = {
        other.name: other for other in path.parent.glob("*.py") if other.name not in ("wiring.py", path.name, *main)
    }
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
    return scripts | main


def run(args: argparse.Namespace) -> int:
    wiring = load_wiring(args.board)
    scripts, modules = {"wiring.py": wiring.source().encode()}, sync.available(wiring)
    roots = {name: source for name, source in modules.items() if Path(name).stem.upper() in wiring.chips}
    if args.example == _NO_SCRIPT:
        roots = {name: source for name, source in modules.items() if not Path(name).name.startswith("_")}
    else:
        scripts |= _scripts(_find_script(args.example, wiring), wiring)
    modules = library.needed(roots | scripts, modules) | roots
    if wiring.runtime == "circuitpython":
        drive = find_drive(args.drive or args.port)
        if "code.py" in scripts and (drive / "code.txt").exists():
            raise UserError("CircuitPython would run code.txt rather than code.py: rename it")
        sync.update(Drive(drive), modules, scripts, args.force)
        print("CircuitPython restarts by itself")
        return 0
    with connect(args.port or find_port()) as board:
        sync.update(board, sync.for_micropython(board, wiring, modules), scripts, args.force)
        board.restart()
    print("restarted the board")
    return 0
