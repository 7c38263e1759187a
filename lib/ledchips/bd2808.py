"""ROHM BD2808: 24 channels with 8-bit PWM, up to 64 chips on a 2-line bus."""

from array import array

from ledchips import _checks, status
from ledchips._compat import const
from ledchips._leds import Leds
from ledchips.bus._bus import STREAM
from ledchips.bus._load import kernel
from ledchips.errors import NoReplyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips.bus._bus import Bus, Packet

# Register Map
_REG_ADDRESS = const(0x00)
_REG_ERRORS = const(0x01)
_REG_MODE = const(0x02)
_REG_DAC = const(0x03)
_REG_EN = const(0x1E)
_MODE_SFTRST = const(0x08)
_MODE_ENMD = const(0x04)
_ERROR_LEDOPN = const(0x01)
_ERROR_ISETSH = const(0x04)

# Bus Format
_BROADCAST = const(0x00)
_DEVICE = const(0x40)
_END = const(0xFF)

_MAX_MILLIAMPS = const(50)

DUTY = array("H", [n if n < 127 else 2 * n - 126 if n < 190 else min(512, 4 * n - 504) for n in range(256)])
"""The duty of each level, in 512ths."""


class BD2808(Leds):
    """The chips strapped to ``addresses`` (0 to 63), as one array of levels from 0 to 255.

    ``addresses=None`` makes one array of 24 that every chip on the bus shows. ``r_iset`` is in ohms, and is needed
    for milliamps. ``immediate`` lets each level act as it arrives, where by default all chips change together.
    """

    _CHANNELS = 24
    _RESISTOR = "r_iset"
    __setitem__ = Leds.__setitem__

    def __init__(
        self,
        bus: "Bus",
        addresses: "Iterable[int] | None" = (0,),
        *,
        r_iset: "float | None" = None,
        oe: object = None,
        xerr: object = None,
        immediate: bool = False,
    ) -> None:
        if isinstance(addresses, int):
            raise TypeError("addresses must be a sequence, such as (0, 1)")
        wire = (
            b"\0" if addresses is None else bytes([_DEVICE | _checks.integer("address", a, 0, 63) for a in addresses])
        )
        if not wire or len(set(wire)) < len(wire):
            raise ValueError("addresses must be 1..64 different ones")
        count = len(wire)
        super().__init__(bus, count, None if r_iset is None else _checks.number("r_iset", r_iset, 50_000, 200_000))
        self._allocate()
        self._addresses = wire
        self._sent = bytearray(self._size)
        self._dacs = bytearray(b"\x18" * (3 * count))
        self._mode = _MODE_ENMD if immediate else 0
        self._reply = bytearray(6)
        # Timing Characteristics: 50 ns high and low. SDO takes 500 ns, so reads run at 500 kHz.
        self._attach(STREAM, 50, 50, 1000, oe, xerr)
        self._command = self._packet(1, 10)
        self._question = self._packet(1, 6)
        self._frame = frame = self._packet(count, 29, 7)
        code = kernel("bd2808")
        self._gather = code.gather
        self._new, self._rows, self._old = code.plan(self._levels, self._sent, memoryview(frame.data)[frame.start :])
        self._oe = self._own("output", oe, 0)
        self._xerr = self._own("input", xerr, True)
        self._start()
        if self._oe:
            self._oe(1)

    def _packet(self, rows: int, step: int, tail: int = 0) -> "Packet":
        packet = self._link.packet(rows, step, 0, tail)
        packet.data[packet.start :] = b"\xff" * (len(packet.data) - packet.start)
        return packet

    def _write(self, address: int, register: int, a: int, b: int = _END, c: int = _END) -> None:
        packet = self._command
        data, at = packet.data, packet.start + 3
        self._link.wait()
        data[at] = address
        data[at + 1] = register
        data[at + 2] = a
        data[at + 3] = b
        data[at + 4] = c
        self._link.send(packet, 1)

    def _write_dacs(self, chip: int) -> None:
        dacs, at = self._dacs, chip * 3
        self._write(self._addresses[chip], _REG_DAC, dacs[at], dacs[at + 1], dacs[at + 2])

    def show(self) -> None:
        """Send the chips whose levels changed. After an interrupted transfer, send everything."""
        link = self._link
        if link.background:
            link.wait()
        rows = link.stale  # one name for two things keeps this frame off the heap
        if rows:
            self._write_settings()
        link.stale = 1
        rows = self._gather(self._new, self._rows, self._old, self._addresses, self._count, rows)
        if rows:
            self._send(self._frame, rows)
        link.stale = 0

    def _write_settings(self) -> None:
        # Ones end what was cut short. They may complete it as a soft reset, which takes time.
        self._write(_END, _END, _END)
        self._link.wait()
        self._pins.sleep_us(5000)
        self._write(_BROADCAST, _REG_MODE, self._mode)
        for chip in range(self._count):
            self._write_dacs(chip)

    def refresh(self) -> None:
        """Send every setting and level again, with no flicker. The chip cannot report a brown-out: this mends one."""
        self._begin()
        self.show()

    def reset(self) -> None:
        """Soft-reset every chip on the bus and clear the array. The chips stand by until the next ``show()``."""
        self._soft_reset()
        self.fill(0)

    def _soft_reset(self) -> None:
        self._begin()
        self._write(_BROADCAST, _REG_MODE, _MODE_SFTRST)

    def restore(self) -> None:
        """Soft-reset the chips, and send every setting and level again."""
        self._pins.sleep_us(10_000)
        self._soft_reset()
        self.show()

    def _share(self, level: int) -> float:
        return DUTY[level] / 512

    def _step(self) -> float:
        return 40_000 / self._resistance()  # LED Driver operation: mA for each DAC code

    def _full_milliamps(self, channel: int) -> float:
        return self._step() * (self._dacs[channel // 24 * 3 + channel % 3] + 1)

    def _top_code(self) -> int:
        return 63 if self._ohms is None else min(63, int(_MAX_MILLIAMPS * self._ohms) // 40_000 - 1)

    @property
    def currents(self) -> "list[tuple[int, ...]]":
        """Each chip's red, green and blue DAC codes."""
        return [tuple(self._dacs[at : at + 3]) for at in range(0, len(self._dacs), 3)]

    def set_currents(self, red: int, green: int, blue: int, *, chip: "int | None" = None) -> None:
        """Send DAC codes, 0 to 63, to all chips or to one. Given ``r_iset``, codes above 50 mA are refused."""
        codes = bytes([_checks.integer("DAC code", code, 0, self._top_code()) for code in (red, green, blue)])
        chips = self._chips(chip)
        self._begin()
        for chip in chips:
            self._dacs[chip * 3 : chip * 3 + 3] = codes
        self._epoch += 1
        for chip in chips:
            self._write_dacs(chip)
        self._write(_BROADCAST, _REG_EN, 1)
        self._end()

    def set_milliamps(self, red: float, green: float, blue: float, *, chip: "int | None" = None) -> None:
        """Send the DAC codes that are nearest to these currents."""
        step = self._step()
        red, green, blue = [
            min(
                self._top_code(),
                round(_checks.number("milliamps", value, step, min(_MAX_MILLIAMPS, 64 * step)) / step) - 1,
            )
            for value in (red, green, blue)
        ]
        self.set_currents(red, green, blue, chip=chip)

    def broadcast(self, levels: "Sequence[int]") -> None:
        """Show the same 24 levels on every chip, with one short transfer."""
        self.stream((levels,))

    def stream(self, frames: "Sequence[Sequence[int]]", *, chip: "int | None" = None, currents: bool = False) -> None:
        """Play up to 256 frames of 24 levels in one transfer, to one chip or by broadcast to all.

        This is increment mode 2. With ``currents`` it is mode 1, and each frame starts with its three DAC codes.
        """
        from ledchips._bd2808_stream import play

        play(self, frames, chip, 3 if currents else 0)

    def output_enable(self, on: bool) -> None:
        """Light or blank every chip through the OE pin."""
        self._pin(self._oe, "oe")(1 if on else 0)

    def read_xerr(self) -> bool:
        """Return whether any chip is pulling XERR low now. It needs no SDO."""
        return not self._pin(self._xerr, "xerr")()

    def _read(self, address: int, register: int) -> int:
        self._need_sdo()
        if address == _BROADCAST:
            raise ValueError("reading needs the chips' addresses")
        packet = self._question
        packet.data[packet.start + 2] = address
        packet.data[packet.start + 3] = register
        self._link.exchange(packet, self._reply)
        return self._reply[4]

    def read_address(self, chip: int = 0) -> int:
        """Return the address that a chip reports, or raise ``NoReplyError`` if it is not the expected one."""
        chip = _checks.index("chip", chip, self._count)
        address = self._addresses[chip]
        if not self._answers(address):
            message = "BD2808 %d (address %d) does not answer: check its supply, A0-A5 and SDO"
            raise NoReplyError(message % (chip, address - _DEVICE))._at(chip)
        return address - _DEVICE

    def _answers(self, address: int) -> bool:
        return self._read(address, _REG_ADDRESS) == address - _DEVICE

    def read_errors(self, chip: int = 0) -> int:
        """Return and clear a chip's error register, as ``OPEN`` and ``REFERENCE``."""
        return self._errors(self.read_address(chip) | _DEVICE)

    def _errors(self, address: int) -> int:
        bits = self._read(address, _REG_ERRORS)
        return (bits & _ERROR_LEDOPN and status.OPEN) | (bits & _ERROR_ISETSH and status.REFERENCE)

    def scan(self) -> "list[int]":
        """Return the addresses from 1 to 63 that answer. Address 0 answers with zeros, the same as no chip."""
        return [address for address in range(1, 64) if self._answers(_DEVICE | address)]

    def check(self) -> int:
        """Ask every chip. Return 0, or an OR of ``OPEN``, ``REFERENCE``, ``OVERHEATED`` and ``NO_REPLY``."""
        self._need_sdo()
        alarm = self._xerr is not None and not self._xerr()
        flags, found = self._chip_flags, 0
        for chip in range(self._count):
            address = self._addresses[chip]
            flags[chip] = self._errors(address) if self._answers(address) else status.NO_REPLY
            found |= flags[chip]
        if alarm and not found:  # only thermal shutdown pulls XERR without setting a flag
            found = status.OVERHEATED
            for chip in range(self._count):
                flags[chip] = found
        return found
