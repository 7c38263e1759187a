"""ROHM BD81849: twelve gamma voltages in two banks, on I2C.

Where the datasheet is silent, the model assumes the following:

- Running past a bank's last register is reported, since it is unknown where the pointer goes. With
  ``pointer_skips_to_bank_b`` it goes on from 0x0B to 0x10.
- A pointer lasts for one transfer, so a read needs its own pointer and a repeated start.
- The unused bits of a code read as ones. A register that gets only its first byte keeps its value.
- VDAC feeds REFIN. So while EN is low the chip is in under-voltage lock-out, and its first auto-read waits unless
  EN_AR is high. The lock-out ends ``vdac_rise_nanos`` after EN rises. Without ``vdac_feeds_refin``, EN changes nothing.
- A level of EN_AR that lasts less than 10 us is reported and ignored.
- Outputs at high impedance count as 0 V. Outputs follow SEL and the registers at once, during a refresh too.
- The power-on reset ends when the model is made, and VCC comes 1 ms later.
- With ``auto_read``, an EN_AR that is not wired counts as tied high. An unwired EN always counts as high.
- An auto-read takes nearly all of the permitted 3 ms. A rising EN_AR restarts a running one only after an abort.
- An auto-read that is aborted, or finds no EEPROM, still turns on the outputs and the I2C target.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from ledchips_tools.sim.chips.base import Model, Scope
from ledchips_tools.sim.chips.i2c import I2CSteps, I2CTarget, Steps
from ledchips_tools.sim.chips.timing import Limits, SerialTiming, meets_minimum
from ledchips_tools.sim.circuit import Circuit, Wire

_TIMING_LIMITS = Limits(period=2500, high=600, low=1200, setup=100, hold=0)
_START_STOP_NANOS = 600  # The least set-up time of an I2C start or stop, and the least hold time of a start.
_BUS_FREE_NANOS, _DATA_HOLD_NANOS = 1200, 100
# An auto-read may take 3 ms. Its 51 bytes and EN_AR's hold time only just fit into 3 ms at this clock rate.
_AUTO_READ_HERTZ = 156_000
_EN_AR_HOLD_NANOS = 10_000
_VDD_TO_READY_NANOS = 100_000  # The least wait from the power-on reset to the first I2C transfer.
_VDD_TO_VCC_NANOS = 1_000_000  # VCC comes up this long after the power-on reset.
_READ, _RESERVED, _BANK, _POSITION = 0x80, 0x60, 0x10, 0x0F  # The fields of a pointer byte.
# At a light load, each output stays at least this far below VCC.
_HEADROOM_VOLTS = (0.1, *[0.375] * 5, 0.1, *[0.375] * 4, 0.75)


@dataclass
class BD81849Chip:
    """One chip's state. ``banks`` are REGISTER A and REGISTER B."""

    banks: list[list[int]] = field(default_factory=lambda: [[0] * 12, [0] * 12])
    auto_reads: int = 0  # Only the auto-reads that ran to their end are counted.


class _BusTiming(SerialTiming):
    """Adds I2C's fast-mode limits for start and stop conditions. Nothing is reported while ``powered()`` is false."""

    def __init__(self, circuit: Circuit, chip: str, scl: Wire, sda: Wire, powered: Callable[[], bool]) -> None:
        super().__init__(circuit, chip, scl, sda, _TIMING_LIMITS)
        self.started = self._stopped_at = -math.inf
        self._scl, self._is_powered = scl, powered

    def require(self, what: str, since: float, minimum: float) -> None:
        if self._is_powered():
            super().require(what, since, minimum)

    def _on_clock(self, level: int) -> None:
        if not level and self.started > self.fell:
            self.require("start hold time", self.started, _START_STOP_NANOS)
        super()._on_clock(level)

    def _on_data(self, level: int) -> None:
        super()._on_data(level)
        if self._scl.level and level:
            self.require("stop set-up time", self.rose, _START_STOP_NANOS)
            self._stopped_at = self._circuit.now
        elif self._scl.level:
            self.require("start set-up time", self.rose, _START_STOP_NANOS)
            self.require("bus free time", self._stopped_at, _BUS_FREE_NANOS)
            self.started = self._circuit.now


