"""ROHM BD18378: 12 channels with 6-bit current, six PWM inputs and full diagnostics, in a chain.

Section names are those of the BD18378EFV-M datasheet, revision 006 of 5 April 2017.
"""

from array import array

from ledchips import _checks, status
from ledchips._bd1837x import FULL_DUTY, SHORTEST_NANOS, Chain
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips._types import PinId
    from ledchips.bus import Bus, Link

LOCK_DIAG = const(0x01)
"""The lock group of the detections, the pull-ups and the weak-supply mask."""
LOCK_CAL = const(0x02)
"""The lock group of the channels' currents."""
LOCK_ENABLE = const(0x04)
"""The lock group of the channels' enable bits."""
LOCK_MAP = const(0x08)
"""The lock group of the map from PWM inputs to channels."""
LOCK_ERR = const(0x10)
"""The lock group of what pulls ERR low."""
_ALL_LOCKS = const(0x1F)

# Command Set. A mask of the 12 channels takes two consecutive registers, with six bits in each.
_ADDRESS_STEP = const(0x0100)
_WRITE_PWM_MAP = const(0x4000)  # Six registers, with four bits for each channel.
_WRITE_CAL = const(0x4800)  # The first of twelve CAL registers, which each hold a channel's current code.
_WRITE_EN_CHANNEL = const(0x5600)
# Enables short detection on lit channels. The later settings follow it, in the order of the _SETTING_ indexes below.
_WRITE_EN_SHORT_ON = const(0x5800)
_WRITE_LOCK = const(0x6900)
_WRITE_UNLOCK = const(0x6A00)
_RESET_STATUS = const(0x6B00)  # Clears flags. OR it with _RESET_PWM_OK, _RESET_FAULTS or _RESET_ALL to choose which.
_SOFTWARE_POR = const(0x6CA1)  # Resets the chip as at power-on.
_WRITE_TO_READ = const(0x4000)  # Added to a register's write command, this gives its read command.
_READ_STATUS = const(0xA800)
_READ_UNLOCK = const(0xA900)  # Reads a bit for each lock group, which is 1 if the group is unlocked.
_READ_PWM_OK = const(0xAA00)  # Reads a bit for each PWM input, which is 1 if the input has seen an edge.
_READ_MASK_WLS = const(0xAB00)  # Reads the mask of WLS, the flag for a weak LED supply.
_READ_SHORT = const(0xAC00)
_READ_OPEN = const(0xAE00)
_READ_SHORT_TO_GND = const(0xB000)
_ENABLER_1 = const(0xB59E)  # Allows the next write to one of the test registers B6 to B9.
_ENABLER_2 = const(0x79D6)  # Allows the next write to test register 7A or 7B.
_RESET_PWM_OK = const(0x04)
_RESET_FAULTS = const(0x3A)
_RESET_ALL = const(0x3F)
_SIX_BITS = const(0x3F)
_STATUS_MASK = const(0x7F)
_WLS_VISIBLE = const(1)  # The value of the WLS setting that reports a weak LED supply.
_WLS_HIDDEN = const(2)  # The value that masks a weak LED supply.
_PWM_MAP_BITS = const(4)
_PWM_MAP_MASK = const(0xF)
_PWM_INPUTS = const(6)

# The index of each setting's first register in SETTINGS. AT_ON applies to a lit channel, and AT_OFF to a dark one.
_SETTING_PWM_MAP = const(0)
_SETTING_SHORT_AT_ON = const(6)
_SETTING_OPEN_AT_ON = const(8)
_SETTING_SHORT_AT_OFF = const(10)
_SETTING_OPEN_AT_OFF = const(12)
_SETTING_SHORT_TO_GROUND = const(14)
_SETTING_PULL_UP_AT_ON = const(16)
_SETTING_PULL_UP_AT_OFF = const(18)
_SETTING_ERR_STATUS = const(20)  # Which status flags pull the ERR pin low.
_SETTING_ERR_UNLOCK = const(21)  # Which lock groups pull the ERR pin low while they are unlocked.
_SETTING_WLS = const(22)
_PWM_MAP_REGISTERS = const(_SETTING_SHORT_AT_ON - _SETTING_PWM_MAP)
# The number of registers that hold one bit for each channel: the detections and the pull-ups.
_CHANNEL_BIT_REGISTERS = const(_SETTING_ERR_STATUS - _SETTING_SHORT_AT_ON)

