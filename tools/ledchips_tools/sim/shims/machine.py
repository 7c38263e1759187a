"""The ``machine`` module."""

from ledchips_tools.sim.shims.board import current
from ledchips_tools.sim.shims.machine_buses import I2C, SPI, SoftI2C, SoftSPI
from ledchips_tools.sim.shims.machine_pins import PWM, Pin

__all__ = ["I2C", "PWM", "SPI", "Pin", "SoftI2C", "SoftSPI", "disable_irq", "enable_irq", "freq", "idle", "mem32"]


def freq(hertz: int | None = None) -> int | None:
    if hertz is None:
        return current().hertz
    current().hertz = hertz
    return None


def idle() -> None:
    current().circuit.advance(1e6)


def disable_irq() -> int:
    return 0


def enable_irq(state: int) -> None:
    """The simulator has no interrupts."""


class _Memory:
    def __getitem__(self, address: int) -> int:
        return current().load(address)

    def __setitem__(self, address: int, value: int) -> None:
        current().store(address, value)


mem32 = _Memory()
