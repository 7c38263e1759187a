"""ROHM BD18378: 12 channels with 6-bit current, six PWM inputs and full diagnostics, in a chain."""

from array import array

from ledchips import _checks
from ledchips._bd1837x import SHORTEST_NANOS, Chain
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips._bd1837x.bd18378_reader import BD18378Reader
    from ledchips.bus import Bus, Link

LOCK_DIAG = const(0x01)
LOCK_CAL = const(0x02)
LOCK_ENABLE = const(0x04)
LOCK_MAP = const(0x08)
LOCK_ERR = const(0x10)
_ALL_LOCKS = const(0x1F)

# Command Set. A register for each channel is a pair, of six bits each.
_NEXT_ADDRESS = const(0x0100)
_WRITE_PWM_MAP = const(0x4000)  # six registers, with a nibble for each channel
_WRITE_CAL = const(0x4800)
_WRITE_EN_CHANNEL = const(0x5600)
_WRITE_EN_SHORT_ON = const(0x5800)  # the first of the settings from _SET_SHORT_ON on, which lie in their order
_WRITE_LOCK = const(0x6900)  # LOCK_ groups
_WRITE_UNLOCK = const(0x6A00)
_RESET_STATUS = const(0x6B00)  # the bits below
_SOFTWARE_POR = const(0x6CA1)
_READ_STATUS = const(0xA800)
_ENABLER_1 = const(0xB59E)  # opens the next write to one of the test registers B6 to B9
_ENABLER_2 = const(0x79D6)  # likewise for 7A and 7B
_RESET_FAULTS = const(0x3A)
_RESET_ALL = const(0x3F)
_SIX_BITS = const(0x3F)
_STATUS_MASK = const(0x7F)
_WLS_VISIBLE = const(1)
_WLS_HIDDEN = const(2)
_NIBBLE = const(0xF)
_INPUTS = const(6)

# Places among the settings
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

_FULL_DUTY = const(65535)
_FULL_DIAGNOSTICS_DUTY = const(64880)  # 99 %: dark channels are judged only while their PWM input is high


def _defaults() -> "array[int]":
    """Every channel on PWM0, no detection at OFF since unused channels would raise it, and ERR for every fault."""
    words = array("H", range(_WRITE_PWM_MAP, _WRITE_PWM_MAP + _SET_SHORT_ON * _NEXT_ADDRESS, _NEXT_ADDRESS))
    words.extend(array("H", range(_WRITE_EN_SHORT_ON, _WRITE_LOCK, _NEXT_ADDRESS)))
    for pair in (_SET_SHORT_ON, _SET_OPEN_ON, _SET_GROUND):
        words[pair] |= _SIX_BITS
        words[pair + 1] |= _SIX_BITS
    words[_SET_ERR_STATUS] |= _STATUS_MASK
    words[_SET_WLS] |= _WLS_VISIBLE
    return words


class _Words:
    MARKER = _READ_STATUS | 0xDA
    LEAD_BYTES = 0
    # fmt: off
    STARTUP = (  # StartUP Flow Chart
        _SOFTWARE_POR, _SOFTWARE_POR,
        _ENABLER_1, 0xB600, _ENABLER_1, 0xB700, _ENABLER_1, 0xB800, _ENABLER_1, 0xB900,
        _ENABLER_2, 0x7A00, _ENABLER_2, 0x7B00,
        _SOFTWARE_POR, _RESET_STATUS | _RESET_ALL,
    )
    READ_STATUS = _READ_STATUS
    # fmt: on
    CLEAR = _RESET_STATUS | _RESET_FAULTS
    LEVEL_BITS = SPLIT = 6
    FIRST_CAL = _WRITE_CAL
    FIRST_ENABLE = _WRITE_EN_CHANNEL
    NEXT_LEVELS = _NEXT_ADDRESS
    SETTINGS = _defaults()
    ALL_LOCKS = _ALL_LOCKS
    LEVEL_LOCKS = LOCK_CAL | LOCK_ENABLE


