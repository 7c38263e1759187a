"""What the BD18377 and the BD18378 share: a chain of 16-bit words under one latch pulse."""

from array import array

from ledchips import _checks
from ledchips._compat import const, kernel
from ledchips._driver import LedDriver
from ledchips.bus import PULSE, put

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    from ledchips._bd1837x.diagnostics import Reader
    from ledchips._bd1837x.settings import Change, Channels
    from ledchips.bus import Bus, Link

    class Words(Protocol):
        """A chip's command set, which its own file fills in."""

        MARKER: int  # a harmless word that is sent for no other purpose
        LEAD_BYTES: int  # of the marker before each frame of show(); other frames always have two
        READ_STATUS: int  # it also serves to do nothing
        CLEAR: int  # clears the fault flags
        LEVEL_BITS: int  # the data bits of a CAL or enable word
        FIRST_CAL: int
        FIRST_ENABLE: int
        NEXT_LEVELS: int  # what to add for the next CAL or enable word
        SPLIT: int  # how many channels the first register of a pair holds
        ALL_LOCKS: int
        LEVEL_LOCKS: int

        @property
        def STARTUP(self) -> Sequence[int]:
            """The chips' echo is checked during its second word."""

        @property
        def SETTINGS(self) -> Sequence[int]:
            """For each register, the word that writes its default."""


_OUTPUTS = const(12)
_CAL_BITS = const(6)
_MILLIAMP_OHMS = const(600_000)  # both datasheets: 500 times 1.2 V
SHORTEST_NANOS = const(400)  # both datasheets: half of 800


