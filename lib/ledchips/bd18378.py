"""ROHM BD18378: 12 channels with 6-bit current, six PWM inputs and full diagnostics, in a chain."""

from array import array

from ledchips import _checks, status
from ledchips._chain import Chain
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips.bus._bus import Bus

LOCK_DIAG = const(0x01)
LOCK_CAL = const(0x02)
LOCK_ENABLE = const(0x04)
LOCK_MAP = const(0x08)
LOCK_ERR = const(0x10)

# Command Set
_CMD_LOCK = const(0x6900)
_CMD_UNLOCK = const(0x6A00)
_CMD_RESET_STATUS = const(0x6B00)
_CMD_SOFTWARE_POR = const(0x6CA1)
_CMD_READ_STATUS = const(0xA800)
_CMD_READ_UNLOCK = const(0xA900)
_CMD_READ_PWM_OK = const(0xAA00)
_RESET_PWM_OK = const(0x04)
_RESET_FAULTS = const(0x3A)
_RESET_ALL = const(0x3F)

# Positions in _SETTINGS
_SET_MAP = const(0)
_SET_SHORT_ON = const(6)
_SET_OPEN_ON = const(8)
_SET_SHORT_OFF = const(10)
_SET_OPEN_OFF = const(12)
_SET_GROUND = const(14)
_SET_PULL_UP_ON = const(16)
_SET_PULL_UP_OFF = const(18)
_SET_ERR_STATUS = const(20)
_SET_ERR_UNLOCK = const(21)
_SET_WLS = const(22)

_FULL_DIAGNOSTICS_DUTY = const(64880)  # 99 %: detection at OFF needs the LEDs to be off for a moment


