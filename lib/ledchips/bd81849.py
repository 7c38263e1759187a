"""ROHM BD81849: twelve 10-bit gamma voltages in two banks, on I2C.

Section names are those of the BD81849MUV-C datasheet, revision 001 of 6 July 2017.
"""

from array import array

from ledchips import _checks
from ledchips._compat import const
from ledchips.bus import RELEASED, BusLock, distinct, port, put, runtime
from ledchips.errors import BusError, NoReplyError, VerifyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import MutableSequence, Sequence
    from typing import Self

    from ledchips._types import I2cBus, PinId
    from ledchips.bus._runtime import I2cDevice, Line

# REGISTER ADDRESS. A bank has a 16-bit register for each output, high byte first.
_OUTPUTS = const(12)
_BANK_BYTES = 24  # It is not a const(), since the EEPROM's module imports it.
_MAX_CODE = const(1023)
_POINTER_BANK_B = const(0x10)  # This bit of the register pointer selects bank B.
_POINTER_READ = const(0x80)  # This bit of the register pointer asks for a read.
# Gamma Output Setting: an output is REFIN * _OUTPUT_GAIN * (code + 1) / _DAC_STEPS.
_DAC_STEPS = const(1024)
_OUTPUT_GAIN = const(4)
# Output Voltage Setting Mode. In an auto-read, the chip loads both banks from its EEPROM.
_EN_AR_MICROS = const(20)  # The EN_AR pin must hold a level for at least 10 us.
_AUTO_READ_MICROS = const(3200)  # An auto-read takes up to 3 ms.
# Section 1.2.3: the first auto-read can start when VCC or REFIN has risen. The rise takes 3 ms or more. The
# driver allows 5 ms for it, plus _AUTO_READ_MICROS.
_POWER_UP_MICROS = const(8200)


def _check_codes(codes: "Sequence[int]") -> None:
    if len(codes) != _OUTPUTS:
        raise ValueError("a bank takes 12 codes, not %d" % len(codes))
    for code in codes:
        _checks.integer("a code", code, 0, _MAX_CODE)


def _pack_codes(codes: "Sequence[int]", buffer: bytearray, at: int) -> None:
    for code in codes:
        put(buffer, at, code)
        at += 2


def _unpack_code(buffer: "bytes | bytearray", at: int) -> int:
    return (buffer[at] << 8 | buffer[at + 1]) & _MAX_CODE


