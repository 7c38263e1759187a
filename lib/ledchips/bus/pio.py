"""A bus on the RP2040's and RP2350's PIO, fed by DMA, which leaves the CPU free."""

from ledchips.bus import Bus, port
from ledchips.errors import BusError


class Pio(Bus):
    """Like ``BitBang``, but ``show()`` returns while the frame goes out: see ``busy`` and ``wait()``.

    Levels may be changed meanwhile. It takes a free state machine, or on MicroPython the one numbered
    ``state_machine``.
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
        super().__init__(baudrate, latch, sdo, clock, data)
        try:
            module = port("pio")
        except ImportError:
            raise BusError("this board has no PIO and DMA: use BitBang, or for the ROHM chips Spi")
        choices = module.state_machines(state_machine)
        self._pins.claim(self._wires[0], self._wires, self.deinit)
        self._link = module.PioLink(clock, data, latch, sdo, choices, self.deinit)
