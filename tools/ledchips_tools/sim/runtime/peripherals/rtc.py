"""The real-time clock. It starts at the firmware's default date, so that every run sees the same dates."""

from calendar import timegm
from datetime import datetime, timedelta

from ledchips_tools.sim.runtime.board import Board, current
from ledchips_tools.sim.runtime.shims import integer

_NANOS_PER_SECOND = 1_000_000_000
_UNIX_EPOCH = datetime(1970, 1, 1)
_YEAR_2000_UNIX_SECONDS = timegm((2000, 1, 1, 0, 0, 0))


def _epoch(board: Board) -> int:
    """Return the Unix time from which the firmware counts."""
    return 0 if board.mcu.is_rp2 or board.runtime == "circuitpython" else _YEAR_2000_UNIX_SECONDS


def nanos() -> int:
    """Return the time since the firmware's epoch."""
    board = current()
    if "date" not in board.retained:
        year = 2021 if board.mcu.is_rp2 and board.runtime == "micropython" else 2000
        board.retained["date"] = to_seconds((year, 1, 1, 0, 0, 0)) * _NANOS_PER_SECOND - int(board.boot_nanos)
    board.poll()
    offset: int = board.retained["date"]
    return offset + int(board.circuit.now)


def set_time(seconds: int, micros: int = 0) -> None:
    board = current()
    board.retained["date"] = seconds * _NANOS_PER_SECOND + micros * 1000 - int(board.circuit.now)


def to_seconds(fields: tuple[int, ...]) -> int:
    """Convert year, month, day, hour, minute and second to seconds since the firmware's epoch.

    A field that is out of range carries over.
    """
    year, month, *rest = map(integer, fields)
    years, month = divmod(month - 1, 12)
    return timegm((year + years, month + 1, *rest)) - _epoch(current())


def to_fields(seconds: int | None = None) -> tuple[int, ...]:
    """Return the fields of MicroPython's ``localtime`` for ``seconds``, or for the RTC's time. Monday is weekday 0."""
    seconds = nanos() // _NANOS_PER_SECOND if seconds is None else seconds
    return (_UNIX_EPOCH + timedelta(seconds=seconds + _epoch(current()))).timetuple()[:8]
