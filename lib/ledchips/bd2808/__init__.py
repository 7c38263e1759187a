"""ROHM BD2808: 24 channels with 8-bit PWM, up to 64 chips on a 2-line bus.

Section names are those of the BD2808MUV-M datasheet, Rev.002 of 4 June 2015.
"""

from array import array

from ledchips import _checks
from ledchips._compat import const, kernel
from ledchips._driver import LedDriver
from ledchips.bus import STREAM

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips._types import PinId
    from ledchips.bd2808._currents import DacCurrents
    from ledchips.bd2808._diagnostics import Diagnostics
    from ledchips.bus import Bus, Link, Packet

# Register Map.
_REG_ADDRESS = const(0x00)  # Reads the pins A5 to A0.
_REG_ERRORS = const(0x01)  # Holds the _ERROR_ flags. Reading clears them.
_ERROR_LEDOPN = const(0x01)  # An LED is open.
_ERROR_ISETSH = const(0x04)  # The ISET pin is shorted.
_REG_MODE = const(0x02)  # Holds the _MODE_ bits.
_MODE_WRAP_TO_DACS = const(0x01)  # Increment mode 1: after EN, the register pointer wraps to the DACs.
_MODE_WRAP_TO_LEVELS = const(0x02)  # Increment mode 2: after EN, it wraps to the levels.
_MODE_ENMD = const(0x04)  # Each level takes effect as it arrives, without waiting for a write to EN.
_MODE_SFTRST = const(0x08)  # Soft reset.
_REG_DAC = const(0x03)  # The first of three current DACs: red, green and blue, each 0 to 63.
_REG_LEVELS = const(0x06)  # The first of 24 level registers, one for each output.
_REG_EN = const(0x1E)  # Writing 1 puts the DAC codes and levels into effect.
_OUTPUTS = const(24)
_COLOURS = const(3)

# Bus Format. A transfer is two bytes of ones, the address, the register, the data, and a byte of ones.
_BROADCAST = const(0x00)
_UNICAST = const(0x40)  # Set in the address byte to select one chip, whose address is in the low six bits.
_ONES = const(0xFF)  # A byte of ones, which ends a transfer and so is never valid data.

# From the section "LED Driver operation"
_DEFAULT_DAC_CODE = const(0x18)
_FULL_DUTY = const(512)  # Duties are in 512ths.

# Timing Characteristics, as half clock periods. The limit of 10 MHz leaves no margin, so the default is 9 MHz.
_SHORTEST_NANOS = const(50)
_DEFAULT_NANOS = const(56)
_READ_NANOS = const(1000)  # SDO takes up to 500 ns to settle.
# The waits around a soft reset are those of another driver. See BD2808-reset in docs/assumptions.md.
_BEFORE_RESET_MICROS = const(10_000)
_AFTER_RESET_MICROS = const(5000)

# The packets' layout
_COMMAND_BYTES = const(10)
_COMMAND_ADDRESS_AT = const(3)  # The offset of the address byte in a command.
_ROW_BYTES = const(29)  # A row is the transfer of one chip's levels.
_EN_BYTES = const(7)  # The last row is followed by a broadcast write to the EN register, of this length.

if TYPE_CHECKING:
    DUTY: array[int]
    """The duty of each level, in 512ths."""


def _duty(level: int) -> int:
    """Return a level's duty in 512ths, as the section Register Description gives it.

    Each level adds 1 to the duty. From level 127 each adds 2, and from level 190 each adds 4, up to 512.
    """
    return level if level < 127 else 2 * level - 126 if level < 190 else min(4 * level - 504, _FULL_DUTY)


def __getattr__(name: str) -> "array[int]":
    # Few programs want the table, so it is made on demand. That saves half a kilobyte of RAM.
    if name != "DUTY":
        raise AttributeError(name)
    table = globals()[name] = array("H", map(_duty, range(256)))
    return table


