"""An I2C bus from two pins, on either runtime."""

from ledchips import _checks
from ledchips.bus import distinct, port, runtime

# Bit-banging waits whole microseconds. Above this rate it waits one, and the clock must be low for 1.2 or more.
_MOST_SOFT_HERTZ = 250_000


def open_i2c(scl: object, sda: object, *, frequency: int = 400_000) -> object:
    """Return the runtime's own I2C object: the hardware's if that is free on these pins, or else a bit-banged one."""
    _checks.integer("frequency", frequency, 1000, 400_000)
    pins = runtime()
    distinct(pins, (scl, sda))
    bus: object = port("i2c").open_bus(
        pins.resolve(scl), pins.resolve(sda), frequency, min(frequency, _MOST_SOFT_HERTZ)
    )
    return bus
