"""``ledchips sim``: declares the options, and checks them before the script runs."""

import argparse
import ipaddress
import math
import re
import sys
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.files import check_writable
from ledchips_tools.sim.cli import options
from ledchips_tools.sim.cli.options import ScheduledFault
from ledchips_tools.sim.cli.session import Session
from ledchips_tools.sim.cli.watch import SourceWatcher
from ledchips_tools.sim.runtime.network.sockets import LOOPBACK
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views.screen import Screen, has_terminal
from ledchips_tools.sim.web.server import DEFAULT_PORT, Server
from ledchips_tools.wiring import board_names
from ledchips_tools.wiring.text import read_python

_OUTPUT_OPTIONS = {
    "gif": "an animation",
    "png": "a picture of the last lit moment",
    "vcd": "the pins' edges, for PulseView",
}
_KNOWN_OUTPUT_SUFFIXES = {".gif", ".png", ".vcd", ".jpg", ".jpeg", ".svg", ".pdf", ".webp", ".bmp", ".mp4"}
_EVENT_OPTIONS = {
    "fault": ("FAULT", "[CHIP:]FAULT[:NUMBER][@START[-END]], such as open:5@2, hot:0@1-3 or brownout:1@4"),
    "press": ("PIN@START", "tap the button on a pin, as in 15@1, or hold it for a time, as in 15@1-1.5"),
    "analog": ("PIN=VALUE", "set the knob on a pin from 0 to 1, as in 26=0.25, or at a time, as in 26=1@2"),
}
_UNATTENDED_SECONDS = 10.0  # The default time limit without a terminal or a web page, so that any script ends.
_FIRMWARE_PACKAGES = ("rp2040py", "littlefs", "FATtools")
_MAX_PORT = 65535


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("script", nargs="?", type=Path, metavar="SCRIPT", help="a MicroPython or CircuitPython script")
    board = "wiring.py beside the script, or else the script's own pins, or pico if it imports wiring"
    add_options(parser, board, f"none in a terminal or with --web, otherwise {_UNATTENDED_SECONDS:g}")
    parser.add_argument(
        "--listen",
        default=LOOPBACK,
        metavar="ADDRESS",
        help=f"where the script's sockets listen (default: {LOOPBACK}); 0.0.0.0 opens them to the network",
    )


def add_options(parser: argparse.ArgumentParser, board: str, seconds: str) -> None:
    """Add the options that ``sim`` and ``demo`` share.

    ``board`` and ``seconds`` are the help text for the defaults of ``--board`` and ``--seconds``.
    """
    parser.add_argument(
        "--board", metavar="NAME_OR_FILE", help=f"a wiring file, or {', '.join(board_names())} (default: {board})"
    )
    parser.add_argument("--seconds", type=float, help=f"stop after this much virtual time (default: {seconds})")
    parser.add_argument(
        "--firmware",
        nargs="?",
        const="",
        metavar="IMAGE",
        help="run on real firmware on an emulated Pico, which is slow; IMAGE is a .uf2 (default: a downloaded one)",
    )
    parser.add_argument("--web", action="store_true", help="serve the live rig as a page, to this PC only")
    parser.add_argument(
        "--web-at",
        metavar="ADDRESS:PORT",
        help=f"--web, elsewhere than {LOOPBACK}:{DEFAULT_PORT}; give either part; 0.0.0.0 opens it to the network",
    )
    for name, (metavar, summary) in _EVENT_OPTIONS.items():
        parser.add_argument(
            f"--{name}", action="append", default=[], metavar=metavar, help=f"{summary}; may be repeated"
        )
    for kind, content in _OUTPUT_OPTIONS.items():
        parser.add_argument(f"--{kind}", type=Path, metavar="FILE", help=f"write {content}")


