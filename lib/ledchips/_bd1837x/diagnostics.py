"""Reads a BD18377 or BD18378 chain, whose replies come one frame late. It is loaded only for a bus that can read."""

from array import array

from ledchips._compat import const
from ledchips.bus import put
from ledchips.status import HOT, NO_REPLY, OPEN, OVERHEATED, RESET, SHORT, SHORT_TO_GROUND, SUPPLY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._bd1837x import Words
    from ledchips.bus import Link

_OUTPUTS = const(12)
_ALL_OUTPUTS = const(0xFFF)
_CAL_BITS = const(6)
_CAL_MASK = const(0x3F)
_STATUS_BITS = const(7)
_STATUS_MASK = const(0x7F)
_ADDRESS_MASK = const(0xFF00)
_SECOND_OF_PAIR = const(0x0100)
_MARKER_BITS = const(0x3FFF)  # a BD18377 that has just reset loses the first two
_RETURN_MICROS = const(1_100_000)  # over the PWM's frequency: a fault shows again within a period of being cleared
_SILENT = const(0xFFFF)  # in place of a chip's reply

# The kinds of lamp fault are open, short and ground. Each one's flag is 1 << kind.
_KIND_GROUND = const(2)
_KINDS = const(3)
_LAMP = OPEN | SHORT | SHORT_TO_GROUND
_HEAT = HOT | OVERHEATED


