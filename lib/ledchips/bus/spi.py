"""A bus on hardware SPI."""

from ledchips.bus import COUNTED, STREAM, Bus, port


class Spi(Bus):
    """Sends through a ``machine.SPI`` or a ``busio.SPI``, which stays the caller's to release.

    ``readback`` says that the chips' SDO is wired to MISO. ``shared`` says that other devices use ``spi`` too:
    it is then set up for each transfer, and left as it was when this bus was made.
    """

    def __init__(
        self,
        spi: object,
        latch: object = None,
        *,
        baudrate: "int | None" = None,
        readback: bool = False,
        shared: bool = False,
    ) -> None:
        if not hasattr(spi, "write_readinto"):
            raise TypeError("spi must be a machine.SPI or a busio.SPI")
        super().__init__(baudrate, latch, None)
        self._shared = shared
        self._pins.claim(spi if latch is None else self._wires[0], self._wires + [spi], self.deinit)
        self._link = port("spi").SpiLink(spi, latch, readback, shared)

    def _admit(self, chip: str, style: int) -> None:
        super()._admit(chip, style)
        if style == COUNTED:
            raise ValueError("the %s moves its latch inside a byte, which Spi cannot do: use BitBang or Pio" % chip)
        if style == STREAM and self._shared:
            raise ValueError("the %s has no chip select: use a Spi that is not shared, BitBang or Pio" % chip)
