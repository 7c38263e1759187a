"""What a BD18377 can tell. It is loaded only for a bus that can read."""

from ledchips._bd1837x.diagnostics import Reader
from ledchips._compat import const
from ledchips.status import HOT, OPEN, OVERHEATED, RESET, SHORT

# Table 3
_READ_STATUS = const(0xF000)
_READ_SHORT = const(0xF200)
_READ_OPEN = const(0xF400)
# Table 5
_LOCKS_MASK = const(0x0C)
_STATUS_MASK = const(0x7F)
_LOCKS_SHIFT = const(2)


class BD18377Reader(Reader):
    _NAME = "BD18377"
    STATUS_FLAGS = (HOT, OVERHEATED, 0, 0, SHORT, OPEN, RESET)
    _TO_READ = 0x8000
    _READ_LAMPS = (_READ_OPEN, _READ_SHORT)
    _SETTING_MASKS = (0xFF, 0x0F)
    _HEAT_RESETS = True

    def read_locks(self) -> "list[int]":
        return [(word & _LOCKS_MASK) >> _LOCKS_SHIFT for word in self._read(_READ_STATUS, _STATUS_MASK)]
