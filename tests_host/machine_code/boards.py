"""Simulated boards whose viper functions run as machine code."""

import sys
from contextlib import contextmanager

import pytest

from ledchips_tools.lanes.machine_code import xtensa_cpu
from ledchips_tools.lanes.machine_code.runner import MachineCodeRunner
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board

# These viper functions handle Python objects, so they need a firmware. The interpreter and firmware lanes run them.
NEEDS_OBJECTS = {
    "ledchips.pixels._frame_viper.store",
}


def library_modules():
    return {name: module for name, module in sys.modules.items() if name.partition(".")[0] == "ledchips"}


def unload_library():
    for name in library_modules():
        del sys.modules[name]


@contextmanager
def fresh_board(mcu, architecture, hertz=None):
    """Yield a board that imports the library afresh, and its runner. With no architecture, the board has no viper."""
    if architecture == "xtensawin" and not xtensa_cpu.is_installed():
        pytest.skip(f"no `{xtensa_cpu.QEMU}` on PATH: install Debian's qemu-user, or QEMU's Linux user mode")
    imported = library_modules()
    try:
        with Board(Circuit(), mcu, hertz=hertz, viper=bool(architecture)) as board:
            unload_library()
            # Some modules use viper only if the implementation is named "micropython".
            board.replace(vars(sys.implementation), "name", "micropython")
            yield board, architecture and MachineCodeRunner(board, architecture, NEEDS_OBJECTS)
    finally:
        unload_library()
        sys.modules.update(imported)
