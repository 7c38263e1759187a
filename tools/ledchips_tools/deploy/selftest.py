"""``ledchips selftest``. The board's own script and wiring file are left as they are."""

import argparse
import sys
from pathlib import Path

from ledchips_tools import library
from ledchips_tools.deploy import sync
from ledchips_tools.deploy.command import add_board_options, find_wiring
from ledchips_tools.deploy.discovery import find_drive, find_port
from ledchips_tools.deploy.targets import Drive, connect

_SCRIPT = """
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


def _echo(data: bytes) -> None:
    sys.stdout.write(data.decode(errors="replace").translate({4: None, 13: None}))
    sys.stdout.flush()


def run(args: argparse.Namespace) -> int:
    wiring = find_wiring(args.board, Path())
    script = _SCRIPT.format(source=wiring.source())
    modules = library.needed({"the self-test": script.encode()}, sync.available(wiring))
    on_drive = wiring.runtime == "circuitpython"
    port = args.port or find_port(wiring.mcu)
    if on_drive:
        sync.to_drive(Drive(find_drive(args.drive)), wiring, modules, {}, False)
    with connect(port, soft_reset=not on_drive) as board:
        if not on_drive:
            sync.to_board(board, wiring, modules, {}, False)
        board.stream(script, _echo)
        return 0 if board.value("passed") else 1
