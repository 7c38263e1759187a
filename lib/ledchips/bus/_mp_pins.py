"""Pins and time on MicroPython. A pin that this module returns is called to write or read it."""

import sys
from time import sleep_us, ticks_diff, ticks_ms

import machine
from machine import Pin

__all__ = ("chip", "frequency", "input", "output", "release", "resolve", "sleep_us", "ticks_diff", "ticks_ms")


def _no_frequency() -> int:
    return 0


# Some ports have no machine.freq(), and some return a new tuple.
frequency = machine.freq if isinstance(getattr(machine, "freq", list)(), int) else _no_frequency


def chip() -> str:
    """Return the microcontroller's family, such as "RP2040" or "ESP32S3". A package suffix is dropped."""
    name: str = getattr(sys.implementation, "_machine", "").split(" with ")[-1].upper().replace("-", "")
    if name.startswith("RP2"):
        return name[:6]
    if name.startswith("ESP32PICO"):
        return "ESP32"
    if name.startswith("ESP32") and not name[7:8].isdigit():  # the C61 is not a C6
        return name[:7]
    return name


def resolve(pin: object) -> Pin:
    """Return the ``Pin`` for a number, a name or a ``Pin``, without changing it."""
    if isinstance(pin, Pin):
        return pin
    if not isinstance(pin, (int, str)):
        raise TypeError("a pin is a GPIO number or a machine.Pin, not %s" % repr(pin))
    try:
        return Pin(pin)
    except ValueError:
        raise ValueError("this board has no pin %s" % pin)


def output(pin: object, level: int = 0) -> Pin:
    result = resolve(pin)
    result.init(Pin.OUT, value=level)
    return result


def input(pin: object, pull_up: bool = False) -> Pin:
    result = resolve(pin)
    result.init(Pin.IN, Pin.PULL_UP if pull_up else Pin.PULL_DOWN)
    return result


def release(pin: "Pin | None") -> None:
    """MicroPython does not reserve pins. An output keeps its level, since the chips' inputs must not float."""
