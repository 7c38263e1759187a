"""A bus on hardware SPI."""

from ledchips._compat import const
from ledchips.bus import COUNTED, STREAM, Bus, port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._types import PinId, SpiBus


class Spi(Bus):
    """A bus on hardware SPI, for the three ROHM LED chips. It sends nothing until a driver takes it.

    :param spi: A ``machine.SPI`` or a ``busio.SPI``. This bus sets its rate and mode, and never releases it.
    :param latch: The pin wired to LATCH. The BD2808 has none.
    :param baudrate: The highest clock rate, in hertz. The chip's own limit holds whatever this says.
    :param readback: Whether the data output of the last chip is wired to MISO.
    :param shared: Whether other devices use ``spi`` too. It is then set up for each transfer, and afterwards gets back
        the settings that it had when this bus was made.
    :raises TypeError: If ``spi`` is not an SPI object.
    :raises ValueError: If the board lacks the latch pin, or ``baudrate`` is out of range.
    """

    def __init__(
        self,
        spi: "SpiBus",
        latch: "PinId | None" = None,
        *,
        baudrate: "int | None" = None,
        readback: bool = False,
        shared: bool = False,
    ) -> None:
        if not hasattr(spi, "write_readinto"):
            raise TypeError("spi must be a machine.SPI or a busio.SPI")
        super().__init__(baudrate, latch, None)
        self._shared = shared
        self._claim(spi, spi if latch is None else self._bus_pins[0])
        self._link = port("spi").SpiLink(spi, latch, readback, shared)

    def _check_style(self, chip: str, style: int) -> None:
        super()._check_style(chip, style)
        if style == COUNTED:
            raise ValueError("the %s moves its latch inside a byte, which Spi cannot do: use BitBang or Pio" % chip)
        if style == STREAM and self._shared:
            raise ValueError("the %s has no chip select: use a Spi that is not shared, BitBang or Pio" % chip)
