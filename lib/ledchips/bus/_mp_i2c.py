"""I2C on MicroPython."""

from errno import EIO

from machine import I2C, SoftI2C

from ledchips.bus._mp_pins import resolve

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def open_bus(scl: object, sda: object, frequency: int) -> object:
    scl, sda = resolve(scl), resolve(sda)
    for block in range(2):
        try:
            return I2C(block, scl=scl, sda=sda, freq=frequency)
        except (ValueError, TypeError):
            pass
    return SoftI2C(scl, sda, freq=frequency)


class Device:
    """One address on a bus. A missing acknowledge, at any byte, raises ``OSError``."""

    def __init__(self, i2c: "Any", address: int) -> None:
        if not hasattr(i2c, "readfrom_into"):
            raise TypeError("i2c must be a machine.I2C or a machine.SoftI2C")
        self._i2c = i2c
        self._address = address

    def write(self, data: "Any", stop: bool = True) -> None:
        if self._i2c.writeto(self._address, data, stop) != len(data):  # only the address makes it raise
            raise OSError(EIO)

    def write_then_read(self, data: "Any", reply: "Any") -> None:
        self.write(data, False)
        self._i2c.readfrom_into(self._address, reply)
