"""Pins and time on MicroPython."""

import sys
import time

from machine import Pin

from ledchips._compat import const, load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from ledchips.bus import BusLock
    from ledchips.bus._runtime import Line

MCU: str = getattr(sys.implementation, "_machine", "").split(" with ")[-1].upper()
esp32 = load("ledchips.bus._micropython.esp32") if MCU.startswith("ESP32") else None
if not esp32:
    MCU = MCU[:6]  # This shortens "RP2350-RISCV" to "RP2350".
bus_locks: "dict[int, BusLock]" = {}
ticks_ms, ticks_diff = time.ticks_ms, time.ticks_diff
sleep_us: "Callable[[int], None]" = (esp32 or time).sleep_us


def resolve(pin: object) -> Pin:
    """Return the ``Pin`` for a number, a name or a ``Pin``, without reconfiguring the pin."""
    if isinstance(pin, Pin):
        return pin
    if not isinstance(pin, (int, str)):
        raise TypeError("a pin is a GPIO number or a machine.Pin, not %s" % repr(pin))
    try:
        return Pin(pin)
    except ValueError:
        raise ValueError("this board has no pin %s" % pin)


def output(pin: object, level: int = 0) -> Pin:
    line = resolve(pin)
    line.init(Pin.OUT, value=level)
    return line


def input(pin: object, pull_up: bool = False) -> Pin:
    line = resolve(pin)
    line.init(Pin.IN, Pin.PULL_UP if pull_up else Pin.PULL_DOWN)
    return line


def release(line: "Line | None") -> None:
    """Do nothing, as MicroPython does not reserve pins.

    An output keeps its level, since the chips' inputs must not float.
    """


def claim(key: object, wanted: object, release: object) -> None:
    """Do nothing, as MicroPython does not reserve pins. Two BitBang buses may even share a clock pin."""
