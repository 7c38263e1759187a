"""A bus on hardware SPI."""

from ledchips.bus._bus import COUNTED, STREAM, Bus
from ledchips.bus._load import port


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
        super().__init__(baudrate, latch)
        self._shared = shared
        self._link = port("spi").SpiLink(spi, latch, shared)
        self._link.readable = readback

    def _admit(self, style: int) -> None:
        if style == COUNTED:
            raise ValueError("the STP1612PW05 moves LE inside a byte, which Spi cannot do: use BitBang or Pio")
        if style == STREAM and self._shared:
            raise ValueError("the BD2808 has no chip select: use a Spi that is not shared, BitBang or Pio")