class BD18378(Chain):
    """A chain of ``count`` chips as one array. Level 0 is off, and level n is CAL n - 1, up to 64.

    ``r_ext`` is in ohms, and is needed for milliamps. ``pwm`` lists the pins wired to PWM0, PWM1 and so on, with
    None for a gap; the driver dims through them at ``pwm_hertz``. ``err`` is the pin wired to ERR.
    """

    _WORDS = _Words()
    _reader: "BD18378Reader"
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
        _checks.integer("the number of pwm pins", len(pwm), 0, _INPUTS)
        super().__init__(bus, count, ohms, pwm_hertz)
        self._steady = 0  # the inputs that dim() holds at one level
        self._start_chain(SHORTEST_NANOS, err, *pwm)

    def _set_up(self, link: "Link", err: object, *pwm: object) -> None:
        self._set_up_chain(link)
        self._pwms = [link.pwm(pin, self._pwm_hertz, _FULL_DUTY - _FULL_DIAGNOSTICS_DUTY, 1) for pin in pwm]
        self._err = link.input(err)

    def _reader_class(self) -> "type[BD18378Reader]":
        from ledchips._bd1837x.bd18378_reader import BD18378Reader

        return BD18378Reader

    def _write_locks(self, groups: int, locked: bool) -> None:
        if groups:
            self._tell((_WRITE_LOCK if locked else _WRITE_UNLOCK) | groups)

    def dim(self, duty: int, pwm: "int | None" = None) -> None:
        """Set the share of the time that the LEDs are on, 0 to 65535, for one PWM input or all. It starts at 99 %."""
        _checks.integer("duty", duty, 0, _FULL_DUTY)
        pins = self._pwms
        self._wired(any(pins), "pwm")
        if pwm is not None:
            self._wired(_checks.integer("pwm", pwm, 0, _INPUTS - 1) < len(pins) and pins[pwm], "that pwm input")
        for n in range(len(pins)):
            pin = pins[n]
            if pin and (pwm is None or pwm == n):
                pin.set(_FULL_DUTY - duty)
                self._steady = self._steady & ~(1 << n) | (duty == 0 or duty == _FULL_DUTY) << n

    def map_pwm(self, pwm: int, channels: "int | Iterable[int] | None" = None) -> None:
        """Let PWM input 0 to 5 dim some channels, or all. They start on PWM0."""
        from ledchips._bd1837x.settings import places

        both = 0x11 * _checks.integer("pwm", pwm, 0, _INPUTS - 1)
        self._change(
            [(chip, _SET_MAP + n // 2, _NIBBLE << n % 2 * 4, both) for chip, n in places(channels, self._size)]
        )

    def check_pwm(self) -> "list[tuple[int, int]]":
        """Return (chip, input) for each PWM input that has channels but saw no edge in one period.

        Inputs that ``dim()`` holds at 0 or 65535 are not judged.
        """
        return self._reader.check_pwm(self._settings, self._steady)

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
        code = _WLS_HIDDEN if masked else _WLS_VISIBLE
        self._change([(chip, _SET_WLS, _WLS_HIDDEN | _WLS_VISIBLE, code) for chip in range(self._count)])
        self._clear()

    def set_err_sources(self, flags: int, unlocked: int = 0) -> None:
        """Choose the ``ledchips.status`` flags, and the unlocked ``LOCK_`` groups, that pull ERR low.

        ``OPEN`` and ``SHORT`` share one bit. It starts as every flag and no group.
        """
        _checks.integer("flags", flags, 0, 0xFF)
        _checks.integer("unlocked", unlocked, 0, _ALL_LOCKS)
        bits = sum([1 << bit for bit, meaning in enumerate(self._reader_class().STATUS_FLAGS) if meaning & flags])
        changes = []
        for chip in range(self._count):
            changes += [(chip, _SET_ERR_STATUS, _STATUS_MASK, bits), (chip, _SET_ERR_UNLOCK, _ALL_LOCKS, unlocked)]
        self._change(changes)

    def read_err(self) -> bool:
        """Return whether any chip is pulling ERR low. It needs no SDO, and stays so until the flags are cleared."""
        return not self._wired(self._err, "err")()

    def clear_status(self) -> None:
        """Clear the latched faults, as ``check()`` does. On a write-only bus this is how to release ERR."""
        self._clear()