# The starting duty is 99 %, not 100 %, since dark channels are tested only while their active-low PWM input is high.
_FULL_DIAGNOSTICS_DUTY = const(64880)


def _default_settings() -> "array[int]":
    """Return the settings that put every channel on PWM0 and let every fault pull ERR low.

    Open and short detection on dark channels stays off, because unused channels would trigger it.
    """
    words = array("H", range(_WRITE_PWM_MAP, _WRITE_PWM_MAP + _PWM_MAP_REGISTERS * _ADDRESS_STEP, _ADDRESS_STEP))
    words.extend(array("H", range(_WRITE_EN_SHORT_ON, _WRITE_LOCK, _ADDRESS_STEP)))
    for first in (_SETTING_SHORT_AT_ON, _SETTING_OPEN_AT_ON, _SETTING_SHORT_TO_GROUND):
        words[first] |= _SIX_BITS
        words[first + 1] |= _SIX_BITS
    words[_SETTING_ERR_STATUS] |= _STATUS_MASK
    words[_SETTING_WLS] |= _WLS_VISIBLE
    return words


def _mapped_inputs(settings: "Sequence[int]") -> "set[int]":
    """Return the PWM inputs that one chip's channels are mapped to."""
    return {word >> shift & _PWM_MAP_MASK for word in settings[:_PWM_MAP_REGISTERS] for shift in (0, _PWM_MAP_BITS)}


class _Commands:
    NAME = "BD18378"
    MARKER = _READ_STATUS | 0xDA
    LEAD_BYTES = 0
    STARTUP = (  # These words follow the datasheet's "StartUP Flow Chart".
        _SOFTWARE_POR, _SOFTWARE_POR,
        _ENABLER_1, 0xB600, _ENABLER_1, 0xB700, _ENABLER_1, 0xB800, _ENABLER_1, 0xB900,
        _ENABLER_2, 0x7A00, _ENABLER_2, 0x7B00,
        _SOFTWARE_POR, _RESET_STATUS | _RESET_ALL,
    )  # fmt: skip
    READ_STATUS = _READ_STATUS
    CLEAR = _RESET_STATUS | _RESET_FAULTS
    LEVEL_BITS = SPLIT = 6
    FIRST_CAL = _WRITE_CAL
    FIRST_ENABLE = _WRITE_EN_CHANNEL
    ADDRESS_STEP = _ADDRESS_STEP
    WRITE_TO_READ = _WRITE_TO_READ
    SETTINGS = _default_settings()
    SETTING_MASKS = bytes(
        [0xFF] * _PWM_MAP_REGISTERS + [_SIX_BITS] * _CHANNEL_BIT_REGISTERS + [_STATUS_MASK, _ALL_LOCKS, _WLS_VISIBLE]
    )
    IRREGULAR_READS = {_SETTING_WLS: _READ_MASK_WLS}
    ALL_LOCKS = _ALL_LOCKS
    LEVEL_LOCKS = LOCK_CAL | LOCK_ENABLE
    STATUS_FLAGS = (
        status.RESET, status.HOT, status.OVERHEATED, status.SUPPLY, status.REFERENCE, status.OPEN | status.SHORT,
        status.SHORT_TO_GROUND,
    )  # fmt: skip
    READ_FAULTS = (_READ_OPEN, _READ_SHORT, _READ_SHORT_TO_GND)
    HEAT_RESETS = False


