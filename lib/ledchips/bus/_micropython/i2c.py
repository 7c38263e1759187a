"""I2C on MicroPython.

Constructing an ``I2C`` takes its hardware block from any earlier user, so this module looks for a free block.
"""

from errno import EIO

import machine
from machine import I2C, Pin, SoftI2C

from ledchips._compat import const
from ledchips.bus._micropython import MCU

# For each MCU, the address of GPIO 0's control register, and the number of pins.
_IO_BANKS = {"RP2040": (0x40014004, 30), "RP2350": (0x40028004, 48)}
_BYTES_PER_PIN = const(8)  # The distance from one pin's control register to the next.
_FUNCTION_MASK = const(0x1F)  # The FUNCSEL field of a control register.
_FUNCTION_I2C = const(3)


def _find_free_block(scl: Pin, sda: Pin) -> "int | None":
    """Return the number of a free hardware I2C block that serves these pins, or None.

    This reads an RP2's pin control registers to find which blocks are in use. On any other MCU it returns None.
    """
    control, count = _IO_BANKS.get(MCU, (0, 0))
    ours, taken = {}, set()
    for number in range(count):
        try:
            pin = Pin(number)
        except ValueError:  # The RP2350A has only 30 pins.
            break
        block, is_clock = number >> 1 & 1, number & 1
        if pin is (scl if is_clock else sda):
            ours[is_clock] = block
        elif machine.mem32[control + number * _BYTES_PER_PIN] & _FUNCTION_MASK == _FUNCTION_I2C:
            taken.add(block)
    return ours[0] if len(ours) == 2 and ours[0] == ours[1] and ours[0] not in taken else None


def open_bus(scl: Pin, sda: Pin, frequency: int, soft_frequency: int) -> "I2C | SoftI2C":
    block = _find_free_block(scl, sda)
    return SoftI2C(scl, sda, freq=soft_frequency) if block is None else I2C(block, scl=scl, sda=sda, freq=frequency)


class Device:
    def __init__(self, i2c: I2C, address: int) -> None:
        if not hasattr(i2c, "readfrom_into"):
            raise TypeError("i2c must be a machine.I2C or a machine.SoftI2C")
        self._i2c = i2c
        self._address = address
        # After MicroPython 1.28, an ESP32's hardware I2C ends every write with a STOP, so it needs readfrom_mem_into.
        # Other buses avoid readfrom_mem_into, because it hides a missing acknowledge of the register pointer.
        self._write_always_stops = MCU.startswith("ESP32") and isinstance(i2c, I2C)

    def write(self, data: "bytes | bytearray", stop: bool = True) -> None:
        # The count of bytes is checked because writeto() raises only if the address is not acknowledged.
        if self._i2c.writeto(self._address, data, stop) != len(data):
            raise OSError(EIO)

    def read_from(self, pointer: "bytes | bytearray", reply: bytearray) -> None:
        if self._write_always_stops:
            self._i2c.readfrom_mem_into(self._address, pointer[0], reply)
        else:
            self.write(pointer, False)
            self._i2c.readfrom_into(self._address, reply)