class BD81849:
    """A BD81849, which makes a TFT panel's twelve gamma voltages. Bank 0 is REGISTER A and bank 1 is REGISTER B.

    The constructor checks that the chip answers, and writes no register. Every call that uses the bus raises
    ``NoReplyError`` if the chip does not acknowledge, and ``BusError`` if it is made from a handler that has
    interrupted a transfer. ``with`` calls ``deinit()`` at its end.

    :param i2c: A ``machine.I2C`` or a ``busio.I2C``, such as ``open_i2c`` returns.
    :param address: 0x74, or 0x75 if the pin A0 is high.
    :param v_refin: The voltage on REFIN, 2.1 to 4.5. ``to_codes`` and ``to_volts`` need it.
    :param sel: The pin wired to SEL, for ``select`` and ``change``.
    :param en: The pin wired to EN, for ``enable``. It starts high.
    :param en_ar: The pin wired to EN_AR, for ``refresh``.
    :param bank: The bank that SEL shows at first, 0 or 1.
    :param auto_read: Whether to start with ``refresh()``, for a chip that waits for EN_AR before it answers.
    :raises ValueError: If an argument is out of range, or a pin is used twice.
    :raises NoReplyError: If the chip does not answer.
    """

    def __init__(
        self,
        i2c: "I2cBus",
        address: int = 0x74,
        *,
        v_refin: "float | None" = None,
        sel: "PinId | None" = None,
        en: "PinId | None" = None,
        en_ar: "PinId | None" = None,
        bank: int = 0,
        auto_read: bool = False,
    ) -> None:
        if address not in (0x74, 0x75):
            raise ValueError("address must be 0x74 or 0x75")
        self._v_refin = None if v_refin is None else _checks.number("v_refin", v_refin, 2.1, 4.5)
        self._bank = _checks.integer("bank", bank, 0, 1)
        self._address = address
        self._device: I2cDevice = port("i2c").Device(i2c, address)
        self._runtime = pins = runtime()
        self._lock = pins.bus_locks.setdefault(id(i2c), BusLock())
        keys = [(address, pin) for pin in distinct(pins, (sel, en, en_ar))]
        # The I2C buffers are made once: "out" is sent, "in" is received, and "single" holds one channel.
        self._bank_out, self._single_out, self._pointer_out = bytearray(1 + _BANK_BYTES), bytearray(3), bytearray(1)
        self._bank_in, self._single_in = bytearray(_BANK_BYTES), bytearray(2)
        self._read_back = array("H", [0] * _OUTPUTS)  # Receives a bank's codes, to compare them.
        self._both_banks_filled = False  # Whether change() has made sure that neither bank is empty.
        self._sel: Line | None = None
        self._en: Line | None = None
        self._en_ar: Line | None = None
        pins.sleep_us(_POWER_UP_MICROS)  # Wait out a power-up auto-read, during which the chip is bus master.
        # On CircuitPython, claiming a pin releases its earlier driver. The pin then floats until it is set below.
        for key in keys:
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

    def _register_pointer(self, channel: int, bank: int) -> int:
        return _checks.index("channel", channel, _OUTPUTS) | _checks.integer("bank", bank, 0, 1) * _POINTER_BANK_B

    def write(self, codes: "Sequence[int]", bank: int = 0) -> None:
        """Send a bank's codes. In the visible bank they act one after another, which ``change`` avoids.

        :param codes: Twelve codes, 0 to 1023, for OUT0 to OUT11.
        :param bank: 0 or 1.
        :raises ValueError: If there are not twelve, or one is out of range. Nothing is sent then.
        """
        with self._lock:
            self._write_bank(codes, bank)

    def _write_bank(self, codes: "Sequence[int]", bank: int) -> None:
        _check_codes(codes)
        self._bank_out[0] = self._register_pointer(0, bank)
        _pack_codes(codes, self._bank_out, 1)
        self._transfer(self._bank_out, None)

    def write_channel(self, channel: int, code: int, bank: int = 0) -> None:
        """Send one code.

        :param channel: The output, 0 to 11.
        :param code: 0 to 1023.
        :param bank: 0 or 1.
        :raises ValueError: If the code or the bank is out of range.
        :raises IndexError: If there is no such output.
        """
        with self._lock:
            data = self._single_out
            data[0] = self._register_pointer(channel, bank)
            put(data, 1, _checks.integer("a code", code, 0, _MAX_CODE))
            self._transfer(data, None)

    def read_into(self, codes: "MutableSequence[int]", bank: int = 0) -> None:
        """Read a bank from the chip without allocating.

        :param codes: A list or an ``array("H")`` of twelve, which gets the codes.
        :param bank: 0 or 1.
        :raises ValueError: If it has another length, or is a ``bytearray``.
        """
        if isinstance(codes, bytearray) or len(codes) != _OUTPUTS:
            raise ValueError('read_into takes a list or an array("H") of 12')
        with self._lock:
            self._read_bank(codes, bank)

    def _read_bank(self, codes: "MutableSequence[int]", bank: int) -> None:
        self._pointer_out[0] = self._register_pointer(0, bank) | _POINTER_READ
        self._transfer(self._pointer_out, self._bank_in)
        for channel in range(_OUTPUTS):
            codes[channel] = _unpack_code(self._bank_in, 2 * channel)

    def read(self, bank: int = 0) -> "list[int]":
        """Read a bank from the chip.

        :param bank: 0 or 1.
        :return: The twelve codes.
        :raises ValueError: If the bank is out of range.
        """
        codes = [0] * _OUTPUTS
        self.read_into(codes, bank)
        return codes

    def read_channel(self, channel: int, bank: int = 0) -> int:
        """Read one code from the chip.

        :param channel: The output, 0 to 11.
        :param bank: 0 or 1.
        :return: The code.
        :raises ValueError: If the bank is out of range.
        :raises IndexError: If there is no such output.
        """
        with self._lock:
            self._pointer_out[0] = self._register_pointer(channel, bank) | _POINTER_READ
            self._transfer(self._pointer_out, self._single_in)
            return _unpack_code(self._single_in, 0)

    def verify(self, codes: "Sequence[int]", bank: int = 0) -> None:
        """Read a bank from the chip, and compare it.

        :param codes: The twelve codes that it should hold.
        :param bank: 0 or 1.
        :raises ValueError: If there are not twelve codes, or a code or the bank is out of range.
        :raises VerifyError: If it holds others.
        """
        _check_codes(codes)
        with self._lock:
            self._verify_bank(codes, bank)

    def _verify_bank(self, codes: "Sequence[int]", bank: int) -> None:
        held = self._read_back
        self._read_bank(held, bank)
        for channel in range(_OUTPUTS):
            if held[channel] != codes[channel]:
                message = "the BD81849 at 0x%02X holds %d, not %d, for OUT%d of bank %d"
                raise VerifyError(message % (self._address, held[channel], codes[channel], channel, bank))

    @property
    def bank(self) -> int:
        """The bank that SEL shows, 0 or 1. It sends nothing."""
        return self._bank

    def _require_pin(self, pin: "Line | None", name: str) -> "Line":
        if self._device is RELEASED:
            raise BusError("the driver is released")
        if pin is None:
            raise ValueError("this needs a pin: give %s to the driver" % name)
        return pin

    def select(self, bank: int) -> None:
        """Show a bank through the SEL pin. All twelve outputs change together, and nothing is sent on the bus.

        :param bank: 0 or 1.
        :raises ValueError: If the driver has no ``sel`` pin, or the bank is out of range.
        """
        self._require_pin(self._sel, "sel")(_checks.integer("bank", bank, 0, 1))
        self._bank = bank

    def change(self, codes: "Sequence[int]") -> None:
        """Show a new curve with no glitch: write it to the hidden bank, verify it and flip SEL.

        If the other bank is still empty, it gets the curve too, since SEL may select that bank when the board restarts.

        :param codes: Twelve codes, 0 to 1023.
        :raises ValueError: If the driver has no ``sel`` pin, or the codes are out of range.
        :raises VerifyError: If the chip did not take the codes. The old curve then stays visible.
        """
        self._require_pin(self._sel, "sel")
        with self._lock:
            hidden = 1 - self._bank
            self._write_bank(codes, hidden)
            self._verify_bank(codes, hidden)
            self.select(hidden)
            if not self._both_banks_filled:
                self._read_bank(self._read_back, 1 - hidden)
                # A reset leaves a bank at 0, and an erased EEPROM fills it with the highest code.
                if max(self._read_back) == 0 or min(self._read_back) == _MAX_CODE:
                    self._write_bank(codes, 1 - hidden)
                self._both_banks_filled = True

    def _volts_per_code(self) -> float:
        if self._v_refin is None:
            raise ValueError("volts need the reference: give v_refin to the driver")
        return self._v_refin * _OUTPUT_GAIN / _DAC_STEPS

    def to_codes(self, volts: "Sequence[float]") -> "list[int]":
        """Convert voltages to codes. It sends nothing.

        :param volts: Voltages from 0 to four times ``v_refin``.
        :return: The code that is nearest to each.
        :raises ValueError: If the driver has no ``v_refin``, or a voltage is out of range.
        """
        step = self._volts_per_code()
        return [max(0, round(_checks.number("volts", value, 0, _DAC_STEPS * step) / step) - 1) for value in volts]

    def to_volts(self, codes: "Sequence[int]") -> "list[float]":
        """Convert codes to voltages. It sends nothing.

        :param codes: Codes from 0 to 1023.
        :return: The voltage of each. A low VCC may keep an output from reaching it.
        :raises ValueError: If the driver has no ``v_refin``, or a code is out of range.
        """
        step = self._volts_per_code()
        return [(_checks.integer("a code", code, 0, _MAX_CODE) + 1) * step for code in codes]

    def enable(self, on: bool) -> None:
        """Switch the VDAC regulator through the EN pin. It sends nothing on the bus.

        :param on: Whether it runs. Turning it on can start an auto-read, so the call then waits 8.2 ms.
        :raises ValueError: If the driver has no ``en`` pin.
        """
        with self._lock:
            self._require_pin(self._en, "en")(1 if on else 0)
            if on:
                self._runtime.sleep_us(_POWER_UP_MICROS)

    def refresh(self) -> None:
        """Have the chip load both banks from its EEPROM through the EN_AR pin, and wait until it has.

        The driver sends nothing on the bus, but the chip uses it meanwhile.

        :raises ValueError: If the driver has no ``en_ar`` pin.
        """
        en_ar = self._require_pin(self._en_ar, "en_ar")
        with self._lock:  # The chip is master of the bus during the auto-read.
            self._both_banks_filled = False
            en_ar(0)
            self._runtime.sleep_us(_EN_AR_MICROS)
            en_ar(1)
            self._runtime.sleep_us(_AUTO_READ_MICROS)

    def deinit(self) -> None:
        """Release the driver's pins. It sends nothing: the chip keeps its codes, and the I2C bus stays open."""
        for pin in (self._sel, self._en, self._en_ar):
            self._runtime.release(pin)
        self._sel = self._en = self._en_ar = None
        self._device = RELEASED

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