class Chain(LedDriver):
    """Levels from 0 to 64 on up to 64 chips."""

    max_level = 64
    _CHANNELS = _OUTPUTS
    _at_once = False
    _WORDS: "Words"
    _reader: "Reader"

    def __init__(self, bus: "Bus", count: int, ohms: "float | None", pwm_hertz: int) -> None:
        super().__init__(bus, count, ohms)
        self._pwm_hertz = _checks.integer("pwm_hertz", pwm_hertz, 50, 20_000)
        self._sent = bytearray(self._size)
        self._settings = [array("H", self._WORDS.SETTINGS) for _ in range(count)]
        self._locks = 0

    def _start_chain(self, usual_nanos: int, *pins: object) -> None:
        self._start(PULSE, SHORTEST_NANOS, usual_nanos, 0, *pins)

    def _set_up_chain(self, link: "Link") -> None:
        words, count = self._WORDS, self._count
        self._command = command = link.packet(1, 2 * count + 2)
        put(command.data, command.start, words.MARKER)
        self._frame = frame = link.packet(_OUTPUTS * (_CAL_BITS + 1) // words.LEVEL_BITS, 2 * count + words.LEAD_BYTES)
        for row in range(frame.rows if words.LEAD_BYTES else 0):
            put(frame.data, frame.start + row * frame.stride, words.MARKER)
        self._rows = memoryview(frame.data)[frame.start + words.LEAD_BYTES :]
        layout = (count, frame.stride, frame.rows, words.LEVEL_BITS, words.FIRST_CAL, words.FIRST_ENABLE)
        self._layout = array("H", layout + (words.NEXT_LEVELS, words.READ_STATUS))
        self._encode = kernel("ledchips._bd1837x.encode").encode
        if link.readable:
            self._reader = self._reader_class()(link, words, count, self._lock_again, self._pwm_hertz)

    if TYPE_CHECKING:

        def _reader_class(self) -> type[Reader]:
            """Load the chip's reader."""
            ...

        def _write_locks(self, groups: int, locked: bool) -> None: ...

    def _tell(self, word: int = 0, setting: int = -1) -> None:
        """Send ``word`` to every chip, or else each chip's own value of a setting."""
        self._link.wait()
        data, at = self._command.data, self._command.start + 2 * self._count
        for settings in self._settings:
            put(data, at, word if setting < 0 else settings[setting])
            at -= 2
        self._send(self._command, 1)

    def restore(self) -> None:
        """Run the start-up again, and send every setting, level and lock. The LEDs are dark meanwhile."""
        self._link.begin()
        if self._link.readable:
            self._reader.start_up()
        else:
            for word in self._WORDS.STARTUP:
                self._tell(word)
        self.show()
        self._clear()

    def _clear(self) -> None:
        self._link.begin()
        self._tell(self._WORDS.CLEAR)
        self._lock_again()
        self._link.end()

    def _lock_again(self) -> None:
        """Clearing a BD18377's flags clears its locks too."""
        self._write_locks(self._locks, True)

    def _write_settings(self) -> None:
        for setting in range(len(self._WORDS.SETTINGS)):
            self._tell(setting=setting)

    def show(self) -> None:
        """Send the registers that changed. Locks are lifted for the transfer and put back."""
        link = self._link
        if link.background:
            link.wait()
        stale = link.stale
        link.stale = 1
        rows = self._encode(self._levels, self._sent, self._rows, self._layout, stale)
        if stale or (rows and self._locks):
            self._send_unlocked(rows, stale)
        elif rows:
            self._send(self._frame, rows)
        link.stale = 0

    def _send_unlocked(self, rows: int, stale: int) -> None:
        groups = self._WORDS.ALL_LOCKS if stale else self._locks & self._WORDS.LEVEL_LOCKS
        self._write_locks(groups, False)
        if stale:
            self._write_settings()
        self._send(self._frame, rows)
        self._write_locks(groups & self._locks, True)

    def _change(self, changes: "list[Change]") -> None:
        """Apply the changes, and send the registers concerned."""
        from ledchips._bd1837x.settings import apply

        self._link.begin()
        concerned = apply(changes, self._settings)
        self._write_locks(self._locks, False)
        for setting in concerned:
            self._tell(setting=setting)
        self._write_locks(self._locks, True)
        self._link.end()

    def _switch(self, channels: "Channels", *pairs: "tuple[int, bool | None]") -> None:
        from ledchips._bd1837x.settings import switches

        self._change(switches(channels, self._size, self._WORDS.SPLIT, *pairs))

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
        every = self._WORDS.ALL_LOCKS
        groups = every if groups is None else _checks.integer("groups", groups, 0, every)
        self._link.begin()
        self._locks = self._locks | groups if locked else self._locks & ~groups
        self._write_locks(groups, locked)
        self._link.end()

    def read_locks(self) -> "list[int]":
        """Return the groups that each chip has locked."""
        return self._reader.read_locks()

    def read_levels(self) -> "list[int]":
        """Return every channel's level as the chips hold it."""
        return self._reader.read_levels()

    def read_status(self) -> "list[int]":
        """Return each chip's status register as ``ledchips.status`` flags, neither confirmed nor cleared."""
        return self._reader.read_status()

    def verify(self) -> None:
        """Read back every level, setting and lock. Raise ``VerifyError`` for a chip that differs from what was sent."""
        self._reader.verify(self._sent, self._settings, self._locks)

    def check(self) -> int:
        """Ask the chips, and return 0 or an OR of ``ledchips.status`` flags.

        An LED fault counts only if it comes back after being cleared, which takes one PWM period to find out.
        ``RESET`` stays until ``restore()``.
        """
        return self._reader.check()

    def _milliamps_of(self, code: int) -> float:
        return self._full_milliamps(0)

    def _full_milliamps(self, channel: int) -> float:
        from ledchips._driver.currents import resistance

        return _MILLIAMP_OHMS / resistance(self._ohms, "r_ext")

    def set_milliamps(self, channel: int, milliamps: float) -> None:
        """Set a channel to the level that is nearest to a current. Like ``d[channel] = level``, it sends nothing."""
        full = self._full_milliamps(0)
        self[channel] = round(_checks.number("milliamps", milliamps, 0, full) * self.max_level / full)
