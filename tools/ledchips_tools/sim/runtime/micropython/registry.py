"""Which modules a MicroPython board has."""

import importlib
import sys
import traceback
from typing import TextIO

from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.micropython import framebuf, machine, micropython, viper
from ledchips_tools.sim.runtime.shims import make_module
from ledchips_tools.sim.runtime.stdlib import time

_MODULES_WITH_U_ALIAS = (
    "array",
    "binascii",
    "collections",
    "errno",
    "hashlib",
    "heapq",
    "io",
    "json",
    "os",
    "random",
    "re",
    "struct",
    "sys",
)


def _print_exception(error: BaseException, file: TextIO | None = None) -> None:
    traceback.print_exception(error, file=file or sys.stdout)


def install(board: Board) -> None:
    for name, module in {"machine": machine, "micropython": micropython, "time": time, "utime": time}.items():
        board.provide(name, module)
    board.provide("umachine", machine)
    board.provide("framebuf", framebuf)
    for name in _MODULES_WITH_U_ALIAS:
        board.provide(f"u{name}", importlib.import_module(name))
    board.replace(vars(sys), "print_exception", _print_exception)
    if board.mcu.is_rp2:
        from ledchips_tools.sim.runtime.micropython import rp2

        board.provide("rp2", rp2)
    if board.mcu.is_esp32:
        board.provide("esp", make_module("esp", osdebug=lambda *_: None))
        # The raw temperature is in °F, and the MCU temperature in °C.
        board.provide("esp32", make_module("esp32", raw_temperature=lambda: 81, mcu_temperature=lambda: 27))
    for name in viper.BUILTINS:
        board.provide_builtin(name, getattr(viper, name))
    board.provide_builtin("const", micropython.const)
    board.replace(vars(sys.implementation), "_machine", f"Simulated board with {board.mcu.name}")
