"""I2C on CircuitPython."""

from adafruit_bus_device.i2c_device import I2CDevice

from ledchips.bus._cp_lock import free
from ledchips.bus._cp_pins import resolve

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def open_bus(scl: object, sda: object, frequency: int) -> object:
    try:
        return __import__("busio").I2C(resolve(scl), resolve(sda), frequency=frequency)
    except ValueError:
        return __import__("bitbangio").I2C(resolve(scl), resolve(sda), frequency=frequency)


class Device:
    """One address on a bus. A missing acknowledge, at any byte, raises ``OSError``."""

    def __init__(self, i2c: "Any", address: int) -> None:
        if not hasattr(i2c, "try_lock"):
            raise TypeError("i2c must be a busio.I2C or a bitbangio.I2C")
        self._i2c = i2c
        self._device: Any = I2CDevice(i2c, address, probe=False)

    def write(self, data: "Any") -> None:
        free(self._i2c)
        with self._device as device:
            device.write(data)

    def write_then_read(self, data: "Any", reply: "Any") -> None:
        free(self._i2c)
        with self._device as device:
            device.write_then_readinto(data, reply)
