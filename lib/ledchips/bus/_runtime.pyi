"""What ``_micropython`` and ``_circuitpython`` both offer. No board imports this."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias, overload

from ledchips.bus import BusLock

Ticks: TypeAlias = Any  # Each runtime has its own kind, which only ticks_diff can read.

class Line(Protocol):
    """A pin that is set up: call it with a level to write it, or with nothing to read it."""

    @overload
    def __call__(self) -> int: ...
    @overload
    def __call__(self, level: int, /) -> object: ...

class Runtime(Protocol):
    """The interface of the ``_micropython`` and ``_circuitpython`` packages, which provide pins and time."""

    __name__: str
    MCU: str  # The name of the microcontroller, in capitals.
    bus_locks: dict[int, BusLock]  # The lock of each clock pin, SPI or I2C object, by its id.
    def resolve(self, pin: object, /) -> object: ...
    def output(self, pin: object, level: int = 0, /) -> Line: ...
    def input(self, pin: object, pull_up: bool = False, /) -> Line: ...
    def release(self, line: Line | None, /) -> None: ...
    def claim(self, key: object, wanted: Sequence[object], release: Callable[[], None], /) -> None:
        """Release the earlier owners of some pins, so that a constructor can be run again on CircuitPython.

        Each owner whose key is in ``wanted`` is released. The caller then becomes the owner of ``key``, and ``release``
        is the function that will release it.
        """

    def sleep_us(self, micros: int, /) -> None: ...
    def ticks_ms(self) -> Ticks: ...
    def ticks_diff(self, end: Ticks, start: Ticks, /) -> int: ...

class Pwm(Protocol):
    """Each runtime's ``pwm.Pwm``. ``high`` is the share of the period that the pin is high, 0 to 65535."""

    def hertz(self) -> int: ...
    def set(self, high: int, /) -> None: ...
    def close(self) -> None: ...

class I2cDevice(Protocol):
    """Each runtime's ``i2c.Device``: one address on a bus. A missing acknowledge, at any byte, raises ``OSError``."""

    def write(self, data: bytes | bytearray, /) -> None: ...
    def read_from(self, pointer: bytes | bytearray, reply: bytearray, /) -> None: ...

class SpiPort(Protocol):
    """What the runtimes' SPI objects have in common."""

    def write(self, data: bytes | memoryview, /) -> object: ...
    def write_readinto(self, data: memoryview, reply: bytearray, /) -> object: ...
