"""What a BD18378 can tell. It is loaded only for a bus that can read."""

from ledchips._bd1837x.diagnostics import Reader
from ledchips._compat import const
from ledchips.status import HOT, OPEN, OVERHEATED, REFERENCE, RESET, SHORT, SHORT_TO_GROUND, SUPPLY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

# Command Set
_RESET_PWM_OK = const(0x6B04)
_READ_UNLOCK = const(0xA900)
_READ_PWM_OK = const(0xAA00)
_READ_MASK_WLS = const(0xAB00)
_READ_SHORT = const(0xAC00)
_READ_OPEN = const(0xAE00)
_READ_SHORT_TO_GND = const(0xB000)
_SIX_BITS = const(0x3F)
_STATUS_MASK = const(0x7F)
_ALL_LOCKS = const(0x1F)

# The settings, in their order: maps, pairs of channel bits, two for ERR, and MASK_WLS.
_MAPS = const(6)
_CHANNEL_REGISTERS = const(14)
_SET_WLS = const(22)


class BD18378Reader(Reader):
    _NAME = "BD18378"
    STATUS_FLAGS = (RESET, HOT, OVERHEATED, SUPPLY, REFERENCE, OPEN | SHORT, SHORT_TO_GROUND)
    _TO_READ = 0x4000
    _READ_LAMPS = (_READ_OPEN, _READ_SHORT, _READ_SHORT_TO_GND)
    _SETTING_MASKS = bytes([0xFF] * _MAPS + [_SIX_BITS] * _CHANNEL_REGISTERS + [_STATUS_MASK, _ALL_LOCKS, 1])

    def _question_for(self, setting: int) -> int:
        return _READ_MASK_WLS if setting == _SET_WLS else super()._question_for(setting)

    def read_locks(self) -> "list[int]":
        return [word ^ _ALL_LOCKS for word in self._read(_READ_UNLOCK, _ALL_LOCKS)]

    def check_pwm(self, settings: "Sequence[Sequence[int]]", steady: int) -> "list[tuple[int, int]]":
        self._tell(_RESET_PWM_OK)
        self._wait_a_period()
        dead = []
        for chip, word in enumerate(self._read(_READ_PWM_OK, _SIX_BITS)):
            used = {pair >> shift & 0xF for pair in settings[chip][:_MAPS] for shift in (0, 4)}
            dead += [(chip, n) for n in sorted(used) if not (word | steady) >> n & 1]
        return dead