class BD81849Model(Model, I2CTarget):
    """One chip. ``auto_read``, ``a1`` and ``a2`` are the levels of its SLAVE/AR, A1 and A2 pins.

    ``pointer_skips_to_bank_b`` and the arguments after it are also attributes, which may be changed at any time.
    """

    NAME = "BD81849"
    CHANNELS = 12
    FAULTS: ClassVar[Mapping[str, Scope]] = {"reset": "chip", "overheat": "chip"}

    def __init__(
        self,
        circuit: Circuit,
        scl: Wire,
        sda: Wire,
        *,
        address: int = 0x74,
        sel: Wire | None = None,
        en: Wire | None = None,
        en_ar: Wire | None = None,
        auto_read: bool = False,
        a1: int = 0,
        a2: int = 0,
        v_refin: float = 3.5,
        vcc: float = 15.0,
        pointer_skips_to_bank_b: bool = False,
        vdac_feeds_refin: bool = True,
        vdac_rise_nanos: float = 0,
    ) -> None:
        if address not in (0x74, 0x75) or a1 not in (0, 1) or a2 not in (0, 1):
            raise ValueError("a BD81849 is at 0x74 or 0x75, and its A1 and A2 are 0 or 1")
        if not (2.1 <= v_refin <= 4.5 and 10 <= vcc <= 18):
            raise ValueError("a BD81849 takes 2.1 to 4.5 V at REFIN and 10 to 18 V at VCC")
        super().__init__(circuit, 1)
        self.chips = [BD81849Chip()]
        self.pointer_skips_to_bank_b = pointer_skips_to_bank_b
        self.vdac_feeds_refin, self.vdac_rise_nanos = vdac_feeds_refin, vdac_rise_nanos
        self._address, self._auto_read_enabled, self._a1, self._a2 = address, auto_read, a1, a2
        self._sel, self._en, self._en_ar = sel, en, en_ar
        self._v_refin, self._vcc = v_refin, vcc
        self._faults: set[str] = set()
        self._auto_read_i2c = I2CSteps(scl, sda, _AUTO_READ_HERTZ)
        self._auto_read_steps: Steps[None] | None = None
        self._driving_bus = self._auto_read_aborted = self._auto_read_restart_pending = self._collision_reported = False
        self._acks_before_nack = -1  # Negative unless refuse_byte() has asked for a NACK.
        self._pointer: int | None = None
        self._high_byte: int | None = None
        self._read_in_progress = False
        self._en_ar_edge_count = 0
        self._en_ar_changed_at = self._en_rose_at = -math.inf
        self._voltage_traces: list[list[tuple[float, list[float]]]] = []
        for pin in (sel, en, en_ar):
            # The chip pulls these pins down, unless a pull-up holds them high.
            if pin and (pin.floating or not pin.level):
                pin.pull(0)
        self._connect_to_bus(scl, sda)
        self._timing = _BusTiming(circuit, self.NAME, scl, sda, lambda: "reset" not in self._faults)
        scl.watch(self._check_collision)
        if sel:
            sel.watch(lambda _level: self._record_volts())
        if en:
            en.watch(self._on_en)
        if en_ar:
            en_ar.watch(self._on_en_ar)
        self._power_up()

    @property
    def bank(self) -> int:
        return self._sel.level if self._sel else 0

    def volts(self) -> list[float]:
        """Return the twelve output voltages."""
        if self._faults or self._awaiting_first_auto_read or not self._has_reference():
            return [0.0] * 12
        ideal = [(code + 1) / 1024 * self._v_refin * 4 for code in self.chips[0].banks[self.bank]]
        return [min(volts, self._vcc - margin) for volts, margin in zip(ideal, _HEADROOM_VOLTS, strict=True)]

    def trace_volts(self) -> list[tuple[float, list[float]]]:
        """Return a list of ``(seconds, volts())`` that starts now and grows at every change, however short."""
        self._voltage_traces.append([(self.circuit.now / 1e9, self.volts())])
        return self._voltage_traces[-1]

    def refuse_byte(self, number: int) -> None:
        """Acknowledge ``number`` more bytes, and then answer one byte with a NACK."""
        self._acks_before_nack = number

    def _record_volts(self) -> None:
        for trace in self._voltage_traces:
            if (volts := self.volts()) != trace[-1][1]:
                trace.append((self.circuit.now / 1e9, volts))

    def _set_fault(self, fault: str, target: int, present: bool) -> None:
        if present == (fault in self._faults):
            return
        self._faults ^= {fault}
        if fault == "reset":
            self._auto_read_steps = self._pointer = self._high_byte = None
            self._read_in_progress = False
            self._auto_read_i2c.release_bus()
            self._leave_bus()
            self.chips[0].banks = BD81849Chip().banks
            if not present:
                self._power_up()
        self._record_volts()

    def _power_up(self) -> None:
        self._powered_at = self.circuit.now
        self._awaiting_first_auto_read = self._auto_read_enabled
        self._en_ar_debounced = 0
        self._debounce_en_ar(self._en_ar.level if self._en_ar else 1)
        self.circuit.after(_VDD_TO_VCC_NANOS, self._auto_read_if_ready)

    def _has_reference(self) -> bool:
        """Return whether REFIN is above its under-voltage lock-out."""
        if self._en is None or not self.vdac_feeds_refin:
            return True
        return bool(self._en.level) and meets_minimum(self.circuit.now - self._en_rose_at, self.vdac_rise_nanos)

    def _on_en(self, level: int) -> None:
        def follow_reference() -> None:
            self._record_volts()
            self._auto_read_if_ready()

        if level:
            self._en_rose_at = self.circuit.now
            if self.vdac_rise_nanos:
                self.circuit.after(self.vdac_rise_nanos, follow_reference)
        follow_reference()

    def _auto_read_if_ready(self) -> None:
        """Start the first auto-read after power-up, once VCC and the reference voltage are both present."""
        has_vcc = self.circuit.now >= self._powered_at + _VDD_TO_VCC_NANOS
        if self._awaiting_first_auto_read and self._auto_read_steps is None and has_vcc and self._has_reference():
            self._start_auto_read()

    def _on_en_ar(self, level: int) -> None:
        if self._auto_read_enabled:
            self._timing.require(f"EN_AR {'low' if level else 'high'} time", self._en_ar_changed_at, _EN_AR_HOLD_NANOS)
        self._en_ar_changed_at = self.circuit.now
        self._debounce_en_ar(level)

    def _debounce_en_ar(self, level: int) -> None:
        """Act on a level of EN_AR once it has lasted for the hold time."""
        edge = self._en_ar_edge_count = self._en_ar_edge_count + 1

        def on_hold_time_end() -> None:
            if edge != self._en_ar_edge_count or level == self._en_ar_debounced:
                return
            self._en_ar_debounced = level
            if not level:
                self._auto_read_aborted, self._auto_read_restart_pending = True, False
            elif self._auto_read_steps is None:
                self._start_auto_read()
            else:
                self._auto_read_restart_pending = self._auto_read_aborted

        self.circuit.after(_EN_AR_HOLD_NANOS, on_hold_time_end)

    def _start_auto_read(self) -> None:
        if self._auto_read_enabled and "reset" not in self._faults:
            self._auto_read_aborted = self._auto_read_restart_pending = self._collision_reported = False
            self._auto_read_steps = self._read_eeprom()
            self._step_auto_read(self._auto_read_steps)

    def _step_auto_read(self, steps: Steps[None]) -> None:
        """Make an auto-read's next edge, and schedule the following edge. Do nothing if a reset has ended the read."""
        if steps is self._auto_read_steps:
            self._driving_bus = True
            nanos = next(steps, None)
            self._driving_bus = False
            if nanos is not None:
                self.circuit.after(nanos, lambda: self._step_auto_read(steps))
            elif self._auto_read_restart_pending:
                self._start_auto_read()
            else:
                self._auto_read_steps, self._awaiting_first_auto_read = None, False
                self._record_volts()

    def _read_eeprom(self) -> Steps[None]:
        bus, device = self._auto_read_i2c, (0x50 | self._a2) << 1
        yield from bus.start()
        if (yield from bus.write(device)) and (yield from bus.write(self._a1 << 7)):
            yield from bus.start()
            if (yield from bus.write(device | 1)):
                yield from self._read_codes()
        yield from bus.stop()

    def _read_codes(self) -> Steps[None]:
        """Copy the 24 codes from the EEPROM to the banks. After an abort, the word under way is read and discarded."""
        for register in range(24):
            high = yield from self._auto_read_i2c.read(True)
            low = yield from self._auto_read_i2c.read_bits()
            aborted = self._auto_read_aborted
            yield from self._auto_read_i2c.acknowledge(not aborted and register < 23)
            if aborted:
                return
            self.chips[0].banks[register // 12][register % 12] = (high << 8 | low) & 0x3FF
            self._record_volts()
        self.chips[0].auto_reads += 1

    def _check_collision(self, _level: int) -> None:
        if self._auto_read_steps and not self._driving_bus and not self._collision_reported:
            self._collision_reported = True
            self.prohibit("the controller used the bus during an auto-read")

    def _on_sda(self, level: int) -> None:
        if not self._scl.level:
            # Around an acknowledge bit, this chip changes SDA just as SCL falls. That is no hold time violation.
            by_controller = 0 < self._bit_count < 8 or self.circuit.now > self._timing.fell
            if self._transfer_phase in ("address", "write") and by_controller:
                self._timing.require("data hold time", self._timing.fell, _DATA_HOLD_NANOS)
        elif self._read_in_progress:
            self._read_in_progress, self._pointer = False, None
            if self._transfer_phase == "read" or not level:
                self.prohibit("a read did not end with a NACK and a stop")
        super()._on_sda(level)

    def _on_start(self) -> None:
        self._check_collision(0)

    def _on_stop(self) -> None:
        self._pointer = None

    def _may_acknowledge(self) -> bool:
        """Count one received byte. Return False if it is the byte that ``refuse_byte`` asked to be refused."""
        self._acks_before_nack -= 1
        return self._acks_before_nack != -1

    def _on_address(self, address: int, reading: bool) -> bool:
        if (
            address != self._address
            or self._awaiting_first_auto_read
            or self._auto_read_steps
            or "reset" in self._faults
            or not self._may_acknowledge()
        ):
            return False
        if (took := self._timing.started - self._powered_at) < _VDD_TO_READY_NANOS:
            message = f"the wait after the power-on reset is {took:.0f} ns, below {_VDD_TO_READY_NANOS} ns"
            self.circuit.report(self.NAME, "timing", message)
        if reading and not (self._pointer or 0) & _READ:
            self.prohibit("a read without a pointer that has R7 set")
        self._read_in_progress, self._high_byte = reading, None
        self._pointer = self._pointer if reading else None
        return True

    def _selected_register(self) -> tuple[list[int], int]:
        """Return the bank and the position that the pointer names. An undefined register gives a dummy bank."""
        pointer = self._pointer or 0
        if pointer & _POSITION < 12:
            return self.chips[0].banks[bool(pointer & _BANK)], pointer & _POSITION
        self.prohibit(f"register 0x{pointer & (_BANK | _POSITION):02X} is undefined")
        return [0], 0

    def _advance_pointer(self) -> None:
        """Move to the next register. The pointer stops at an undefined one, so an overrun cannot reach a real one."""
        pointer = self._pointer or 0
        self._pointer, self._high_byte = pointer + (pointer & _POSITION < 12), None
        if self.pointer_skips_to_bank_b and self._pointer & (_BANK | _POSITION) == 12:
            self._pointer += _BANK - 12

    def _on_write(self, byte: int) -> bool:
        if not self._may_acknowledge():
            return False
        if self._pointer is None:
            self._pointer = byte
            if byte & _RESERVED:
                self.prohibit(f"pointer 0x{byte:02X} is undefined: R6 and R5 must be 0")
        elif self._pointer & _READ:
            self.prohibit("data after a pointer that has R7 set")
        elif self._high_byte is None:
            self._high_byte = byte
        else:
            bank, position = self._selected_register()
            bank[position] = (self._high_byte << 8 | byte) & 0x3FF
            self._record_volts()
            self._advance_pointer()
        return True

    def _on_read(self) -> int:
        bank, position = self._selected_register()
        if self._high_byte is None:
            self._high_byte = bank[position] >> 8 | 0xFC
            return self._high_byte
        self._advance_pointer()
        return bank[position] & 0xFF
