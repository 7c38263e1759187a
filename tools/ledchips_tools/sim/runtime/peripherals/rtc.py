"""A board's date. It starts at its firmware's own, so that every run sees the same."""

from calendar import timegm
from datetime import datetime, timedelta

from ledchips_tools.sim.runtime.board import Board, current
from ledchips_tools.sim.runtime.shims import integer

_SECOND = 1_000_000_000
_UNIX_EPOCH = datetime(1970, 1, 1)
_YEAR_2000 = timegm((2000, 1, 1, 0, 0, 0))


def _epoch(board: Board) -> int:
    """Return the Unix time from which the firmware counts."""
    return 0 if board.mcu.is_rp2 or board.runtime == "circuitpython" else _YEAR_2000


def nanos() -> int:
    """Return the time since the firmware's epoch."""
    board = current()
    if "date" not in board.retained:
        year = 2021 if board.mcu.is_rp2 and board.runtime == "micropython" else 2000
        board.retained["date"] = to_seconds((year, 1, 1, 0, 0, 0)) * _SECOND - int(board.started)
    board.poll()
    offset: int = board.retained["date"]
    return offset + int(board.circuit.now)


def set_time(seconds: int, micros: int = 0) -> None:
    board = current()
    board.retained["date"] = seconds * _SECOND + micros * 1000 - int(board.circuit.now)


def to_seconds(fields: tuple[int, ...]) -> int:
    """Take year, month, day, hour, minute and second. One that is out of its range carries into the next."""
    year, month, *rest = map(integer, fields)
    years, month = divmod(month - 1, 12)
    return timegm((year + years, month + 1, *rest)) - _epoch(current())


def to_fields(seconds: int | None = None) -> tuple[int, ...]:
    """Return those six, the weekday from Monday as 0, and the day of the year. The default is the present."""
    seconds = nanos() // _SECOND if seconds is None else seconds
    return (_UNIX_EPOCH + timedelta(seconds=seconds + _epoch(current()))).timetuple()[:8]
