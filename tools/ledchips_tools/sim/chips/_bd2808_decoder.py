"""The BD2808's two-wire protocol, decoded once for all the chips on a bus."""

import math
import re
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

from ledchips_tools.sim.chips._bd2808_chip import ENABLE, FIRST_PWM, MODE, SOFT_RESET, BD2808Chip, write_violation
from ledchips_tools.sim.chips._delayed_output import DelayedOutput
from ledchips_tools.sim.chips.timing import meets_minimum
from ledchips_tools.sim.circuit import Wire
from ledchips_tools.sim.fastpath.bursts import Burst, BurstSink

if TYPE_CHECKING:
    from ledchips_tools.sim.chips.bd2808 import BD2808Model

POWER_UP_NANOS = 100_000

_START_ONES = 16  # This many 1 bits in a row make a start condition.
_UNICAST = 0x40  # This bit of the device address selects one chip. Without it, the transfer is a broadcast.
_SLEEP_BYTE = 0xFF  # This byte ends a transfer. The chips then sleep until the next start condition.

# These patterns find the parts of a transfer in a burst's string of bits.
_START_BITS = "1" * _START_ONES + "0"
_HEADER = re.compile("(?P<device>0[01]{7})(?P<register>[01]{8})")
_END_BITS = "1" * 8
_PWM_BYTES = re.compile(f"(?:(?!{_END_BITS})[01]{{8}}){{0,{ENABLE - FIRST_PWM}}}")