class BD18378(Chain):
    """A chain of BD18378s as one array of levels from 0 to 64. Level 0 is off, and level n is n/64 of the full current.

    The constructor runs the datasheet's start-up and leaves every LED dark. See ``LedDriver`` for the array and
    ``show()``.

    :param bus: A ``BitBang``, ``Pio`` or ``Spi`` with a latch pin.
    :param count: The number of chips, 1 to 64. Channel 0 is on the one nearest the board.
    :param r_ext: The resistor on IREF in ohms, 12,000 to 60,000. The calls in milliamps need it.
    :param pwm: The pins wired to PWM0, PWM1 and so on, with None for a gap. ``dim`` and ``set_brightness`` need them.
        Without any, tie PWM0 low.
    :param pwm_hertz: The PWM frequency, 50 to 20,000. If something else drives the PWM inputs, give its frequency.
    :param err: The pin wired to ERR, for ``read_err``.
    :raises ValueError: If an argument is out of range, or a pin is used twice.
    :raises ChipError: If SDO is wired and the chain does not answer as it should.
    """

    _COMMANDS = _Commands()
    __setitem__ = Chain.__setitem__
    show = Chain.show

    def __init__(
        self,
        bus: "Bus",
        count: int = 1,
        *,
        r_ext: "float | None" = None,
        pwm: "Sequence[PinId | None]" = (),
        pwm_hertz: int = 200,
        err: "PinId | None" = None,
    ) -> None:
        ohms = None if r_ext is None else _checks.number("r_ext", r_ext, 12_000, 60_000)
        if not isinstance(pwm, (tuple, list, range)):
            raise TypeError("pwm must be a tuple of pins, such as (6,)")
        _checks.integer("the number of pwm pins", len(pwm), 0, _PWM_INPUTS)
        super().__init__(bus, count, ohms, pwm_hertz)
        self._start_chain(SHORTEST_NANOS, err, *pwm)

    def _set_up(self, link: "Link", err: object, *pwm: object) -> None:
        self._set_up_chain(link, pwm, _FULL_DIAGNOSTICS_DUTY)
        self._err_pin = link.input(err)

    def _write_locks(self, groups: int, locked: bool) -> None:
        if groups:
            self._write_all((_WRITE_LOCK if locked else _WRITE_UNLOCK) | groups)

    def _read_locks(self) -> "list[int]":
        return [word ^ _ALL_LOCKS for word in self._diagnostics.read(_READ_UNLOCK, _ALL_LOCKS)]

    def _inputs_in_use(self) -> "Iterable[int]":
        return sorted({pwm for settings in self._settings for pwm in _mapped_inputs(settings)})

    def dim(self, duty: int, pwm: "int | None" = None) -> None:
        """Set the part of the time that the LEDs are on, through the PWM pins. It sends nothing on the bus.

        :param duty: 0 to 65535. It starts at 99 %, and ``set_brightness`` multiplies it.
        :param pwm: One PWM input, 0 to 5. By default it is all that have a pin.
        :raises ValueError: If an argument is out of range, or the input has no pin.
        """
        _checks.integer("duty", duty, 0, FULL_DUTY)
        pins = self._pwms
        self._require_pin(any(pins), "pwm")
        if pwm is not None:
            _checks.integer("pwm", pwm, 0, _PWM_INPUTS - 1)
            self._require_pin(pwm < len(pins) and pins[pwm], "that pwm input")
        for each in range(len(pins)):
            if pwm is None or pwm == each:
                self._set_duty(each, duty)

    def map_pwm(self, pwm: int, channels: "int | Iterable[int] | None" = None) -> None:
        """Send the choice of which PWM input dims some channels. They all start on PWM0.

        :param pwm: The PWM input, 0 to 5.
        :param channels: One channel or several. By default it is all of them.
        :raises ValueError: If there is no such input, or it has no pin while ``set_brightness`` dims the LEDs.
        :raises IndexError: If there is no such channel.
        """
        from ledchips._bd1837x.settings import locate

        _checks.integer("pwm", pwm, 0, _PWM_INPUTS - 1)
        if self._pwm_share < 1:
            self._require_pwm_pin(pwm)
        changes = []
        for chip, output in locate(channels, self._size):
            shift = output % 2 * _PWM_MAP_BITS
            changes.append((chip, _SETTING_PWM_MAP + output // 2, _PWM_MAP_MASK << shift, pwm << shift))
        self._change_settings(changes)

    def check_pwm(self) -> "list[tuple[int, int]]":
        """Ask the chips whether their PWM inputs are connected. It takes one PWM period.

        An input that the driver holds at a duty of 0 or 65535 has no edges, and is not judged.

        :return: A pair of chip and input for each input that has channels but saw no edge.
        :raises NoReplyError: If a chip does not answer.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            diagnostics = self._diagnostics
            diagnostics.write_all(_RESET_STATUS | _RESET_PWM_OK)
            diagnostics.wait_pwm_period()
            seen = list(diagnostics.read(_READ_PWM_OK, _SIX_BITS))
        steady = [pwm for pwm, pin in enumerate(self._pwms) if pin and self._dimmed_duty(pwm) in (0, FULL_DUTY)]
        return [
            (chip, pwm)
            for chip, settings in enumerate(self._settings)
            for pwm in sorted(_mapped_inputs(settings))
            if not seen[chip] >> pwm & 1 and pwm not in steady
        ]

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
        """Send which faults the chips look for. What is not named stays as it is.

        :param channels: One channel or several. By default it is all of them.
        :param open_at_on: Whether to look for an open LED on a lit channel. It starts on.
        :param short_at_on: Whether to look for a shorted LED on a lit channel. It starts on.
        :param open_at_off: Whether to look for an open LED on a dark channel. It starts off, as it suits only channels
            that have an LED.
        :param short_at_off: Whether to look for a shorted LED on a dark channel. It starts off.
        :param short_to_ground: Whether to look for a dark output that is shorted to ground. It starts on.
        :raises IndexError: If there is no such channel.
        """
        self._set_channel_bits(
            channels,
            (_SETTING_OPEN_AT_ON, open_at_on),
            (_SETTING_SHORT_AT_ON, short_at_on),
            (_SETTING_OPEN_AT_OFF, open_at_off),
            (_SETTING_SHORT_AT_OFF, short_at_off),
            (_SETTING_SHORT_TO_GROUND, short_to_ground),
        )

    def set_pull_up(
        self,
        channels: "int | Iterable[int] | None" = None,
        *,
        at_on: "bool | None" = None,
        at_off: "bool | None" = None,
    ) -> None:
        """Send the settings of the pull-up currents, which keep an LED from glimmering. They start off.

        :param channels: One channel or several. By default it is all of them.
        :param at_on: Whether to pull up while the channel is lit. None leaves it as it is.
        :param at_off: Whether to pull up while the channel is dark. None leaves it as it is.
        :raises IndexError: If there is no such channel.
        """
        self._set_channel_bits(channels, (_SETTING_PULL_UP_AT_ON, at_on), (_SETTING_PULL_UP_AT_OFF, at_off))

    def mask_weak_supply(self, masked: bool = True) -> None:
        """Send a mask that ignores a weak LED supply, and clear the flags. Use it for supplies below 4.3 V.

        :param masked: False reports a weak supply again.
        """
        code = _WLS_HIDDEN if masked else _WLS_VISIBLE
        self._change_settings([(chip, _SETTING_WLS, _WLS_HIDDEN | _WLS_VISIBLE, code) for chip in range(self._count)])
        self.clear_status()

    def set_err_sources(self, flags: int, unlocked: int = 0) -> None:
        """Send the choice of what pulls the ERR pin low. At first every flag does, and no lock group.

        :param flags: An OR of ``ledchips.status`` flags, but not ``NO_REPLY``. ``OPEN`` and ``SHORT`` share one bit.
        :param unlocked: An OR of ``LOCK_`` constants, for the groups that pull ERR low while they are unlocked.
        :raises ValueError: If either has a bit that is not one of those constants.
        """
        _checks.integer("flags", flags, 0, 0xFF)
        _checks.integer("unlocked", unlocked, 0, _ALL_LOCKS)
        bits = sum([1 << bit for bit, meaning in enumerate(_Commands.STATUS_FLAGS) if meaning & flags])
        changes = []
        for chip in range(self._count):
            changes.append((chip, _SETTING_ERR_STATUS, _STATUS_MASK, bits))
            changes.append((chip, _SETTING_ERR_UNLOCK, _ALL_LOCKS, unlocked))
        self._change_settings(changes)

    def read_err(self) -> bool:
        """Read the ERR pin. It needs no SDO, and sends nothing.

        :return: Whether any chip has a fault. That stays so until ``check()`` or ``clear_status()`` clears it.
        :raises ValueError: If the driver has no ``err`` pin.
        """
        return not self._require_pin(self._err_pin, "err")()

    def clear_status(self) -> None:
        """Send the command that clears the latched faults. On a write-only bus this is how to release ERR."""
        with self._link.lock:
            self._clear_flags()
