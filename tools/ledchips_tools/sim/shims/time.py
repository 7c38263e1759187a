"""``time`` on the circuit's clock. Other names, and all once the board is left, are CPython's own."""

import time as _real
from typing import Any

from ledchips_tools.sim.shims.board import current, is_active

_PERIOD = 1 << 30
_STARTED = _real.time()


def __getattr__(name: str) -> Any:
    return getattr(_real, name)


def _nanos() -> int:
    board = current()
    board.spend()  # so that a loop that polls the clock comes to an end
    return int(board.circuit.now)


def sleep(seconds: float) -> None:
    if is_active():
        sleep_us(seconds * 1e6)
    else:
        _real.sleep(seconds)


def sleep_ms(millis: int) -> None:
    sleep_us(millis * 1000)


def sleep_us(micros: float) -> None:
    current().sleep(micros * 1000)


def ticks_ms() -> int:
    return _nanos() // 1_000_000 % _PERIOD


def ticks_us() -> int:
    return _nanos() // 1000 % _PERIOD


ticks_cpu = ticks_us


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) % _PERIOD


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def monotonic_ns() -> int:
    return _nanos() if is_active() else _real.monotonic_ns()


def monotonic() -> float:
    return monotonic_ns() / 1e9


def time_ns() -> int:
    return int(_STARTED * 1e9) + _nanos() if is_active() else _real.time_ns()


def time() -> float:
    """Whole seconds, as on a board."""
    return time_ns() // 1_000_000_000 if is_active() else _real.time()


def localtime(seconds: float | None = None) -> _real.struct_time:
    return _real.localtime(time() if seconds is None else seconds)


def gmtime(seconds: float | None = None) -> _real.struct_time:
    return _real.gmtime(time() if seconds is None else seconds)
