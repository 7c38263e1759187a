"""Locks a ``busio`` bus for one transfer. Unlike adafruit_bus_device, it has a time-out and survives Ctrl-C."""

from ledchips._compat import const
from ledchips.bus._circuitpython import ticks_diff, ticks_ms
from ledchips.errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    import busio

_TIMEOUT_MILLIS = const(100)


class LockedBus:
    def __init__(self, bus: "busio.I2C | busio.SPI") -> None:
        self._bus = bus
        # Ctrl-C can strike at a branch such as ``if locked:``, and would then skip the unlock. Indexing this tuple with
        # ``locked`` makes the same choice without a branch.
        self._unlock_if = (lambda: None, bus.unlock)

    def run(self, transfer: "Callable[[Any, Any], object]", first: object, second: object) -> None:
        """Call ``transfer(first, second)`` with the bus locked."""
        locked = False
        try:
            started = ticks_ms()
            while not locked:
                locked = self._bus.try_lock()
                if not locked and ticks_diff(ticks_ms(), started) > _TIMEOUT_MILLIS:
                    raise BusError("the bus is locked: call its unlock() first")
            transfer(first, second)
        finally:
            self._unlock_if[locked]()

    def is_open(self) -> bool:
        """Return whether the bus can still be used. After its ``deinit()``, trying to lock it raises."""
        try:
            self._unlock_if[self._bus.try_lock()]()
        except ValueError:
            return False
        return True
