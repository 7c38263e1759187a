"""``time`` on the circuit's clock. Other names are CPython's own, as are all on another thread or with no board."""

import time as _real
from collections.abc import Sequence
from typing import Any

from ledchips_tools.sim.runtime.board import current, is_active
from ledchips_tools.sim.runtime.circuitpython.extras import struct_time as _struct_time
from ledchips_tools.sim.runtime.peripherals import rtc
from ledchips_tools.sim.runtime.shims import integer

_PERIOD = 1 << 30


def __getattr__(name: str) -> Any:
    return getattr(_real, name)


def _nanos() -> int:
    board = current()
    board.poll()  # so that a loop that polls the clock comes to an end
    return int(board.circuit.now - board.started)


def sleep(seconds: float) -> None:
    if is_active():
        current().sleep(seconds * 1e9)
    else:
        _real.sleep(seconds)


def sleep_ms(millis: int) -> None:
    current().sleep(integer(millis) * 1e6)


def sleep_us(micros: int) -> None:
    board = current()
    overhead = board.mcu.sleep_overhead_micros if board.runtime == "micropython" else 0
    board.sleep((integer(micros) - overhead) * 1e3)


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
    return rtc.nanos() if is_active() else _real.time_ns()


def time() -> float:
    """Whole seconds, as on a board."""
    return time_ns() // 1_000_000_000 if is_active() else _real.time()


def localtime(seconds: Any = None) -> tuple[int, ...]:
    """A board has no time zone. MicroPython gives eight plain fields, and CircuitPython a ``struct_time``."""
    if not is_active():
        return _real.localtime(seconds)
    if current().runtime == "circuitpython":
        return _struct_time(seconds)
    return rtc.to_fields(None if seconds is None else integer(seconds))


def gmtime(seconds: Any = None) -> tuple[int, ...]:
    return localtime(seconds) if is_active() else _real.gmtime(seconds)


def mktime(fields: Any) -> float:
    if not is_active():
        return _real.mktime(fields)
    if len(fields) not in (8, 9):
        raise TypeError("mktime needs a tuple of length 8 or 9")
    return rtc.to_seconds(fields[:6])


def strftime(pattern: str, fields: Sequence[int] | None = None) -> str:
    """No board has it, but those of the PC's modules that are first imported under one hand it ``localtime()``."""
    return _real.strftime(pattern, _real.struct_time((*(localtime() if fields is None else fields), -1)[:9]))
