"""ROHM BD18377: 12 channels with 6-bit current and one PWM input, in a chain."""

from ledchips import _checks
from ledchips._bd1837x import SHORTEST_NANOS, Chain
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ledchips._bd1837x.diagnostics import Reader
    from ledchips.bus import Bus, Link

LOCK_CAL = const(1)
LOCK_MASK = const(2)

# Table 3
_WRITE_CAL = const(0x0000)  # two channels a word
_WRITE_MASK = const(0x6000)
_NEXT_ADDRESS = const(0x1000)
_LOCK_CAL = const(0x7000)
_LOCK_MASK = const(0x7200)
_TO_UNLOCK = const(0x0100)
_RESET_POR = const(0x7400)
_RESET_STATUS = const(0x7500)
_WRITE_SHORT_MASK_LOW = const(0x7600)  # channels 7 to 0
_WRITE_SHORT_MASK_HIGH = const(0x7700)  # channels 11 to 8
_SOFTWARE_POR = const(0x7800)
_READ_STATUS = const(0xF000)
_UNUSED = const(0xF100)
_LOW_MASK = const(0xFF)
_HIGH_MASK = const(0x0F)
_SPLIT = const(8)
# De-activation of shutdown at TSD150
_TSD_UNLOCK = const(0xF832)
_TSD_OFF = const(0xFD04)

_SET_SHORT_MASK = const(0)  # its place among the settings
_SEROUT_NANOS = const(3334)  # half a clock that leaves SEROUT its 3 us
_FULL_DUTY = const(65535)


class _Words:
    MARKER = _UNUSED | 0xA5
    LEAD_BYTES = 2  # a chip loses the first two bits after a reset, whenever that comes
    STARTUP = (_READ_STATUS, _READ_STATUS, _SOFTWARE_POR, _RESET_POR, _RESET_STATUS)
    READ_STATUS = _READ_STATUS
    CLEAR = _RESET_STATUS
    LEVEL_BITS = 12
    FIRST_CAL = _WRITE_CAL
    FIRST_ENABLE = _WRITE_MASK
    NEXT_LEVELS = _NEXT_ADDRESS
    SPLIT = _SPLIT
    SETTINGS = (_WRITE_SHORT_MASK_LOW | _LOW_MASK, _WRITE_SHORT_MASK_HIGH | _HIGH_MASK)
    ALL_LOCKS = LEVEL_LOCKS = LOCK_CAL | LOCK_MASK


class BD18377(Chain):
    """A chain of ``count`` chips as one array. Level 0 is off, and level n is CAL n - 1, up to 64.

    ``r_ext`` is in ohms, and is needed for milliamps. Given ``pwm``, the driver dims through that pin at
    ``pwm_hertz``; if something else drives PWM_B, ``pwm_hertz`` should say how fast.
    """

    _WORDS = _Words()
    __setitem__ = Chain.__setitem__

    def __init__(
        self, bus: "Bus", count: int = 1, *, r_ext: "float | None" = None, pwm: object = None, pwm_hertz: int = 200
    ) -> None:
        ohms = None if r_ext is None else _checks.number("r_ext", r_ext, 12_000, 40_000)
        super().__init__(bus, count, ohms, pwm_hertz)
        self._shutdown = True
        self._start_chain(_SEROUT_NANOS if count > 1 or bus.readable else SHORTEST_NANOS, pwm)

    def _set_up(self, link: "Link", pwm: object) -> None:
        self._set_up_chain(link)
        self._pwm = link.pwm(pwm, self._pwm_hertz, 0, 1)

    def _reader_class(self) -> "type[Reader]":
        from ledchips._bd1837x.bd18377_reader import BD18377Reader

        return BD18377Reader

    def _write_locks(self, groups: int, locked: bool) -> None:
        unlock = 0 if locked else _TO_UNLOCK
        if groups & LOCK_CAL:
            self._tell(_LOCK_CAL + unlock)
        if groups & LOCK_MASK:
            self._tell(_LOCK_MASK + unlock)

    def _write_settings(self) -> None:
        Chain._write_settings(self)  # super() would allocate
        if not self._shutdown:
            self._write_shutdown_off()

    def _write_shutdown_off(self) -> None:
        self._tell(_TSD_UNLOCK)
        self._tell(_TSD_OFF)

    def dim(self, duty: int) -> None:
        """Set the share of the time that the LEDs are on, 0 to 65535. It starts at 65535."""
        self._wired(self._pwm, "pwm").set(_FULL_DUTY - _checks.integer("duty", duty, 0, _FULL_DUTY))

    def mask_short(self, channels: "int | Iterable[int] | None" = None, masked: bool = True) -> None:
        """Ignore shorts on some channels, or on all: for LED supplies at which the 4.1 V threshold misleads."""
        self._switch(channels, (_SET_SHORT_MASK, not masked))
        if self._link.readable:  # the mask keeps a short out of the status, but not out of the SHORT register
            for chip, (low, high) in enumerate(self._settings):
                self._reader.shorts[chip] = low & _LOW_MASK | (high & _HIGH_MASK) << _SPLIT

    @property
    def thermal_shutdown(self) -> bool:
        """Whether a chip resets itself at 150 C."""
        return self._shutdown

    def set_thermal_shutdown(self, on: bool) -> None:
        """Turn the reset at 150 C off, which keeps the chain talking but leaves the chips unprotected, or on again.

        Only a reset turns it on again, so that runs ``restore()``.
        """
        self._link.wait()
        was, self._shutdown = self._shutdown, bool(on)
        if not on:
            self._link.begin()
            self._write_shutdown_off()
            self._link.end()
        elif not was:
            self.restore()
