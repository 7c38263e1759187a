"""An I2C bus from two pins, on either runtime."""

from ledchips import _checks
from ledchips.bus._bus import distinct
from ledchips.bus._load import port


def open_i2c(scl: object, sda: object, *, frequency: int = 400_000) -> object:
    """Return the runtime's own I2C object: the hardware's if the pins allow it, and otherwise a bit-banged one."""
    _checks.integer("frequency", frequency, 1000, 400_000)
    distinct(port("pins"), (scl, sda))
    bus: object = port("i2c").open_bus(scl, sda, frequency)
    return bus
