"""A bus on the RP2040's and RP2350's PIO, fed by DMA, which leaves the CPU free."""

from ledchips._compat import const
from ledchips.bus import Bus, port
from ledchips.errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._types import PinId


class Pio(Bus):
    """The fastest bus on an RP2040 or RP2350, for all four LED chips. It sends nothing until a driver takes it.

    ``show()`` returns while the frame is still going out, and levels may be changed meanwhile. See ``busy`` and
    ``wait()``.

    :param clock: The pin wired to the chips' CLK.
    :param data: The pin wired to the data input of the first chip.
    :param latch: The pin wired to LATCH or LE. The BD2808 has none.
    :param sdo: The pin wired to the data output of the last chip. Without it the bus is write-only.
    :param baudrate: The highest clock rate, in hertz. The chip's own limit holds whatever this says.
    :param state_machine: On MicroPython, the number of the state machine. By default it is the highest free one.
    :raises ValueError: If the board lacks a pin, a pin is given twice, or a number is out of range.
    :raises BusError: If the board has no PIO, or no state machine or DMA channel is free.
    """

    def __init__(
        self,
        clock: "PinId",
        data: "PinId",
        latch: "PinId | None" = None,
        sdo: "PinId | None" = None,
        *,
        baudrate: "int | None" = None,
        state_machine: "int | None" = None,
    ) -> None:
        super().__init__(baudrate, latch, sdo, clock, data)
        try:
            module = port("pio")
        except ImportError:
            raise BusError("this board has no PIO and DMA: use BitBang, or for the ROHM chips Spi")
        choices = module.state_machines(state_machine)
        self._claim(self._bus_pins[0], self._bus_pins[0])
        self._link = module.PioLink(clock, data, latch, sdo, choices, self.deinit)
