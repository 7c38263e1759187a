"""``time`` on the circuit's clock.

A name that is not defined here is CPython's. The PC's other threads get CPython's behaviour throughout.
"""

import time as _pc_time
from collections.abc import Sequence
from typing import Any

from ledchips_tools.sim.runtime.board import current, is_active
from ledchips_tools.sim.runtime.circuitpython.extras import struct_time as _struct_time
from ledchips_tools.sim.runtime.peripherals import rtc
from ledchips_tools.sim.runtime.shims import integer

_TICKS_PERIOD = 1 << 30  # The ticks functions wrap around at this count.


def __getattr__(name: str) -> Any:
    return getattr(_pc_time, name)


def _uptime_nanos() -> int:
    board = current()
    board.poll()  # Polling advances virtual time, so that a loop that waits on the clock comes to an end.
    return int(board.circuit.now - board.boot_nanos)


def sleep(seconds: float) -> None:
    if is_active():
        current().sleep(seconds * 1e9)
    else:
        _pc_time.sleep(seconds)


def sleep_ms(millis: int) -> None:
    current().sleep(integer(millis) * 1e6)


def sleep_us(micros: int) -> None:
    board = current()
    overhead = board.mcu.sleep_overhead_micros if board.runtime == "micropython" else 0
    board.sleep((integer(micros) - overhead) * 1e3)


def ticks_ms() -> int:
    return _uptime_nanos() // 1_000_000 % _TICKS_PERIOD


def ticks_us() -> int:
    return _uptime_nanos() // 1000 % _TICKS_PERIOD


ticks_cpu = ticks_us


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) % _TICKS_PERIOD


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2


def monotonic_ns() -> int:
    return _uptime_nanos() if is_active() else _pc_time.monotonic_ns()


def monotonic() -> float:
    return monotonic_ns() / 1e9


def time_ns() -> int:
    return rtc.nanos() if is_active() else _pc_time.time_ns()


def time() -> float:
    """Return whole seconds, as a board does."""
    return time_ns() // 1_000_000_000 if is_active() else _pc_time.time()


def localtime(seconds: Any = None) -> tuple[int, ...]:
    """A board has no time zone. MicroPython gives eight plain fields, and CircuitPython a ``struct_time``."""
    if not is_active():
        return _pc_time.localtime(seconds)
    if current().runtime == "circuitpython":
        return _struct_time(seconds)
    return rtc.to_fields(None if seconds is None else integer(seconds))


def gmtime(seconds: Any = None) -> tuple[int, ...]:
    return localtime(seconds) if is_active() else _pc_time.gmtime(seconds)


def mktime(fields: Any) -> float:
    if not is_active():
        return _pc_time.mktime(fields)
    if len(fields) not in (8, 9):
        raise TypeError("mktime needs a tuple of length 8 or 9")
    return rtc.to_seconds(fields[:6])


def strftime(pattern: str, fields: Sequence[int] | None = None) -> str:
    """Format a time from this module's ``localtime()``.

    No board has this function, but PC modules that are imported during a run call it.
    """
    return _pc_time.strftime(pattern, _pc_time.struct_time((*(localtime() if fields is None else fields), -1)[:9]))