class BD2808(LedDriver):
    """BD2808s on one bus, as one array of levels from 0 to 255. A level of 255 is stored as 254, which is full on.

    The constructor resets the chips and leaves every LED dark. See ``LedDriver`` for the array and ``show()``.

    :param bus: A ``BitBang``, ``Pio`` or ``Spi``, which needs no latch.
    :param addresses: The address that each chip's pins A0 to A5 give it, 0 to 63, in the order of the array. None
        makes one array of 24 levels that every chip on the bus shows.
    :param r_iset: The resistor on ISET in ohms, 50,000 to 200,000. The calls in milliamps need it.
    :param oe: The pin wired to OE, for ``output_enable``.
    :param xerr: The pin wired to XERR, for ``read_xerr`` and for noticing an overheated chip.
    :param immediate: Whether each level acts as it arrives. By default all chips change together.
    :raises ValueError: If an argument is out of range, or a pin is used twice.
    """

    _CHANNELS = _OUTPUTS
    _current_control: "DacCurrents | None" = None  # It is made on first use, to save RAM.
    _diagnostics: "Diagnostics"
    __setitem__ = LedDriver.__setitem__
    show = LedDriver.show

    def __init__(
        self,
        bus: "Bus",
        addresses: "Iterable[int] | None" = (0,),
        *,
        r_iset: "float | None" = None,
        oe: "PinId | None" = None,
        xerr: "PinId | None" = None,
        immediate: bool = False,
    ) -> None:
        if isinstance(addresses, int):
            raise TypeError("addresses must be a sequence, such as (0, 1)")
        self._addresses = bytes(
            [_BROADCAST] if addresses is None else [_UNICAST | _checks.integer("address", a, 0, 63) for a in addresses]
        )
        count = len(self._addresses)
        if not count or len(set(self._addresses)) < count:
            raise ValueError("addresses must be 1..64 different ones")
        super().__init__(bus, count, None if r_iset is None else _checks.number("r_iset", r_iset, 50_000, 200_000))
        self._forbidden_level = _ONES  # A level of 0xFF would end the transfer.
        self._mirrored = addresses is None
        self._at_once = not immediate
        self._mode = _MODE_ENMD if immediate else 0  # The mode register's value, except during stream().
        self._sent = bytearray(self._size)  # The levels that were last sent.
        self._current_codes = bytearray([_DEFAULT_DAC_CODE] * (_COLOURS * count))
        self._dimmed_codes = bytearray(self._current_codes)
        self._start(STREAM, _SHORTEST_NANOS, _DEFAULT_NANOS, _READ_NANOS, oe, xerr)
        if self._oe:
            self._oe(1)

    def _set_up(self, link: "Link", oe: object, xerr: object) -> None:
        self._command = self._packet_of_ones(1, _COMMAND_BYTES)  # The packet that _write() reuses.
        self._frame = frame = self._packet_of_ones(self._count, _ROW_BYTES, _EN_BYTES)
        encoder = kernel("ledchips.bd2808._encode")
        self._encode = encoder.encode
        rows = memoryview(frame.data)[frame.start :]
        self._new_levels, self._rows, self._old_levels = encoder.buffers(self._levels, self._sent, rows)
        self._oe = link.output(oe, 0)
        self._xerr = link.input(xerr)
        if link.readable:
            from ledchips.bd2808._diagnostics import Diagnostics

            self._diagnostics = Diagnostics(
                link, self._addresses, self._xerr, _REG_ADDRESS, _REG_ERRORS, _ERROR_LEDOPN, _ERROR_ISETSH
            )

    def _packet_of_ones(self, rows: int, step: int, ending: int = 0) -> "Packet":
        packet = self._link.packet(rows, step, ending)
        packet.data[packet.start :] = b"\xff" * (len(packet.data) - packet.start)
        return packet

    def _write(self, address: int, register: int, first: int, second: int = _ONES, third: int = _ONES) -> None:
        """Write up to three consecutive registers, starting at ``register``."""
        self._link.wait()
        data, at = self._command.data, self._command.start + _COMMAND_ADDRESS_AT
        data[at] = address
        data[at + 1] = register
        data[at + 2] = first
        data[at + 3] = second
        data[at + 4] = third
        self._link.send(self._command, 1)

    def _write_dacs(self, chip: int) -> None:
        codes, at = self._dimmed_codes, chip * _COLOURS
        self._write(self._addresses[chip], _REG_DAC, codes[at], codes[at + 1], codes[at + 2])

    def _flush(self) -> None:
        link = self._link
        if link.background:
            link.wait()
        if link.stale:
            self._resend_settings()
        link.stale = 1
        rows = self._encode(self._new_levels, self._rows, self._old_levels, self._addresses, self._count)
        if rows:
            link.send(self._frame, rows)
        link.stale = 0

    def _resend_settings(self) -> None:
        """Send the mode and the DAC codes, and mark every chip's levels as changed."""
        # A run of one bits ends any interrupted transfer. The bits could complete that transfer as a soft reset, so
        # wait for as long as a reset takes.
        self._write(_ONES, _ONES, _ONES)
        self._link.wait()
        self._link.pins.sleep_us(_AFTER_RESET_MICROS)
        self._write(_BROADCAST, _REG_MODE, self._mode)
        for chip in range(self._count):
            self._write_dacs(chip)
            self._sent[chip * _OUTPUTS] = _ONES  # No stored level is 0xFF, so the chip counts as changed.

    def _restore(self) -> None:
        self._link.pins.sleep_us(_BEFORE_RESET_MICROS)
        self._write(_BROADCAST, _REG_MODE, _MODE_SFTRST)
        self._flush()

    def _shut_down(self) -> None:
        # Leave SDI low, since it must not stay high while VCC is off. Writing 0 to EN does so, with no other effect.
        data = bytes((_ONES, _ONES, _ONES, _BROADCAST, _REG_EN, 0))
        packet = self._link.packet(1, len(data))
        packet.data[packet.start : -1] = data
        self._link.send(packet, 1)
        self._link.wait()  # The packet must not be garbage-collected while DMA is reading it.

    def refresh(self) -> None:
        """Send every setting and level again, with no flicker.

        The chip cannot report a brown-out. Call this now and then to recover from one.
        """
        with self._link.lock:
            self._link.begin()
            self._flush()

    def reset(self) -> None:
        """Send a soft reset to every chip on the bus, and clear the array.

        The chips stay in standby until the next ``show()``.
        """
        with self._link.lock:
            self._link.begin()
            self._write(_BROADCAST, _REG_MODE, _MODE_SFTRST)
            self.fill(0)

    def _share(self, level: int) -> float:
        return _duty(level) / _FULL_DUTY

    def _currents(self) -> "DacCurrents":
        """Return the object that manages the DAC codes, which is loaded on first use."""
        if not self._current_control:
            from ledchips.bd2808._currents import DacCurrents

            self._current_control = DacCurrents(
                self._ohms, self._current_codes, self._dimmed_codes, self._budgets, self._flush, self._apply_dacs
            )
        return self._current_control

    def _milliamps_of(self, code: int) -> float:
        return self._currents().milliamps_of(code)

    def _apply_dacs(self, chips: "Sequence[int]") -> None:
        """Send the DAC codes of ``chips``, and put them into effect with a write to EN."""
        for chip in chips:
            self._write_dacs(chip)
        self._write(_BROADCAST, _REG_EN, 1)

    @property
    def currents(self) -> "list[tuple[int, ...]]":
        """Each chip's red, green and blue DAC codes as they were set, before ``set_brightness``.

        They start at 24. Reading this sends nothing.
        """
        return self._currents().codes_by_chip()

    def set_currents(self, red: int, green: int, blue: int, *, chip: "int | None" = None) -> None:
        """Send the DAC codes that set the current of a channel that is fully on.

        :param red: The code for the red outputs, 0 to 63. Each step adds 40,000 / ``r_iset`` milliamps.
        :param green: The code for the green outputs.
        :param blue: The code for the blue outputs.
        :param chip: The position of one chip in ``addresses``. By default all are set.
        :raises ValueError: If a code is out of range, or with ``r_iset`` would give more than 50 mA.
        :raises IndexError: If there is no such chip.
        """
        self._currents().set_codes(self._link, (red, green, blue), chip)

    def set_milliamps(self, red: float, green: float, blue: float, *, chip: "int | None" = None) -> None:
        """Send the DAC codes that are nearest to three currents.

        :param red: The current of a red output that is fully on, in milliamps.
        :param green: The same for green.
        :param blue: The same for blue.
        :param chip: The position of one chip in ``addresses``. By default all are set.
        :raises ValueError: If the driver has no ``r_iset``, or a current is beyond the DACs' range.
        :raises IndexError: If there is no such chip.
        """
        self.set_currents(*map(self._currents().code_for_milliamps, (red, green, blue)), chip=chip)

    def set_brightness(self, share: float) -> float:
        """Dim all LEDs by sending lower DAC codes. The levels keep all their steps.

        It stays in force through ``restore()`` and later current settings. The DACs cannot go below their first step,
        which is a 25th of the starting current, so use levels or ``output_enable`` for darkness.

        :param share: The part of the set currents to use, 0 to 1.
        :return: The share that was reached, as a mean over all DACs.
        :raises ValueError: If the share is out of range.
        """
        return self._currents().set_brightness(self._link, share)

    def broadcast(self, levels: "Sequence[int]") -> None:
        """Show the same levels on every chip, with one short transfer. The array gets them too.

        :param levels: 24 levels.
        :raises ValueError: If there are not 24, or one is out of range.
        """
        self.stream((levels,))

    def stream(self, frames: "Sequence[Sequence[int]]", *, chip: "int | None" = None, currents: bool = False) -> None:
        """Send frames in one transfer. Each shows as it arrives, and the array gets the last one.

        This uses the chip's increment mode 2, or with ``currents`` its mode 1.

        :param frames: Up to 256 frames of 24 levels.
        :param chip: The position of one chip in ``addresses``. By default the frames are broadcast to all.
        :param currents: Whether each frame starts with three DAC codes.
        :raises ValueError: If a frame has the wrong length or a value is out of range. Nothing is sent then.
        :raises IndexError: If there is no such chip.
        """
        from ledchips.bd2808._stream import Stream

        first_register = _REG_DAC if currents else _REG_LEVELS
        stream = Stream(frames, chip, self._addresses, first_register, self._currents() if currents else None)
        link = self._link
        with link.lock:
            if link.stale:
                self._flush()
            packet = stream.begin(link, self._levels, self._sent)
            increment_mode = _MODE_WRAP_TO_DACS if currents else _MODE_WRAP_TO_LEVELS
            self._write(stream.address, _REG_MODE, self._mode | increment_mode)
            link.send(packet, 1)
            self._write(stream.address, _REG_MODE, self._mode)
            link.end()

    def output_enable(self, on: bool) -> None:
        """Light or blank every chip through the OE pin. It sends nothing on the bus.

        :param on: Whether the LEDs may light.
        :raises ValueError: If the driver has no ``oe`` pin.
        """
        self._require_pin(self._oe, "oe")(1 if on else 0)

    def read_xerr(self) -> bool:
        """Read the XERR pin. It needs no SDO, and sends nothing.

        :return: Whether any chip reports an open LED, a shorted ISET or overheating at this moment.
        :raises ValueError: If the driver has no ``xerr`` pin.
        """
        return not self._require_pin(self._xerr, "xerr")()

    def read_address(self, chip: int = 0) -> int:
        """Ask a chip for its address.

        :param chip: The chip's position in ``addresses``.
        :return: The address.
        :raises NoReplyError: If the answer is not the expected address.
        :raises IndexError: If there is no such chip.
        :raises ValueError: If the driver was made with ``addresses=None``.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.read_address(chip)

    def read_errors(self, chip: int = 0) -> int:
        """Read a chip's error register, which clears it.

        :param chip: The chip's position in ``addresses``.
        :return: 0, or an OR of ``status.OPEN`` and ``status.REFERENCE``.
        :raises NoReplyError: If the chip does not answer.
        :raises IndexError: If there is no such chip.
        :raises ValueError: If the driver was made with ``addresses=None``.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.read_errors(chip)

    def scan(self) -> "list[int]":
        """Ask every address on the bus.

        :return: The addresses from 1 to 63 that answer. Address 0 answers with zeros, the same as no chip.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.scan()

    def check(self) -> int:
        """Ask every chip for its faults. ``faults`` then tells which chip has them.

        :return: 0, or an OR of the ``ledchips.status`` flags ``OPEN``, ``REFERENCE``, ``OVERHEATED`` and ``NO_REPLY``.
        :raises ValueError: If the driver was made with ``addresses=None``.
        :raises BusError: If the bus is write-only.
        """
        with self._link.lock:
            return self._diagnostics.check()
