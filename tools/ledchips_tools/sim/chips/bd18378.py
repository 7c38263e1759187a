"""ROHM BD18378: a chain of 12-channel chips with six PWM inputs.

Where the datasheet is silent or unclear, the model assumes the following:

- Detection follows the datasheet's Figure 4. An enabled channel is tested only while its PWM input is low, so a
  grounded one reads as open. A disabled one is tested only while that input is high: for open and short in a window
  after each rising edge, and then for short to ground. An input that stays high thus gives one window and no more.
- The window lasts 12 to 31 us, and the model takes the worst case. A fault must be present in the first 12 us, and
  the test for ground starts after 31 us. A PWM wave must be high for all 31 us, and for the glitch filter's 7.5 us
  more to find a short to ground.
- An output that is shorted to ground also counts as open, if open detection is on for the channel's state.
- While MASK_WLS hides the WLS flag, a weak supply sets no flag. The flag sets as soon as the mask is lifted.
- In limp-home the full-scale current is 10 mA, and CAL still applies.
- Reserved words are allowed only in the whole start-up sequence, in its order.
- A brown-out holds SDO low and lets go of ERR. The pull-up registers are stored, but change nothing.
- LATCH's set-up time is not checked, as the text does not say which edges it spans.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import ClassVar

from ledchips_tools.sim.chips._bd1837x import SHARED_FAULTS, ChainChip, ChainModel, holds_level, longest_phase, period
from ledchips_tools.sim.chips.base import Output, Scope
from ledchips_tools.sim.circuit import Circuit, Wire

_SDO_DELAY_NANOS = 250
_MIN_DETECTION_ON_NANOS = 8000  # A channel must be on for this long before the chip can detect its faults.
# A disabled channel is tested in a window that opens when its PWM input rises. The window's length is in this range.
_MIN_WINDOW_NANOS, _MAX_WINDOW_NANOS = 12_000, 31_000
_LIMP_HOME_MILLIAMPS = 10
# With a resistor outside these limits, the chip may flag its IREF pin as shorted or open.
_R_EXT_LIMITS_OHMS = (1.2 / 116e-6, 1.2 / 16e-6)
# The STATUS flags: power-on reset, above 130 C, above 180 C, weak LED supply, and a fault of the reference resistor.
_POR, _TSD130, _TSD180, _WLS, _REXT = 0x01, 0x02, 0x04, 0x08, 0x10
# The bits of the UNLOCK register, one for each group of registers.
_DIAG, _CAL, _EN_CH, _PWM_MAP, _EN_ERR = 0x01, 0x02, 0x04, 0x08, 0x10

# Write addresses, except for _READ_STATUS. A register is read at its write address plus _READ_OFFSET.
_FIRST_PWM_MAP, _FIRST_CAL, _EN_CHANNEL, _EN_ERR_STATUS, _EN_ERR_UNLOCK = 0x40, 0x48, 0x56, 0x66, 0x67
_MASK_WLS, _LOCK, _UNLOCK, _RESET_STATUS, _READ_STATUS = 0x68, 0x69, 0x6A, 0x6B, 0xA8
_READ_OFFSET = 0x40

_SOFTWARE_POR = 0x6CA1  # The command word for a software reset.
_START_UP_HEX = "6CA1 6CA1 B59E B600 B59E B700 B59E B800 B59E B900 79D6 7A00 79D6 7B00 6CA1"
_START_UP_SEQUENCE = [int(word, 16) for word in _START_UP_HEX.split()]

# The enable registers, in address order from _EN_CHANNEL. Each has one bit a channel, spread over two addresses.
_ENABLE_REGISTERS = (
    "CHANNEL",
    "SHORT@ON",
    "OPEN@ON",
    "SHORT@OFF",
    "OPEN@OFF",
    "SHORT_TO_GND",
    "PULL_UP@ON",
    "PULL_UP@OFF",
)

# The plain read/write registers. Each write address maps to (name, mask of the defined bits, UNLOCK bit).
_REGISTERS = {
    **{_FIRST_PWM_MAP + n: (f"PWM_MAP{n}", 0xFF, _PWM_MAP) for n in range(6)},
    **{_FIRST_CAL + n: (f"CAL{n}", 0x3F, _CAL) for n in range(12)},
    **{
        _EN_CHANNEL + n: (f"EN_{_ENABLE_REGISTERS[n // 2]}_{n % 2}", 0x3F, _DIAG if n > 1 else _EN_CH)
        for n in range(16)
    },
    _EN_ERR_STATUS: ("EN_ERR_PIN_0", 0x7F, _EN_ERR),
    _EN_ERR_UNLOCK: ("EN_ERR_PIN_1", 0x1F, _EN_ERR),
}
_CONTROL_COMMANDS = {
    _MASK_WLS: "WRITE_MASK_WLS",
    _LOCK: "WRITE_LOCK",
    _UNLOCK: "WRITE_UNLOCK",
    _RESET_STATUS: "RESET_STATUS",
}
# The bit of RESET_STATUS that clears each kind of latched flag.
_CLEARED_BY = {"open": 0x10, "short": 0x10, "ground": 0x20, "pwm": 0x04}
# Each read address maps to (kind of fault, register name). The next address holds channels 6 to 11.
_FAULT_READS = {0xAC: ("short", "Gen_SHORT"), 0xAE: ("open", "Gen_OPEN"), 0xB0: ("ground", "SHORT_TO_GND")}
_STATUS_READS = {0xA8: "READ_STATUS", 0xA9: "READ_UNLOCK", 0xAA: "READ_PWM_OK", 0xAB: "READ_MASK_WLS"}


class BD18378Chip(ChainChip):
    """One chip. ``stored`` holds the value of each register in ``_REGISTERS``, by its write address."""

    def power_up(self) -> None:
        self._start_up_step = 0  # How many words of the start-up sequence have arrived in order.
        super().power_up()

    def reset(self) -> None:
        super().reset()
        self.stored = dict.fromkeys(_REGISTERS, 0) | {_EN_ERR_STATUS: 0x7F, _EN_ERR_UNLOCK: 0x1F}
        self.flags, self.unlock, self.pwm_ok, self.wls_visible = _POR, 0x1F, 0, 0

    @property
    def status(self) -> int:
        latched = self.latched
        return self.flags | bool(latched["open"] | latched["short"]) << 5 | bool(latched["ground"]) << 6

    @property
    def pulls_err(self) -> bool:
        return not self.in_reset and bool(
            self.status & self.stored[_EN_ERR_STATUS] or self.unlock & self.stored[_EN_ERR_UNLOCK]
        )

    def enabled(self, register: str, channel: int) -> bool:
        """Return a channel's bit in one of the enable registers."""
        return bool(self.stored[_EN_CHANNEL + 2 * _ENABLE_REGISTERS.index(register) + channel // 6] >> channel % 6 & 1)

    def pwm_input(self, channel: int) -> int:
        code = self.stored[_FIRST_PWM_MAP + channel // 2] >> 4 * (channel % 2) & 0xF
        return code if code < 6 else 0

    def registers(self) -> dict[str, object]:
        named: dict[str, object] = {_REGISTERS[address][0]: value for address, value in self.stored.items()}
        return named | {"UNLOCK": self.unlock, "MASK_WLS": self.wls_visible}

    def latch_chip_faults(self) -> None:
        causes = {"hot": _TSD130, "overheat": _TSD130 | _TSD180, "reference": _REXT, "supply": _WLS * self.wls_visible}
        for fault in self.faults:
            self.flags |= causes.get(fault, 0)

    def execute(self, word: int) -> tuple[str | None, int]:
        address, data = divmod(word, 0x100)
        expected, midway = word == _START_UP_SEQUENCE[self._start_up_step], self._start_up_step > 2
        if expected:
            self._start_up_step += 1
        elif word == _SOFTWARE_POR:  # The start-up sequence begins with two or more software resets.
            self._start_up_step = 2 if self._start_up_step == 2 else 1
        else:
            self._start_up_step = 0
        if midway and not expected:
            return "RESERVED", word
        if address in _REGISTERS:
            name, bits, group = _REGISTERS[address]
            if self.unlock & group:
                self.stored[address] = data & bits
                self.cal = [self.stored[_FIRST_CAL + n] for n in range(12)]
                self.enable = self.stored[_EN_CHANNEL] | self.stored[_EN_CHANNEL + 1] << 6
            return f"WRITE_{name}", word
        if address in _CONTROL_COMMANDS:
            self._run_control_command(address, data)
            return _CONTROL_COMMANDS[address], word
        if word == _SOFTWARE_POR:
            if self._start_up_step == len(_START_UP_SEQUENCE):
                self.started, self._start_up_step = True, 0
            self.reset()
            return "SOFTWARE_POR", word
        if 0x79 <= address <= 0x7B or 0xB5 <= address <= 0xB9:
            return (None if expected else "RESERVED"), word
        read, bits, value = self._read_register(address)
        return read, word & ~bits | value

    def _read_register(self, address: int) -> tuple[str | None, int, int]:
        """Return a read command's name, the mask of the bits that carry its reply, and the reply."""
        if address - _READ_OFFSET in _REGISTERS:
            name, bits, _ = _REGISTERS[address - _READ_OFFSET]
            return f"READ_{name}", bits, self.stored[address - _READ_OFFSET]
        if address & ~1 in _FAULT_READS:
            kind, name = _FAULT_READS[address & ~1]
            return f"READ_{name}_{address & 1}", 0x3F, self.latched[kind] >> 6 * (address & 1) & 0x3F
        if address in _STATUS_READS:
            fields = ((0x7F, self.status), (0x1F, self.unlock), (0x3F, self.pwm_ok), (0x01, self.wls_visible))
            return _STATUS_READS[address], *fields[address - _READ_STATUS]
        return None, 0, 0

    def _run_control_command(self, address: int, data: int) -> None:
        if address == _MASK_WLS:
            if self.unlock & _DIAG and data & 3 in (1, 2):
                self.wls_visible = data & 1
        elif address == _LOCK:
            self.unlock &= ~data
        elif address == _UNLOCK:
            self.unlock |= data & 0x1F
        else:
            for bit, flags in ((0x01, _POR), (0x02, _TSD130 | _TSD180), (0x08, _WLS)):
                if data & bit:
                    self.flags &= ~flags
            self.clear(*(kind for kind, bit in _CLEARED_BY.items() if data & bit))
            if data & _CLEARED_BY["pwm"]:
                self.pwm_ok = 0


class BD18378Model(ChainModel[BD18378Chip]):
    """A chain of BD18378s.

    ``pwm`` lists the wires of PWM0, PWM1 and so on. An input without a wire is pulled up. If ``pwm`` is empty, PWM0 is
    tied low.
    """

    NAME = "BD18378"
    FAULTS: ClassVar[Mapping[str, Scope]] = {
        **SHARED_FAULTS,
        "ground": "channel",
        "reference": "chip",
        "supply": "chip",
        "pwm": "chip",  # Disconnects the chip's PWM inputs.
    }
    COMMANDS = (
        *(f"{verb}_{name}" for verb in ("WRITE", "READ") for name, _, _ in _REGISTERS.values()),
        *(f"READ_{name}_{half}" for _, name in _FAULT_READS.values() for half in (0, 1)),
        *_CONTROL_COMMANDS.values(),
        *_STATUS_READS.values(),
        "SOFTWARE_POR",
    )
    _GLITCH_FILTER_NANOS = 7500

    def __init__(
        self,
        circuit: Circuit,
        clock: Wire,
        data: Wire,
        latch: Wire,
        *,
        count: int = 1,
        sdo: Wire | None = None,
        pwm: Sequence[Wire | None] = (),
        err: Wire | None = None,
        r_ext: float = 20_000,
    ) -> None:
        self._unconnected_pwm, self._err = Wire("PWM"), err
        for pin in filter(None, (self._unconnected_pwm, *pwm)):
            pin.pull(1)
        wired = list(pwm) if pwm else [Wire("PWM0")]
        self._pwm_inputs = [wire or self._unconnected_pwm for wire in (*wired, *[None] * 6)][:6]
        # The PWM_OK bits that wait for a period to end, as (chip, input, how often PWM_OK has been cleared).
        self._pending_pwm_ok: set[tuple[BD18378Chip, int, int]] = set()
        self._pwm_rose_at: dict[Wire, float] = {}
        for pin in filter(None, pwm):
            pin.watch(partial(self._start_detection_window, pin))
        chips = [BD18378Chip() for _ in range(count)]
        if not _R_EXT_LIMITS_OHMS[0] < r_ext < _R_EXT_LIMITS_OHMS[1]:
            for chip in chips:
                chip.faults.add("reference")
        super().__init__(circuit, (clock, data, latch, sdo), chips, pwm, r_ext, sdo_edge=0, sdo_delay=_SDO_DELAY_NANOS)
        for number, wire in enumerate(pwm):
            if wire:
                wire.watch(lambda level, n=number: None if level else self._set_pwm_ok(n, chips))  # type: ignore[misc]

    def _pwm_wire(self, chip: BD18378Chip, channel: int) -> Wire:
        return self._unconnected_pwm if "pwm" in chip.faults else self._pwm_inputs[chip.pwm_input(channel)]

    def _intended_output(self, chip: BD18378Chip, channel: int) -> Output:
        full = _LIMP_HOME_MILLIAMPS if chip.flags & _REXT else self._full_scale_milliamps
        on = chip.enable >> channel & 1 and "overheat" not in chip.faults
        return Output(full * (chip.cal[channel] + 1) / 64, (1 - self._pwm_wire(chip, channel).high) * on)

    def _detectable_faults(self, chip: BD18378Chip, channel: int) -> Iterator[tuple[str, float]]:
        pwm, faults = self._pwm_wire(chip, channel), chip.led_faults[channel]
        seen = {"short" if fault == "short" else "open" for fault in faults}
        if chip.enable >> channel & 1:
            if "overheat" not in chip.faults and holds_level(pwm, 0, _MIN_DETECTION_ON_NANOS):
                yield from ((kind, longest_phase(pwm)) for kind in seen if chip.enabled(f"{kind.upper()}@ON", channel))
            return
        in_window, past_window = self._allowed_off_state_tests(pwm)
        grounded = past_window and "ground" in faults and chip.enabled("SHORT_TO_GND", channel)
        for kind in seen:
            if (in_window or (grounded and kind == "open")) and chip.enabled(f"{kind.upper()}@OFF", channel):
                yield kind, period(pwm)
        if grounded:
            yield "ground", period(pwm)

    def _allowed_off_state_tests(self, pwm: Wire) -> tuple[bool, bool]:
        """Return which tests of a disabled channel its PWM input allows at present.

        The first flag is for the open and short tests. The second is for the short-to-ground test.
        """
        if pwm.wave:
            return holds_level(pwm, 1, _MAX_WINDOW_NANOS), holds_level(
                pwm, 1, _MAX_WINDOW_NANOS + self._GLITCH_FILTER_NANOS
            )
        if not pwm.level:
            return False, False
        high_for = round(self.circuit.now - self._pwm_rose_at.get(pwm, -math.inf), 2)
        return high_for < _MIN_WINDOW_NANOS, high_for >= _MAX_WINDOW_NANOS

    def _start_detection_window(self, pwm: Wire, level: int) -> None:
        if level:
            self._pwm_rose_at[pwm] = self.circuit.now
            for nanos in (_MIN_WINDOW_NANOS, _MAX_WINDOW_NANOS):
                self.circuit.after(nanos, self._update_fault_detection)

    def _set_pwm_ok(self, number: int, chips: Sequence[BD18378Chip]) -> None:
        for chip in chips:
            chip.pwm_ok |= ("pwm" not in chip.faults) << number

    def _schedule_pwm_ok(self, chip: BD18378Chip, number: int, nanos: float) -> None:
        """Set an input's PWM_OK bit after one period of its wave, unless PWM_OK is cleared meanwhile."""
        key = (chip, number, chip.clear_counts["pwm"])

        def on_period_end() -> None:
            self._pending_pwm_ok.discard(key)
            if chip.clear_counts["pwm"] == key[2] and self._pwm_inputs[number].wave:
                self._set_pwm_ok(number, [chip])

        if key not in self._pending_pwm_ok:
            self._pending_pwm_ok.add(key)
            self.circuit.after(nanos, on_period_end)

    def _update_fault_detection(self) -> None:
        super()._update_fault_detection()
        for number, wire in enumerate(self._pwm_inputs):
            for chip in self.chips if wire.wave else ():
                if wire.wave and not chip.pwm_ok >> number & 1:
                    self._schedule_pwm_ok(chip, number, period(wire))
        # ERR is open-drain. Driving it high models the board's pull-up, because a low from any other source wins.
        if self._err:
            self._err.drive(self, int(not any(chip.pulls_err for chip in self.chips)))
