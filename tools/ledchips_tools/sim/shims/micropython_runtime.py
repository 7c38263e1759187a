"""Which modules a MicroPython board has."""

import sys

from ledchips_tools.sim.shims import machine, micropython, time, viper
from ledchips_tools.sim.shims.board import Board


def install(board: Board) -> None:
    for name, module in {"machine": machine, "micropython": micropython, "time": time, "utime": time}.items():
        board.provide(name, module)
    if board.mcu.pio_blocks:
        from ledchips_tools.sim.shims import rp2

        board.provide("rp2", rp2)
    for name in viper.BUILTINS:
        board.provide_builtin(name, getattr(viper, name))
    board.provide_builtin("const", micropython.const)
    board.replace(vars(sys.implementation), "_machine", f"Simulated board with {board.mcu.name}")
