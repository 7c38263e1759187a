"""What the BD18377 and the BD18378 share: a chain in which each latch pulse gives each chip one 16-bit word.

Each chip's own file has its command set, and hands it to this package as a ``Commands``.
"""

from array import array

from ledchips import _checks
from ledchips._compat import const, kernel
from ledchips._driver import LedDriver
from ledchips.bus import PULSE, put

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Protocol

    from ledchips._bd1837x.diagnostics import Diagnostics
    from ledchips._bd1837x.settings import Change, Channels
    from ledchips.bus import Bus, Link, Packet

    class Commands(Protocol):
        """A chip's command set, as 16-bit words.

        CAL is the datasheets' name for a channel's 6-bit current code. A setting is any register that holds neither a
        level nor a lock.
        """

        NAME: str
        MARKER: int  # A harmless word that is shifted through the whole chain. Reads use it to test the chain's length.
        LEAD_BYTES: int  # 2 if each row that show() sends must start with the marker, or else 0.
        READ_STATUS: int  # Reads the status register. It also serves as the no-op.
        CLEAR: int  # Clears the fault flags.
        LEVEL_BITS: int  # The number of data bits in a CAL or enable word.
        FIRST_CAL: int
        FIRST_ENABLE: int
        ADDRESS_STEP: int  # The address step from one CAL or enable word to the next.
        WRITE_TO_READ: int  # Added to a register's write command, this gives its read command.
        SPLIT: int  # A mask of the 12 channels takes two registers. This is the number of channels in the first.
        ALL_LOCKS: int
        LEVEL_LOCKS: int  # The lock groups that guard the levels.
        HEAT_RESETS: bool  # Whether the chip resets itself when it overheats.

        @property
        def STARTUP(self) -> Sequence[int]:
            """The words of the start-up. The chips' echo of the first word is checked while the second is sent."""

        @property
        def SETTINGS(self) -> Sequence[int]:
            """For each setting, the word that writes its default."""

        @property
        def SETTING_MASKS(self) -> Sequence[int]:
            """For each setting, the bits that read back."""

        @property
        def IRREGULAR_READS(self) -> dict[int, int]:
            """The read command of each setting that does not follow the WRITE_TO_READ rule, by setting index."""

        @property
        def STATUS_FLAGS(self) -> Sequence[int]:
            """For each bit of the status register, its ``ledchips.status`` flags."""

        @property
        def READ_FAULTS(self) -> Sequence[int]:
            """The read command of each fault mask's first register: open, short and, if supported, short to ground."""


# From both datasheets
SHORTEST_NANOS = const(400)  # The shortest half clock period.
_OUTPUTS = const(12)
_CAL_BITS = const(6)
_MILLIAMP_OHMS = const(600_000)  # Divided by r_ext, this gives the full current: 500 * 1.2 V / r_ext.

FULL_DUTY = const(65535)
# The brightness is fixed-point, with this many fraction bits. Its product with a 16-bit duty is then a MicroPython
# small int, which needs no heap.
_BRIGHTNESS_BITS = const(14)


