"""A bus on the RP2040's and RP2350's PIO, fed by DMA, which leaves the CPU free."""

from ledchips.bus._bus import Bus
from ledchips.bus._load import port
from ledchips.errors import BusError


class Pio(Bus):
    """Like ``BitBang``, but ``show()`` returns while the frame goes out: see ``busy`` and ``wait()``.

    Levels may be changed meanwhile. It takes a free state machine, or on MicroPython the one numbered
    ``state_machine``. There it also releases an earlier ``Pio`` that drives any of its pins.
    """

    def __init__(
        self,
        clock: object,
        data: object,
        latch: object = None,
        sdo: object = None,
        *,
        baudrate: "int | None" = None,
        state_machine: "int | None" = None,
    ) -> None:
        super().__init__(baudrate, latch, clock, data, sdo)
        try:
            module = port("pio")
        except ImportError:
            raise BusError("this board has no PIO and DMA: use BitBang, or for the ROHM chips Spi")
        self._link = module.PioLink(self._wires, state_machine, self.deinit)
