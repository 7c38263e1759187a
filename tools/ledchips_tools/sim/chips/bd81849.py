"""ROHM BD81849: twelve gamma voltages in two banks, on I2C.

Where the datasheet is silent, the model takes these readings:

- Running past a bank's last register is reported, since where the pointer goes is unproven.
- The unused bits of a code read as ones.
- A low EN takes the reference away, and the outputs fall to 0 V.
- VCC comes 1 ms after VDD. With ``auto_read``, an EN_AR that is not wired counts as tied high.
- An auto-read that finds no EEPROM ends with the registers unchanged.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from ledchips_tools.sim.chips.base import Model, Scope
from ledchips_tools.sim.chips.timing import Limits, SerialTiming
from ledchips_tools.sim.circuit import Circuit, Wire
from ledchips_tools.sim.i2c import I2CSteps, I2CTarget, Steps

_LIMITS = Limits(period=2500, high=600, low=1200, setup=100, hold=0)
_AUTO_READ_HERTZ = 275_000
_EN_AR_HOLD = 10_000
_VDD_TO_READY, _VDD_TO_VCC = 100_000, 1_000_000
_BELOW_VCC = (0.1, *[0.375] * 5, 0.1, *[0.375] * 4, 0.75)  # typical, at the lighter loads


@dataclass
class BD81849Chip:
    """``banks`` are REGISTER A and REGISTER B."""

    banks: list[list[int]] = field(default_factory=lambda: [[0] * 12, [0] * 12])
    auto_reads: int = 0  # that ran to their end


class BD81849Model(Model, I2CTarget):
    """One chip. ``auto_read`` is the level of SLAVE/AR, and ``a1`` and ``a2`` those of its pins."""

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
    ) -> None:
        super().__init__(circuit, 1)
        self.chips = [BD81849Chip()]
        self._address, self._auto_read, self._a1, self._a2 = address, auto_read, a1, a2
        self._sel, self._en, self._en_ar = sel, en, en_ar
        self._v_refin, self._vcc = v_refin, vcc
        self._faults: set[str] = set()
        self._master = I2CSteps(scl, sda, _AUTO_READ_HERTZ)
        self._job: Steps[None] | None = None
        self._mastering = self._aborted = False
        self._refuse_in = -1
        self._pointer: int | None = None
        self._high_byte: int | None = None
        self._en_ar_edges = self._en_ar_settled = 0
        self._listen(scl, sda)
        SerialTiming(circuit, self.NAME, scl, sda, _LIMITS)
        scl.watch(self._on_any_clock)
        if en_ar:
            en_ar.watch(self._on_en_ar)
        self._power_up()

    @property
    def bank(self) -> int:
        return self._sel.level if self._sel else 0

    def volts(self) -> list[float]:
        """Return the twelve outputs."""
        if self._faults or self._waiting or (self._en and not self._en.level):
            return [0.0] * 12
        ideal = [(code + 1) / 1024 * self._v_refin * 4 for code in self.chips[0].banks[self.bank]]
        return [min(volts, self._vcc - margin) for volts, margin in zip(ideal, _BELOW_VCC, strict=True)]

    def refuse_byte(self, number: int) -> None:
        """Withhold one acknowledge, after giving ``number`` more."""
        self._refuse_in = number

    def _set_fault(self, fault: str, target: int, present: bool) -> None:
        if present == (fault in self._faults):
            return
        self._faults ^= {fault}
        if fault == "reset":
            self._job = None
            self._master.let_go()
            self._leave_bus()
            self.chips[0].banks = BD81849Chip().banks
            if not present:
                self._power_up()

    def _power_up(self) -> None:
        self._waiting = self._auto_read
        tied_high = self._en_ar is None or self._en_ar.level
        self.circuit.after(
            _VDD_TO_READY if tied_high else _VDD_TO_VCC, lambda: self._begin() if self._waiting else None
        )

    def _on_en_ar(self, level: int) -> None:
        edge = self._en_ar_edges = self._en_ar_edges + 1

        def held() -> None:
            if edge == self._en_ar_edges:
                if level and not self._en_ar_settled:
                    self._begin()
                self._aborted = self._aborted or not level
                self._en_ar_settled = level

        self.circuit.after(_EN_AR_HOLD, held)

    def _begin(self) -> None:
        if self._auto_read and self._job is None and "reset" not in self._faults:
            self._aborted = False
            self._job = self._read_eeprom()
            self._step(self._job)

    def _step(self, job: Steps[None]) -> None:
        if job is self._job:
            self._mastering = True
            nanos = next(job, None)
            self._mastering = False
            if nanos is None:
                self._job, self._waiting = None, False
            else:
                self.circuit.after(nanos, lambda: self._step(job))

    def _read_eeprom(self) -> Steps[None]:
        bus, device = self._master, (0x50 | self._a2) << 1
        yield from bus.start()
        if (yield from bus.write(device)) and (yield from bus.write(self._a1 << 7)):
            yield from bus.start()
            yield from bus.write(device | 1)
            for register in range(24):
                high = yield from bus.read(True)
                last = self._aborted or register == 23
                low = yield from bus.read(not last)
                if self._aborted and last:
                    break
                self.chips[0].banks[register // 12][register % 12] = (high << 8 | low) & 0x3FF
            else:
                self.chips[0].auto_reads += 1
        yield from bus.stop()

    def _on_any_clock(self, _level: int) -> None:
        if self._job and not self._mastering:
            self._intrusion()

    def _intrusion(self) -> None:
        message = "the controller used the bus during an auto-read"
        if not any(violation.message == message for violation in self.circuit.violations[-8:]):
            self.prohibit(message)

    def _started(self) -> None:
        self._on_any_clock(0)

    def _grant(self) -> bool:
        self._refuse_in -= 1
        return self._refuse_in != -1

    def _addressed(self, address: int, reading: bool) -> bool:
        if address != self._address or self._waiting or self._job or "reset" in self._faults or not self._grant():
            return False
        if reading and not (self._pointer or 0) & 0x80:
            self.prohibit("a read without a pointer that has R7 set")
        self._high_byte = None
        self._pointer = self._pointer if reading else None
        return True

    def _register(self) -> tuple[list[int], int]:
        """Return the bank and the position that the pointer names. An undefined one gets a scratch register."""
        pointer = self._pointer or 0
        if pointer & 0x6F < 12:
            return self.chips[0].banks[pointer >> 4 & 1], pointer & 0xF
        self.prohibit(f"register 0x{pointer & 0x7F:02X} is undefined")
        return [0], 0

    def _received(self, byte: int) -> bool:
        if not self._grant():
            return False
        if self._pointer is None:
            self._pointer = byte
        elif self._pointer & 0x80:
            self.prohibit("data after a pointer that has R7 set")
        elif self._high_byte is None:
            self._high_byte = byte
        else:
            bank, position = self._register()
            bank[position] = (self._high_byte << 8 | byte) & 0x3FF
            self._pointer, self._high_byte = self._pointer + 1, None
        return True

    def _send(self) -> int:
        bank, position = self._register()
        if self._high_byte is None:
            self._high_byte = bank[position] >> 8 | 0xFC
            return self._high_byte
        self._pointer, self._high_byte = (self._pointer or 0) + 1, None
        return bank[position] & 0xFF
