"""I2C on CircuitPython."""

import busio

from ledchips._compat import const
from ledchips.bus._circuitpython.locking import LockedBus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from microcontroller import Pin

# The SCL, SDA, frequency and object of each bus that open_bus has made. Their pins stay reserved.
_open_buses: "list[tuple[Pin, Pin, int, busio.I2C]]" = []


def open_bus(scl: "Pin", sda: "Pin", frequency: int, soft_frequency: int) -> busio.I2C:
    """Reuse an open bus with the same pins and frequency. Otherwise release any bus on these pins, and make one."""
    for earlier in _open_buses[:]:
        bus = earlier[-1]
        if earlier[:-1] == (scl, sda, frequency) and LockedBus(bus).is_open():
            return bus
        if scl in earlier or sda in earlier:
            _open_buses.remove(earlier)
            bus.deinit()
    try:
        bus = busio.I2C(scl, sda, frequency=frequency)
    except ValueError:  # No free hardware block serves these pins.
        bus = __import__("bitbangio").I2C(scl, sda, frequency=soft_frequency)
    _open_buses.append((scl, sda, frequency, bus))
    return bus


class Device:
    def __init__(self, i2c: busio.I2C, address: int) -> None:
        if not hasattr(i2c, "try_lock"):
            raise TypeError("i2c must be a busio.I2C or a bitbangio.I2C")
        self._bus = LockedBus(i2c)
        self._write = lambda data, _: i2c.writeto(address, data)
        self._read = lambda pointer, reply: i2c.writeto_then_readfrom(address, pointer, reply)

    def write(self, data: "bytes | bytearray") -> None:
        self._bus.run(self._write, data, None)

    def read_from(self, pointer: "bytes | bytearray", reply: bytearray) -> None:
        self._bus.run(self._read, pointer, reply)
