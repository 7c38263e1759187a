"""Reads a chain of STP1612PW05s and tests its LEDs. It is loaded only for a bus that can read."""

from array import array

from ledchips._compat import const
from ledchips._driver import WHOLE
from ledchips.bus import put
from ledchips.status import HOT, NO_REPLY, OPEN, OVERHEATED, RESET, SHORT
from ledchips.stp1612pw05 import (
    _CFG_LONG_FORMAT,
    _CFG_MANUAL_SYNC,
    _CFG_THERMAL_FLAG,
    _CFG_THERMAL_SHUTDOWN,
    _DETECT_MICROS,
    _GAIN_SHIFT,
    _LE_DETECT,
    _LE_READ_CONFIG,
    _LE_READ_ERRORS,
    _LE_SHORT_FORMAT,
    _OUTPUTS,
)

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._driver.outputs import Budget
    from ledchips.bus import Link, Packet

# The bits that must read back as sent. The format bit is left out because reads use the 16-bit format, and the
# thermal flag because it is read-only.
_CFG_READ_BACK_MASK = const(0x3FFF)
_MARKER = const(0xA5C3)  # This word is shifted through the chain behind the replies, to test the chain's length.


class Diagnostics:
    """Reads the chips for ``STP1612PW05``. A method that the driver also has is documented there.

    ``frame`` holds what was last sent, and ``offsets`` gives each channel's place in it.
    """

    def __init__(
        self,
        link: "Link",
        frame: "Packet",
        offsets: "Sequence[int]",
        gain_codes: bytearray,
        write_config: "Callable[[int], None]",
        budgets: "list[Budget]",
    ) -> None:
        self._link, self._frame, self._offsets = link, frame, offsets
        self._gain_codes, self._write_config, self._budgets = gain_codes, write_config, budgets
        self._count = count = len(gain_codes)
        self._read_config_command, self._detect_command, self._read_errors_command, self._short_format_command = [
            link.packet(1, 2 * count, clocks)
            for clocks in (_LE_READ_CONFIG, _LE_DETECT, _LE_READ_ERRORS, _LE_SHORT_FORMAT)
        ]
        self._request = link.packet(1, 2 * count + 2)
        put(self._request.data, self._request.start, _MARKER)
        self._reply = bytearray(2 * count + 2)
        self._saved_frame = bytearray(frame.data)
        self._flags = array("H", [0] * count)  # Each chip's status flags from the last check().
        # Each of these has a word for each chip, with a bit for each output.
        self._failed_outputs, self._untested_outputs, self._lit_outputs = [array("H", [0] * count) for _ in range(3)]

    def _read_chain(self, command: "Packet", config: int) -> None:
        """Send a read command, and shift every chip's word into ``_reply``. ``config`` is what the chips hold."""
        link = self._link
        link.begin()
        if config & _CFG_LONG_FORMAT:
            link.send(self._short_format_command, 1)
        if command is self._read_errors_command:
            link.send(self._detect_command, 1)
            link.wait()
            link.pins.sleep_us(_DETECT_MICROS)
        link.send(command, 1)
        link.exchange(self._request, self._reply)
        if config & _CFG_LONG_FORMAT:
            self._write_config(config)
        link.end()

    def _reply_word(self, chip: int) -> int:
        """Return a chip's word of the last reply. A ``chip`` of -1 gives the word where the marker should be."""
        at = 2 * (self._count - 1 - chip)
        return self._reply[at] << 8 | self._reply[at + 1]

    def read_configuration(self, config: int) -> "list[int]":
        self._read_chain(self._read_config_command, config)
        return list(map(self._reply_word, range(self._count)))

    def read_detection(self, config: int) -> "list[int]":
        self._read_chain(self._read_errors_command, config)
        return list(map(self._reply_word, range(self._count)))

    def _chip_flags(self, chip: int, config: int) -> int:
        """Return a chip's status flags, from the configuration word that was last read."""
        word = self._reply_word(chip)
        if self._reply_word(-1) != _MARKER:
            return NO_REPLY
        flags = RESET if (word ^ (config | self._gain_codes[chip] << _GAIN_SHIFT)) & _CFG_READ_BACK_MASK else 0
        if word & _CFG_THERMAL_FLAG:
            flags |= OVERHEATED if word & _CFG_THERMAL_SHUTDOWN else HOT
        return flags

    def verify_config(self, config: int) -> None:
        """Raise ``NoReplyError`` unless every chip holds the configuration. Clear the stored flags, even RESET."""
        self._read_chain(self._read_config_command, config)
        for chip in range(self._count):
            self._flags[chip] = 0
            if self._chip_flags(chip, config) & (RESET | NO_REPLY):
                from ledchips._driver.probe import diagnose

                raise diagnose(self._link, "STP1612PW05", self._count, 0, _MARKER, chip, True)

    def check(self, config: int, min_level: int, full: int) -> int:
        self._read_chain(self._read_config_command, config)
        flags, found = self._flags, 0
        for chip in range(self._count):
            flags[chip] = flags[chip] & RESET | self._chip_flags(chip, config)
            found |= flags[chip]
            self._failed_outputs[chip] = 0 if flags[chip] & ~HOT else self._outputs_at_least(chip, min_level)
        if self._run_detection(config, self._failed_outputs):
            self._retest_fully_lit(config, full)
        return found | OPEN | SHORT if any(self._failed_outputs) else found

    def _outputs_at_least(self, chip: int, min_level: int) -> int:
        """Return a bit mask of a chip's outputs that were last sent at ``min_level`` or above."""
        sent, outputs = self._frame.data, 0
        for output in range(_OUTPUTS):
            at = self._offsets[chip * _OUTPUTS + output]
            outputs |= ((sent[at] << 8 | sent[at + 1]) >= min_level) << output
        return outputs

    def _run_detection(self, config: int, candidates: "array[int]") -> int:
        """Test the outputs, and clear the good ones from ``_failed_outputs``.

        ``candidates`` has a bit mask for each chip. Return non-zero if any of those outputs is still marked as failed.
        """
        self._read_chain(self._read_errors_command, config)
        left = 0
        for chip in range(self._count):
            self._failed_outputs[chip] &= ~self._reply_word(chip)
            left |= self._failed_outputs[chip] & candidates[chip]
        return left

    def _retest_fully_lit(self, config: int, full: int) -> None:
        """Light the failed outputs fully, as many at a time as the budgets allow, and test them again.

        The levels and the configuration are restored afterwards.
        """
        link, frame = self._link, self._frame
        testing = config | _CFG_MANUAL_SYNC  # With auto-sync, each batch of outputs would take a whole PWM cycle.
        link.begin()
        self._saved_frame[WHOLE] = frame.data
        self._untested_outputs[WHOLE] = self._failed_outputs
        self._write_config(testing)
        while any(self._untested_outputs):
            self._light_next_batch(full)
            link.send(frame, frame.rows)
            if self._run_detection(testing, self._lit_outputs):
                # Test once more, since even a full level is off for one count of the PWM cycle.
                self._run_detection(testing, self._lit_outputs)
            frame.data[WHOLE] = self._saved_frame
        link.send(frame, frame.rows)
        self._write_config(config)
        link.end()

    def _light_next_batch(self, full: int) -> None:
        """Move as many outputs as the budgets allow from ``_untested_outputs`` to ``_lit_outputs``.

        The moved outputs get the level ``full`` in the frame. All other outputs that a current budget covers get 0.
        """
        data, lit = self._frame.data, self._lit_outputs
        lit[WHOLE] = self._untested_outputs
        for budget in self._budgets:
            room = budget.max_lit
            for channel in range(budget.start, budget.stop):
                put(data, self._offsets[channel], 0)
                chip, bit = channel // _OUTPUTS, 1 << channel % _OUTPUTS
                if lit[chip] & bit and room:
                    room -= 1
                elif lit[chip] & bit:
                    lit[chip] &= ~bit
                    if not budget.max_lit:  # The budget allows no fully lit output, so this one is not judged.
                        self._untested_outputs[chip] &= ~bit
                        self._failed_outputs[chip] &= ~bit
        for chip in range(self._count):
            self._untested_outputs[chip] &= ~lit[chip]
            for output in range(_OUTPUTS):
                if lit[chip] >> output & 1:
                    put(data, self._offsets[chip * _OUTPUTS + output], full)

    def faults(self, channel: int) -> int:
        chip = channel // _OUTPUTS
        return self._flags[chip] | (self._failed_outputs[chip] >> channel % _OUTPUTS & 1) * (OPEN | SHORT)
