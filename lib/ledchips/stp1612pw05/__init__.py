"""ST STP1612PW05: 16 channels with 12- or 16-bit PWM, in a chain.

Table and section numbers are those of the datasheet Doc ID 15819, Rev 5 of February 2011.
"""

from array import array

from ledchips import _checks
from ledchips._compat import const
from ledchips._driver import SLICE, WHOLE, LedDriver, plan_fill_copies
from ledchips.bus import COUNTED, put

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._types import PinId
    from ledchips.bus import Bus, Link, Packet
    from ledchips.bus._runtime import Pwm
    from ledchips.stp1612pw05._currents import GainCurrents
    from ledchips.stp1612pw05._diagnostics import Diagnostics

# Table 11. A command is given by the number of clocks while the LE pin is high. One clock means a data latch.
# Some names have no const(), so that this package's _diagnostics module can import them.
_LE_GLOBAL_LATCH = const(2)
_LE_READ_CONFIG = 4
_LE_DETECT = 6  # Starts the detection of failed LEDs.
_LE_READ_ERRORS = 8
_LE_WRITE_CONFIG = const(10)
_LE_SHORT_FORMAT = 12  # Returns the chips from the 256-bit format to the 16-bit one.
_OUTPUTS = 16

# Table 12, the configuration register
_CFG_LONG_FORMAT = 0x8000  # Each chip takes 256 bits under one latch, instead of 16.
_CFG_THERMAL_FLAG = 0x4000
_CFG_16_BITS = const(0x2000)
_CFG_COUNTING_MASK = const(0x1800)
_CFG_MANUAL_SYNC = 0x0400  # New levels do not wait for the end of the PWM cycle.
_CFG_THERMAL_SHUTDOWN = 0x0002
_CFG_NO_TIME_OUT = const(0x0001)  # The outputs do not blank when PWCLK stops.
_COUNTING_SHIFT = const(11)
_GAIN_SHIFT = 2
_DEFAULT_GAIN_CODE = const(0xAB)
_MAX_CYCLE_PARTS = const(64)  # Counting modes 0 to 3 split a PWM cycle into 64, 16, 4 and 1 parts.

# Tables 9 and 10. The times in nanoseconds are half clock periods. SDO's 45 ns delay limits a chain to 20 MHz.
_SHORTEST_NANOS = const(25)
_DEFAULT_NANOS = const(50)
_READ_NANOS = const(100)  # Reading is slower, to allow for the delay of the board's own input.
_DETECT_MICROS = 2  # Error detection needs at least 1 us.

_SETTLE_PER_MILLE = const(1100)  # How long to wait for new levels, in thousandths of a PWM cycle.
_HALF_DUTY = const(0x8000)


