"""ST STP1612PW05: a chain of 16-channel chips that take their commands from the clocks counted while LE is high.

Where the datasheet is silent or unclear, the model assumes the following:

- A data latch stores a word and steps a pointer down from OUT15, wrapping after OUT0. A global latch stores its word
  at the pointer too, and then rewinds the pointer. So after an interrupted frame, the next one lands on the wrong
  outputs. Without ``global_latch_rewinds`` only a reset rewinds the pointer.
- A word passes through to SDO after 16 clocks, so a chain takes one word a chip before each latch. With
  ``chains_whole_frames`` a data latch also swaps the buffer's oldest word into the shift register, so that a chain
  can take the farthest chip's whole frame first, with a latch after every word.
- A 12-bit level is the low 12 bits of its word, or with ``left_aligned_12_bits`` the high 12.
- A reply's first bit is on SDO when LE has fallen. With ``reply_needs_clock`` it comes with the next rising CLK edge.
- An LE pulse of no clocks, or of more than 13, is reported and does nothing.
- The 256-bit format is defined only for the global latch, at 16 bits, and for the command that leaves the format.
  Any other command is reported. It then takes the last 16 bits shifted in, or replies in the first 16 shifted out.
- With automatic synchronisation a latched frame takes effect when the PWM cycle ends. With ``sync_needs_clock`` it
  then waits for a further rising edge of CLK, which is one reading of section 9.2.
  While PWCLK is stopped the cycle does not end. With no ``pwclk`` wire at all, ``levels()`` follows at once.
- The counting modes split a cycle into 64, 16, 4 or 1 equal pulses, at 12 bits and at 16.
- PWCLK is a ``Wave``; single edges do not count. Until it first runs the outputs are dark. When it stops they freeze
  in the worst state: each one with a level above 0 stays fully on, whatever is sent.
- After 1 s without PWCLK the time-out keeps the outputs dark until PWCLK is back and a global latch follows. That is
  the MBI5030's description; with ``time_out=False`` it never happens, as one of that chip's users reports.
- An output passes error detection only if it is on for the whole microsecond after the command. At full scale it
  always is, at a partial duty only by luck, and one that is off reads 0 like a broken one. With ``detects_when_off``
  every output is tested, as on the MBI5030, even without PWCLK. The microsecond must pass before LE rises for the read.
- An output is at ``supply_volts`` less ``led_volts``, at any current. From 2.3 V up it reads as shorted, though its LED
  lights; the ``overvoltage`` fault does the same to one channel. At 0 V or less the LED is dark and reads as open.
- The thermal flag follows the temperature and is not latched.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

from ledchips_tools.sim.chips._delayed_output import DelayedOutput
from ledchips_tools.sim.chips._led_output import led_output
from ledchips_tools.sim.chips._stp1612pw05_chip import CHANNELS, STP1612PW05Chip
from ledchips_tools.sim.chips._stp1612pw05_shift import ShiftChain
from ledchips_tools.sim.chips.base import LedModel, Output, Scope
from ledchips_tools.sim.chips.timing import Limits, SerialTiming, meets_minimum
from ledchips_tools.sim.circuit import Circuit, Wire
from ledchips_tools.sim.fastpath.bursts import Burst, BurstSink

# The times below are in ns. Where the datasheet's tables disagree, the slowest figure is used.
_TIMING_LIMITS = Limits(period=1e9 / 30e6, high=20, low=20, setup=5, hold=5)
_SDO_DELAY_NANOS = 45
_LE_WIDTH_NANOS = 20
_LE_SETUP_NANOS = 5
_LE_HOLD_NANOS = 7
_PWCLK_WIDTH_NANOS = 20
_ERROR_DETECTION_NANOS = 1_000
_PWCLK_TIME_OUT_NANOS = 1e9

_RATED_MILLIAMPS = 60
_RATED_VOLTS = 20
_SHORTED_VOLTS = 2.3  # An output at or above this voltage reads as shorted.


class STP1612PW05Model(LedModel, BurstSink):
    """A chain of STP1612PW05s. ``chips`` starts with the one nearest the controller, and the last drives ``sdo``.

    ``led_volts`` is the voltage across an LED and its resistor: one number, or several that repeat along the channels.
    ``supply_volts`` and the arguments after it are also attributes, which may be changed at any time.
    """

    NAME = "STP1612PW05"
    CHANNELS = CHANNELS
    FAULTS: ClassVar[Mapping[str, Scope]] = {
        "open": "channel",
        "short": "channel",
        "ground": "channel",
        "overvoltage": "channel",
        "hot": "chip",
        "overheat": "chip",
        "reset": "chip",
        "sdo-high": "bus",
        "sdo-low": "bus",
    }

    def __init__(
        self,
        circuit: Circuit,
        clock: Wire,
        data: Wire,
        latch: Wire,
        *,
        count: int = 1,
        sdo: Wire | None = None,
        pwclk: Wire | None = None,
        r_ext: float = 34_700,
        supply_volts: float = 5.0,
        led_volts: float | Sequence[float] = 3.0,
        time_out: bool = True,
        detects_when_off: bool = False,
        sync_needs_clock: bool = False,
        global_latch_rewinds: bool = True,
        chains_whole_frames: bool = False,
        left_aligned_12_bits: bool = False,
        reply_needs_clock: bool = False,
    ) -> None:
        if count < 1:
            raise ValueError(f"count must be 1 or more, not {count}")
        if not r_ext > 0:
            raise ValueError(f"r_ext must be above 0 ohms, not {r_ext}")
        if not 0 < supply_volts <= _RATED_VOLTS:
            raise ValueError(f"supply_volts must be above 0 and at most {_RATED_VOLTS}, not {supply_volts}")
        if not min(_as_sequence(led_volts), default=0) > 0:
            raise ValueError(f"led_volts must be one or more voltages above 0, not {led_volts}")
        super().__init__(circuit, count)
        self.supply_volts, self.led_volts = supply_volts, led_volts
        self.time_out, self.detects_when_off = time_out, detects_when_off
        self.sync_needs_clock, self.reply_needs_clock = sync_needs_clock, reply_needs_clock
        self.global_latch_rewinds, self.chains_whole_frames = global_latch_rewinds, chains_whole_frames
        self.left_aligned_12_bits = left_aligned_12_bits
        self.chips = [STP1612PW05Chip(circuit.now) for _ in range(count)]
        for chip in self.chips:
            chip.freeze()
        self._has_pwclk = pwclk is not None
        self._milliamps_at_unity_gain = 1000 * 1.24 * 560 / r_ext
        self._data = data
        self._latch = latch
        self._shift_chain = ShiftChain(self.chips)
        self._sdo = DelayedOutput(circuit, sdo, _SDO_DELAY_NANOS)
        self._le_clocks = 0  # The number of rising CLK edges while LE is high, which selects the command.
        self._le_changed_at = self._read_command_ended_at = -math.inf
        self._pending_reply: list[int] | None = None  # The reply that the next rising CLK edge will load.
        self._detection_began_at: float | None = None
        self._pwclk_hertz = 0.0
        self._pwclk_count_at_change = 0.0
        self._pwclk_changed_at = circuit.now
        self._cycle_ends: dict[STP1612PW05Chip, float] = {}  # The PWCLK count at which each latched frame is due.
        # With sync_needs_clock: the chips whose PWM cycle has ended, but whose frame still waits for CLK to rise.
        self._chips_awaiting_clock: set[STP1612PW05Chip] = set()
        self._overloaded_chips: set[STP1612PW05Chip] = set()
        # The command handlers. The index is the number of clocks while LE is high, halved and rounded down.
        self._command_handlers: tuple[Callable[[], None], ...] = (
            self._data_latch,
            self._global_latch,
            self._read_config,
            self._enable_detection,
            self._read_errors,
            self._write_config,
            self._reset_register_length,
        )
        # In a chain, the clock period must be long enough for one chip's SDO to reach the next chip's input.
        limits = (
            _TIMING_LIMITS._replace(period=_SDO_DELAY_NANOS + _TIMING_LIMITS.setup) if count > 1 else _TIMING_LIMITS
        )
        self._timing = SerialTiming(circuit, self.NAME, clock, data, limits)
        clock.watch(self._on_clock, self)
        latch.watch(self._on_latch)
        if pwclk:
            pwclk.watch_wave(lambda: self._on_pwclk(pwclk))
            self._on_pwclk(pwclk)

    @property
    def settling_seconds(self) -> float:
        """The longest PWM cycle that a frame may wait for. It is 0 without PWCLK, since no cycle then ends."""
        clocks = max((1 << chip.bits for chip in self.chips if chip.auto_sync), default=0)
        return clocks / self._pwclk_hertz if self._pwclk_hertz else 0.0

    def levels(self) -> list[int]:
        """Return the levels in effect. With automatic synchronisation they follow a frame by up to one PWM cycle."""
        return [level for chip in self.chips for level in chip.levels()]

    def outputs(self) -> list[Output]:
        outputs = []
        for position, chip in enumerate(self.chips):
            milliamps = chip.gain * self._milliamps_at_unity_gain
            outputs += [
                led_output(Output(milliamps, duty), faults, _RATED_MILLIAMPS)
                for duty, faults in zip(chip.duties(), self._led_faults(position), strict=True)
            ]
        return outputs

    def refresh_hertz(self, chip: int = 0) -> float:
        """Return how often a chip's outputs pulse, or 0 without PWCLK. The lowest levels pulse only once a cycle."""
        return self._pwclk_hertz / self.chips[chip].pulse_clocks

    def capacity(self, burst: Burst) -> int:
        first = burst.rise(1)
        in_time = meets_minimum(first - self._le_changed_at, _LE_SETUP_NANOS) and meets_minimum(
            first - self._read_command_ended_at, _SDO_DELAY_NANOS
        )
        needs_edges = self._sdo.has_listeners or self._chips_awaiting_clock or self._pending_reply
        return len(burst.bits) if in_time and not needs_edges else 0

    def accept(self, burst: Burst) -> None:
        self._le_clocks += self._latch.level * len(burst.bits)
        self._sdo.replay(len(burst.bits), lambda number: burst.rise(number + 1), self._shift_chain.shift_burst(burst))

    def _led_faults(self, position: int) -> list[set[str]]:
        """Return the faults at each of a chip's outputs: the injected ones, and those that follow from the voltages."""
        drops, injected = _as_sequence(self.led_volts), self.chips[position].led_faults
        faults = [set(injected.get(output, ())) for output in range(CHANNELS)]
        for channel, found in enumerate(faults, CHANNELS * position):
            volts = round(self.supply_volts - drops[channel % len(drops)], 6)
            if volts >= _SHORTED_VOLTS:
                found.add("overvoltage")
            elif volts <= 0:
                found.add("open")
        return faults

    def _set_fault(self, fault: str, target: int, present: bool) -> None:
        scope = self.FAULTS[fault]
        if scope == "bus":
            self._sdo.set_fault(fault, present)
        elif scope == "channel":
            faults = self.chips[target // CHANNELS].led_faults.setdefault(target % CHANNELS, set())
            (faults.add if present else faults.discard)(fault)
        elif present != (fault in self.chips[target].faults):
            self.chips[target].faults ^= {fault}
            if fault == "reset":
                self.chips[target].reset(self.circuit.now)
                if not self._pwclk_hertz:
                    self.chips[target].freeze()
                self._load_shift_chain(self._shift_chain.registers())
            self._apply_due_frames()

    def _on_clock(self, level: int) -> None:
        if level:
            self._timing.require("LE set-up time", self._le_changed_at, _LE_SETUP_NANOS)
            self._timing.require("the wait after a read command", self._read_command_ended_at, _SDO_DELAY_NANOS)
            self._le_clocks += self._latch.level
            if self._pending_reply:
                self._shift_chain.load(self._pending_reply)
                self._pending_reply = None
            else:
                self._shift_chain.shift(self._data.level)
            self._sdo.set(self._shift_chain.last_bit)
            if self._chips_awaiting_clock:
                self._apply_due_frames(clock_rose=True)

    def _on_latch(self, level: int) -> None:
        self._timing.require("LE hold time", self._timing.rose, _LE_HOLD_NANOS)
        if level:
            self._le_clocks = 0
        else:
            self._timing.require("LE pulse width", self._le_changed_at, _LE_WIDTH_NANOS)
            if 1 <= self._le_clocks <= 13:
                self._command_handlers[self._le_clocks // 2]()
            else:
                self.prohibit(f"LE was high for {self._le_clocks} clocks; commands take 1 to 13")
        self._le_changed_at = self.circuit.now

    def _data_latch(self) -> None:
        self._require_16_bit_format("a data latch")
        for chip, register in self._powered_chips_with_registers():
            chip.store(self._level_from_register(chip, register))
        if self.chains_whole_frames:
            # The oldest word in each chip's buffer is the next to be shifted out.
            self._load_shift_chain([chip.buffer[chip.pointer] for chip in self.chips])

    def _global_latch(self) -> None:
        if any(chip.length == 256 and chip.bits == 12 for chip in self.chips):
            self.prohibit("the 256-bit format has no known length at 12 bits")
        for chip, register in self._powered_chips_with_registers():
            chip.latch(self._level_from_register(chip, register) if chip.length == 16 else register)
            if self.global_latch_rewinds:
                chip.rewind()
            if self._pwclk_hertz:
                chip.blanked = False
            cycle = 1 << chip.bits
            self._cycle_ends.setdefault(chip, (self._pwclk_count() // cycle + 1) * cycle)
        self._apply_due_frames()
        self._schedule_cycle_ends()

    def _level_from_register(self, chip: STP1612PW05Chip, register: int) -> int:
        """Return the last word that was shifted in, with its level in the low bits."""
        word = register & 0xFFFF
        return word >> (16 - chip.bits) if self.left_aligned_12_bits else word

    def _read_config(self) -> None:
        self._send_reply("a configuration read", [chip.read_config() for chip in self.chips])

    def _enable_detection(self) -> None:
        self._detection_began_at = self.circuit.now
        for position, chip in enumerate(self.chips):
            faulty = {output for output, faults in enumerate(self._led_faults(position)) if faults}
            chip.detect(
                self._pwclk_count(),
                _ERROR_DETECTION_NANOS * self._pwclk_hertz / 1e9,
                faulty=faulty,
                when_off=self.detects_when_off,
            )

    def _read_errors(self) -> None:
        codes = [chip.error_code for chip in self.chips]
        if self._detection_began_at is None:
            self.prohibit("the error code was read before any error detection")
        elif self.circuit.timed:
            took = self._le_changed_at - self._detection_began_at
            self._timing.require("error detection", self.circuit.now - took, _ERROR_DETECTION_NANOS)
            if round(took, 2) < _ERROR_DETECTION_NANOS:
                codes = [0] * self.count
        self._send_reply("an error code read", codes)

    def _write_config(self) -> None:
        self._require_16_bit_format("a configuration write")
        for chip, register in self._powered_chips_with_registers():
            chip.write_config(register & 0xFFFF)
        self._load_shift_chain(self._shift_chain.registers())
        self._apply_due_frames()

    def _reset_register_length(self) -> None:
        for chip in self.chips:
            chip.use_16_bit_register()
        self._load_shift_chain(self._shift_chain.registers())

    def _powered_chips_with_registers(self) -> list[tuple[STP1612PW05Chip, int]]:
        return [pair for pair in zip(self.chips, self._shift_chain.registers(), strict=True) if pair[0].powered]

    def _load_shift_chain(self, registers: list[int]) -> None:
        self._shift_chain.load(registers)
        self._sdo.set(self._shift_chain.last_bit)

    def _send_reply(self, command: str, words: list[int]) -> None:
        self._require_16_bit_format(command)
        self._read_command_ended_at = self.circuit.now
        registers = [word << (chip.length - 16) for chip, word in zip(self.chips, words, strict=True)]
        if self.reply_needs_clock:
            self._pending_reply = registers
        else:
            self._load_shift_chain(registers)

    def _require_16_bit_format(self, command: str) -> None:
        if any(chip.length == 256 for chip in self.chips):
            self.prohibit(f"{command} is undefined in the 256-bit format; go back to 16 bits first")

    def _pwclk_count(self) -> float:
        """Return how many PWCLK periods have passed since the model was made."""
        return self._pwclk_count_at_change + (self.circuit.now - self._pwclk_changed_at) * self._pwclk_hertz / 1e9

    def _on_pwclk(self, pwclk: Wire) -> None:
        hertz, high = pwclk.wave or (0.0, 0.0)
        if hertz and 0 < high < 1:
            width = min(high, 1 - high) * 1e9 / hertz
            self._timing.require("PWCLK pulse width", self.circuit.now - width, _PWCLK_WIDTH_NANOS)
        else:
            hertz = 0.0
        if hertz == self._pwclk_hertz:
            return
        self._blank_timed_out_chips()
        self._pwclk_count_at_change = self._pwclk_count()
        self._pwclk_changed_at = self.circuit.now
        self._pwclk_hertz = hertz
        for chip in self.chips:
            if hertz:
                chip.frozen = None
            else:
                chip.freeze()
        if not hertz:
            self.circuit.after(_PWCLK_TIME_OUT_NANOS, self._apply_due_frames)
        self._apply_due_frames()
        self._schedule_cycle_ends()

    def _blank_timed_out_chips(self) -> None:
        if self.time_out and not self._pwclk_hertz:
            for chip in self.chips:
                if (
                    chip.times_out
                    and round(self.circuit.now - max(self._pwclk_changed_at, chip.powered_at)) >= _PWCLK_TIME_OUT_NANOS
                ):
                    chip.time_out()

    def _schedule_cycle_ends(self) -> None:
        if self._pwclk_hertz:
            for due in set(self._cycle_ends.values()):
                self.circuit.after((due - self._pwclk_count()) * 1e9 / self._pwclk_hertz, self._apply_due_frames)

    def _apply_due_frames(self, *, clock_rose: bool = False) -> None:
        """Apply each latched frame that is due, and check the resulting currents against the rating."""
        self._blank_timed_out_chips()
        count = self._pwclk_count() + 0.5  # Event times are rounded, so allow half a PWCLK period.
        for chip, due in list(self._cycle_ends.items()):
            waits = chip.auto_sync and self._has_pwclk
            cycle_ended = chip in self._chips_awaiting_clock or (self._pwclk_hertz and due <= count)
            if waits and cycle_ended and self.sync_needs_clock and not clock_rose:
                self._chips_awaiting_clock.add(chip)
            elif cycle_ended or not waits:
                chip.pwm = chip.latched.copy()
                del self._cycle_ends[chip]
                self._chips_awaiting_clock.discard(chip)
        for position, chip in enumerate(self.chips):
            milliamps = chip.gain * self._milliamps_at_unity_gain
            if round(milliamps, 6) <= _RATED_MILLIAMPS or not any(chip.duties()):
                self._overloaded_chips.discard(chip)
            elif chip not in self._overloaded_chips:
                self._overloaded_chips.add(chip)
                self.prohibit(f"chip {position}: a lit channel sinks {milliamps:.1f} mA, above {_RATED_MILLIAMPS} mA")


def _as_sequence(volts: float | Sequence[float]) -> Sequence[float]:
    return volts if isinstance(volts, Sequence) else (volts,)
