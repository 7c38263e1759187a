"""A bus on any pins, moved by the CPU."""

from ledchips._compat import const
from ledchips.bus import Bus, port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._types import PinId


class BitBang(Bus):
    """A bus that works on any pins of any board, for all four LED chips. It sends nothing until a driver takes it.

    ``path`` tells whether a fast loop could be used.

    :param clock: The pin wired to the chips' CLK.
    :param data: The pin wired to the data input of the first chip.
    :param latch: The pin wired to LATCH or LE. The BD2808 has none.
    :param sdo: The pin wired to the data output of the last chip. Without it the bus is write-only.
    :param baudrate: The highest clock rate, in hertz. The chip's own limit holds whatever this says.
    :raises ValueError: If the board lacks a pin, a pin is given twice, or ``baudrate`` is out of range.
    """

    def __init__(
        self,
        clock: "PinId",
        data: "PinId",
        latch: "PinId | None" = None,
        sdo: "PinId | None" = None,
        *,
        baudrate: "int | None" = None,
    ) -> None:
        super().__init__(baudrate, latch, sdo, clock, data)
        self._claim(self._bus_pins[0], self._bus_pins[0])
        self._link = port("bitbang").open_link(clock, data, latch, sdo)
