"""Reads a BD18377 or BD18378 chain, whose replies come one frame late. It is loaded only for a bus that can read."""

from array import array

from ledchips._compat import const
from ledchips.bus import put
from ledchips.status import HOT, NO_REPLY, OPEN, OVERHEATED, RESET, SHORT, SHORT_TO_GROUND, SUPPLY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._bd1837x import Commands
    from ledchips.bus import Link

_OUTPUTS = const(12)
_ALL_OUTPUTS = const(0xFFF)
_CAL_BITS = const(6)
_CAL_MASK = const(0x3F)
_STATUS_BITS = const(7)
_STATUS_MASK = const(0x7F)
_ADDRESS_MASK = const(0xFF00)
_SECOND_REGISTER_STEP = const(0x0100)  # The address step from a fault mask's first register to its second.
_MARKER_MASK = const(0x3FFF)  # Leaves out the marker's first two bits, which a BD18377 loses after a reset.
_PERIOD_AND_MARGIN_MICROS = const(1_100_000)  # Divided by the PWM frequency, this is a period and a tenth.
_NO_ANSWER = const(0xFFFF)  # Stored in place of the reply of a chip that did not answer.

# The kinds of LED fault are open, short and short to ground, in that order. Each one's flag is 1 << kind.
_KIND_SHORT_TO_GROUND = const(2)
_FAULT_KINDS = const(3)
_LED_FAULTS = OPEN | SHORT | SHORT_TO_GROUND
_HEAT_FLAGS = HOT | OVERHEATED