class BD18378(Chain):
    """A chain of ``count`` chips as one array. Level 0 is off, and level n is CAL n - 1, up to 64.

    ``r_ext`` is in ohms, and is needed for milliamps. ``pwm`` lists the pins wired to PWM0, PWM1 and so on, with
    None for a gap; the driver dims through them at ``pwm_hertz``. ``err`` is the pin wired to ERR.
    """

    _MARKER = _CMD_READ_STATUS | 0xDA
    _STATUS = _CMD_READ_STATUS
    _CLEAR = _CMD_RESET_STATUS | _RESET_FAULTS
    _SPLIT = 6
    _ALL_LOCKS = 0x1F
    _LEVEL_LOCKS = LOCK_CAL | LOCK_ENABLE
    # fmt: off
    _STARTUP = array("H", (  # StartUP Flow Chart
        _CMD_SOFTWARE_POR, _CMD_SOFTWARE_POR,
        0xB59E, 0xB600, 0xB59E, 0xB700, 0xB59E, 0xB800, 0xB59E, 0xB900, 0x79D6, 0x7A00, 0x79D6, 0x7B00,
        _CMD_SOFTWARE_POR, _CMD_RESET_STATUS | _RESET_ALL,
    ))
    _SETTINGS = array("H", (
        0x4000, 0x8000, 0xFF, 0x4100, 0x8100, 0xFF, 0x4200, 0x8200, 0xFF,  # PWM_MAP: all on PWM0
        0x4300, 0x8300, 0xFF, 0x4400, 0x8400, 0xFF, 0x4500, 0x8500, 0xFF,
        0x583F, 0x9800, 0x3F, 0x593F, 0x9900, 0x3F,  # short at ON
        0x5A3F, 0x9A00, 0x3F, 0x5B3F, 0x9B00, 0x3F,  # open at ON
        0x5C00, 0x9C00, 0x3F, 0x5D00, 0x9D00, 0x3F,  # short at OFF
        0x5E00, 0x9E00, 0x3F, 0x5F00, 0x9F00, 0x3F,  # open at OFF: an unused channel would raise it
        0x603F, 0xA000, 0x3F, 0x613F, 0xA100, 0x3F,  # short to ground
        0x6200, 0xA200, 0x3F, 0x6300, 0xA300, 0x3F,  # pull-up at ON
        0x6400, 0xA400, 0x3F, 0x6500, 0xA500, 0x3F,  # pull-up at OFF
        0x667F, 0xA600, 0x7F, 0x6700, 0xA700, 0x1F,  # ERR: every fault, but not an unlocked group
        0x6801, 0xAB00, 0x01,  # weak supply: visible
    ))
    _FLAGS = (
        status.RESET, status.HOT, status.OVERHEATED, status.SUPPLY, status.REFERENCE,
        status.OPEN | status.SHORT, status.SHORT_TO_GROUND,
    )
    # fmt: on
    _LEVELS = (6, 0x4800, 0x5600, 0x0100, 0x4000)
    _LAMPS = (0xAE00, 0xAC00, 0xB000)
    __setitem__ = Chain.__setitem__

    def __init__(
        self,
        bus: "Bus",
        count: int = 1,
        *,
        r_ext: "float | None" = None,
        pwm: "Sequence[object]" = (),
        pwm_hertz: int = 200,
        err: object = None,
    ) -> None:
        ohms = None if r_ext is None else _checks.number("r_ext", r_ext, 12_000, 60_000)
        if not isinstance(pwm, (tuple, list, range)):
            raise TypeError("pwm must be a tuple of pins, such as (6,)")
        _checks.integer("the number of pwm pins", len(pwm), 0, 6)
        self._open(bus, count, ohms, pwm_hertz, 400, err, *pwm)
        self._pwms = [self._own("pwm", pin, pwm_hertz, 65535 - _FULL_DIAGNOSTICS_DUTY, 1) for pin in pwm]
        self._steady = 0  # the inputs that dim() holds at one level
        self._err = self._own("input", err, True)
        self._start()

    def _write_locks(self, groups: int, locked: bool) -> None:
        if groups:
            self._tell((_CMD_LOCK if locked else _CMD_UNLOCK) | groups)

    def read_locks(self) -> "list[int]":
        """Return the groups that each chip has locked."""
        return [word ^ 0x1F for word in self._read(_CMD_READ_UNLOCK, 0x1F)]

    def dim(self, duty: int, pwm: "int | None" = None) -> None:
        """Set the share of the time that the LEDs are on, 0 to 65535, for one PWM input or all. It starts at 99 %."""
        _checks.integer("duty", duty, 0, 65535)
        pins = self._pwms
        self._pin(any(pins), "pwm")
        if pwm is not None:
            self._pin(_checks.integer("pwm", pwm, 0, 5) < len(pins) and pins[pwm], "that pwm input")
        for n in range(len(pins)):
            if pins[n] and (pwm is None or pwm == n):
                pins[n].set(65535 - duty)
                self._steady = self._steady & ~(1 << n) | (duty == 0 or duty == 65535) << n

    def map_pwm(self, pwm: int, channels: "int | Iterable[int] | None" = None) -> None:
        """Let PWM input 0 to 5 dim some channels, or all. They start on PWM0."""
        bits = 0x11 * _checks.integer("pwm", pwm, 0, 5)
        self._change([(n // 12, _SET_MAP + n % 12 // 2, 0xF << n % 2 * 4, bits) for n in self._channels(channels)])

    def check_pwm(self) -> "list[tuple[int, int]]":
        """Return (chip, input) for each PWM input that has channels but saw no edge in one period.

        Inputs that ``dim()`` holds at 0 or 65535 are not judged.
        """
        self._need_sdo()
        self._tell(_CMD_RESET_STATUS | _RESET_PWM_OK)
        self._link.wait()
        self._pins.sleep_us(self._period_micros)
        dead = []
        for chip, word in enumerate(self._read(_CMD_READ_PWM_OK, 0x3F)):
            first = chip * (_SET_WLS + 1) + _SET_MAP
            used = {self._settings[first + n // 2] >> n % 2 * 4 & 0xF for n in range(12)}
            dead += [(chip, n) for n in sorted(used) if not (word | self._steady) >> n & 1]
        return dead

    def _switch(self, channels: "int | Iterable[int] | None", *switches: "tuple[int, bool | None]") -> None:
        chosen = self._channels(channels)
        changes = []
        for setting, on in switches:
            if on is not None:
                changes += self._bit_changes(setting, on, chosen)
        self._change(changes)

    def set_detection(
        self,
        channels: "int | Iterable[int] | None" = None,
        *,
        open_at_on: "bool | None" = None,
        short_at_on: "bool | None" = None,
        open_at_off: "bool | None" = None,
        short_at_off: "bool | None" = None,
        short_to_ground: "bool | None" = None,
    ) -> None:
        """Turn detections on or off for some channels, or all. What is not named stays as it is.

        All start on but those at OFF, which watch dark LEDs too and so suit only channels that have an LED.
        """
        self._switch(
            channels,
            (_SET_OPEN_ON, open_at_on),
            (_SET_SHORT_ON, short_at_on),
            (_SET_OPEN_OFF, open_at_off),
            (_SET_SHORT_OFF, short_at_off),
            (_SET_GROUND, short_to_ground),
        )

    def set_pull_up(
        self,
        channels: "int | Iterable[int] | None" = None,
        *,
        at_on: "bool | None" = None,
        at_off: "bool | None" = None,
    ) -> None:
        """Turn the pull-up currents, which keep an LED from glimmering, on or off. They start off."""
        self._switch(channels, (_SET_PULL_UP_ON, at_on), (_SET_PULL_UP_OFF, at_off))

    def mask_weak_supply(self, masked: bool = True) -> None:
        """Ignore a weak LED supply: for supplies that are meant to be below 4.3 V."""
        self._change([(chip, _SET_WLS, 3, 2 if masked else 1) for chip in range(self._count)])
        self._clear()

    def set_err_sources(self, flags: int, unlocked: int = 0) -> None:
        """Choose the ``ledchips.status`` flags, and the unlocked ``LOCK_`` groups, that pull ERR low.

        ``OPEN`` and ``SHORT`` share one bit. It starts as every flag and no group.
        """
        _checks.integer("flags", flags, 0, 0xFF)
        _checks.integer("unlocked", unlocked, 0, 0x1F)
        bits = sum([1 << bit for bit in range(7) if self._FLAGS[bit] & flags])
        changes = []
        for chip in range(self._count):
            changes += [(chip, _SET_ERR_STATUS, 0x7F, bits), (chip, _SET_ERR_UNLOCK, 0x1F, unlocked)]
        self._change(changes)

    def read_err(self) -> bool:
        """Return whether any chip is pulling ERR low. It needs no SDO, and stays so until the flags are cleared."""
        return not self._pin(self._err, "err")()

    def clear_status(self) -> None:
        """Clear the latched faults, as ``check()`` does. On a write-only bus this is how to release ERR."""
        self._clear()
