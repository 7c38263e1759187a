"""The ``machine`` module."""

import math
from typing import Any, NoReturn

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.micropython.machine_buses import I2C, SPI, SoftI2C, SoftSPI
from ledchips_tools.sim.runtime.micropython.machine_pins import Pin, Signal
from ledchips_tools.sim.runtime.micropython.machine_pwm import PWM
from ledchips_tools.sim.runtime.micropython.machine_timers import RTC, WDT, Timer
from ledchips_tools.sim.runtime.peripherals.adc import ADC
from ledchips_tools.sim.runtime.shims import integer

__all__ = [
    "ADC",
    "I2C",
    "PWM",
    "PWRON_RESET",
    "RTC",
    "SPI",
    "WDT",
    "WDT_RESET",
    "Pin",
    "Signal",
    "SoftI2C",
    "SoftSPI",
    "Timer",
    "deepsleep",
    "disable_irq",
    "enable_irq",
    "freq",
    "idle",
    "lightsleep",
    "mem32",
    "reset",
    "reset_cause",
    "soft_reset",
    "unique_id",
]

PWRON_RESET, WDT_RESET = 1, 3
_HARD_RESET, _DEEPSLEEP_RESET, _SOFT_RESET = 2, 4, 5
_CONSTANTS_THAT_RP2_LACKS = {"HARD_RESET": _HARD_RESET, "DEEPSLEEP_RESET": _DEEPSLEEP_RESET, "SOFT_RESET": _SOFT_RESET}
_RESET_CAUSES = {
    "power": PWRON_RESET,
    "hard": _HARD_RESET,
    "watchdog": WDT_RESET,
    "deep sleep": _DEEPSLEEP_RESET,
    "soft": _SOFT_RESET,
}
_SYSTEM_TICK_NANOS = 1e6  # idle() sleeps for one system tick.


def __getattr__(name: str) -> Any:
    if name in _CONSTANTS_THAT_RP2_LACKS and not current().mcu.is_rp2:
        return _CONSTANTS_THAT_RP2_LACKS[name]
    raise AttributeError(f"module 'machine' has no attribute {name!r}")


def freq(hertz: int | None = None) -> int | None:
    if hertz is None:
        return current().hertz
    current().hertz = hertz
    return None


def unique_id() -> bytes:
    return b"ledchips"


def idle() -> None:
    current().sleep(_SYSTEM_TICK_NANOS)


def lightsleep(millis: int | None = None, /) -> None:
    """Sleep with PWM and the state machines stopped. Without ``millis``, sleep until a handler has run."""
    board = current()
    served = board.interrupts.served
    if millis is None:
        board.light_sleep(math.inf, until=lambda: board.interrupts.served != served)
    elif integer(millis) <= 1:  # The firmware does not stop the clocks for such a short sleep.
        board.sleep(millis * 1e6)
    else:
        board.light_sleep(millis * 1e6)


def deepsleep(millis: int | None = None, /) -> NoReturn:
    current().reset("deep sleep", math.inf if millis is None else max(integer(millis), 0) / 1000)


def reset() -> NoReturn:
    current().reset("hard", 0)


def soft_reset() -> NoReturn:
    current().reset("soft", 0)


def reset_cause() -> int:
    """Return the last reset's cause.

    On an RP2, a soft reset leaves the cause unchanged, and ``reset()`` and ``deepsleep()`` count as watchdog resets.
    """
    board = current()
    if board.mcu.is_rp2:
        return PWRON_RESET if board.retained.get("cause", "power") == "power" else WDT_RESET
    return _RESET_CAUSES[board.cause]


def disable_irq() -> int:
    return int(current().interrupts.mask(True))


def enable_irq(state: int) -> None:
    current().interrupts.mask(bool(state))


class _Memory32:
    def __getitem__(self, address: int) -> int:
        return current().load(address)

    def __setitem__(self, address: int, value: int) -> None:
        current().store(address, value)


mem32 = _Memory32()
