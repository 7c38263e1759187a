"""A 1, 2 or 4 kbit I2C EEPROM of the 24C kind."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ledchips_tools.sim.chips.base import Model, Scope
from ledchips_tools.sim.chips.i2c import I2CTarget
from ledchips_tools.sim.circuit import Circuit, Wire

_WRITE_CYCLE_NANOS = 5e6


class EepromModel(Model, I2CTarget):
    """An EEPROM. A write wraps within its page, and is stored at the I2C stop condition.

    ``pins`` is the level of its three address pins. A 4 kbit part ignores the lowest pin, whose bit selects a block.
    """

    NAME = "EEPROM"
    CHANNELS = 0
    FAULTS: ClassVar[Mapping[str, Scope]] = {"protect": "chip", "busy": "chip"}

    def __init__(
        self, circuit: Circuit, scl: Wire, sda: Wire, *, kbit: int = 2, pins: int = 0, contents: bytes | None = None
    ) -> None:
        if kbit not in (1, 2, 4) or len(contents or b"") > kbit * 128:
            raise ValueError("an EEPROM has 1, 2 or 4 kbit, and its contents must fit")
        if not 0 <= pins <= 7:
            raise ValueError("an EEPROM's address pins make a number from 0 to 7")
        super().__init__(circuit, 1)
        self.memory = bytearray((contents or b"").ljust(kbit * 128, b"\xff"))
        self.page_writes = 0
        self._address_pins, self._page_size = (pins & 0b110, 16) if kbit == 4 else (pins, 8)
        self._faults: set[str] = set()
        self._busy_until = 0.0
        # The 256-byte block that a write's device address selects. It is None once the word address has arrived.
        self._selected_block: int | None = None
        self._word_address = 0
        self._page_buffer: dict[int, int] = {}
        self._connect_to_bus(scl, sda)

    def _set_fault(self, fault: str, target: int, present: bool) -> None:
        (self._faults.add if present else self._faults.discard)(fault)
        if "busy" not in self._faults:
            self._busy_until = min(self._busy_until, self.circuit.now + _WRITE_CYCLE_NANOS)

    def _on_address(self, address: int, reading: bool) -> bool:
        block = address & (len(self.memory) > 256)
        if address - block != 0x50 | self._address_pins or self.circuit.now < self._busy_until:
            return False
        self._selected_block = None if reading else block
        return True

    def _on_write(self, byte: int) -> bool:
        if self._selected_block is not None:
            self._word_address, self._selected_block = (self._selected_block << 8 | byte) % len(self.memory), None
        else:
            self._page_buffer[self._word_address] = byte
            self._word_address += (self._word_address + 1) % self._page_size - self._word_address % self._page_size
        return True

    def _on_read(self) -> int:
        byte, self._word_address = self.memory[self._word_address], (self._word_address + 1) % len(self.memory)
        return byte

    def _on_start(self) -> None:
        self._page_buffer = {}

    def _on_stop(self) -> None:
        if self._page_buffer and "protect" not in self._faults:
            for address, byte in self._page_buffer.items():
                self.memory[address] = byte
            self.page_writes += 1
            self._busy_until = math.inf if "busy" in self._faults else self.circuit.now + _WRITE_CYCLE_NANOS
        self._page_buffer = {}
