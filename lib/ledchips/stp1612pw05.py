"""ST STP1612PW05: 16 channels with 12- or 16-bit PWM, in a chain."""

from array import array

from ledchips import _checks, status
from ledchips._compat import const
from ledchips._leds import WHOLE, put
from ledchips._wide import WideLeds
from ledchips.bus._bus import COUNTED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.bus._bus import Bus

# Table 11: a command is the number of clocks under LE. One is the data latch.
_LE_GLOBAL_LATCH = const(2)
_LE_READ_CONFIG = const(4)
_LE_DETECT = const(6)
_LE_READ_ERRORS = const(8)
_LE_WRITE_CONFIG = const(10)
_LE_SHORT_FORMAT = const(12)

# Table 12
_CFG_LONG_FORMAT = const(0x8000)
_CFG_THERMAL_FLAG = const(0x4000)
_CFG_16_BITS = const(0x2000)
_CFG_MANUAL_SYNC = const(0x0400)
_CFG_SHUTDOWN = const(0x0002)
_CFG_NO_TIME_OUT = const(0x0001)
_CFG_COMPARED = const(0x3FFF)

_DEFAULT_GAIN = const(0xAB)
_MAX_MILLIAMPS = const(60)
_MARKER = const(0xA5C3)


def _gain(code: int) -> float:
    return (128 + 3 * (code & 0x7F)) / (256 if code & 0x80 else 1024)  # section 13