class Diagnostics:
    """Reads the chips' registers for ``Chain``. A method that ``Chain`` also has is documented there.

    ``restore_locks`` is called each time the fault flags have been cleared. ``reported_shorts`` has a word for each
    chip, with a bit set for each output whose shorts are not masked.
    """

    def __init__(
        self, link: "Link", commands: "Commands", count: int, restore_locks: "Callable[[], None]", pwm_hertz: int
    ) -> None:
        self._link, self._commands, self._count = link, commands, count
        self._restore_locks, self._period_micros = restore_locks, _PERIOD_AND_MARGIN_MICROS // pwm_hertz
        self._request = request = link.packet(1, 2 * count + 2)
        put(request.data, request.start, commands.MARKER)
        self._rx_buffer = bytearray(2 * count + 2)
        self._replies = array("H", [0] * count)  # Each chip's data bits from the last read.
        self._flags = array("H", [0] * count)  # Each chip's ledchips.status flags, without the LED faults.
        self._sticky_flags = bytearray(count)  # Each chip's RESET, HOT and OVERHEATED, kept between check() calls.
        # For each kind of LED fault, a word for each chip, with a bit set for each faulty output.
        self._fault_masks = [array("H", [0] * count) for _ in range(_FAULT_KINDS)]
        self.reported_shorts = array("H", [_ALL_OUTPUTS] * count)

    def _fill_request(self, word: int) -> None:
        """Put ``word`` in the request packet, once for each chip."""
        self._link.wait()
        data, at = self._request.data, self._request.start
        for _ in self._replies:
            at += 2
            put(data, at, word)

    def write_all(self, word: int) -> None:
        self._fill_request(word)
        self._link.send(self._request, 1)

    def _transfer(self, word: int, previous_word: int, mask: int) -> int:
        """Send ``word``, and collect the replies to ``previous_word``, which was sent in the frame before.

        The ``mask`` bits of each chip's reply go into ``_replies``.

        Return the position of the first chip that did not echo the address, or -1. The marker that leads the frame
        comes back last if the chain has the expected length. If the marker does not, every chip counts as silent.
        """
        self._fill_request(word)
        reply, count = self._rx_buffer, self._count
        self._link.exchange(self._request, reply)
        marker_returned = not ((reply[-2] << 8 | reply[-1]) ^ self._commands.MARKER) & _MARKER_MASK
        silent_chip = -1
        for chip in range(count - 1, -1, -1):
            at = 2 * (count - 1 - chip)
            received = reply[at] << 8 | reply[at + 1]
            if marker_returned and not (received ^ previous_word) & _ADDRESS_MASK & ~mask:
                self._replies[chip] = received & mask
            else:
                self._replies[chip], silent_chip = _NO_ANSWER, chip
        return silent_chip

    def _query(self, word: int, mask: int, next_word: int = 0) -> int:
        """Send ``word``, then clock its replies into ``_replies`` by sending ``next_word``, or else a status read.

        Return the position of the first chip that did not answer, or -1.
        """
        try:
            self._link.hold(True)
            self.write_all(word)
            return self._transfer(next_word or self._commands.READ_STATUS, word, mask)
        finally:
            self._link.hold(False)

    def read(self, word: int, mask: int, next_word: int = 0, during_startup: bool = False) -> "Sequence[int]":
        """Send ``word`` and return the ``mask`` bits of each chip's reply, or raise ``NoReplyError``."""
        silent_chip = self._query(word, mask, next_word)
        if silent_chip >= 0:
            from ledchips._driver.probe import diagnose

            commands = self._commands
            raise diagnose(
                self._link,
                commands.NAME,
                self._count,
                commands.READ_STATUS,
                commands.MARKER,
                silent_chip,
                during_startup,
            )
        return self._replies

    def wait_pwm_period(self) -> None:
        """Wait for a whole PWM period, which the chips need in order to detect a fault."""
        self._link.wait()
        self._link.pins.sleep_us(self._period_micros)

    def _expect(self, holds: bool, chip: int, what: str, advice: str = "call restore()") -> None:
        """Raise ``VerifyError`` for a chip unless ``holds`` is true."""
        if not holds:
            from ledchips.errors import VerifyError

            error = VerifyError("%s %d does not hold its %s: %s" % (self._commands.NAME, chip, what, advice))
            error.chip = chip
            raise error

    def start_up(self) -> None:
        """Send the start-up commands, and check that every chip answers and has cleared its reset flag."""
        startup = self._commands.STARTUP
        self.read(startup[0], 0, startup[1], during_startup=True)
        for word in startup[2:]:
            self.write_all(word)
        for chip, word in enumerate(self.read(self._commands.READ_STATUS, _STATUS_MASK, during_startup=True)):
            self._expect(
                not self._decode_status(word) & RESET,
                chip,
                "cleared reset flag",
                "check its supply, or try without sdo",
            )
            self._sticky_flags[chip] = 0

    def read_levels(self) -> "list[int]":
        commands = self._commands
        bits, levels = commands.LEVEL_BITS, [0] * (self._count * _OUTPUTS)
        mask, step = (1 << bits) - 1, commands.ADDRESS_STEP
        read_cal = commands.FIRST_CAL + commands.WRITE_TO_READ
        read_enable = commands.FIRST_ENABLE + commands.WRITE_TO_READ
        cals_per_word = bits // _CAL_BITS  # The number of channels in a CAL word.
        for first in range(0, _OUTPUTS, cals_per_word):
            for chip, word in enumerate(self.read(read_cal + first // cals_per_word * step, mask)):
                for n in range(cals_per_word):
                    levels[chip * _OUTPUTS + first + n] = (word >> _CAL_BITS * n & _CAL_MASK) + 1
        for first in range(0, _OUTPUTS, bits):
            for chip, word in enumerate(self.read(read_enable + first // bits * step, mask)):
                for n in range(bits):
                    levels[chip * _OUTPUTS + first + n] *= word >> n & 1
        return levels

    def read_status(self) -> "list[int]":
        return list(map(self._decode_status, self.read(self._commands.READ_STATUS, _STATUS_MASK)))

    def verify(
        self, levels: bytearray, settings: "Sequence[Sequence[int]]", locks: int, read_locks: "Callable[[], list[int]]"
    ) -> None:
        commands = self._commands
        for channel, level in enumerate(self.read_levels()):
            self._expect(level == levels[channel], channel // _OUTPUTS, "level for channel %d" % channel)
        for setting, mask in enumerate(commands.SETTING_MASKS):
            regular_read = (commands.SETTINGS[setting] & _ADDRESS_MASK) + commands.WRITE_TO_READ
            for chip, word in enumerate(self.read(commands.IRREGULAR_READS.get(setting, regular_read), mask)):
                sent = settings[chip][setting]
                self._expect(word == sent & mask, chip, "register %02X" % (sent >> 8))
        for chip, groups in enumerate(read_locks()):
            self._expect(groups == locks, chip, "locks")

    def _decode_status(self, word: int) -> int:
        if word == _NO_ANSWER:
            return NO_REPLY
        flags = 0
        for bit in range(_STATUS_BITS):
            if word >> bit & 1:
                flags |= self._commands.STATUS_FLAGS[bit]
        return flags

    def _read_fault_masks(self) -> None:
        """Read the fault registers, and clear the bit in ``_fault_masks`` of each output that has no fault."""
        split, reads = self._commands.SPLIT, self._commands.READ_FAULTS
        for kind in range(len(reads)):
            for half in range(2):
                shift = half * split
                mask = _ALL_OUTPUTS >> shift if half else (1 << split) - 1
                self._query(reads[kind] + half * _SECOND_REGISTER_STEP, mask)
                for chip in range(self._count):
                    word = self._replies[chip]
                    if word == _NO_ANSWER:
                        self._flags[chip] |= NO_REPLY
                        word = 0
                    self._fault_masks[kind][chip] &= ~((word ^ mask) << shift)

    def _clear_flags(self) -> None:
        """Clear the fault flags.

        On a BD18377 the clear command may clear the reset flag too. So the status is shifted out while that command is
        shifted in, and any reset is kept in ``_sticky_flags``.
        """
        self._link.begin()
        self._query(self._commands.READ_STATUS, _STATUS_MASK, self._commands.CLEAR)
        for chip in range(self._count):
            # A chip that resets during the read gives no reply, so a missing reply counts as a reset.
            if self._decode_status(self._replies[chip]) & (RESET | NO_REPLY):
                self._sticky_flags[chip] |= RESET
        self._restore_locks()
        self._link.end()

    def _reread_after_reset(self) -> None:
        """Reread the status of each chip that has reset, since its flags are valid only after they have been cleared.

        A BD18377's thermal reset leaves both heat flags set, but so may a brown-out. The reset counts as thermal if the
        chip was hot at the previous check, or is still hot.
        """
        self._query(self._commands.READ_STATUS, _STATUS_MASK)
        for chip in range(self._count):
            before = self._flags[chip]
            if before & RESET:
                now = self._decode_status(self._replies[chip]) & ~_LED_FAULTS
                thermal = (
                    self._commands.HEAT_RESETS
                    and before & _HEAT_FLAGS == _HEAT_FLAGS
                    and (self._sticky_flags[chip] | now) & HOT
                )
                self._sticky_flags[chip] |= OVERHEATED if thermal else 0
                self._flags[chip] = now

    def check(self) -> int:
        flags, sticky = self._flags, self._sticky_flags
        opens, shorts, grounds = self._fault_masks
        self._query(self._commands.READ_STATUS, _STATUS_MASK)
        seen = 0
        for chip in range(self._count):
            received = self._decode_status(self._replies[chip])
            seen |= received
            flags[chip] = received & ~_LED_FAULTS
            sticky[chip] |= received & RESET
            opens[chip] = suspects = _ALL_OUTPUTS if received & _LED_FAULTS else 0
            shorts[chip] = suspects & self.reported_shorts[chip]
            grounds[chip] = suspects if len(self._commands.READ_FAULTS) > _KIND_SHORT_TO_GROUND else 0
        if seen & _LED_FAULTS:
            self._read_fault_masks()
        if seen & (_LED_FAULTS | _HEAT_FLAGS | SUPPLY | RESET):
            self._clear_flags()
        if seen & (_LED_FAULTS | RESET):
            self.wait_pwm_period()
            self._read_fault_masks()
            self._reread_after_reset()
        found = 0
        for chip in range(self._count):
            opens[chip] &= ~grounds[chip]  # A short to ground also sets the open bit.
            if not flags[chip] & NO_REPLY:
                sticky[chip] = sticky[chip] & ~HOT | flags[chip] & HOT
            flags[chip] |= sticky[chip] & ~HOT
            found |= (
                flags[chip] | (opens[chip] and OPEN) | (shorts[chip] and SHORT) | (grounds[chip] and SHORT_TO_GROUND)
            )
        return found

    def faults(self, channel: int) -> int:
        chip = channel // _OUTPUTS
        flags = self._flags[chip]
        for kind in range(_FAULT_KINDS):
            flags |= (self._fault_masks[kind][chip] >> channel % _OUTPUTS & 1) << kind
        return flags
