"""``ledchips demo``: runs a bundled example in the simulator for a few seconds."""

import argparse

from ledchips_tools import examples
from ledchips_tools.resources import BOARDS
from ledchips_tools.sim.cli import command
from ledchips_tools.sim.runtime.network.sockets import LOOPBACK
from ledchips_tools.wiring import load_wiring

_EXAMPLE_WITHOUT_LEDS = "day_and_night"
_DEFAULT_BOARD = "pico"
_DEFAULT_SECONDS = 8.0


def configure(parser: argparse.ArgumentParser) -> None:
    names = list(examples.bundled())
    parser.add_argument(
        "example",
        nargs="?",
        type=lambda name: name.removesuffix(".py"),
        choices=names,
        metavar="EXAMPLE",
        help=f"{', '.join(names)} (default: the first chip's)",
    )
    command.add_options(parser, "the example's own rig, or else pico", f"{_DEFAULT_SECONDS:g}, or none with --web")
    parser.set_defaults(listen=LOOPBACK)


def run(args: argparse.Namespace) -> int:
    if not args.example and (args.firmware or "").removesuffix(".py") in examples.bundled():
        # In "--firmware EXAMPLE", argparse parses the example's name as the firmware image.
        args.example, args.firmware = args.firmware.removesuffix(".py"), ""
    first = None if args.example else examples.for_first_led_chip(load_wiring(args.board or _DEFAULT_BOARD))
    args.script = first or examples.bundled()[args.example or _EXAMPLE_WITHOUT_LEDS]
    own_rig = BOARDS / "examples" / args.script.name
    args.board = args.board or (str(own_rig) if own_rig.is_file() else _DEFAULT_BOARD)
    if args.seconds is None and not command.wants_page(args):
        args.seconds = _DEFAULT_SECONDS
    return command.run(args)
