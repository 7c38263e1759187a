"""Pins and time on CircuitPython and Blinka."""

import sys
import time

import microcontroller
from digitalio import DigitalInOut, Pull

from ledchips._compat import const

try:
    from supervisor import ticks_ms
except ImportError:  # The import fails under Blinka.

    def ticks_ms() -> int:
        return time.monotonic_ns() // 1_000_000


TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips.bus import BusLock
    from ledchips.bus._runtime import Line

    __all__ = (
        "MCU",
        "bus_locks",
        "claim",
        "input",
        "output",
        "release",
        "resolve",
        "sleep_us",
        "ticks_diff",
        "ticks_ms",
    )

_TICKS_MASK = const(0x1FFFFFFF)  # supervisor.ticks_ms() wraps at 29 bits.

MCU: str = getattr(sys.implementation, "_machine", "").split(" with ")[-1].upper()
bus_locks: "dict[int, BusLock]" = {}
# A (key, release) pair for each claim(). The key stands for a pin or an SPI, and release() frees its owner.
_claims: "list[tuple[object, Callable[[], None]]]" = []


def claim(key: object, wanted: "Sequence[object]", release: "Callable[[], None]") -> None:
    for earlier in _claims[:]:
        if earlier[0] in wanted:
            _claims.remove(earlier)
            earlier[1]()
    _claims.append((key, release))


def ticks_diff(end: int, start: int) -> int:
    return (end - start) & _TICKS_MASK


def sleep_us(micros: int) -> None:
    if micros < 1000:
        microcontroller.delay_us(micros)
    else:  # A long delay_us() would block USB. sleep() counts whole ticks of about 1 ms, so 2 ms are added.
        time.sleep((micros + 2000) / 1_000_000)


def resolve(pin: object) -> microcontroller.Pin:
    """Return the pin object for a GPIO number or a pin object."""
    if isinstance(pin, microcontroller.Pin):
        return pin
    if not isinstance(pin, int):
        raise TypeError("a pin is a board pin or a GPIO number, not %s" % repr(pin))
    for name in ("GPIO%d", "D%d"):
        found: microcontroller.Pin | None = getattr(getattr(microcontroller, "pin"), name % pin, None)  # noqa: B009
        if found is not None:
            return found
    raise ValueError("this board has no pin %d" % pin)


class _Line:
    """A ``DigitalInOut`` that is called like a ``machine.Pin``."""

    def __init__(self, pin: object) -> None:
        self.io = DigitalInOut(resolve(pin))

    def __call__(self, level: "int | None" = None) -> bool:
        if level is None:
            return self.io.value
        self.io.value = level != 0
        return False


def output(pin: object, level: int = 0) -> _Line:
    line = _Line(pin)
    line.io.switch_to_output(level != 0)
    return line


def input(pin: object, pull_up: bool = False) -> _Line:
    line = _Line(pin)
    try:
        line.io.switch_to_input(Pull.UP if pull_up else Pull.DOWN)
    except NotImplementedError:  # Some of Blinka's boards have no pull resistors.
        line.io.switch_to_input()
    return line


def release(line: "Line | None") -> None:
    if isinstance(line, _Line):
        line.io.deinit()
