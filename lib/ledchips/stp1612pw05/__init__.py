"""ST STP1612PW05: 16 channels with 12- or 16-bit PWM, in a chain."""

from array import array

from ledchips import _checks
from ledchips._compat import const
from ledchips._driver import SLICE, WHOLE, LedDriver, doubling
from ledchips.bus import COUNTED, put

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.bus import Bus, Link, Packet
    from ledchips.bus._runtime import Pwm
    from ledchips.stp1612pw05._diagnostics import Reader
    from ledchips.stp1612pw05._gain import Gains

_OUTPUTS = const(16)

# Table 11: a command is the number of clocks under LE. One is the data latch.
_LE_GLOBAL_LATCH = const(2)
_LE_WRITE_CONFIG = const(10)
_LE_SHORT_FORMAT = const(12)

# Table 12
_CFG_LONG_FORMAT = const(0x8000)
_CFG_16_BITS = const(0x2000)
_CFG_COUNTING = const(0x1800)
_CFG_MANUAL_SYNC = const(0x0400)
_CFG_SHUTDOWN = const(0x0002)
_CFG_NO_TIME_OUT = const(0x0001)
_COUNTING_SHIFT = const(11)
_GAIN_SHIFT = const(2)
_MOST_PARTS = const(64)  # of a PWM cycle, with counting 0; each next mode has a quarter as many

_DEFAULT_GAIN = const(0xAB)

# Table 10, as half clock periods. With SDO's 45 ns, a chain is good for 20 MHz.
_SHORTEST_NANOS = const(25)
_USUAL_NANOS = const(50)
_READ_NANOS = const(100)  # with room for the input's own delay
_SETTLE_PER_MILLE = const(1100)  # of a PWM cycle
_HALF_HIGH = const(0x8000)