class STP1612PW05(LedDriver):
    """A chain of STP1612PW05s as one array of levels, from 0 to 65535 or to 4095.

    The constructor configures the chips and leaves every LED dark. See ``LedDriver`` for the array and ``show()``.

    :param bus: A ``BitBang`` or a ``Pio`` with a latch pin, which is wired to LE.
    :param count: The number of chips, 1 to 64. Channel 0 is on the one nearest the board.
    :param bits: The width of a level, 16 or 12.
    :param r_ext: The resistor on R-EXT in ohms, 11,400 to 250,000. The calls in milliamps need it.
    :param pwclk: The pin wired to PWCLK, on which the driver makes the PWM clock. Without it something else must
        clock PWCLK, or nothing lights.
    :param pwclk_hertz: The frequency of that clock, 100,000 to 16,000,000.
    :param long_format: Whether to send 256 bits a chip under one latch. It works only with 16 bits.
    :param auto_sync: Whether new levels wait for the end of the PWM cycle. See ``configure``.
    :raises ValueError: If an argument is out of range, a pin is used twice, or the bus is a ``Spi``.
    :raises NoReplyError: If SDO is wired and the chain does not answer as it should.
    """

    _CHANNELS = _OUTPUTS
    _offsets: "array[int]"
    _diagnostics: "Diagnostics"
    _pwclk: "Pwm | None" = None
    _current_control: "GainCurrents | None" = None  # It is made on first use, to save RAM.
    show = LedDriver.show

    def __init__(
        self,
        bus: "Bus",
        count: int = 1,
        *,
        bits: int = 16,
        r_ext: "float | None" = None,
        pwclk: "PinId | None" = None,
        pwclk_hertz: int = 8_000_000,
        long_format: bool = False,
        auto_sync: bool = False,
    ) -> None:
        if bits != 16 and (bits != 12 or long_format):
            raise ValueError("bits must be 12 or 16, and 16 for long_format")
        self._pwclk_hertz = _checks.integer("pwclk_hertz", pwclk_hertz, 100_000, 16_000_000)
        # Table 14. A reset restores a gain of 1, at which a resistor below 11,400 ohms would give more than 60 mA.
        super().__init__(bus, count, None if r_ext is None else _checks.number("r_ext", r_ext, 11_400, 250_000))
        self.max_level = self._max_level = (1 << bits) - 1
        self._config = _CFG_THERMAL_SHUTDOWN | _CFG_MANUAL_SYNC
        self._config |= (bits == 16) * _CFG_16_BITS | bool(long_format) * _CFG_LONG_FORMAT
        # An earlier program's levels may still be lit, so the gain stays at its minimum until they are dark.
        self._dimmed_codes = bytearray(count)
        first_code = min(_DEFAULT_GAIN_CODE, self._currents().highest_allowed) if r_ext else _DEFAULT_GAIN_CODE
        self._start(COUNTED, _SHORTEST_NANOS, _DEFAULT_NANOS, _READ_NANOS, pwclk)
        self._current_codes[:] = self._dimmed_codes[:] = bytes([first_code] * count)
        self.configure(auto_sync=bool(auto_sync))

    def _set_up(self, link: "Link", pwclk: object) -> None:
        count = self._count
        self._config_command = link.packet(1, 2 * count, _LE_WRITE_CONFIG)
        self._short_format_command = link.packet(1, 2 * count, _LE_SHORT_FORMAT)
        rows = 1 if self._config & _CFG_LONG_FORMAT else _OUTPUTS
        self._frame = frame = link.packet(rows, 2 * self._size // rows, _LE_GLOBAL_LATCH)
        self._set_up_levels(frame)
        # Unpacking this tuple in _flush() is 8 us quicker than four attribute lookups.
        self._flush_operands = (link, frame, self._levels, frame.data)
        if link.readable:
            from ledchips.stp1612pw05._diagnostics import Diagnostics

            self._diagnostics = Diagnostics(
                link, frame, self._offsets, self._dimmed_codes, self._write_config, self._budgets
            )
        self._pwclk = link.pwm(pwclk, self._pwclk_hertz, _HALF_DUTY, 0)

    def _set_up_levels(self, frame: "Packet") -> None:
        """Keep the levels in the order of the wire, so that ``show()`` has nothing to convert.

        The farthest chip's last output comes first. ``frame`` has a row for each output, or one row for all.
        """
        start, step = frame.start, frame.step
        self._levels = levels = bytearray(frame.data)
        self._low_bytes = memoryview(levels)[1:]  # Indexing this view with a level's offset gives the level's low byte.
        chip_bytes, output_bytes = (2 * _OUTPUTS, 2) if frame.rows == 1 else (2, frame.stride)
        places = range(self._size - 1, -1, -1)
        self._offsets = array("H", [start + n // _OUTPUTS * chip_bytes + n % _OUTPUTS * output_bytes for n in places])
        self._fill_channel = -1  # The last channel comes first in the buffer.
        self._fill_copies = plan_fill_copies(levels, start, 2, step)
        first_row = memoryview(levels)[start : start + step]
        for at in range(start + frame.stride, len(levels) - 1, frame.stride):
            self._fill_copies.append((SLICE[at : at + step], first_row))

    if not TYPE_CHECKING:  # Type checkers use LedDriver's overloads. LedDriver.__setitem__ explains the bare except.

        def __setitem__(self, index, level):
            try:
                if 0 <= level <= self._max_level:
                    self._levels[self._offsets[index]] = level >> 8
                    self._low_bytes[self._offsets[index]] = level & 0xFF
                    return
            except:  # noqa: E722
                if type(level) is int and type(index) is int and index < self._size and index >= -self._size:
                    raise
            self._store_slowly(index, level)

    def _get(self, channel: int) -> int:
        at = self._offsets[channel]
        return self._levels[at] << 8 | self._levels[at + 1]

    def _write_config(self, config: int) -> None:
        link, packet = self._link, self._config_command
        link.send(self._short_format_command, 1)
        at = packet.start + packet.step
        for code in self._dimmed_codes:
            at -= 2
            put(packet.data, at, config | code << _GAIN_SHIFT)
        link.send(packet, 1)

    def _flush(self) -> None:
        link, frame, levels, sent = self._flush_operands
        if link.background:
            link.wait()
        stale = link.stale
        if not stale and levels == sent:
            return
        link.stale = 1
        sent[WHOLE] = levels
        if stale:
            # An interrupted frame leaves the chips' channel counter part-way through. A global latch should reset
            # the counter, so an extra whole frame is sent, which ends in that latch. Sending the latch alone would be
            # unsafe: if the chips merely count latches, one extra latch would shift every later frame.
            self._write_config(self._config)
            link.send(frame, frame.rows)
        link.send(frame, frame.rows)
        link.stale = 0

    def _restore(self) -> None:
        self._flush()
        if self._link.readable:
            self._diagnostics.verify_config(self._config)

    def _settle(self) -> None:
        link = self._link
        # With auto-sync the frame may not show until the next CLK edge, so send it again with manual sync.
        if not self._config & _CFG_MANUAL_SYNC:
            link.begin()
            self._write_config(self._config | _CFG_MANUAL_SYNC)
            link.send(self._frame, self._frame.rows)
            self._write_config(self._config)
            link.end()
        link.wait()
        hertz = self._pwclk.hertz() if self._pwclk else self._pwclk_hertz
        link.pins.sleep_us((self._max_level + 1) * _SETTLE_PER_MILLE // (hertz // 1000))

    def _flush_and_settle(self) -> None:
        self._flush()
        self._settle()

    def _shut_down(self) -> None:
        # Turn the LEDs off before PWCLK stops. Stopping it freezes the outputs, which could leave a dim LED fully on.
        if self._pwclk:
            self.fill(0)
            self._flush_and_settle()

    def configure(
        self,
        *,
        counting: "int | None" = None,
        auto_sync: "bool | None" = None,
        thermal_shutdown: "bool | None" = None,
        time_out: "bool | None" = None,
    ) -> None:
        """Send a new configuration. What is not named stays as it is.

        :param counting: 0 to 3 spreads the on-time over 64, 16, 4 or 1 parts of the PWM cycle. It starts at 0.
        :param auto_sync: Whether new levels wait for the end of the PWM cycle. It starts off, because by one reading
            of the datasheet the levels would also wait for the next transfer. The self-test shows whether they do.
        :param thermal_shutdown: Whether a chip turns its outputs off at 150 °C. It starts on.
        :param time_out: Whether the outputs should blank about a second after PWCLK stops. It starts on.
        :raises ValueError: If ``counting`` is out of range.
        """
        config = self._config
        if counting is not None:
            config = config & ~_CFG_COUNTING_MASK | _checks.integer("counting", counting, 0, 3) << _COUNTING_SHIFT
        for on, bit, bit_when_on in (
            (auto_sync, _CFG_MANUAL_SYNC, 0),
            (thermal_shutdown, _CFG_THERMAL_SHUTDOWN, _CFG_THERMAL_SHUTDOWN),
            (time_out, _CFG_NO_TIME_OUT, 0),
        ):
            if on is not None:
                config = config & ~bit | (bit_when_on if on else bit_when_on ^ bit)
        with self._link.lock:
            self._link.begin()
            self._config = config
            self._write_config(config)
            self._link.end()

    @property
    def refresh_hertz(self) -> float:
        """How often a channel at a middle level turns on each second. It sends nothing.

        :raises ValueError: If the driver has no ``pwclk`` pin.
        """
        parts = _MAX_CYCLE_PARTS >> 2 * ((self._config & _CFG_COUNTING_MASK) >> _COUNTING_SHIFT)
        return self._require_pin(self._pwclk, "pwclk").hertz() * parts / (self._max_level + 1)

    def _currents(self) -> "GainCurrents":
        """Return the object that manages the gain codes, which is loaded on first use."""
        if not self._current_control:
            from ledchips.stp1612pw05._currents import GainCurrents

            # A new gain acts at once, so _flush_and_settle is passed: dimmed levels must show before a gain rises.
            self._current_control = GainCurrents(
                self._ohms, self._current_codes, self._dimmed_codes, self._budgets, self._flush_and_settle,
                lambda chips: self._write_config(self._config),
            )  # fmt: skip
        return self._current_control

    def _milliamps_of(self, code: int) -> float:
        return self._currents().milliamps_of(code)

    @property
    def gains(self) -> "list[int]":
        """Each chip's gain code as it was set, before ``set_brightness``. Reading this sends nothing."""
        return list(self._current_codes)

    def set_gain_code(self, code: int, *, chip: "int | None" = None) -> None:
        """Send a gain code, which sets the current of a channel that is fully on.

        :param code: The bits HC and DA6 to DA0 as one number, 0 to 255.
        :param chip: The position of one chip. By default all are set.
        :raises ValueError: If the code is out of range, or with ``r_ext`` would give more than 60 mA.
        :raises IndexError: If there is no such chip.
        """
        self._currents().set_codes(self._link, (code,), chip)

    def set_gain(self, factor: float, *, chip: "int | None" = None) -> None:
        """Send the code that is nearest to a gain.

        :param factor: The gain, from 1/8 to almost 2. It starts at about 1.
        :param chip: The position of one chip. By default all are set.
        :raises ValueError: If the gain is out of range, or with ``r_ext`` would give more than 60 mA.
        :raises IndexError: If there is no such chip.
        """
        self.set_gain_code(self._currents().code_for_gain(factor), chip=chip)

    def set_milliamps(self, milliamps: float, *, chip: "int | None" = None) -> None:
        """Send the gain that is nearest to a current.

        :param milliamps: The current of a channel that is fully on.
        :param chip: The position of one chip. By default all are set.
        :raises ValueError: If the driver has no ``r_ext``, or no gain gives that current.
        :raises IndexError: If there is no such chip.
        """
        self.set_gain_code(self._currents().code_for_milliamps(milliamps), chip=chip)

    def set_brightness(self, share: float) -> float:
        """Dim all LEDs by sending a lower gain. The levels keep all their steps.

        It stays in force through ``restore()`` and later gain settings. The gain cannot go below 1/8, so use levels
        for anything dimmer.

        :param share: The part of the set current to use, 0 to 1.
        :return: The share that was reached, as a mean over all chips.
        :raises ValueError: If the share is out of range.
        """
        return self._currents().set_brightness(self._link, share)

    def read_configuration(self) -> "list[int]":
        """Ask the chips for their configuration registers.

        :return: A 16-bit word for each chip.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.read_configuration(self._config)

    def read_detection(self) -> "list[int]":
        """Have the chips test their outputs as they are, without lighting any.

        :return: A 16-bit word for each chip, with a 1 for each output that tests good.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.read_detection(self._config)

    def check(self, min_level: int = 1) -> int:
        """Ask the chips for their faults. ``faults`` then tells which channels have them.

        A failed LED is ``OPEN | SHORT``, since the chip cannot tell which. So is a working one that leaves 2.3 V or
        more on its output. A channel that fails may have been between PWM pulses, so it is lit fully for a moment and
        tested again.

        :param min_level: Only channels that are shown at this level or above are judged.
        :return: 0, or an OR of ``ledchips.status`` flags. ``RESET`` stays set until ``restore()``.
        :raises ValueError: If ``min_level`` is out of range.
        :raises BusError: If the bus is write-only.
        """
        _checks.integer("min_level", min_level, 0, self._max_level)
        with self._link.lock:
            return self._diagnostics.check(self._config, min_level, self._max_level)
