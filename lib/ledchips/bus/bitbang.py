"""A bus on any pins, moved by the CPU."""

from ledchips.bus import Bus, port


class BitBang(Bus):
    """Drives ``clock``, ``data`` and ``latch``, and reads ``sdo`` if it is given.

    ``baudrate`` is an upper bound; the chip's own limits hold whatever it says. ``path`` tells whether the
    fast code could be used.
    """

    def __init__(
        self, clock: object, data: object, latch: object = None, sdo: object = None, *, baudrate: "int | None" = None
    ) -> None:
        super().__init__(baudrate, latch, sdo, clock, data)
        self._pins.claim(self._wires[0], self._wires, self.deinit)
        self._link = port("bitbang").open_link(clock, data, latch, sdo)