class Decoder(BurstSink):
    """Turns clock edges into reads and writes.

    A start condition of sixteen 1 bits synchronises every chip, whatever it was doing, so one decoder serves them all.
    A chip takes part in a transfer only if it was powered and out of reset for the whole start condition.

    ``on_change(chip)`` is called after a register is read or written, except for PWM bytes that a burst writes in bulk.
    Only writes to the PWM registers are accepted as a burst. If ``needs_each_write(chip)`` is true, that chip's PWM
    writes are decoded edge by edge too.
    """

    def __init__(
        self,
        model: "BD2808Model",
        data: Wire,
        sdo: DelayedOutput,
        on_change: Callable[[BD2808Chip], None],
        needs_each_write: Callable[[BD2808Chip], bool],
    ) -> None:
        self._model = model
        self._circuit = model.circuit
        self._data_wire = data
        self._sdo = sdo
        self._chips_by_address = {chip.address: chip for chip in model.chips}
        self._on_change = on_change
        self._needs_each_write = needs_each_write
        # The times of the latest consecutive 1 bits, which may be a start condition.
        self._one_bit_times: deque[float] = deque(maxlen=_START_ONES)
        self._transfer_started_at = self._last_soft_reset_at = -math.inf
        self._next_byte_handler: Callable[[int], None] | None = None  # None while the chips sleep.
        self._partial_byte = self._bit_count = 0
        self._device_address = self._register_address = 0
        self._pointers: dict[BD2808Chip, int] = {}  # The register pointer of each chip in the present transfer.
        self._replies: dict[BD2808Chip, int] = {}  # The byte that each chip is sending in the present read.

    def on_clock(self, level: int) -> None:
        """Take a bit at a rising edge; at a falling edge, put out the next bit of a read."""
        if not level:
            if self._replies:
                self._sdo.set(max(reply >> (7 - self._bit_count) & 1 for reply in self._replies.values()))
            return
        self._on_bit(self._data_wire.level, self._circuit.now)

    def capacity(self, burst: Burst) -> int:
        writing = self._next_byte_handler == self._on_data_byte
        if self._replies or (self._next_byte_handler and not writing) or self._model.any_eight_ones_end:
            return 0
        earliest_start = self._one_bit_times[0] if self._one_bit_times else burst.rise(0)
        if earliest_start < self._last_soft_reset_at + self._model.soft_reset_nanos:
            return 0
        pending = self._bit_count if writing else 0
        # The bits before the burst matter too: they may begin a start condition or a byte.
        past = (
            "1" * len(self._one_bit_times)
            if len(self._one_bit_times) >= pending
            else f"{self._partial_byte:0{pending}b}"
        )
        text, search_from = past + burst.bits, 0
        at = len(past) - pending
        pointers = self._pointers if writing else {}
        # Each pass skips one transfer's PWM bytes, and then finds the next transfer's header.
        while True:
            if pointers:
                register = max(pointers.values())
                if min(pointers.values()) < FIRST_PWM or any(map(self._needs_each_write, pointers)):
                    break
                at += len(self._match_pwm_bytes(text, at, register))
                if not text.startswith(_END_BITS, at):
                    break
            start = text.find(_START_BITS, search_from)
            if start < 0:
                return len(burst.bits)
            at = start + _START_ONES
            header = _HEADER.match(text, at)
            if not header or not FIRST_PWM <= (register := int(header["register"], 2)) < ENABLE:
                break
            pointers = dict.fromkeys(self._selected_chips(int(header["device"], 2)), register)
            at, search_from = header.end(), at
        return max(0, at - len(past))

    def accept(self, burst: Burst) -> None:
        bits, at = burst.bits, 0
        while at < len(bits):
            # Write all PWM bytes but the last at once.
            # The last is decoded bit by bit, since its 1 bits may begin a start condition.
            if not self._bit_count and self._pointers and self._next_byte_handler == self._on_data_byte:
                levels = self._match_pwm_bytes(bits, at, max(self._pointers.values()))[:-8]
                if levels:
                    self._write_levels(int(levels, 2).to_bytes(len(levels) // 8))
                    at += len(levels)
            self._on_bit(bits[at] == "1", burst.rise(at + 1))
            at += 1

    def _match_pwm_bytes(self, bits: str, at: int, register: int) -> str:
        """Return the whole PWM bytes that start at ``bits[at]``, as a string of bits.

        The first byte is for ``register``. The bytes end after the last PWM register, or before a sleep byte.
        """
        found = _PWM_BYTES.match(bits, at, at + 8 * (ENABLE - register))
        return found[0] if found else ""

    def _write_levels(self, codes: bytes) -> None:
        self._one_bit_times.clear()
        for chip, register in self._pointers.items():
            chip.write_levels(register, codes)
            self._pointers[chip] = register + len(codes)
            if self._device_address & _UNICAST:
                chip.bytes_received += len(codes)

    def _on_bit(self, bit: int, now: float) -> None:
        if bit:
            self._one_bit_times.append(now)
            if len(self._one_bit_times) == len(_END_BITS) and self._model.any_eight_ones_end and not self._replies:
                self._next_byte_handler = None
        elif self._one_bit_times:
            if len(self._one_bit_times) == _START_ONES:
                self._transfer_started_at = self._one_bit_times[0]
                self._next_byte_handler = self._on_device_address
                self._partial_byte = self._bit_count = 0
            self._one_bit_times.clear()
        if self._next_byte_handler:
            self._partial_byte = self._partial_byte << 1 | bit
            self._bit_count += 1
            if self._bit_count == 8:
                on_byte, byte = self._next_byte_handler, self._partial_byte
                self._next_byte_handler = None
                self._partial_byte = self._bit_count = 0
                on_byte(byte)

    def drop(self, chip: BD2808Chip) -> None:
        """Take a chip that lost power out of the transfer under way."""
        self._pointers.pop(chip, None)
        if self._replies.pop(chip, None) and not self._replies:
            self._sdo.set(0)

    def _selected_chips(self, device: int) -> list[BD2808Chip]:
        """Return the chips that a device address selects."""
        if not device & _UNICAST:
            return list(self._chips_by_address.values())
        return [self._chips_by_address[device - _UNICAST]] if device - _UNICAST in self._chips_by_address else []

    def _on_device_address(self, byte: int) -> None:
        self._device_address = byte
        latest_power_up = self._transfer_started_at - (POWER_UP_NANOS if self._circuit.timed else 0)
        self._pointers = {chip: 0 for chip in self._selected_chips(byte) if chip.powered_at <= latest_power_up}
        self._drop_resetting_chips()
        for chip in self._pointers:
            if byte & _UNICAST:
                chip.transfers += 1
            else:
                chip.broadcasts += 1
        self._next_byte_handler = self._on_register_address

    def _drop_resetting_chips(self) -> None:
        """Drop and report the chips that were still in a soft reset when the transfer started."""
        minimum = self._model.soft_reset_nanos
        waits = {chip: max(0, self._transfer_started_at - chip.soft_reset_at) for chip in self._pointers}
        resetting = [chip for chip, took in waits.items() if not meets_minimum(took, minimum)]
        if resetting and self._circuit.timed:
            message = f"the wait after a soft reset is {min(waits.values()):.0f} ns, below {minimum:.0f} ns"
            self._circuit.report(self._model.NAME, "timing", message)
            for chip in resetting:
                del self._pointers[chip]

    def _on_register_address(self, register: int) -> None:
        if register == _SLEEP_BYTE or not self._pointers:
            return
        self._register_address = register
        if register > ENABLE:
            self._report_forbidden_access(f"register 0x{register:02X} is undefined")
        elif register >= MODE:
            self._pointers = dict.fromkeys(self._pointers, register)
            self._next_byte_handler = self._on_data_byte
        else:
            if not self._device_address & _UNICAST:
                self._report_forbidden_access(f"a read of register 0x{register:02X} makes every chip answer at once")
            for chip in self._pointers:
                self._replies[chip] = chip.read(register)
                self._on_change(chip)
            self._next_byte_handler = self._on_read_end

    def _on_data_byte(self, value: int) -> None:
        if value == _SLEEP_BYTE:
            return
        for register in set(self._pointers.values()):
            if message := write_violation(register, value):
                self._report_forbidden_access(message)
        awake = {}
        for chip, register in self._pointers.items():
            if self._device_address & _UNICAST:
                chip.bytes_received += 1
            if register == MODE and value & SOFT_RESET:
                chip.soft_reset_at = self._last_soft_reset_at = self._circuit.now
            ignored = register == ENABLE and self._model.ignores_broadcast_en and not self._device_address & _UNICAST
            if following := chip.write(register, 0 if ignored else value):
                awake[chip] = following
            self._on_change(chip)
        self._pointers = awake
        self._next_byte_handler = self._on_data_byte

    def _on_read_end(self, sent: int) -> None:
        # The protocol has no read/write bit. If the data line changed during the reply, a write was attempted.
        if sent not in (0x00, 0xFF):
            self._report_forbidden_access(
                f"0x{sent:02X} written to register 0x{self._register_address:02X}, which is read-only"
            )
        self._replies = {}
        self._sdo.set(0)

    def _report_forbidden_access(self, message: str) -> None:
        who = f"address {self._device_address - _UNICAST}" if self._device_address & _UNICAST else "broadcast"
        self._model.prohibit(f"{who}: {message}")
