"""The ``micropython`` module."""

from collections.abc import Callable
from typing import Any, TypeVar

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.micropython import viper as _viper

_T = TypeVar("_T")


def const(value: _T) -> _T:
    return value


def native(function: _T) -> _T:
    board = current()
    if board.runtime != "micropython" or not board.viper:
        raise SyntaxError("invalid micropython decorator")
    return function


def viper(function: Callable[..., Any]) -> Callable[..., Any]:
    return _viper.convert_arguments(native(function))


def schedule(function: Callable[[_T], object], argument: _T) -> None:
    if not current().interrupts.schedule(function, argument):
        raise RuntimeError("schedule queue full")


def opt_level(level: int | None = None) -> int | None:
    return 0 if level is None else None


def mem_info(verbose: int = 0) -> None:
    print("mem_info: the simulator has no heap to report on")


def kbd_intr(character: int) -> None:
    """This does nothing, since Ctrl-C must always stop the simulator."""


def heap_lock() -> None:
    """This does nothing, since CPython cannot stop allocating. Real firmware enforces the lock."""


def heap_unlock() -> int:
    return 0


def alloc_emergency_exception_buf(size: int) -> None:
    """This does nothing, since CPython needs no such buffer."""