def run(args: argparse.Namespace) -> int:
    if args.script is None:  # In "--firmware main.py", argparse parses main.py as the firmware image.
        if not args.firmware or Path(args.firmware).suffix.lower() != ".py":
            raise UserError("name the SCRIPT to run, as in: ledchips sim main.py")
        args.script, args.firmware = Path(args.firmware), ""
    if not _is_ipv4(args.listen):
        raise UserError(f"--listen takes an IPv4 address of this PC, such as {LOOPBACK}, not {args.listen!r}")
    if args.seconds is not None and not args.seconds > 0:
        raise UserError(f"--seconds must be above 0, not {args.seconds:g}")
    page_address = _parse_page_address(args.web_at) if wants_page(args) else None
    seconds = args.seconds or (math.inf if page_address or has_terminal() else _UNATTENDED_SECONDS)
    limit_note = "" if args.seconds else "That is the limit without a terminal; --seconds changes it."
    watcher = _make_watcher(args)
    simulator, outputs, faults = _prepare_run(args, seconds)
    with Server(*page_address) if page_address else nullcontext() as server:
        if server:
            Screen().print_line(server.announcement())
        session = Session(simulator, args.script, outputs, server, watcher)
        status = session.run(seconds, faults, limit_note)
        while reason := session.controls.restart_reason:
            Screen().print_line(f"{reason} Restarting.")
            watcher = _make_watcher(args)  # The watcher starts before the script is read, so that no save is missed.
            try:
                simulator, outputs, faults = _prepare_run(args, seconds)
                session = Session(simulator, args.script, outputs, server, watcher)
                status = session.run(seconds, faults, limit_note)
            except UserError as error:
                status = session.wait_after(error, watcher)
        return status


def _make_watcher(args: argparse.Namespace) -> SourceWatcher | None:
    """Return a file watcher if the run is interactive and has no time limit or output files, or else None."""
    interactive = wants_page(args) or (has_terminal() and sys.stdin is not None and sys.stdin.isatty())
    open_ended = args.seconds is None and not any(getattr(args, kind) for kind in _OUTPUT_OPTIONS)
    return SourceWatcher(args.script, args.board) if interactive and open_ended else None


def _prepare_run(args: argparse.Namespace, seconds: float) -> tuple[Simulator, dict[str, Path], list[ScheduledFault]]:
    """Make a simulator and schedule the options' events in it. Return it, the output paths and the faults."""
    script: Path = args.script
    text = read_python(script)
    if args.firmware is None:
        simulator = Simulator.for_script(script, board=args.board, listen=args.listen, pin_level=args.vcd is not None)
    else:
        simulator = _firmware_simulator(script, args.board, Path(args.firmware) if args.firmware else None)
    outputs = _checked_output_paths(args, [script, simulator.wiring.path, Path(args.firmware or script)])
    faults = [options.schedule_fault(simulator, spec, text, seconds) for spec in args.fault]
    for spec in args.press:
        options.schedule_press(simulator, spec, seconds)
    for spec in args.analog:
        options.schedule_analog(simulator, spec, seconds)
    return simulator, outputs, faults


def _firmware_simulator(script: Path, board: str | None, image: Path | None) -> Simulator:
    """Return a ``FirmwareSimulator``. It is imported only here, because the emulator's packages are optional."""
    if not all(map(find_spec, _FIRMWARE_PACKAGES)):
        raise UserError('--firmware needs the firmware extra: in the ledchips folder, run pip install -e ".[firmware]"')
    from ledchips_tools.sim.firmware.simulator import FirmwareSimulator

    return FirmwareSimulator(script, board, image)


def wants_page(args: argparse.Namespace) -> bool:
    return args.web or args.web_at is not None


def _is_ipv4(text: str) -> bool:
    try:
        ipaddress.IPv4Address(text)
    except ValueError:
        return False
    return True


def _parse_page_address(spec: str | None) -> tuple[str, int | None]:
    if spec is None:
        return LOOPBACK, None
    address, _, port = (f":{spec}" if spec.isdecimal() else spec).partition(":")
    address = LOOPBACK if address == "localhost" or (port and not address) else address
    if not _is_ipv4(address) or (port and not (re.fullmatch("[0-9]{1,5}", port) and int(port) <= _MAX_PORT)):
        raise UserError(
            f"--web-at takes a port, an IPv4 address of this PC or both, as in {LOOPBACK}:8000, not {spec!r}"
        )
    return address, int(port) if port else None


def _checked_output_paths(args: argparse.Namespace, inputs: list[Path]) -> dict[str, Path]:
    outputs = {kind: path for kind in _OUTPUT_OPTIONS if (path := getattr(args, kind))}
    taken = {path.resolve(): "an input" for path in inputs}
    for kind, path in outputs.items():
        check_writable(path)
        if path.resolve() in taken:
            raise UserError(f"--{kind} {path} would overwrite {taken[path.resolve()]}")
        if path.suffix.lower() == ".py":
            raise UserError(f"--{kind} {path} names a Python file; end the name in .{kind}")
        if path.suffix.lower() in _KNOWN_OUTPUT_SUFFIXES - {f".{kind}"}:
            raise UserError(f"--{kind} writes {kind.upper()}, not {path.suffix}; end the name in .{kind}")
        taken[path.resolve()] = f"the file of --{kind}"
    return outputs
