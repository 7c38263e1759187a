"""``ledchips demo``: a bundled example in the simulator, which ends by itself."""

import argparse

from ledchips_tools.resources import EXAMPLES
from ledchips_tools.sim import command
from ledchips_tools.sim.script.sockets import LOOPBACK

_EXAMPLE = "bd2808_rainbow"
_SECONDS = 8.0


def configure(parser: argparse.ArgumentParser) -> None:
    names = sorted(path.stem for path in EXAMPLES.glob("*.py"))
    summary = f"{', '.join(names)} (default: {_EXAMPLE})"
    parser.add_argument("example", nargs="?", default=_EXAMPLE, choices=names, metavar="EXAMPLE", help=summary)
    command.add_options(parser, "pico", f"{_SECONDS:g}")
    parser.set_defaults(board="pico", seconds=_SECONDS, listen=LOOPBACK)


def run(args: argparse.Namespace) -> int:
    args.script = EXAMPLES / f"{args.example}.py"
    return command.run(args)
