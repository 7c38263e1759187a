"""ROHM BD18377: 12 channels with 6-bit current and one PWM input, in a chain.

Table and section names are those of the BD18377EFV-M datasheet, Rev.004 of 1 October 2012.
"""

from ledchips import _checks, status
from ledchips._bd1837x import FULL_DUTY, SHORTEST_NANOS, Chain
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ledchips._types import PinId
    from ledchips.bus import Bus, Link

LOCK_CAL = const(1)
"""The lock group of the channels' currents."""
LOCK_MASK = const(2)
"""The lock group of the channels' enable bits."""

# Table 3, Address Codes
_WRITE_CAL = const(0x0000)  # The first of six CAL registers, which each hold the current codes of two channels.
_WRITE_MASK = const(0x6000)  # The MASK register has the channels' enable bits.
_ADDRESS_STEP = const(0x1000)
_WRITE_CAL_LOCK = const(0x7000)  # The command that locks the CAL registers.
_WRITE_MASK_LOCK = const(0x7200)  # The command that locks the MASK register, which has the enable bits.
_LOCK_TO_UNLOCK = const(0x0100)  # Added to a lock command, this gives its unlock command.
_RESET_POR = const(0x7400)  # Clears the power-on reset flag.
_RESET_STATUS = const(0x7500)
_WRITE_SHORT_MASK_LOW = const(0x7600)  # Channels 7 to 0.
_WRITE_SHORT_MASK_HIGH = const(0x7700)  # Channels 11 to 8.
_SOFTWARE_POR = const(0x7800)  # Resets the chip as at power-on.
_WRITE_TO_READ = const(0x8000)  # Added to a register's write command, this gives its read command.
_READ_STATUS = const(0xF000)
_UNUSED_ADDRESS = const(0xF100)  # The chip ignores this address.
_READ_SHORT = const(0xF200)
_READ_OPEN = const(0xF400)
_LOW_CHANNELS_MASK = const(0xFF)
_HIGH_CHANNELS_MASK = const(0x0F)
_LOW_CHANNEL_COUNT = const(8)
# Table 5, Content of STATUS data
_STATUS_MASK = const(0x7F)
_STATUS_LOCKS_MASK = const(0x0C)
_STATUS_LOCKS_SHIFT = const(2)
# "De-activation of shutdown at TSD150": these two commands turn off the thermal shutdown (TSD) at 150 °C.
_TSD_UNLOCK = const(0xF832)
_TSD_OFF = const(0xFD04)
# From "OUTPUT SIGNAL's DELAY TIME". SEROUT is the chip's serial data output.
_SEROUT_NANOS = const(3334)  # A half clock period that is longer than SEROUT's delay of 3 us.

_SETTING_SHORT_MASK = const(0)  # The index of the first SHORT_MASK register in SETTINGS.


class _Commands:
    NAME = "BD18377"
    MARKER = _UNUSED_ADDRESS | 0xA5
    LEAD_BYTES = 2  # Every row starts with the marker, since a chip loses the first two bits after any reset.
    STARTUP = (_READ_STATUS, _READ_STATUS, _SOFTWARE_POR, _RESET_POR, _RESET_STATUS)
    READ_STATUS = _READ_STATUS
    CLEAR = _RESET_STATUS
    LEVEL_BITS = 12
    FIRST_CAL = _WRITE_CAL
    FIRST_ENABLE = _WRITE_MASK
    ADDRESS_STEP = _ADDRESS_STEP
    WRITE_TO_READ = _WRITE_TO_READ
    SPLIT = _LOW_CHANNEL_COUNT
    SETTINGS = (_WRITE_SHORT_MASK_LOW | _LOW_CHANNELS_MASK, _WRITE_SHORT_MASK_HIGH | _HIGH_CHANNELS_MASK)
    SETTING_MASKS = (_LOW_CHANNELS_MASK, _HIGH_CHANNELS_MASK)
    IRREGULAR_READS: "dict[int, int]" = {}
    ALL_LOCKS = LEVEL_LOCKS = LOCK_CAL | LOCK_MASK
    STATUS_FLAGS = (status.HOT, status.OVERHEATED, 0, 0, status.SHORT, status.OPEN, status.RESET)
    READ_FAULTS = (_READ_OPEN, _READ_SHORT)
    HEAT_RESETS = True


