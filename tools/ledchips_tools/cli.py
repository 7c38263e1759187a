"""The ``ledchips`` command. Each subcommand is a module with ``configure(parser)`` and ``run(args)``."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence

from ledchips import __version__
from ledchips_tools.errors import UserError
from ledchips_tools.files import discard_output, reader_has_left

_COMMANDS = {
    "demo": ("sim.cli.demo", "run a bundled example in the simulator"),
    "sim": ("sim.cli.command", "run a board script against simulated chips"),
    "deploy": ("deploy.command", "copy your project and the drivers to a board, and start it"),
    "selftest": ("deploy.selftest", "test the wiring and the chips from the board"),
    "gamma": ("gamma.command", "design BD81849 gamma codes and EEPROM images"),
    "calc": ("calc.command", "work out resistors, dissipation and temperature"),
}


def _never_fail_to_print() -> None:
    """A file or a pipe on Windows has a code page, which lacks most characters that a name may hold."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status."""
    _never_fail_to_print()
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="ledchips", description="Tools for the ledchips drivers.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    try:
        for name, (module_name, summary) in _COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            # Only the chosen command is imported: some need packages that the others do without.
            if words[:1] == [name]:
                module = importlib.import_module(f"ledchips_tools.{module_name}")
                module.configure(command)
                command.set_defaults(run=module.run)
        args = parser.parse_args(words)
        status = int(args.run(args))
        sys.stdout.flush()
        return status
    except OSError as error:
        if not reader_has_left(error):
            raise
        discard_output(sys.stdout.fileno())
        return 141
    except UserError as error:
        print(f"ledchips: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ledchips: interrupted", file=sys.stderr)
        return 130
