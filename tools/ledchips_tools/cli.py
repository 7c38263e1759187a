"""The ``ledchips`` command. Each subcommand is a module with ``configure(parser)`` and ``run(args)``."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence

from ledchips import __version__
from ledchips_tools.errors import UserError
from ledchips_tools.files import discard_output, is_broken_pipe

_EXIT_USER_ERROR = 2
_EXIT_INTERRUPTED = 130  # A shell reports this status for a program that SIGINT ended.
_EXIT_BROKEN_PIPE = 141  # A shell reports this status for a program that SIGPIPE ended.
# Each subcommand maps to its module and its one-line help.
_COMMANDS = {
    "demo": ("sim.cli.demo", "run a bundled example in the simulator"),
    "sim": ("sim.cli.command", "run a board script against simulated chips"),
    "deploy": ("deploy.command", "copy your project and the drivers to a board, and start it"),
    "selftest": ("deploy.selftest", "test the wiring and the chips from the board"),
    "gamma": ("gamma.command", "design BD81849 gamma codes and EEPROM images"),
    "calc": ("calc.command", "work out resistors, dissipation and temperature"),
}


def _escape_unencodable_output() -> None:
    """Make stdout and stderr escape any character that their encoding lacks. Windows code pages lack many."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status."""
    _escape_unencodable_output()
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="ledchips", description="Tools for the ledchips drivers.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    try:
        for name, (module_name, summary) in _COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            # Only the chosen command is imported, so that it works without the other commands' packages.
            if arguments[:1] == [name]:
                module = importlib.import_module(f"ledchips_tools.{module_name}")
                module.configure(command)
                command.set_defaults(run=module.run)
        args = parser.parse_args(arguments)
        status = int(args.run(args))
        sys.stdout.flush()
        return status
    except OSError as error:
        if not is_broken_pipe(error):
            raise
        discard_output(sys.stdout.fileno())
        return _EXIT_BROKEN_PIPE
    except UserError as error:
        print(f"ledchips: {error}", file=sys.stderr)
        return _EXIT_USER_ERROR
    except KeyboardInterrupt:
        print("ledchips: interrupted", file=sys.stderr)
        return _EXIT_INTERRUPTED
