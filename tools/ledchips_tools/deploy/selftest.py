"""``ledchips selftest``. The board's own script and wiring file are left as they are."""

import argparse
import codecs
import sys
from pathlib import Path

from ledchips_tools import library
from ledchips_tools.deploy import discovery, selection, sync
from ledchips_tools.deploy.command import add_board_options
from ledchips_tools.deploy.targets import DriveTarget, connect

_SELF_TEST_SCRIPT = """
from ledchips import selftest
class wiring:
    pass
constants = {{}}
exec({source!r}, constants)
for name in constants:
    setattr(wiring, name, constants[name])
passed = selftest.run(wiring)
"""

configure = add_board_options


def run(args: argparse.Namespace) -> int:
    wiring = selection.find_wiring(args.board, Path())
    script = _SELF_TEST_SCRIPT.format(source=wiring.source())
    modules = library.imported_by({"the self-test": script.encode()}, selection.rig_modules(wiring))
    port, drive = args.port, None
    if wiring.runtime == "circuitpython":
        drive = discovery.drive_for(port, args.drive)
        port = port or discovery.console_of(drive)
    decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")  # A character may arrive in several reads.

    def echo(data: bytes) -> None:
        sys.stdout.write(decoder.decode(data.replace(b"\r", b"")))
        sys.stdout.flush()

    # Connect before copying, because CircuitPython does not auto-reload while it is at its REPL.
    with connect(port or discovery.find_port(wiring.mcu), soft_reset=not drive) as board:
        if drive:
            sync.to_drive(DriveTarget(drive), wiring, modules, {}, False)
        else:
            sync.to_board(board, wiring, modules, {}, False)
        board.stream(script, echo)
        return 0 if board.value("passed") else 1
