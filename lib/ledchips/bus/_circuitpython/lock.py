"""A bound on adafruit_bus_device's wait for a bus, which by itself has none."""

from ledchips._compat import const
from ledchips.bus._circuitpython import ticks_diff, ticks_ms
from ledchips.errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    import busio

_PATIENCE_MILLIS = const(100)


def free(bus: "busio.I2C | busio.SPI") -> None:
    """Return once the bus can be locked."""
    started = ticks_ms()
    while not bus.try_lock():
        if ticks_diff(ticks_ms(), started) > _PATIENCE_MILLIS:
            raise BusError("the bus is locked: call its unlock() first")
    bus.unlock()