class STP1612PW05(LedDriver):
    """A chain of ``count`` chips as one array of levels, ``bits`` wide.

    Nothing lights without a clock on PWCLK: given ``pwclk``, the driver makes it at ``pwclk_hertz``. ``r_ext`` is in
    ohms, and is needed for milliamps. ``long_format`` sends 256 bits a chip under one latch, at 16 bits only.
    """

    _CHANNELS = _OUTPUTS
    _offsets: "array[int]"
    _reader: "Reader"
    _pwclk: "Pwm | None" = None
    _pwclk_may_stop = False  # once the driver has ended
    _loaded_gains: "Gains | None" = None

    def __init__(
        self,
        bus: "Bus",
        count: int = 1,
        *,
        bits: int = 16,
        r_ext: "float | None" = None,
        pwclk: object = None,
        pwclk_hertz: int = 8_000_000,
        long_format: bool = False,
    ) -> None:
        if bits != 16 and (bits != 12 or long_format):
            raise ValueError("bits must be 12 or 16, and 16 for long_format")
        self._pwclk_hertz = _checks.integer("pwclk_hertz", pwclk_hertz, 100_000, 16_000_000)
        # Table 14: a reset restores a gain of 1, at which a smaller resistor would give more than 60 mA.
        super().__init__(bus, count, None if r_ext is None else _checks.number("r_ext", r_ext, 11_400, 250_000))
        self.max_level = (1 << bits) - 1
        self._config = _CFG_SHUTDOWN | (bits == 16) * _CFG_16_BITS | bool(long_format) * _CFG_LONG_FORMAT
        # An earlier program's levels may still be in effect: they go dark at once, and at the least gain.
        self._config |= _CFG_MANUAL_SYNC
        self._gains = self._current_codes
        first_gain = min(_DEFAULT_GAIN, self._gain_rules().top) if r_ext else _DEFAULT_GAIN
        self._start(COUNTED, _SHORTEST_NANOS, _USUAL_NANOS, _READ_NANOS, pwclk)
        self._gains[:] = bytes([first_gain] * count)
        self.configure(auto_sync=True)

    def _set_up(self, link: "Link", pwclk: object) -> None:
        count = self._count
        self._rewind, self._settings, self._shorten = [
            link.packet(1, 2 * count, clocks) for clocks in (_LE_GLOBAL_LATCH, _LE_WRITE_CONFIG, _LE_SHORT_FORMAT)
        ]
        self._rows = rows = 1 if self._config & _CFG_LONG_FORMAT else _OUTPUTS
        self._frame = frame = link.packet(rows, 2 * self._size // rows, _LE_GLOBAL_LATCH)
        self._sent = frame.data
        self._lay_out(frame)
        if link.readable:
            from ledchips.stp1612pw05._diagnostics import Reader

            self._reader = Reader(link, frame, self._offsets, self._gains, self._write_config, self._budgets)
        self._pwclk = link.pwm(pwclk, self._pwclk_hertz, _HALF_HIGH, 0)
        self._pwclk_may_stop = bool(self._pwclk)

    def _lay_out(self, frame: "Packet") -> None:
        """Keep the levels in the order of the wire, so that ``show()`` has nothing to convert.

        The farthest chip's last output comes first. ``frame`` has a row an output, or all in one.
        """
        start, step = frame.start, frame.step
        self._levels = levels = bytearray(frame.data)
        self._low_bytes = memoryview(levels)[1:]
        chip_bytes, output_bytes = (2 * _OUTPUTS, 2) if frame.rows == 1 else (2, frame.stride)
        places = range(self._size - 1, -1, -1)
        self._offsets = array("H", [start + n // _OUTPUTS * chip_bytes + n % _OUTPUTS * output_bytes for n in places])
        self._first = -1
        self._copies = doubling(levels, start, 2, step)
        first_row = memoryview(levels)[start : start + step]
        for at in range(start + frame.stride, len(levels) - 1, frame.stride):
            self._copies.append((SLICE[at : at + step], first_row))

    if not TYPE_CHECKING:  # to a type checker it is the base's

        def __setitem__(self, index, level):
            try:
                if 0 <= level <= self.max_level:
                    self._levels[self._offsets[index]] = level >> 8
                    self._low_bytes[self._offsets[index]] = level & 0xFF
                    return
            except:  # noqa: E722 - as in the base
                if type(level) is int and type(index) is int and index < self._size and ~index < self._size:
                    raise
            self._store(index, level)

    def _get(self, channel: int) -> int:
        at = self._offsets[channel]
        return self._levels[at] << 8 | self._levels[at + 1]

    def _write_config(self, config: int) -> None:
        self._send(self._shorten, 1)
        self._link.wait()
        packet = self._settings
        at = packet.start + packet.step
        for gain in self._gains:
            at -= 2
            put(packet.data, at, config | gain << _GAIN_SHIFT)
        self._send(packet, 1)

    def show(self) -> None:
        """Send the frame if any level changed."""
        link, levels = self._link, self._levels
        sent = self._sent
        if link.background:
            link.wait()
        if link.stale:
            # A cut frame leaves the chips counting channels from the middle: a global latch starts them again.
            self._send(self._shorten, 1)
            self._send(self._rewind, 1)
            self._write_config(self._config)
        elif levels == sent:
            return
        link.stale = 1
        sent[WHOLE] = levels
        self._send(self._frame, self._rows)
        link.stale = 0

    def _settle(self) -> None:
        """Return when what was sent is in effect: at once without auto-sync, and then a PWM cycle to be sure."""
        self._link.begin()
        self._write_config(self._config | _CFG_MANUAL_SYNC)
        self._send(self._frame, self._rows)
        self._write_config(self._config)
        self._link.wait()
        self._link.end()
        hertz = self._pwclk.hertz() if self._pwclk else self._pwclk_hertz
        self._link.pins.sleep_us((self.max_level + 1) * _SETTLE_PER_MILLE // (hertz // 1000))

    def _park(self) -> None:
        # Without PWCLK the outputs freeze as they are, and a dim one may be on just then.
        if self._pwclk_may_stop:
            self.fill(0)
            self.show()
            self._settle()

    def deinit(self) -> None:
        """Turn every LED off, wait until that is in effect, and release the driver's own pins. The bus stays open."""
        self._pwclk_may_stop = True
        super().deinit()

    def restore(self) -> None:
        """Send the configuration and every level again. Where SDO is wired, check that the chips took them."""
        self._link.begin()
        self.show()
        if self._link.readable:
            self._reader.confirm(self._config)

    def configure(
        self,
        *,
        counting: "int | None" = None,
        auto_sync: "bool | None" = None,
        thermal_shutdown: "bool | None" = None,
        time_out: "bool | None" = None,
    ) -> None:
        """Change what is named. It starts as ``counting=0`` and the rest on.

        ``counting`` 0 to 3 spreads the on-time over 64, 16, 4 or 1 parts of the PWM cycle. With ``auto_sync`` new
        levels wait for the cycle's end. With ``time_out`` the outputs should blank about a second after PWCLK stops.
        """
        config = self._config
        if counting is not None:
            config = config & ~_CFG_COUNTING | _checks.integer("counting", counting, 0, 3) << _COUNTING_SHIFT
        for on, bit, when_on in (
            (auto_sync, _CFG_MANUAL_SYNC, 0),
            (thermal_shutdown, _CFG_SHUTDOWN, _CFG_SHUTDOWN),
            (time_out, _CFG_NO_TIME_OUT, 0),
        ):
            if on is not None:
                config = config & ~bit | (when_on if on else when_on ^ bit)
        self._link.begin()
        self._config = config
        self._write_config(config)
        self._link.end()

    @property
    def refresh_hertz(self) -> float:
        """How often a channel at a middle level turns on each second. It needs ``pwclk``."""
        parts = _MOST_PARTS >> 2 * ((self._config & _CFG_COUNTING) >> _COUNTING_SHIFT)
        return self._wired(self._pwclk, "pwclk").hertz() * parts / (self.max_level + 1)

    def _gain_rules(self) -> "Gains":
        if not self._loaded_gains:
            from ledchips.stp1612pw05._gain import Gains

            self._loaded_gains = Gains(self._ohms)
        return self._loaded_gains

    def _milliamps_of(self, code: int) -> float:
        return self._gain_rules().milliamps(code)

    def _full_milliamps(self, channel: int) -> float:
        return self._gain_rules().milliamps(self._gains[channel // _OUTPUTS])

    @property
    def gains(self) -> "list[int]":
        """Each chip's gain code."""
        return list(self._gains)

    def set_gain_code(self, code: int, *, chip: "int | None" = None) -> None:
        """Send HC and DA6 to DA0 as one code, 0 to 255. Given ``r_ext``, codes above 60 mA are refused."""
        chips = self._gain_rules().prepare(code, chip, self._gains, self._budgets)
        if self._budgets:
            self._settle()  # a gain acts at once, on the levels that are still in effect
        self._link.begin()
        for chip in chips:
            self._gains[chip] = code
        self._write_config(self._config)
        self._link.end()

    def set_gain(self, factor: float, *, chip: "int | None" = None) -> None:
        """Send the code that is nearest to a gain, from 1/8 to almost 2."""
        self.set_gain_code(self._gain_rules().nearest("gain", factor), chip=chip)

    def set_milliamps(self, milliamps: float, *, chip: "int | None" = None) -> None:
        """Send the gain that is nearest to a current."""
        self.set_gain_code(self._gain_rules().nearest("milliamps", milliamps), chip=chip)

    def read_configuration(self) -> "list[int]":
        """Return each chip's configuration register."""
        return self._reader.read_configuration(self._config)

    def read_detection(self) -> "list[int]":
        """Test the outputs as they are, lighting none. Return a word a chip, with a 1 for each that tests good."""
        return self._reader.read_detection(self._config)

    def check(self, min_level: int = 1) -> int:
        """Ask the chips, and return 0 or an OR of ``ledchips.status`` flags. ``RESET`` stays until ``restore()``.

        A failed LED is ``OPEN | SHORT``, since the chip cannot tell which, and so is a sound one that leaves 2.3 V or
        more on its output. Channels shown at ``min_level`` or above are judged: by default those that are on. One that
        was between pulses is lit fully for a moment to test it.
        """
        _checks.integer("min_level", min_level, 0, self.max_level)
        return self._reader.check(self._config, min_level, self.max_level)
