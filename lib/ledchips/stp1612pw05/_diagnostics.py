"""Reads a chain of STP1612PW05s and tests its LEDs. It is loaded only for a bus that can read."""

from array import array

from ledchips._compat import const
from ledchips._driver import WHOLE
from ledchips.bus import put
from ledchips.status import HOT, NO_REPLY, OPEN, OVERHEATED, RESET, SHORT

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._driver.outputs import Budget
    from ledchips.bus import Link, Packet

_OUTPUTS = const(16)

# Table 11: the clocks under LE
_LE_READ_CONFIG = const(4)
_LE_DETECT = const(6)
_LE_READ_ERRORS = const(8)
_LE_SHORT_FORMAT = const(12)
_DETECT_MICROS = const(2)  # Table 9: at least 1

# Table 12
_CFG_LONG_FORMAT = const(0x8000)
_CFG_THERMAL_FLAG = const(0x4000)
_CFG_MANUAL_SYNC = const(0x0400)
_CFG_SHUTDOWN = const(0x0002)
_CFG_COMPARED = const(0x3FFF)
_GAIN_SHIFT = const(2)

_MARKER = const(0xA5C3)  # sent behind the chips' words, to come back last


class Reader:
    """``frame`` holds what was last sent, with each channel at its offset. The calls are described in the driver."""

    def __init__(
        self,
        link: "Link",
        frame: "Packet",
        offsets: "Sequence[int]",
        gains: bytearray,
        write_config: "Callable[[int], None]",
        budgets: "list[Budget]",
    ) -> None:
        self._link, self._frame, self._offsets = link, frame, offsets
        self._gains, self._write_config, self._budgets = gains, write_config, budgets
        self._count = count = len(gains)
        self._read_config, self._detect, self._read_errors, self._shorten = [
            link.packet(1, 2 * count, clocks)
            for clocks in (_LE_READ_CONFIG, _LE_DETECT, _LE_READ_ERRORS, _LE_SHORT_FORMAT)
        ]
        self._question = link.packet(1, 2 * count + 2)
        put(self._question.data, self._question.start, _MARKER)
        self._reply = bytearray(2 * count + 2)
        self._picture = bytearray(frame.data)
        # For each chip: its flags; and a bit for each output that has failed so far, is still to be lit, or is lit now.
        self._flags, self._failed, self._waiting, self._lit = [array("H", [0] * count) for _ in range(4)]

    def _read(self, command: "Packet", config: int) -> None:
        link = self._link
        link.begin()
        if config & _CFG_LONG_FORMAT:
            link.send(self._shorten, 1)
        if command is self._read_errors:
            link.send(self._detect, 1)
            link.wait()
            link.pins.sleep_us(_DETECT_MICROS)
        link.send(command, 1)
        link.exchange(self._question, self._reply)
        if config & _CFG_LONG_FORMAT:
            self._write_config(config)
        link.end()

    def _word(self, chip: int) -> int:
        """Return a chip's word of the last reply. Position -1 is the marker."""
        at = 2 * (self._count - 1 - chip)
        return self._reply[at] << 8 | self._reply[at + 1]

    def read_configuration(self, config: int) -> "list[int]":
        self._read(self._read_config, config)
        return list(map(self._word, range(self._count)))

    def read_detection(self, config: int) -> "list[int]":
        self._read(self._read_errors, config)
        return list(map(self._word, range(self._count)))

    def _judge(self, chip: int, config: int) -> int:
        word = self._word(chip)
        if self._word(-1) != _MARKER:
            return NO_REPLY
        flags = RESET if (word ^ (config | self._gains[chip] << _GAIN_SHIFT)) & _CFG_COMPARED else 0
        if word & _CFG_THERMAL_FLAG:
            flags |= OVERHEATED if word & _CFG_SHUTDOWN else HOT
        return flags

    def confirm(self, config: int) -> None:
        """Raise ``NoReplyError`` unless every chip holds the configuration, and forget earlier resets."""
        self._read(self._read_config, config)
        for chip in range(self._count):
            self._flags[chip] = 0
            if self._judge(chip, config) & (RESET | NO_REPLY):
                from ledchips._driver.probe import diagnose

                raise diagnose(self._link, "STP1612PW05", self._count, 0, _MARKER, chip)

    def check(self, config: int, min_level: int, full: int) -> int:
        self._read(self._read_config, config)
        flags, found = self._flags, 0
        for chip in range(self._count):
            flags[chip] = flags[chip] & RESET | self._judge(chip, config)
            found |= flags[chip]
            self._failed[chip] = 0 if flags[chip] & ~HOT else self._shown(chip, min_level)
        if self._sift(config, self._failed):
            self._retest(config, full)
        return found | OPEN | SHORT if any(self._failed) else found

    def _shown(self, chip: int, min_level: int) -> int:
        """Return a bit for each of a chip's outputs that was last sent at ``min_level`` or above."""
        sent, outputs = self._frame.data, 0
        for output in range(_OUTPUTS):
            at = self._offsets[chip * _OUTPUTS + output]
            outputs |= ((sent[at] << 8 | sent[at + 1]) >= min_level) << output
        return outputs

    def _sift(self, config: int, among: "array[int]") -> int:
        """Take the outputs that test good out of ``_failed``, and return whether any of ``among`` is left in it."""
        self._read(self._read_errors, config)
        left = 0
        for chip in range(self._count):
            self._failed[chip] &= ~self._word(chip)
            left |= self._failed[chip] & among[chip]
        return left

    def _retest(self, config: int, full: int) -> None:
        """Light the failed outputs fully, as many at a time as the budgets allow, and then put the picture back."""
        link, frame = self._link, self._frame
        testing = config | _CFG_MANUAL_SYNC  # or each frame would last a whole PWM cycle
        link.begin()
        self._picture[WHOLE] = frame.data
        self._waiting[WHOLE] = self._failed
        self._write_config(testing)
        while any(self._waiting):
            self._light_some(full)
            link.send(frame, frame.rows)
            if self._sift(testing, self._lit):
                self._sift(testing, self._lit)  # even a full level is off for one count of the cycle
            link.wait()
            frame.data[WHOLE] = self._picture
        link.send(frame, frame.rows)
        self._write_config(config)
        link.end()

    def _light_some(self, full: int) -> None:
        """Move outputs from ``_waiting`` to ``_lit``, and put them in the frame. Under a budget the rest go dark."""
        data, lit = self._frame.data, self._lit
        lit[WHOLE] = self._waiting
        for budget in self._budgets:
            room = budget.most_lit
            for channel in range(budget.start, budget.stop):
                put(data, self._offsets[channel], 0)
                chip, bit = channel // _OUTPUTS, 1 << channel % _OUTPUTS
                if lit[chip] & bit and room:
                    room -= 1
                elif lit[chip] & bit:
                    lit[chip] &= ~bit
                    if not budget.most_lit:  # it can never be lit, so it is not judged
                        self._waiting[chip] &= ~bit
                        self._failed[chip] &= ~bit
        for chip in range(self._count):
            self._waiting[chip] &= ~lit[chip]
            for output in range(_OUTPUTS):
                if lit[chip] >> output & 1:
                    put(data, self._offsets[chip * _OUTPUTS + output], full)

    def faults(self, channel: int) -> int:
        chip = channel // _OUTPUTS
        return self._flags[chip] | (self._failed[chip] >> channel % _OUTPUTS & 1) * (OPEN | SHORT)
