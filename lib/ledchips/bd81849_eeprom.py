"""Programs the EEPROM from which a BD81849 loads its two banks."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.bd81849 import _BANK_BYTES, _check_codes, _pack_codes, _unpack_code
from ledchips.bus import BusLock, port, runtime
from ledchips.errors import BusError, NoReplyError, VerifyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips._types import I2cBus
    from ledchips.bus._runtime import I2cDevice

_IMAGE_BYTES = const(48)
_PAGE_BYTES = const(8)  # The smallest write page among EEPROMs of 1, 2 and 4 kbit.
_WRITE_TIMEOUT_MILLIS = const(25)  # An EEPROM's write cycle takes 5 to 10 ms.


class Eeprom:
    """The I2C EEPROM beside a BD81849. Only the 48 bytes that the chip reads are touched.

    The constructor sends nothing. Every other call raises ``NoReplyError`` if the EEPROM does not acknowledge.

    :param i2c: The I2C bus that the EEPROM shares with the BD81849.
    :param kbit: The EEPROM's size in kilobits: 1, 2 or 4.
    :param a1: The level on the BD81849's pin A1, 0 or 1.
    :param a2: The level on the BD81849's pin A2, 0 or 1.
    :raises ValueError: If an argument is out of range, or the chip would read beyond the EEPROM's end.
    """

    def __init__(self, i2c: "I2cBus", kbit: int = 2, *, a1: int = 0, a2: int = 0) -> None:
        if kbit not in (1, 2, 4):
            raise ValueError("kbit must be 1, 2 or 4")
        self._image_offset = _checks.integer("a1", a1, 0, 1) * 0x80
        if a1 and kbit == 1:
            raise ValueError("A1 high reads from byte 128, which a 1 kbit EEPROM does not have")
        # A2 gives bit 0 of the I2C address: an address pin on a 1 or 2 kbit EEPROM, and the page bit on a 4 kbit one.
        self._address = 0x50 | _checks.integer("a2", a2, 0, 1)
        self._device: I2cDevice = port("i2c").Device(i2c, self._address)
        self._runtime = runtime()
        self._lock = self._runtime.bus_locks.setdefault(id(i2c), BusLock())

    def _transfer(self, data: bytes, reply: "bytearray | None" = None) -> None:
        """Write ``data``, and read ``reply`` if there is one. Retry while the EEPROM may be busy with a write cycle."""
        pins = self._runtime
        started = pins.ticks_ms()
        while True:
            timed_out = pins.ticks_diff(pins.ticks_ms(), started) > _WRITE_TIMEOUT_MILLIS
            try:
                with self._lock:
                    if reply is None:
                        self._device.write(data)
                    else:
                        self._device.read_from(data, reply)
                return
            except BusError:
                raise
            except OSError:
                if timed_out:
                    message = "no acknowledge from the EEPROM at 0x%02X: check its supply, address pins and WP"
                    raise NoReplyError(message % self._address)
            pins.sleep_us(500)

    def read_image(self) -> bytes:
        """Read the image from the EEPROM.

        :return: The 48 bytes.
        """
        image = bytearray(_IMAGE_BYTES)
        self._transfer(bytes((self._image_offset,)), image)
        return bytes(image)

    def write_image(self, image: "bytes | bytearray") -> None:
        """Write the pages that differ from an image, and read them back. After a failure, call it again.

        :param image: 48 bytes, such as ``ledchips gamma`` writes.
        :raises ValueError: If it has another length.
        :raises VerifyError: If the EEPROM did not keep it.
        """
        if len(image) != _IMAGE_BYTES:
            raise ValueError("an image is 48 bytes, not %d" % len(image))
        image = bytes(image)
        held = self.read_image()
        for at in range(0, _IMAGE_BYTES, _PAGE_BYTES):
            page = image[at : at + _PAGE_BYTES]
            if page != held[at : at + _PAGE_BYTES]:
                self._transfer(bytes((self._image_offset + at,)) + page)
        if self.read_image() != image:
            raise VerifyError("the EEPROM at 0x%02X did not keep the image: check its WP pin" % self._address)

    def read(self) -> "tuple[list[int], list[int]]":
        """Read both banks from the EEPROM.

        :return: The twelve codes of bank 0, and those of bank 1.
        """
        image = self.read_image()
        codes = [_unpack_code(image, at) for at in range(0, _IMAGE_BYTES, 2)]
        return codes[:12], codes[12:]

    def write(self, bank_0: "Sequence[int]", bank_1: "Sequence[int]") -> None:
        """Write both banks to the EEPROM, and read them back.

        :param bank_0: Twelve codes, 0 to 1023.
        :param bank_1: Twelve codes, 0 to 1023.
        :raises ValueError: If a bank does not have twelve codes, or one is out of range. Nothing is sent then.
        :raises VerifyError: If the EEPROM did not keep them.
        """
        image = bytearray(_IMAGE_BYTES)
        for at, codes in ((0, bank_0), (_BANK_BYTES, bank_1)):
            _check_codes(codes)
            _pack_codes(codes, image, at)
        self.write_image(image)
