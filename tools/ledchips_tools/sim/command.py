"""``ledchips sim``: its options, checked before anything runs."""

import argparse
import ast
import ipaddress
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.files import check_writable
from ledchips_tools.sim.faults import parse_fault
from ledchips_tools.sim.script.sockets import LOOPBACK
from ledchips_tools.sim.show import Show, default_seconds
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.wiring import board_names
from ledchips_tools.wiring.text import read_python

_OUTPUTS = {"gif": "an animation", "png": "a picture of the last lit moment", "vcd": "the pins' edges, for PulseView"}
_OTHER_FORMATS = {".gif", ".png", ".vcd", ".jpg", ".jpeg", ".svg", ".pdf", ".webp", ".bmp", ".mp4"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("script", type=Path, metavar="SCRIPT", help="a MicroPython or CircuitPython script")
    add_options(parser, "wiring.py beside the script, or else pico", "none in a terminal, otherwise 10")
    parser.add_argument(
        "--listen",
        default=LOOPBACK,
        metavar="ADDRESS",
        help=f"where the script's sockets listen (default: {LOOPBACK}); 0.0.0.0 opens them to the network",
    )


def add_options(parser: argparse.ArgumentParser, board: str, seconds: str) -> None:
    """Add what ``sim`` and ``demo`` share. ``board`` and ``seconds`` describe the defaults."""
    parser.add_argument(
        "--board", metavar="NAME_OR_FILE", help=f"a wiring file, or {', '.join(board_names())} (default: {board})"
    )
    parser.add_argument("--seconds", type=float, help=f"stop after this much virtual time (default: {seconds})")
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        metavar="FAULT",
        help="[CHIP:]FAULT[:NUMBER][@START[-END]], such as open:5@2, hot:0@1-3 or brownout:1@4; may be repeated",
    )
    for kind, content in _OUTPUTS.items():
        parser.add_argument(f"--{kind}", type=Path, metavar="FILE", help=f"write {content}")


def run(args: argparse.Namespace) -> int:
    script: Path = args.script
    text = read_python(script)
    try:
        ipaddress.IPv4Address(args.listen)
    except ValueError:
        raise UserError(f"--listen takes an IPv4 address of this PC, such as {LOOPBACK}, not {args.listen!r}") from None
    beside = script.with_name("wiring.py")
    simulator = Simulator(args.board or (beside if beside.is_file() else "pico"), listen=args.listen)
    if args.seconds is not None and not args.seconds > 0:
        raise UserError(f"--seconds must be above 0, not {args.seconds:g}")
    seconds = args.seconds or default_seconds()
    outputs = _outputs(args, [script, simulator.wiring.path])
    starts = [_inject(simulator, spec, _imported_chips(text), seconds) for spec in args.fault]
    show = Show(simulator, script, outputs)
    return show.run(args.seconds, dict(zip(args.fault, starts, strict=True)))


def _outputs(args: argparse.Namespace, inputs: list[Path]) -> dict[str, Path]:
    outputs = {kind: path for kind in _OUTPUTS if (path := getattr(args, kind))}
    taken = {path.resolve(): "an input" for path in inputs}
    for kind, path in outputs.items():
        check_writable(path)
        if path.resolve() in taken:
            raise UserError(f"--{kind} {path} would overwrite {taken[path.resolve()]}")
        if path.suffix.lower() == ".py":
            raise UserError(f"--{kind} {path} names a Python file; end the name in .{kind}")
        if path.suffix.lower() in _OTHER_FORMATS - {f".{kind}"}:
            raise UserError(f"--{kind} writes {kind.upper()}, not {path.suffix}; end the name in .{kind}")
        taken[path.resolve()] = f"the file of --{kind}"
    return outputs


def _imported_chips(text: str) -> set[str]:
    """Return the upper-case parts of every name that a script imports, among which are its chips."""
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except SyntaxError:
        return set()
    names = [node.name for node in nodes if isinstance(node, ast.alias)]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    return {part for name in names for part in name.upper().split(".")}


def _inject(simulator: Simulator, spec: str, likely: set[str], seconds: float) -> tuple[str, float]:
    """Schedule a fault. Return its chip and its start."""
    plan = parse_fault(spec, simulator.models, likely)
    if plan.at >= seconds:
        raise UserError(f"--fault {spec}: the run ends at {seconds:g} s, before it starts; raise --seconds")
    try:
        simulator.inject(plan.chip, plan.fault, plan.target, at=plan.at, until=plan.until)
    except ValueError as error:
        raise UserError(f"--fault {spec}: {error}") from None
    return plan.chip.upper(), plan.at
