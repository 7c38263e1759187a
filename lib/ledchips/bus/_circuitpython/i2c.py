"""I2C on CircuitPython."""

import busio
from adafruit_bus_device.i2c_device import I2CDevice

from ledchips.bus._circuitpython.lock import free

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microcontroller import Pin

# What open_bus has made, whose pins stay reserved: SCL, SDA, the frequency and the bus.
_opened: "list[tuple[Pin, Pin, int, busio.I2C]]" = []


def _is_open(bus: busio.I2C) -> bool:
    try:
        if bus.try_lock():
            bus.unlock()
    except ValueError:  # the one sign that its deinit() was called
        return False
    return True


def open_bus(scl: "Pin", sda: "Pin", frequency: int, soft_frequency: int) -> busio.I2C:
    """The same call again gives the same bus. Another on its pins releases it."""
    for earlier in _opened[:]:
        bus = earlier[-1]
        if earlier[:-1] == (scl, sda, frequency) and _is_open(bus):
            return bus
        if scl in earlier or sda in earlier:
            _opened.remove(earlier)
            bus.deinit()
    try:
        bus = busio.I2C(scl, sda, frequency=frequency)
    except ValueError:  # no free block serves these pins
        bus = __import__("bitbangio").I2C(scl, sda, frequency=soft_frequency)
    _opened.append((scl, sda, frequency, bus))
    return bus


class Device:
    def __init__(self, i2c: busio.I2C, address: int) -> None:
        if not hasattr(i2c, "try_lock"):
            raise TypeError("i2c must be a busio.I2C or a bitbangio.I2C")
        self._i2c = i2c
        self._device: Any = I2CDevice(i2c, address, probe=False)

    def write(self, data: "bytes | bytearray") -> None:
        free(self._i2c)
        with self._device as device:
            device.write(data)

    def read_from(self, pointer: "bytes | bytearray", reply: bytearray) -> None:
        free(self._i2c)
        with self._device as device:
            device.write_then_readinto(pointer, reply)
