"""An I2C bus from two pins, on either runtime."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.bus import distinct, port, runtime

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._types import I2cBus, PinId

# The highest rate for bit-banged I2C, whose delays are whole microseconds. Above this rate the delay would be only
# 1 us, but the clock must be low for 1.2 us.
_MAX_SOFT_HERTZ = const(250_000)


def open_i2c(scl: "PinId", sda: "PinId", *, frequency: int = 400_000) -> "I2cBus":
    """Open an I2C bus with the same call on MicroPython and CircuitPython. It sends nothing.

    :param scl: The clock pin.
    :param sda: The data pin.
    :param frequency: The clock rate in hertz, 1,000 to 400,000. A bit-banged bus runs at 250,000 at most.
    :return: The runtime's own I2C object. It uses a hardware block if a free one serves these pins, and is bit-banged
        if not. On MicroPython, only the RP2040's and RP2350's hardware blocks are used.
    :raises ValueError: If the board lacks a pin, both pins are the same, or the frequency is out of range.
    """
    _checks.integer("frequency", frequency, 1000, 400_000)
    pins = runtime()
    distinct(pins, (scl, sda))
    bus: I2cBus = port("i2c").open_bus(pins.resolve(scl), pins.resolve(sda), frequency, min(frequency, _MAX_SOFT_HERTZ))
    return bus
