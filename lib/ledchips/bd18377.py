"""ROHM BD18377: 12 channels with 6-bit current and one PWM input, in a chain."""

from array import array

from ledchips import _checks, status
from ledchips._chain import Chain
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ledchips.bus._bus import Bus

LOCK_CAL = const(1)
LOCK_MASK = const(2)

# Table 3
_CMD_LOCK_CAL = const(0x7000)
_CMD_LOCK_MASK = const(0x7200)
_CMD_TO_UNLOCK = const(0x0100)
_CMD_RESET_POR = const(0x7400)
_CMD_RESET_STATUS = const(0x7500)
_CMD_SOFTWARE_POR = const(0x7800)
_CMD_READ_STATUS = const(0xF000)
_CMD_READ_SHORT = const(0xF200)
_CMD_READ_OPEN = const(0xF400)
# De-activation of shutdown at TSD150
_CMD_TSD_UNLOCK = const(0xF832)
_CMD_TSD_OFF = const(0xFD04)


class BD18377(Chain):
    """A chain of ``count`` chips as one array. Level 0 is off, and level n is CAL n - 1, up to 64.

    ``r_ext`` is in ohms, and is needed for milliamps. Given ``pwm``, the driver dims through that pin at
    ``pwm_hertz``; if something else drives PWM_B, ``pwm_hertz`` should say how fast.
    """

    _LEAD = 2  # a chip loses the first two bits after a reset, whenever that comes
    _MARKER = 0xF1A5  # an unused command
    _STATUS = _CMD_READ_STATUS
    _CLEAR = _CMD_RESET_STATUS
    _SPLIT = 8
    _ALL_LOCKS = _LEVEL_LOCKS = LOCK_CAL | LOCK_MASK
    _STARTUP = array("H", (_CMD_READ_STATUS, _CMD_READ_STATUS, _CMD_SOFTWARE_POR, _CMD_RESET_POR, _CMD_RESET_STATUS))
    _LEVELS = (12, 0x0000, 0x6000, 0x1000, 0x8000)
    _SETTINGS = array("H", (0x76FF, 0xF600, 0xFF, 0x770F, 0xF700, 0x0F))  # SHORT_MASK
    _FLAGS = (status.HOT, status.OVERHEATED, 0, 0, status.SHORT, status.OPEN, status.RESET)  # Table 5
    _LAMPS = (_CMD_READ_OPEN, _CMD_READ_SHORT)
    __setitem__ = Chain.__setitem__

    def __init__(
        self, bus: "Bus", count: int = 1, *, r_ext: "float | None" = None, pwm: object = None, pwm_hertz: int = 200
    ) -> None:
        ohms = None if r_ext is None else _checks.number("r_ext", r_ext, 12_000, 40_000)
        # SEROUT may take 3 us, so whatever listens to it gets 150 kHz unless baudrate says otherwise.
        listened_to = count != 1 or getattr(bus, "_link", None) is None or bus._link.readable
        self._open(bus, count, ohms, pwm_hertz, 3334 if listened_to else 400, pwm)
        self._shutdown = True
        self._pwm = self._own("pwm", pwm, pwm_hertz, 0, 1)
        self._start()

    def _write_locks(self, groups: int, locked: bool) -> None:
        unlock = 0 if locked else _CMD_TO_UNLOCK
        if groups & LOCK_CAL:
            self._tell(_CMD_LOCK_CAL + unlock)
        if groups & LOCK_MASK:
            self._tell(_CMD_LOCK_MASK + unlock)

    def _write_settings(self) -> None:
        Chain._write_settings(self)  # super() would allocate
        if not self._shutdown:
            self._write_shutdown_off()

    def _write_shutdown_off(self) -> None:
        self._tell(_CMD_TSD_UNLOCK)
        self._tell(_CMD_TSD_OFF)

    def _clear(self) -> None:
        self._begin()
        self._tell(_CMD_RESET_STATUS)
        self._write_locks(self._locks, True)  # RESET STATUS clears the locks too
        self._end()

    def _counted(self, kind: int, chip: int) -> int:
        settings = self._settings
        return settings[2 * chip] & 0xFF | (settings[2 * chip + 1] & 0x0F) << 8 if kind else 0xFFF

    def read_locks(self) -> "list[int]":
        """Return the groups that each chip has locked."""
        return [word >> 2 & 3 for word in self._read(_CMD_READ_STATUS, 0x7F)]

    def dim(self, duty: int) -> None:
        """Set the share of the time that the LEDs are on, 0 to 65535. It starts at 65535."""
        self._pin(self._pwm, "pwm").set(65535 - _checks.integer("duty", duty, 0, 65535))

    def mask_short(self, channels: "int | Iterable[int] | None" = None, masked: bool = True) -> None:
        """Ignore shorts on some channels, or on all: for LED supplies at which the 4.1 V threshold misleads."""
        self._change(self._bit_changes(0, not masked, self._channels(channels)))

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
            self._begin()
            self._write_shutdown_off()
            self._end()
        elif not was:
            self.restore()