class STP1612PW05(WideLeds):
    """A chain of ``count`` chips as one array of levels, ``bits`` wide.

    Nothing lights without a clock on PWCLK: given ``pwclk``, the driver makes it at ``pwclk_hertz``. ``r_ext`` is in
    ohms, and is needed for milliamps. ``long_format`` sends 256 bits a chip under one latch, at 16 bits only.
    """

    __setitem__ = WideLeds.__setitem__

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
        _checks.integer("pwclk_hertz", pwclk_hertz, 100_000, 16_000_000)
        # Table 14: a reset restores a gain of 1, at which a smaller resistor would give more than 60 mA.
        super().__init__(bus, count, None if r_ext is None else _checks.number("r_ext", r_ext, 11_400, 250_000))
        self.max_level = (1 << bits) - 1
        self._config = _CFG_SHUTDOWN | (bits == 16) * _CFG_16_BITS | bool(long_format) * _CFG_LONG_FORMAT
        self._gains = bytearray([min(_DEFAULT_GAIN, self._top_gain())] * count)
        self._errors = array("H", [0] * count)
        self._reply = bytearray(2 * count + 2)
        # Table 10: with SDO's 45 ns, a chain is good for 20 MHz. Reads leave room for the input's own delay.
        self._attach(COUNTED, 25, 50, 100, pwclk)
        link = self._link
        self._commands = [link.packet(1, 2 * count, clocks) for clocks in range(2, 14, 2)]
        self._question = link.packet(1, 2 * count + 2)
        put(self._question.data, self._question.start, _MARKER)
        rows = 1 if long_format else 16
        frame = link.packet(rows, 32 * count // rows, _LE_GLOBAL_LATCH)
        self._lay_out(frame)
        self._rows = rows
        self._saved = bytearray(frame.data)
        self._pwclk = self._own("pwm", pwclk, pwclk_hertz, 0x8000, 0)
        self._start()

    def _command(self, clocks: int) -> None:
        self._link.send(self._commands[clocks // 2 - 1], 1)

    def _write_config(self) -> None:
        self._command(_LE_SHORT_FORMAT)
        self._link.wait()
        packet = self._commands[_LE_WRITE_CONFIG // 2 - 1]
        for chip in range(self._count):
            word = self._config | self._gains[chip] << 2
            put(packet.data, packet.start + packet.step - 2 * chip - 2, word)
        self._command(_LE_WRITE_CONFIG)

    def show(self) -> None:
        """Send the frame if any level changed."""
        link, levels = self._link, self._levels
        sent = self._sent
        if link.background:
            link.wait()
        if link.stale:
            # A cut frame leaves the chips counting channels from the middle: a global latch starts them again.
            self._command(_LE_SHORT_FORMAT)
            self._command(_LE_GLOBAL_LATCH)
            self._write_config()
        elif levels == sent:
            return
        link.stale = 1
        sent[WHOLE] = levels
        self._send(self._frame, self._rows)
        link.stale = 0

    def restore(self) -> None:
        """Send the configuration and every level again. Where SDO is wired, check that the chips took them."""
        self._begin()
        self.show()
        for chip in range(self._count):
            self._chip_flags[chip] = 0
        if self._link.readable:
            self._read(_LE_READ_CONFIG)
            for chip in range(self._count):
                if self._judge(chip) & ~(status.HOT | status.OVERHEATED):
                    from ledchips._probe import diagnose

                    raise diagnose(self, 0, _MARKER, chip)

    def _configure(self, config: int) -> None:
        self._begin()
        self._config = config
        self._write_config()
        self._end()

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
        levels wait for the cycle's end. With ``time_out`` the outputs blank when PWCLK stops.
        """
        config = self._config
        if counting is not None:
            config = config & ~0x1800 | _checks.integer("counting", counting, 0, 3) << 11
        for on, bit, when_on in (
            (auto_sync, _CFG_MANUAL_SYNC, 0),
            (thermal_shutdown, _CFG_SHUTDOWN, _CFG_SHUTDOWN),
            (time_out, _CFG_NO_TIME_OUT, 0),
        ):
            if on is not None:
                config = config & ~bit | (when_on if on else when_on ^ bit)
        self._configure(config)

    @property
    def refresh_hertz(self) -> float:
        """How often a channel at a middle level turns on each second. It needs ``pwclk``."""
        hertz: int = self._pin(self._pwclk, "pwclk").hertz
        return hertz * (64 >> (self._config >> 10 & 6)) / (self.max_level + 1)

    def _unit(self) -> float:
        return 694_400 / self._resistance()  # section 11: mA at a gain of 1

    def _full_milliamps(self, channel: int) -> float:
        return self._unit() * _gain(self._gains[channel // 16])

    def _top_gain(self) -> int:
        code = 255
        while self._ohms and self._unit() * _gain(code) > _MAX_MILLIAMPS:
            code -= 1
        return code

    @property
    def gains(self) -> "list[int]":
        """Each chip's gain code."""
        return list(self._gains)

    def set_gain_code(self, code: int, *, chip: "int | None" = None) -> None:
        """Send HC and DA6 to DA0 as one code, 0 to 255. Given ``r_ext``, codes above 60 mA are refused."""
        _checks.integer("gain code", code, 0, self._top_gain())
        chips = self._chips(chip)
        self._link.wait()
        for chip in chips:
            self._gains[chip] = code
        self._epoch += 1
        self._configure(self._config)

    def set_gain(self, factor: float, *, chip: "int | None" = None) -> None:
        """Send the code that is nearest to a gain, from 1/8 to almost 2."""
        self._set_nearest("gain", factor, 1, chip)

    def set_milliamps(self, milliamps: float, *, chip: "int | None" = None) -> None:
        """Send the gain that is nearest to a current."""
        self._set_nearest("milliamps", milliamps, self._unit(), chip)

    def _set_nearest(self, name: str, value: float, unit: float, chip: "int | None") -> None:
        limit = _MAX_MILLIAMPS / self._unit() if self._ohms else 2
        factor = _checks.number(name, value, unit / 8, unit * min(limit, _gain(255))) / unit
        self.set_gain_code(min(range(self._top_gain() + 1), key=lambda code: abs(_gain(code) - factor)), chip=chip)

    def _read(self, clocks: int) -> None:
        """Read the configuration, or detect errors and read those."""
        self._need_sdo()
        self._begin()
        long_format = self._config & _CFG_LONG_FORMAT
        if long_format:
            self._command(_LE_SHORT_FORMAT)
        if clocks == _LE_READ_ERRORS:
            self._command(_LE_DETECT)
            self._link.wait()
            self._pins.sleep_us(2)
        self._command(clocks)
        self._link.exchange(self._question, self._reply)
        if long_format:
            self._write_config()
        self._end()

    def _word(self, chip: int) -> int:
        """Return a chip's word of the last reply. Position -1 is the marker that was sent after them."""
        at = 2 * (self._count - 1 - chip)
        return self._reply[at] << 8 | self._reply[at + 1]

    def read_configuration(self) -> "list[int]":
        """Return each chip's configuration register."""
        self._read(_LE_READ_CONFIG)
        return [self._word(chip) for chip in range(self._count)]

    def _judge(self, chip: int) -> int:
        word = self._word(chip)
        if self._word(-1) != _MARKER:
            return status.NO_REPLY
        flags = status.RESET if (word ^ (self._config | self._gains[chip] << 2)) & _CFG_COMPARED else 0
        if word & _CFG_THERMAL_FLAG:
            flags |= status.OVERHEATED if word & _CFG_SHUTDOWN else status.HOT
        return flags

    def check(self, min_level: int = 1) -> int:
        """Ask the chips, and return 0 or an OR of ``ledchips.status`` flags. ``RESET`` stays until ``restore()``.

        A failed LED is ``OPEN | SHORT``, since the chip cannot tell which. Channels shown at ``min_level`` or above
        are judged: by default those that are on. One that was between pulses is lit fully for a moment to test it.
        """
        _checks.integer("min_level", min_level, 0, self.max_level)
        self._read(_LE_READ_CONFIG)
        flags, errors = self._chip_flags, self._errors
        found = 0
        for chip in range(self._count):
            flags[chip] = flags[chip] & status.RESET | self._judge(chip)
            found |= flags[chip]
            errors[chip] = 0 if flags[chip] & ~status.HOT else self._shown(chip, min_level)
        if self._detect():
            config, sent = self._config, self._sent
            self._begin()
            self._saved[WHOLE] = sent
            try:
                self._light(errors)
                self._configure(config | _CFG_MANUAL_SYNC)  # or each frame would last a whole PWM cycle
                self._send(self._frame, self._rows)
                if self._detect() and self._detect():  # even a full level is off for one count of the cycle
                    found |= status.OPEN | status.SHORT
                sent[WHOLE] = self._saved
                self._send(self._frame, self._rows)
            finally:
                self._config = config
            self._write_config()
            self._end()
        return found

    def _detect(self) -> int:
        """Clear the channels in ``_errors`` that test good, and return whether any are left."""
        self._read(_LE_READ_ERRORS)
        left = 0
        for chip in range(self._count):
            self._errors[chip] &= ~self._word(chip)
            left |= self._errors[chip]
        return left

    def _flags(self, channel: int) -> int:
        chip = channel >> 4
        return self._chip_flags[chip] | (self._errors[chip] >> (channel & 15) & 1) * (status.OPEN | status.SHORT)