class Reader:
    """Each chip's subclass fills in the tables and ``read_locks``. The other calls are described in the drivers.

    ``lock_again`` must follow each clearing of the flags. ``shorts`` has a bit for each of a chip's outputs on which a
    short counts.
    """

    _NAME: str
    STATUS_FLAGS: "Sequence[int]"  # the flags for each bit of the status register
    _TO_READ: int  # what turns the word that writes a register into the one that reads it
    _READ_LAMPS: "Sequence[int]"  # the first of the pairs for OPEN, SHORT and, if the chip has it, SHORT_TO_GROUND
    _SETTING_MASKS: "Sequence[int]"  # the bits of each setting that read back
    _HEAT_RESETS = False

    if TYPE_CHECKING:

        def read_locks(self) -> list[int]: ...

    def __init__(
        self, link: "Link", words: "Words", count: int, lock_again: "Callable[[], None]", pwm_hertz: int
    ) -> None:
        self._link, self._words, self._count = link, words, count
        self._lock_again, self._return_micros = lock_again, _RETURN_MICROS // pwm_hertz
        self._question = question = link.packet(1, 2 * count + 2)
        put(question.data, question.start, words.MARKER)
        self._reply = bytearray(2 * count + 2)
        self._heard = array("H", [0] * count)
        self._flags = array("H", [0] * count)
        self._kept = bytearray(count)  # the flags that outlast a check(): RESET, and what tells its cause
        self._lamps = [array("H", [0] * count) for _ in range(_KINDS)]
        self.shorts = array("H", [_ALL_OUTPUTS] * count)

    def _load(self, word: int) -> None:
        self._link.wait()
        data, at = self._question.data, self._question.start
        for _ in self._heard:
            at += 2
            put(data, at, word)

    def _tell(self, word: int) -> None:
        self._load(word)
        self._link.send(self._question, 1)

    def _hear(self, word: int, asked: int, mask: int) -> int:
        """Send ``word``, and put the ``mask`` bits of the replies to ``asked`` in ``_heard``.

        Return the position of the first chip that did not echo the address, or -1. The marker that leads the frame
        comes back last if the chain has the expected length.
        """
        self._load(word)
        reply, count = self._reply, self._count
        self._link.exchange(self._question, reply)
        whole = not ((reply[-2] << 8 | reply[-1]) ^ self._words.MARKER) & _MARKER_BITS
        silent = -1
        for chip in range(count - 1, -1, -1):
            at = 2 * (count - 1 - chip)
            heard = reply[at] << 8 | reply[at + 1]
            if whole and not (heard ^ asked) & _ADDRESS_MASK & ~mask:
                self._heard[chip] = heard & mask
            else:
                self._heard[chip], silent = _SILENT, chip
        return silent

    def _ask(self, word: int, mask: int, then: int = 0) -> int:
        """Send ``word``, and hear the replies to it while sending ``then``, by default a word that does nothing."""
        try:
            self._link.hold(True)
            self._tell(word)
            return self._hear(then or self._words.READ_STATUS, word, mask)
        finally:
            self._link.hold(False)

    def _read(self, word: int, mask: int, then: int = 0) -> "Sequence[int]":
        """Return each chip's reply, or raise ``NoReplyError``."""
        silent = self._ask(word, mask, then)
        if silent >= 0:
            from ledchips._driver.probe import diagnose

            words = self._words
            raise diagnose(self._link, self._NAME, self._count, words.READ_STATUS, words.MARKER, silent)
        return self._heard

    def _wait_a_period(self) -> None:
        """Give the chips a whole PWM period in which to see what is wrong."""
        self._link.wait()
        self._link.pins.sleep_us(self._return_micros)

    def _expect(self, holds: bool, chip: int, what: str) -> None:
        if not holds:
            from ledchips.errors import VerifyError

            error = VerifyError("%s %d does not hold its %s: call restore()" % (self._NAME, chip, what))
            error.chip = chip
            raise error

    def start_up(self) -> None:
        """Send the start-up's words, and check that every chip follows."""
        startup = self._words.STARTUP
        self._read(startup[0], 0, startup[1])
        for word in startup[2:]:
            self._tell(word)
        for chip, flags in enumerate(self.read_status()):
            self._expect(not flags & RESET, chip, "cleared reset flag")
            self._kept[chip] = 0

    def read_levels(self) -> "list[int]":
        words = self._words
        bits, levels = words.LEVEL_BITS, [0] * (self._count * _OUTPUTS)
        mask, step = (1 << bits) - 1, words.NEXT_LEVELS
        cals = bits // _CAL_BITS
        for first in range(0, _OUTPUTS, cals):
            for chip, word in enumerate(self._read(words.FIRST_CAL + self._TO_READ + first // cals * step, mask)):
                for n in range(cals):
                    levels[chip * _OUTPUTS + first + n] = (word >> _CAL_BITS * n & _CAL_MASK) + 1
        for first in range(0, _OUTPUTS, bits):
            for chip, word in enumerate(self._read(words.FIRST_ENABLE + self._TO_READ + first // bits * step, mask)):
                for n in range(bits):
                    levels[chip * _OUTPUTS + first + n] *= word >> n & 1
        return levels

    def read_status(self) -> "list[int]":
        return list(map(self._decode, self._read(self._words.READ_STATUS, _STATUS_MASK)))

    def _question_for(self, setting: int) -> int:
        return (self._words.SETTINGS[setting] & _ADDRESS_MASK) + self._TO_READ

    def verify(self, levels: bytearray, settings: "Sequence[Sequence[int]]", locks: int) -> None:
        for channel, level in enumerate(self.read_levels()):
            self._expect(level == levels[channel], channel // _OUTPUTS, "level for channel %d" % channel)
        for setting, mask in enumerate(self._SETTING_MASKS):
            for chip, word in enumerate(self._read(self._question_for(setting), mask)):
                sent = settings[chip][setting]
                self._expect(word == sent & mask, chip, "register %02X" % (sent >> 8))
        for chip, groups in enumerate(self.read_locks()):
            self._expect(groups == locks, chip, "locks")

    def _decode(self, word: int) -> int:
        if word == _SILENT:
            return NO_REPLY
        flags = 0
        for bit in range(_STATUS_BITS):
            if word >> bit & 1:
                flags |= self.STATUS_FLAGS[bit]
        return flags

    def _sift_lamps(self) -> None:
        """Keep in ``_lamps`` only the outputs that the fault registers show now."""
        split, questions = self._words.SPLIT, self._READ_LAMPS
        for kind in range(len(questions)):
            for half in range(2):
                shift = half * split
                mask = _ALL_OUTPUTS >> shift if half else (1 << split) - 1
                self._ask(questions[kind] + half * _SECOND_OF_PAIR, mask)
                for chip in range(self._count):
                    word = self._heard[chip]
                    if word == _SILENT:
                        self._flags[chip] |= NO_REPLY
                        word = 0
                    self._lamps[kind][chip] &= ~((word ^ mask) << shift)

    def _clear(self) -> None:
        """On a BD18377 this may wipe the reset flag, so the status is read in the very frame that clears it."""
        self._link.begin()
        self._ask(self._words.READ_STATUS, _STATUS_MASK, self._words.CLEAR)
        for chip in range(self._count):
            if self._decode(self._heard[chip]) & (RESET | NO_REPLY):  # a reset in that frame loses the reply
                self._kept[chip] |= RESET
        self._lock_again()
        self._link.end()

    def _review_resets(self) -> None:
        """After a reset the other flags were undefined: take them again now that they have been cleared.

        A BD18377's thermal reset leaves both heat flags set, but so may a brown-out. It counts as thermal if the chip
        was also hot at the check before, or still is.
        """
        self._ask(self._words.READ_STATUS, _STATUS_MASK)
        for chip in range(self._count):
            before = self._flags[chip]
            if before & RESET:
                now = self._decode(self._heard[chip]) & ~_LAMP
                thermal = self._HEAT_RESETS and before & _HEAT == _HEAT and (self._kept[chip] | now) & HOT
                self._kept[chip] |= OVERHEATED if thermal else 0
                self._flags[chip] = now

    def check(self) -> int:
        flags, kept = self._flags, self._kept
        opens, shorts, grounds = self._lamps
        self._ask(self._words.READ_STATUS, _STATUS_MASK)
        seen = 0
        for chip in range(self._count):
            heard = self._decode(self._heard[chip])
            seen |= heard
            flags[chip] = heard & ~_LAMP
            kept[chip] |= heard & RESET
            opens[chip] = suspects = _ALL_OUTPUTS if heard & _LAMP else 0
            shorts[chip] = suspects & self.shorts[chip]
            grounds[chip] = suspects if len(self._READ_LAMPS) > _KIND_GROUND else 0
        if seen & _LAMP:
            self._sift_lamps()
        if seen & (_LAMP | _HEAT | SUPPLY | RESET):
            self._clear()
        if seen & (_LAMP | RESET):
            self._wait_a_period()
            self._sift_lamps()
            self._review_resets()
        found = 0
        for chip in range(self._count):
            opens[chip] &= ~grounds[chip]  # a short to ground also sets the open bit
            if not flags[chip] & NO_REPLY:
                kept[chip] = kept[chip] & ~HOT | flags[chip] & HOT
            flags[chip] |= kept[chip] & ~HOT
            found |= (
                flags[chip] | (opens[chip] and OPEN) | (shorts[chip] and SHORT) | (grounds[chip] and SHORT_TO_GROUND)
            )
        return found

    def faults(self, channel: int) -> int:
        chip = channel // _OUTPUTS
        flags = self._flags[chip]
        for kind in range(_KINDS):
            flags |= (self._lamps[kind][chip] >> channel % _OUTPUTS & 1) << kind
        return flags