class BD18377(Chain):
    """A chain of BD18377s as one array of levels from 0 to 64. Level 0 is off, and level n is n/64 of the full current.

    The constructor resets the chips and leaves every LED dark. See ``LedDriver`` for the array and ``show()``.

    :param bus: A ``BitBang``, ``Pio`` or ``Spi`` with a latch pin.
    :param count: The number of chips, 1 to 64. Channel 0 is on the one nearest the board.
    :param r_ext: The resistor on IREF in ohms, 12,000 to 40,000. The calls in milliamps need it.
    :param pwm: The pin wired to PWM_B, for ``dim`` and ``set_brightness``. Without it, tie PWM_B low.
    :param pwm_hertz: The PWM frequency, 50 to 20,000. If something else drives PWM_B, give its frequency.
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
        pwm: "PinId | None" = None,
        pwm_hertz: int = 200,
    ) -> None:
        ohms = None if r_ext is None else _checks.number("r_ext", r_ext, 12_000, 40_000)
        super().__init__(bus, count, ohms, pwm_hertz)
        self._thermal_shutdown = True
        self._start_chain(_SEROUT_NANOS if count > 1 or bus.readable else SHORTEST_NANOS, pwm)

    def _set_up(self, link: "Link", pwm: object) -> None:
        self._set_up_chain(link, (pwm,), FULL_DUTY)

    def _write_locks(self, groups: int, locked: bool) -> None:
        unlock = 0 if locked else _LOCK_TO_UNLOCK
        if groups & LOCK_CAL:
            self._write_all(_WRITE_CAL_LOCK + unlock)
        if groups & LOCK_MASK:
            self._write_all(_WRITE_MASK_LOCK + unlock)

    def _read_locks(self) -> "list[int]":
        words = self._diagnostics.read(_READ_STATUS, _STATUS_MASK)
        return [(word & _STATUS_LOCKS_MASK) >> _STATUS_LOCKS_SHIFT for word in words]

    def _write_settings(self) -> None:
        Chain._write_settings(self)  # Calling super() would allocate memory.
        if not self._thermal_shutdown:
            self._disable_thermal_shutdown()

    def _disable_thermal_shutdown(self) -> None:
        self._write_all(_TSD_UNLOCK)
        self._write_all(_TSD_OFF)

    def dim(self, duty: int) -> None:
        """Set the part of the time that the LEDs are on, through the PWM pin. It sends nothing on the bus.

        :param duty: 0 to 65535. It starts at 65535, and ``set_brightness`` multiplies it.
        :raises ValueError: If the duty is out of range, or the driver has no ``pwm`` pin.
        """
        self._require_pin(self._pwms[0], "pwm")
        self._set_duty(0, _checks.integer("duty", duty, 0, FULL_DUTY))

    def mask_short(self, channels: "int | Iterable[int] | None" = None, masked: bool = True) -> None:
        """Send a mask that ignores shorts. Use it where a working LED leaves over 4.1 V on its output.

        :param channels: One channel or several. By default it is all of them.
        :param masked: False reports their shorts again.
        :raises IndexError: If there is no such channel.
        """
        self._set_channel_bits(channels, (_SETTING_SHORT_MASK, not masked))
        if self._link.readable:  # The mask keeps a short out of the status, but not out of the SHORT register.
            for chip, (low, high) in enumerate(self._settings):
                self._diagnostics.reported_shorts[chip] = (
                    low & _LOW_CHANNELS_MASK | (high & _HIGH_CHANNELS_MASK) << _LOW_CHANNEL_COUNT
                )

    @property
    def thermal_shutdown(self) -> bool:
        """Whether a chip resets itself at 150 °C. It sends nothing."""
        return self._thermal_shutdown

    def set_thermal_shutdown(self, on: bool) -> None:
        """Send the command that turns the reset at 150 °C off, or turn it on again.

        :param on: False keeps the chips from resetting when they are hot, which leaves them unprotected. Only a reset
            turns the protection on again, so True after False restarts the chain as ``restore()`` does.
        :raises ChipError: If SDO is wired and the chain does not answer after that restart.
        """
        with self._link.lock:
            if not on:
                self._link.begin()
                self._thermal_shutdown = False
                self._disable_thermal_shutdown()
                self._link.end()
            elif not self._thermal_shutdown:
                self._link.begin()
                self._thermal_shutdown = True
                self._restore()
