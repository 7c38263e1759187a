"""Names for the runtimes' own objects, for editors and type checkers. No board imports this."""

from typing import TypeAlias

# A type checker has the stubs of one runtime at most.
import busio  # type: ignore[import-not-found, import-untyped, unused-ignore]
import machine  # type: ignore[import-not-found, import-untyped, unused-ignore]
import microcontroller  # type: ignore[import-not-found, import-untyped, unused-ignore]

PinId: TypeAlias = int | str | machine.Pin | microcontroller.Pin
"""A GPIO number, a pin's name or a ``machine.Pin`` on MicroPython, or a ``board`` pin on CircuitPython."""

SpiBus: TypeAlias = machine.SPI | busio.SPI
I2cBus: TypeAlias = machine.I2C | busio.I2C
