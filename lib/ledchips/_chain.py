"""What the BD18377 and the BD18378 share: a chain of 16-bit words whose replies come one frame late."""

from array import array

from ledchips import _checks, status
from ledchips._compat import const
from ledchips._leds import Leds, put
from ledchips.bus._bus import PULSE
from ledchips.bus._load import kernel
from ledchips.errors import VerifyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips.bus._bus import Bus

_LAMP = const(0x007)  # OPEN, SHORT and SHORT_TO_GROUND
_CLEARABLE = const(0x09F)  # those, HOT, OVERHEATED and SUPPLY
_MARKER_BITS = const(0x3FFF)  # a BD18377 that has just reset loses the first two bits


class Chain(Leds):
    """Levels from 0 to 64 on up to 64 chips. The tables below come from each chip's own file."""

    max_level = 64
    _CHANNELS = 12

    _LEAD = 0  # bytes of _MARKER before each frame of show(); other frames always have two
    _MARKER = 0  # a harmless word that is sent for no other purpose
    _STATUS = 0  # the word that reads the status, which also serves to do nothing
    _CLEAR = 0  # the word that clears the fault flags, but not the reset flag
    _SPLIT = 0  # how many channels the first register of a pair holds
    _ALL_LOCKS = _LEVEL_LOCKS = 0
    _STARTUP: "Sequence[int]"  # the chips' echo is checked during its second word
    _LEVELS: "Sequence[int]"  # data bits, first CAL word, first enable word, increment, and write-to-read distance
    _SETTINGS: "Sequence[int]"  # for each register: the word that writes its default, the one that reads it, a mask
    _FLAGS: "Sequence[int]"  # the status flag for each bit of the status register
    _LAMPS: "Sequence[int]"  # the words that read OPEN, SHORT and, if the chip has it, SHORT_TO_GROUND

    def _open(self, bus: "Bus", count: int, ohms: "float | None", hertz: int, usual: int, *pins: object) -> None:
        super().__init__(bus, count, ohms)
        self._allocate()
        # A fault shows again within one PWM period of being cleared.
        self._period_micros = 1_100_000 // _checks.integer("pwm_hertz", hertz, 50, 20_000)
        self._shown = bytearray(self._size)
        self._settings = array("H", list(self._SETTINGS)[::3] * count)
        self._words = array("H", [0] * count)
        self._lamps = array("H", [0] * (3 * count))
        self._locks = 0
        self._reply = bytearray(2 * count + 2)
        self._attach(PULSE, 400, usual, 0, *pins)  # both datasheets: a period of 800 ns
        self._command = self._link.packet(1, 2 * count + 2)
        put(self._command.data, self._command.start, self._MARKER)
        bits, cal, enable, increment, _ = self._LEVELS
        frame = self._link.packet(84 // bits, 2 * count + self._LEAD)
        for row in range(frame.rows if self._LEAD else 0):
            put(frame.data, frame.start + row * frame.stride, self._MARKER)
        self._frame = frame
        self._layout = array("H", (count, frame.stride, bits, cal, enable, increment, self._STATUS))
        self._rows = memoryview(frame.data)[frame.start + self._LEAD :]
        self._encode = kernel("chain").encode

    def _load(self, word: int, setting: int = -1) -> None:
        """Prepare a frame: ``word`` for every chip, or else each chip's own value of a setting."""
        self._link.wait()
        data, at = self._command.data, self._command.start + 2 * self._count
        each = len(self._SETTINGS) // 3
        for chip in range(self._count):
            put(data, at - 2 * chip, word if setting < 0 else self._settings[chip * each + setting])

    def _tell(self, word: int, setting: int = -1) -> None:
        self._load(word, setting)
        self._link.send(self._command, 1)

    def _hear(self, word: int, asked: int, mask: int) -> int:
        """Send ``word``, and put the ``mask`` bits of the replies to ``asked`` in ``_words``.

        Return the position of the first chip that did not echo the address, or -1. Such a chip's word is 0xFFFF.
        The marker that leads the frame comes back last if the chain has the expected length.
        """
        self._load(word)
        reply, count = self._reply, self._count
        self._link.exchange(self._command, reply)
        whole = not ((reply[-2] << 8 | reply[-1]) ^ self._MARKER) & _MARKER_BITS
        silent = -1
        for chip in range(count - 1, -1, -1):
            at = 2 * (count - 1 - chip)
            heard = reply[at] << 8 | reply[at + 1]
            if whole and not (heard ^ asked) & 0xFF00 & ~mask:
                self._words[chip] = heard & mask
            else:
                self._words[chip], silent = 0xFFFF, chip
        return silent

    def _converse(self, word: int, then: int, mask: int) -> int:
        """Send ``word``, and hear the replies to it while sending ``then``."""
        try:
            self._link.hold(True)
            self._tell(word)
            return self._hear(then, word, mask)
        finally:
            self._link.hold(False)

    def _ask(self, word: int, mask: int) -> int:
        self._need_sdo()
        return self._converse(word, self._STATUS, mask)

    def _read(self, word: int, mask: int) -> "array[int]":
        self._insist(self._ask(word, mask))
        return self._words

    def _insist(self, silent: int) -> None:
        if silent >= 0:
            from ledchips._probe import diagnose

            raise diagnose(self, self._STATUS, self._MARKER, silent)

    def _differs(self, chip: int, what: str) -> None:
        raise VerifyError("%s %d does not hold its %s: call restore()" % (type(self).__name__, chip, what))._at(chip)

    def restore(self) -> None:
        """Run the start-up again, and send every setting, level and lock. The LEDs are dark meanwhile."""
        self._begin()
        readable, startup = self._link.readable, self._STARTUP
        if readable:
            self._insist(self._converse(startup[0], startup[1], 0))
        for step in range(2 if readable else 0, len(startup)):
            self._tell(startup[step])
        if readable:
            for chip, word in enumerate(self._read(self._STATUS, 0x7F)):
                if self._decode(word) & status.RESET:
                    self._differs(chip, "cleared reset flag")
        self.show()
        self._clear()

    def _write_locks(self, groups: int, locked: bool) -> None:
        raise NotImplementedError

    def _write_settings(self) -> None:
        for setting in range(len(self._SETTINGS) // 3):
            self._tell(0, setting)

    def _clear(self) -> None:
        self._tell(self._CLEAR)

    def show(self) -> None:
        """Send the registers that changed. Locks are lifted for the transfer and put back."""
        link = self._link
        if link.background:
            link.wait()
        stale = link.stale
        link.stale = 1
        rows = self._encode(self._levels, self._shown, self._rows, self._layout, stale)
        if stale or (rows and self._locks):
            self._send_unlocked(rows, stale)
        elif rows:
            self._send(self._frame, rows)
        link.stale = 0

    def _send_unlocked(self, rows: int, stale: int) -> None:
        groups = self._ALL_LOCKS if stale else self._locks & self._LEVEL_LOCKS
        self._write_locks(groups, False)
        if stale:
            self._write_settings()
        self._send(self._frame, rows)
        self._write_locks(groups & self._locks, True)

    def _change(self, changes: "list[tuple[int, int, int, int]]") -> None:
        """Apply (chip, setting, mask, bits) and send the registers concerned."""
        self._begin()
        each = len(self._SETTINGS) // 3
        for chip, setting, mask, bits in changes:
            at = chip * each + setting
            self._settings[at] = self._settings[at] & ~mask | bits & mask
        self._write_locks(self._locks, False)
        for setting in sorted({change[1] for change in changes}):
            self._tell(0, setting)
        self._write_locks(self._locks, True)
        self._end()

    def _channels(self, channels: "int | Iterable[int] | None") -> "list[int]":
        if channels is None:
            channels = range(self._size)
        return [
            _checks.index("channel", n, self._size) for n in ((channels,) if isinstance(channels, int) else channels)
        ]

    def _bit_changes(self, setting: int, on: bool, channels: "list[int]") -> "list[tuple[int, int, int, int]]":
        """Return the changes that set or clear the channels' bits in a pair of registers."""
        split = self._SPLIT
        return [(n // 12, setting + n % 12 // split, 1 << n % 12 % split, -1 if on else 0) for n in channels]

    @property
    def locks(self) -> int:
        """The register groups that are locked, as an OR of the ``LOCK_`` constants."""
        return self._locks

    def lock(self, groups: "int | None" = None) -> None:
        """Lock register groups, by default all, against stray frames. The driver's own calls still work."""
        self._relock(groups, True)

    def unlock(self, groups: "int | None" = None) -> None:
        """Unlock register groups, by default all."""
        self._relock(groups, False)

    def _relock(self, groups: "int | None", locked: bool) -> None:
        groups = self._ALL_LOCKS if groups is None else _checks.integer("groups", groups, 0, self._ALL_LOCKS)
        self._begin()
        self._locks = self._locks | groups if locked else self._locks & ~groups
        self._write_locks(groups, locked)
        self._end()

    def read_locks(self) -> "list[int]":
        """Return the groups that each chip has locked."""
        raise NotImplementedError

    def read_levels(self) -> "list[int]":
        """Return every channel's level as the chips hold it."""
        bits, cal, enable, increment, to_read = self._LEVELS
        levels, mask = [0] * self._size, (1 << bits) - 1
        for first in range(0, 12, bits // 6):
            for chip, word in enumerate(self._read(cal + to_read + first * 6 // bits * increment, mask)):
                for n in range(bits // 6):
                    levels[chip * 12 + first + n] = (word >> 6 * n & 63) + 1
        for first in range(0, 12, bits):
            for chip, word in enumerate(self._read(enable + to_read + first // bits * increment, mask)):
                for n in range(bits):
                    levels[chip * 12 + first + n] *= word >> n & 1
        return levels

    def read_status(self) -> "list[int]":
        """Return each chip's status register as ``ledchips.status`` flags, neither confirmed nor cleared."""
        return [self._decode(word) for word in self._read(self._STATUS, 0x7F)]

    def verify(self) -> None:
        """Read back every level, setting and lock. Raise ``VerifyError`` for a chip that differs from what was sent."""
        for channel, level in enumerate(self.read_levels()):
            if level != self._shown[channel]:
                self._differs(channel // 12, "level for channel %d" % channel)
        table, each = self._SETTINGS, len(self._SETTINGS) // 3
        for setting in range(each):
            mask = table[3 * setting + 2]
            for chip, word in enumerate(self._read(table[3 * setting + 1], mask)):
                if word != self._settings[chip * each + setting] & mask:
                    self._differs(chip, "register %02X" % (table[3 * setting] >> 8))
        for chip, locks in enumerate(self.read_locks()):
            if locks != self._locks:
                self._differs(chip, "locks")

    def _decode(self, word: int) -> int:
        if word == 0xFFFF:
            return status.NO_REPLY
        flags = 0
        for bit in range(7):
            if word >> bit & 1:
                flags |= self._FLAGS[bit]
        return flags

    def _sift_lamps(self) -> None:
        """Keep in ``_lamps`` only the channels that the fault registers show now."""
        count, split = self._count, self._SPLIT
        for kind in range(len(self._LAMPS)):
            for half in range(2):
                shift = half * split
                mask = 0xFFF >> shift if half else (1 << split) - 1
                self._ask(self._LAMPS[kind] + (half << 8), mask)
                for chip in range(count):
                    word = self._words[chip]
                    if word == 0xFFFF:
                        self._chip_flags[chip] |= status.NO_REPLY
                        word = 0
                    self._lamps[kind * count + chip] &= ~((word ^ mask) << shift)

    def _counted(self, kind: int, chip: int) -> int:
        """Return the chip's channels on which a kind of fault counts."""
        return 0xFFF

    def check(self) -> int:
        """Ask the chips, and return 0 or an OR of ``ledchips.status`` flags.

        An LED fault counts only if it comes back after being cleared, which takes one PWM period to find out.
        ``RESET`` stays until ``restore()``.
        """
        count, flags = self._count, self._chip_flags
        lamps = self._lamps
        self._ask(self._STATUS, 0x7F)
        seen = 0
        for chip in range(count):
            flags[chip] = self._decode(self._words[chip])
            seen |= flags[chip]
            for kind in range(len(self._LAMPS)):
                lamps[kind * count + chip] = self._counted(kind, chip) if flags[chip] & _LAMP else 0
            flags[chip] &= ~_LAMP
        if seen & _LAMP:
            self._sift_lamps()
        if seen & _CLEARABLE:
            self._clear()
            if seen & (_LAMP | status.RESET):
                self._link.wait()
                self._pins.sleep_us(self._period_micros)
                self._sift_lamps()
                self._ask(self._STATUS, 0x7F)
                for chip in range(count):
                    if flags[chip] & status.RESET:  # after power-up the other flags were undefined
                        flags[chip] = status.RESET | self._decode(self._words[chip]) & ~_LAMP
        found = 0
        for chip in range(count):
            lamps[chip] &= ~lamps[2 * count + chip]  # a short to ground also sets the open bit
            found |= flags[chip]
            for kind in range(3):
                if lamps[kind * count + chip]:
                    found |= 1 << kind
        return found

    def _flags(self, channel: int) -> int:
        chip = channel // 12
        flags = self._chip_flags[chip]
        for kind in range(3):
            flags |= (self._lamps[kind * self._count + chip] >> channel % 12 & 1) << kind
        return flags

    def _full_milliamps(self, channel: int) -> float:
        return 600_000 / self._resistance()  # both datasheets: 500 times 1.2 V over the resistor

    def set_milliamps(self, channel: int, milliamps: float) -> None:
        """Set a channel to the level that is nearest to a current. Like ``d[channel] = level``, it sends nothing."""
        full = self._full_milliamps(0)
        self[channel] = round(_checks.number("milliamps", milliamps, 0, full) * 64 / full)
