"""ROHM BD81849: twelve 10-bit gamma voltages in two banks, on I2C."""

from array import array

from ledchips import _checks
from ledchips._bd81849_codes import BANK_BYTES, check_codes, is_blank, pack, unpack
from ledchips._compat import const
from ledchips.bus import RELEASED, distinct, port, runtime
from ledchips.errors import BusError, NoReplyError, VerifyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import MutableSequence, Sequence
    from typing import Self

    from ledchips.bus._runtime import I2cDevice, Line

_OUTPUTS = const(12)
_MAX_CODE = const(1023)
# Gamma Output Setting
_FULL_SCALE = const(1024)
_GAIN = const(4)
# REGISTER ADDRESS
_POINTER_BANK_B = const(0x10)
_POINTER_READ = const(0x80)
# Output Voltage Setting Mode: EN_AR must hold a level for 10 us, and an auto-read takes up to 3 ms.
_EN_AR_MICROS = const(20)
_AUTO_READ_MICROS = const(3200)
# Section 1.2.3: the first auto-read can start when VCC or REFIN has risen. The 2 ms for that are our guess.
_POWER_UP_MICROS = const(5200)


class BD81849:
    """The chip at ``address``, 0x74 or 0x75. Bank 0 is REGISTER A and bank 1 is REGISTER B.

    ``v_refin`` is the voltage on REFIN, and is needed for volts. ``sel``, ``en`` and ``en_ar`` are the pins wired to
    those inputs. SEL starts at ``bank`` and EN starts high. ``auto_read`` starts with ``refresh()``, for a chip that
    waits for EN_AR before it answers. The constructor changes no register.
    """

    def __init__(
        self,
        i2c: object,
        address: int = 0x74,
        *,
        v_refin: "float | None" = None,
        sel: object = None,
        en: object = None,
        en_ar: object = None,
        bank: int = 0,
        auto_read: bool = False,
    ) -> None:
        if address not in (0x74, 0x75):
            raise ValueError("address must be 0x74 or 0x75")
        self._v_refin = None if v_refin is None else _checks.number("v_refin", v_refin, 2.1, 4.5)
        self._bank = _checks.integer("bank", bank, 0, 1)
        self._address = address
        self._device: I2cDevice = port("i2c").Device(i2c, address)
        self._pins = pins = runtime()
        keys = [(address, pin) for pin in distinct(pins, (sel, en, en_ar))]
        self._bank_out, self._single_out, self._pointer = bytearray(1 + BANK_BYTES), bytearray(3), bytearray(1)
        self._bank_in, self._single_in = bytearray(BANK_BYTES), bytearray(2)
        self._read_back = array("H", [0] * _OUTPUTS)
        self._both_filled = False  # whether change() has seen to it that neither bank is empty
        self._sel: Line | None = None
        self._en: Line | None = None
        self._en_ar: Line | None = None
        pins.sleep_us(_POWER_UP_MICROS)  # a chip that has just powered up may be master of the bus
        for key in keys:  # on CircuitPython, the pins of an earlier driver float from here until they are set below
            pins.claim(key, [key], self.deinit)
        try:
            self._sel = None if sel is None else pins.output(sel, bank)
            self._en_ar = None if en_ar is None else pins.output(en_ar, 0)
            if en is not None:
                self._en = pins.output(en, 1)
                self.enable(True)
            if auto_read and en_ar is not None:
                self.refresh()
            self.read_channel(0)
        except BaseException:
            self.deinit()
            raise

    def _transfer(self, data: bytearray, reply: "bytearray | None") -> None:
        device = self._device
        try:
            if reply is None:
                device.write(data)
            else:
                device.read_from(data, reply)
        except BusError:
            raise
        except OSError:
            raise NoReplyError(
                "no acknowledge from the BD81849 at 0x%02X: check VDD, SDA and SCL with their pull-ups, A0, "
                "and that it is not waiting to auto-read" % self._address
            )

    def _pointer_to(self, channel: int, bank: int) -> int:
        return _checks.index("channel", channel, _OUTPUTS) | _checks.integer("bank", bank, 0, 1) * _POINTER_BANK_B

    def write(self, codes: "Sequence[int]", bank: int = 0) -> None:
        """Write twelve codes, 0 to 1023. In the visible bank they act one after another: see ``change``."""
        check_codes(codes)
        self._bank_out[0] = self._pointer_to(0, bank)
        pack(codes, self._bank_out, 1)
        self._transfer(self._bank_out, None)

    def write_channel(self, channel: int, code: int, bank: int = 0) -> None:
        """Write one code."""
        data = self._single_out
        data[0] = self._pointer_to(channel, bank)
        data[1] = _checks.integer("a code", code, 0, _MAX_CODE) >> 8
        data[2] = code & 0xFF
        self._transfer(data, None)

    def read_into(self, codes: "MutableSequence[int]", bank: int = 0) -> None:
        """Read a bank into a list or an ``array("H")`` of twelve."""
        if isinstance(codes, bytearray) or len(codes) != _OUTPUTS:
            raise ValueError('read_into takes a list or an array("H") of 12')
        self._pointer[0] = self._pointer_to(0, bank) | _POINTER_READ
        self._transfer(self._pointer, self._bank_in)
        for channel in range(_OUTPUTS):
            codes[channel] = unpack(self._bank_in, 2 * channel)

    def read(self, bank: int = 0) -> "list[int]":
        """Return a bank's twelve codes."""
        self.read_into(self._read_back, bank)
        return list(self._read_back)

    def read_channel(self, channel: int, bank: int = 0) -> int:
        """Return one code."""
        self._pointer[0] = self._pointer_to(channel, bank) | _POINTER_READ
        self._transfer(self._pointer, self._single_in)
        return unpack(self._single_in, 0)

    def verify(self, codes: "Sequence[int]", bank: int = 0) -> None:
        """Raise ``VerifyError`` unless the bank holds ``codes``."""
        check_codes(codes)
        held = self._read_back
        self.read_into(held, bank)
        for channel in range(_OUTPUTS):
            if held[channel] != codes[channel]:
                message = "the BD81849 at 0x%02X holds %d, not %d, for OUT%d of bank %d"
                raise VerifyError(message % (self._address, held[channel], codes[channel], channel, bank))

    @property
    def bank(self) -> int:
        """The bank that SEL shows."""
        return self._bank

    def _pin(self, pin: "Line | None", name: str) -> "Line":
        if self._device is RELEASED:
            raise BusError("the driver is released")
        if pin is None:
            raise ValueError("this needs a pin: give %s to the driver" % name)
        return pin

    def select(self, bank: int) -> None:
        """Show a bank through SEL. All twelve outputs change together."""
        self._pin(self._sel, "sel")(_checks.integer("bank", bank, 0, 1))
        self._bank = bank

    def change(self, codes: "Sequence[int]") -> None:
        """Show a new curve with no glitch: write the hidden bank, verify it and flip SEL.

        A failure up to there shows nothing. Then, if the other bank is still empty, it gets the curve too, since a
        restart of the board may let SEL fall to it.
        """
        self._pin(self._sel, "sel")
        hidden = 1 - self._bank
        self.write(codes, hidden)
        self.verify(codes, hidden)
        self.select(hidden)
        if not self._both_filled:
            self.read_into(self._read_back, 1 - hidden)
            if is_blank(self._read_back):
                self.write(codes, 1 - hidden)
            self._both_filled = True

    def _volts_a_code(self) -> float:
        if self._v_refin is None:
            raise ValueError("volts need the reference: give v_refin to the driver")
        return self._v_refin * _GAIN / _FULL_SCALE

    def to_codes(self, volts: "Sequence[float]") -> "list[int]":
        """Return the code that is nearest to each voltage."""
        step = self._volts_a_code()
        return [max(0, round(_checks.number("volts", value, 0, _FULL_SCALE * step) / step) - 1) for value in volts]

    def to_volts(self, codes: "Sequence[int]") -> "list[float]":
        """Return the voltage of each code. VCC may keep an output from reaching it."""
        step = self._volts_a_code()
        return [(_checks.integer("a code", code, 0, _MAX_CODE) + 1) * step for code in codes]

    def enable(self, on: bool) -> None:
        """Turn the VDAC regulator on or off through EN. Turning it on can start an auto-read, which this waits out."""
        self._pin(self._en, "en")(1 if on else 0)
        if on:
            self._pins.sleep_us(_POWER_UP_MICROS)

    def refresh(self) -> None:
        """Have the chip load both banks from its EEPROM through EN_AR, and stay off the bus until it has."""
        en_ar = self._pin(self._en_ar, "en_ar")
        self._both_filled = False
        en_ar(0)
        self._pins.sleep_us(_EN_AR_MICROS)
        en_ar(1)
        self._pins.sleep_us(_AUTO_READ_MICROS)

    def deinit(self) -> None:
        """Release the driver's pins. The chip keeps its codes, and the I2C bus stays open."""
        for pin in (self._sel, self._en, self._en_ar):
            self._pins.release(pin)
        self._sel = self._en = self._en_ar = None
        self._device = RELEASED

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