class Chain(LedDriver):
    """A chain of BD18377s or BD18378s, with levels from 0 to 64."""

    max_level = 64
    _CHANNELS = _OUTPUTS
    _at_once = False  # The channels change one register after another, not all at the same moment.
    _COMMANDS: "Commands"
    _diagnostics: "Diagnostics"

    def __init__(self, bus: "Bus", count: int, ohms: "float | None", pwm_hertz: int) -> None:
        super().__init__(bus, count, ohms)
        self._pwm_hertz = _checks.integer("pwm_hertz", pwm_hertz, 50, 20_000)
        self._sent = bytearray(self._size)  # The levels that were last sent.
        # For each chip, the word that writes each setting's present value.
        self._settings = [array("H", self._COMMANDS.SETTINGS) for _ in range(count)]
        self._locks = 0  # The locked register groups, as an OR of LOCK_ constants.
        self._brightness = 1 << _BRIGHTNESS_BITS

    def _start_chain(self, default_nanos: int, *pins: object) -> None:
        """Take the bus and run the start-up. ``default_nanos`` is the half clock period if no baudrate is set."""
        self._start(PULSE, SHORTEST_NANOS, default_nanos, 0, *pins)

    def _set_up_chain(self, link: "Link", pwm_pins: "Sequence[object]", duty: int) -> None:
        """Make the packets and the diagnostics, and start PWM at ``duty`` on each of ``pwm_pins``."""
        commands, count = self._COMMANDS, self._count
        self._command_packet = command = link.packet(1, 2 * count + 2)
        put(command.data, command.start, commands.MARKER)
        # Pio gets two packets, so that one frame is encoded while the previous one goes out. For 64 BD18378s that gives
        # 96 frames a second instead of 84.
        self._frames = [self._make_frame(link) for _ in range(2 if link.path == "pio" else 1)]
        # A view of each packet from its first command word on, for the encoder to fill.
        self._frame_words = [memoryview(frame.data)[frame.start + commands.LEAD_BYTES :] for frame in self._frames]
        frame = self._frames[0]
        layout = (count, frame.stride, frame.rows, commands.LEVEL_BITS, commands.FIRST_CAL, commands.FIRST_ENABLE)
        self._layout = array("H", layout + (commands.ADDRESS_STEP, commands.READ_STATUS))
        self._encode = kernel("ledchips._bd1837x.encode").encode
        if link.readable:
            from ledchips._bd1837x.diagnostics import Diagnostics

            self._diagnostics = Diagnostics(link, commands, count, self._restore_locks, self._pwm_hertz)
        self._duties = [duty] * len(pwm_pins)  # What dim() has set for each PWM input.
        self._pwms = [link.pwm(pin, self._pwm_hertz, FULL_DUTY - duty, 1) for pin in pwm_pins]  # PWM is active low.

    def _make_frame(self, link: "Link") -> "Packet":
        """Return a packet with a row for each CAL and enable register."""
        commands = self._COMMANDS
        frame = link.packet(_OUTPUTS * (_CAL_BITS + 1) // commands.LEVEL_BITS, 2 * self._count + commands.LEAD_BYTES)
        if commands.LEAD_BYTES:
            for row in range(frame.rows):
                put(frame.data, frame.start + row * frame.stride, commands.MARKER)
        return frame

    if TYPE_CHECKING:

        def _write_locks(self, groups: int, locked: bool) -> None: ...

    def _write_all(self, word: int = 0, setting: int = -1) -> None:
        """Send ``word`` to every chip. Given a ``setting`` index, send each chip its own value of that setting."""
        self._link.wait()
        data, at = self._command_packet.data, self._command_packet.start + 2 * self._count
        for settings in self._settings:
            put(data, at, word if setting < 0 else settings[setting])
            at -= 2
        self._link.send(self._command_packet, 1)

    def _restore(self) -> None:
        if self._link.readable:
            self._diagnostics.start_up()
        else:
            for word in self._COMMANDS.STARTUP:
                self._write_all(word)
        self._flush()
        self._clear_flags()

    def _clear_flags(self) -> None:
        self._link.begin()
        self._write_all(self._COMMANDS.CLEAR)
        self._restore_locks()  # Clearing a BD18377's flags clears its locks too.
        self._link.end()

    def _restore_locks(self) -> None:
        self._write_locks(self._locks, True)

    def _write_settings(self) -> None:
        for setting in range(len(self._COMMANDS.SETTINGS)):
            self._write_all(setting=setting)

    def _flush(self) -> None:
        link = self._link
        if link.stale:
            link.wait()  # After an interrupted update, either of the two packets may still be going out.
        stale = link.stale
        link.stale = 1
        rows = self._encode(self._levels, self._sent, self._frame_words[0], self._layout, stale)
        if rows:
            if stale or self._locks:
                self._send_unlocked(self._frames[0], rows, stale)
            else:
                link.send(self._frames[0], rows)
            self._frames.reverse()
            self._frame_words.reverse()
        link.stale = 0

    def _send_unlocked(self, frame: "Packet", rows: int, stale: int) -> None:
        """Unlock the registers, send the levels, and restore the locks.

        If ``stale``, the chips' state is unknown, so the settings are sent before the levels.
        """
        groups = self._COMMANDS.ALL_LOCKS if stale else self._locks & self._COMMANDS.LEVEL_LOCKS
        self._write_locks(groups, False)
        if stale:
            self._write_settings()
        self._link.send(frame, rows)
        self._write_locks(groups & self._locks, True)

    def _change_settings(self, changes: "list[Change]") -> None:
        """Apply the changes to the stored settings, and send each register that they touch."""
        from ledchips._bd1837x.settings import apply

        with self._link.lock:
            self._link.begin()
            changed = apply(changes, self._settings)
            self._write_locks(self._locks, False)
            for setting in changed:
                self._write_all(setting=setting)
            self._restore_locks()
            self._link.end()

    def _set_channel_bits(self, channels: "Channels", *switches: "tuple[int, bool | None]") -> None:
        """Set or clear the channels' bits for each (setting, on) pair. A pair whose ``on`` is None is skipped."""
        from ledchips._bd1837x.settings import channel_bits

        self._change_settings(channel_bits(channels, self._size, self._COMMANDS.SPLIT, *switches))

    def _dimmed_duty(self, pwm: int) -> int:
        """Return a PWM input's duty, scaled by the brightness."""
        return self._duties[pwm] * self._brightness >> _BRIGHTNESS_BITS

    def _set_duty(self, pwm: int, duty: int) -> None:
        self._duties[pwm] = duty
        pin = self._pwms[pwm]
        if pin:
            pin.set(FULL_DUTY - self._dimmed_duty(pwm))

    def _inputs_in_use(self) -> "Iterable[int]":
        """Return the PWM inputs that dim at least one channel."""
        return (0,)

    def _require_pwm_pin(self, pwm: int) -> None:
        self._require_pin(pwm < len(self._pwms) and self._pwms[pwm], "pwm, with a pin for PWM input %d," % pwm)

    def set_brightness(self, share: float) -> float:
        """Dim all LEDs by scaling the PWM duty that ``dim`` has set. The levels keep their full resolution.

        It sends nothing on the bus, and stays in force through ``restore()`` and ``dim``.

        :param share: The part of the set duty to use, 0 to 1.
        :return: The share that was reached.
        :raises ValueError: If the share is out of range, or a PWM input that dims a channel has no pin.
        """
        share = min(1, _checks.number("share", share, 0, 1))
        for pwm in self._inputs_in_use():
            self._require_pwm_pin(pwm)
        self._brightness = round(share * (1 << _BRIGHTNESS_BITS))
        self._pwm_share = self._brightness / (1 << _BRIGHTNESS_BITS)
        for pwm, duty in enumerate(self._duties):
            self._set_duty(pwm, duty)
        return self._pwm_share

    @property
    def locks(self) -> int:
        """The register groups that are locked, as an OR of the module's ``LOCK_`` constants. It sends nothing."""
        return self._locks

    def lock(self, groups: "int | None" = None) -> None:
        """Send a lock that guards registers against stray frames. The driver lifts it for its own writes.

        :param groups: An OR of the module's ``LOCK_`` constants. By default all are locked.
        :raises ValueError: If ``groups`` has a bit that is not a ``LOCK_`` constant.
        """
        self._change_locks(groups, True)

    def unlock(self, groups: "int | None" = None) -> None:
        """Send the command that unlocks register groups.

        :param groups: An OR of the module's ``LOCK_`` constants. By default all are unlocked.
        :raises ValueError: If ``groups`` has a bit that is not a ``LOCK_`` constant.
        """
        self._change_locks(groups, False)

    def _change_locks(self, groups: "int | None", locked: bool) -> None:
        all_groups = self._COMMANDS.ALL_LOCKS
        groups = all_groups if groups is None else _checks.integer("groups", groups, 0, all_groups)
        with self._link.lock:
            self._link.begin()
            self._locks = self._locks | groups if locked else self._locks & ~groups
            self._write_locks(groups, locked)
            self._link.end()

    if TYPE_CHECKING:

        def _read_locks(self) -> list[int]: ...

    def read_locks(self) -> "list[int]":
        """Ask the chips for their locks.

        :return: For each chip, an OR of the module's ``LOCK_`` constants.
        :raises NoReplyError: If a chip does not answer.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._read_locks()

    def read_levels(self) -> "list[int]":
        """Ask the chips for their levels.

        :return: Every channel's level.
        :raises NoReplyError: If a chip does not answer.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.read_levels()

    def read_status(self) -> "list[int]":
        """Ask the chips for their status registers. Unlike ``check()``, it neither confirms nor clears a flag.

        :return: For each chip, an OR of ``ledchips.status`` flags.
        :raises NoReplyError: If a chip does not answer.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.read_status()

    def verify(self) -> None:
        """Read back every level, setting and lock, and compare them with what was sent.

        :raises VerifyError: If a chip holds something else.
        :raises NoReplyError: If a chip does not answer.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            self._diagnostics.verify(self._sent, self._settings, self._locks, self._read_locks)

    def check(self) -> int:
        """Ask the chips for their faults. ``faults`` then tells which channels have them.

        An LED fault counts only if it comes back after being cleared, which takes one PWM period to find out.

        :return: 0, or an OR of ``ledchips.status`` flags. ``RESET`` stays set until ``restore()``.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.check()

    def _milliamps_of(self, code: int) -> float:
        from ledchips._driver.currents import resistance

        return _MILLIAMP_OHMS / resistance(self._ohms, "r_ext")

    def set_milliamps(self, channel: int, milliamps: float) -> None:
        """Set one channel to the level that is nearest to a current. Like ``leds[i] = level``, it sends nothing.

        :param channel: The channel's index.
        :param milliamps: The current at full brightness, from 0 to 600,000 / ``r_ext``.
        :raises ValueError: If the driver has no ``r_ext``, or the current is out of range.
        :raises IndexError: If there is no such channel.
        """
        full = self._milliamps_of(0)
        self[channel] = round(_checks.number("milliamps", milliamps, 0, full) * self._max_level / full)
