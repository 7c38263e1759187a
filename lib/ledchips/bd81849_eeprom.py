"""Programs the EEPROM from which a BD81849 loads its two banks."""

from ledchips import _checks
from ledchips._bd81849_codes import BANK_BYTES, check_codes, pack, unpack
from ledchips._compat import const
from ledchips.bus import port, runtime
from ledchips.errors import BusError, NoReplyError, VerifyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.bus._runtime import I2cDevice

_IMAGE_BYTES = const(48)
_PAGE_BYTES = const(8)  # the smallest page among these EEPROMs
_WRITE_CYCLE_MILLIS = const(25)  # they take 5 to 10


class Eeprom:
    """A 1, 2 or 4 kbit I2C EEPROM. ``a1`` and ``a2`` are the levels on the BD81849's pins of those names.

    Only the 48 bytes that the chip reads are touched.
    """

    def __init__(self, i2c: object, kbit: int = 2, *, a1: int = 0, a2: int = 0) -> None:
        if kbit not in (1, 2, 4):
            raise ValueError("kbit must be 1, 2 or 4")
        self._offset = _checks.integer("a1", a1, 0, 1) * 0x80
        if a1 and kbit == 1:
            raise ValueError("A1 high reads from byte 128, which a 1 kbit EEPROM does not have")
        # A2 is an address pin of the smaller ones and the page bit of the largest: the same bit either way.
        self._address = 0x50 | _checks.integer("a2", a2, 0, 1)
        self._device: I2cDevice = port("i2c").Device(i2c, self._address)
        self._pins = runtime()

    def _transfer(self, data: bytes, reply: "bytearray | None" = None) -> None:
        """Keep trying for one write cycle, during which an EEPROM acknowledges nothing."""
        pins = self._pins
        started = pins.ticks_ms()
        while True:
            late = pins.ticks_diff(pins.ticks_ms(), started) > _WRITE_CYCLE_MILLIS
            try:
                if reply is None:
                    self._device.write(data)
                else:
                    self._device.read_from(data, reply)
                return
            except BusError:
                raise
            except OSError:
                if late:
                    message = "no acknowledge from the EEPROM at 0x%02X: check its supply, address pins and WP"
                    raise NoReplyError(message % self._address)
            pins.sleep_us(500)

    def read_image(self) -> bytes:
        """Return the 48 bytes."""
        image = bytearray(_IMAGE_BYTES)
        self._transfer(bytes((self._offset,)), image)
        return bytes(image)

    def write_image(self, image: "bytes | bytearray") -> None:
        """Write the pages that differ from 48 bytes, and read them back. After a failure, call it again."""
        if len(image) != _IMAGE_BYTES:
            raise ValueError("an image is 48 bytes, not %d" % len(image))
        image = bytes(image)
        held = self.read_image()
        for at in range(0, _IMAGE_BYTES, _PAGE_BYTES):
            page = image[at : at + _PAGE_BYTES]
            if page != held[at : at + _PAGE_BYTES]:
                self._transfer(bytes((self._offset + at,)) + page)
        if self.read_image() != image:
            raise VerifyError("the EEPROM at 0x%02X did not keep the image: check its WP pin" % self._address)

    def read(self) -> "tuple[list[int], list[int]]":
        """Return the codes of bank 0 and of bank 1."""
        image = self.read_image()
        codes = [unpack(image, at) for at in range(0, _IMAGE_BYTES, 2)]
        return codes[:12], codes[12:]

    def write(self, bank_0: "Sequence[int]", bank_1: "Sequence[int]") -> None:
        """Store the twelve codes of each bank."""
        image = bytearray(_IMAGE_BYTES)
        for at, codes in ((0, bank_0), (BANK_BYTES, bank_1)):
            check_codes(codes)
            pack(codes, image, at)
        self.write_image(image)
