"""ROHM BD2808: 24 channels with 8-bit PWM, up to 64 chips on a 2-line bus."""

from array import array

from ledchips import _checks
from ledchips._compat import const, kernel
from ledchips._driver import LedDriver
from ledchips.bus import STREAM

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips.bd2808._currents import Currents
    from ledchips.bd2808._diagnostics import Reader
    from ledchips.bus import Bus, Link, Packet

# Register Map. The levels' registers are in bd2808_plain, and those that are read in bd2808_reader.
_REG_MODE = const(0x02)  # the bits below, or an increment mode
_REG_DAC = const(0x03)  # red, green, blue
_REG_EN = const(0x1E)  # 1 puts the DAC codes and levels into effect
_MODE_SFTRST = const(0x08)
_MODE_ENMD = const(0x04)  # each level acts as it arrives
_OUTPUTS = const(24)
_COLOURS = const(3)
_DEFAULT_CODE = const(0x18)

# Bus Format: two bytes of ones, the address, the register, the data, and ones.
_BROADCAST = const(0x00)
_DEVICE = const(0x40)  # and A5 to A0
_END = const(0xFF)
_COMMAND_BYTES = const(10)
_COMMAND_AT = const(3)
_ROW_BYTES = const(29)  # one chip's levels
_EN_BYTES = const(7)  # the broadcast that follows the last row

# Timing Characteristics, as half clock periods. The limit of 10 MHz leaves nothing for the edges, so 9 is usual.
_SHORTEST_NANOS = const(50)
_USUAL_NANOS = const(56)
_READ_NANOS = const(1000)  # SDO takes 500
_BEFORE_RESET_MICROS = const(10_000)
_AFTER_RESET_MICROS = const(5000)

DUTY = array("H", list(range(127)) + list(range(128, 254, 2)) + list(range(256, 516, 4)) + [512])
"""The duty of each level, in 512ths."""


class BD2808(LedDriver):
    """The chips strapped to ``addresses`` (0 to 63), as one array of levels from 0 to 255.

    ``addresses=None`` makes one array of 24 that every chip on the bus shows. ``r_iset`` is in ohms, and is needed
    for milliamps. ``immediate`` lets each level act as it arrives, where by default all chips change together.
    """

    _CHANNELS = _OUTPUTS
    _loaded_currents: "Currents | None" = None
    _reader: "Reader"
    __setitem__ = LedDriver.__setitem__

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
            [_BROADCAST] if addresses is None else [_DEVICE | _checks.integer("address", a, 0, 63) for a in addresses]
        )
        if not wire or len(set(wire)) < len(wire):
            raise ValueError("addresses must be 1..64 different ones")
        super().__init__(bus, len(wire), None if r_iset is None else _checks.number("r_iset", r_iset, 50_000, 200_000))
        self._addresses = bytes(wire)
        self._reserved = _END
        self._mirrored = addresses is None
        self._at_once = not immediate
        self._mode = _MODE_ENMD if immediate else 0
        self._sent = bytearray(self._size)
        self._dacs = self._current_codes = bytearray([_DEFAULT_CODE] * (_COLOURS * len(wire)))
        self._start(STREAM, _SHORTEST_NANOS, _USUAL_NANOS, _READ_NANOS, oe, xerr)
        if self._oe:
            self._oe(1)

    def _set_up(self, link: "Link", oe: object, xerr: object) -> None:
        self._command = self._packet(1, _COMMAND_BYTES)
        self._frame = frame = self._packet(self._count, _ROW_BYTES, _EN_BYTES)
        loops = kernel("ledchips.bd2808._encode")
        self._gather = loops.gather
        self._new, self._rows, self._old = loops.plan(self._levels, self._sent, memoryview(frame.data)[frame.start :])
        self._oe = link.output(oe, 0)
        self._xerr = link.input(xerr)
        if link.readable:
            from ledchips.bd2808._diagnostics import Reader

            self._reader = Reader(link, self._addresses, self._xerr)

    def _packet(self, rows: int, step: int, ending: int = 0) -> "Packet":
        packet = self._link.packet(rows, step, ending)
        packet.data[packet.start :] = b"\xff" * (len(packet.data) - packet.start)
        return packet

    def _write(self, address: int, register: int, first: int, second: int = _END, third: int = _END) -> None:
        self._link.wait()
        data, at = self._command.data, self._command.start + _COMMAND_AT
        data[at] = address
        data[at + 1] = register
        data[at + 2] = first
        data[at + 3] = second
        data[at + 4] = third
        self._send(self._command, 1)

    def show(self) -> None:
        """Send the chips whose levels changed. After an interrupted transfer, send everything."""
        link = self._link
        if link.background:
            link.wait()
        if link.stale:
            self._start_afresh()
        link.stale = 1
        rows = self._gather(self._new, self._rows, self._old, self._addresses, self._count)
        if rows:
            self._send(self._frame, rows)
        link.stale = 0

    def _start_afresh(self) -> None:
        """Send the settings, and make every chip's levels count as changed."""
        # Ones end what was cut short. They may complete it as a soft reset, which takes time.
        self._write(_END, _END, _END)
        self._link.wait()
        self._link.pins.sleep_us(_AFTER_RESET_MICROS)
        self._write(_BROADCAST, _REG_MODE, self._mode)
        for chip in range(self._count):
            dacs, at = self._dacs, chip * _COLOURS
            self._write(self._addresses[chip], _REG_DAC, dacs[at], dacs[at + 1], dacs[at + 2])
            self._sent[chip * _OUTPUTS] = _END  # which no level is

    def _park(self) -> None:
        # SDI must not stay high while VCC is off: end on an EN of 0, which does nothing.
        words = bytes((_END, _END, _END, _BROADCAST, _REG_EN, 0))
        last = self._link.packet(1, len(words))
        last.data[last.start : -1] = words
        self._send(last, 1)
        self._link.wait()

    def refresh(self) -> None:
        """Send every setting and level again, with no flicker. The chip cannot report a brown-out: this mends one."""
        self._link.begin()
        self.show()

    def reset(self) -> None:
        """Soft-reset every chip on the bus and clear the array. The chips stand by until the next ``show()``."""
        self._link.begin()
        self._write(_BROADCAST, _REG_MODE, _MODE_SFTRST)
        self.fill(0)

    def restore(self) -> None:
        """Soft-reset the chips, and send every setting and level again."""
        self._link.pins.sleep_us(_BEFORE_RESET_MICROS)
        self._link.begin()
        self._write(_BROADCAST, _REG_MODE, _MODE_SFTRST)
        self.show()

    def _share(self, level: int) -> float:
        return DUTY[level] / 512

    def _currents(self) -> "Currents":
        if not self._loaded_currents:
            from ledchips.bd2808._currents import Currents

            self._loaded_currents = Currents(self._dacs, self._ohms, self._addresses, self._write, self._budgets)
        return self._loaded_currents

    def _milliamps_of(self, code: int) -> float:
        return self._currents().milliamps_of(code)

    def _full_milliamps(self, channel: int) -> float:
        return self._currents().full_milliamps(channel)

    @property
    def currents(self) -> "list[tuple[int, ...]]":
        """Each chip's red, green and blue DAC codes."""
        return self._currents().codes()

    def set_currents(self, red: int, green: int, blue: int, *, chip: "int | None" = None) -> None:
        """Send DAC codes, 0 to 63, to all chips or to one. Given ``r_iset``, codes above 50 mA are refused."""
        self._currents().send(self._link, (red, green, blue), chip)

    def set_milliamps(self, red: float, green: float, blue: float, *, chip: "int | None" = None) -> None:
        """Send the DAC codes that are nearest to these currents."""
        self.set_currents(*self._currents().nearest((red, green, blue)), chip=chip)

    def broadcast(self, levels: "Sequence[int]") -> None:
        """Show the same 24 levels on every chip, with one short transfer."""
        self.stream((levels,))

    def stream(self, frames: "Sequence[Sequence[int]]", *, chip: "int | None" = None, currents: bool = False) -> None:
        """Play up to 256 frames of 24 levels in one transfer, to one chip or by broadcast to all.

        This is increment mode 2. With ``currents`` it is mode 1, and each frame starts with its three DAC codes.
        """
        from ledchips.bd2808._stream import Stream

        stream = Stream(frames, chip, self._addresses, self._currents() if currents else None)
        if self._link.stale:
            self.show()
        stream.play(self._link, self._write, self._mode, self._levels, self._sent)

    def output_enable(self, on: bool) -> None:
        """Light or blank every chip through the OE pin."""
        self._wired(self._oe, "oe")(1 if on else 0)

    def read_xerr(self) -> bool:
        """Return whether any chip is pulling XERR low now. It needs no SDO."""
        return not self._wired(self._xerr, "xerr")()

    def read_address(self, chip: int = 0) -> int:
        """Return the address that a chip reports, or raise ``NoReplyError`` if it is not the expected one."""
        return self._reader.read_address(chip)

    def read_errors(self, chip: int = 0) -> int:
        """Return and clear a chip's error register, as ``OPEN`` and ``REFERENCE``."""
        return self._reader.read_errors(chip)

    def scan(self) -> "list[int]":
        """Return the addresses from 1 to 63 that answer. Address 0 answers with zeros, the same as no chip."""
        return self._reader.scan()

    def check(self) -> int:
        """Ask every chip. Return 0, or an OR of ``OPEN``, ``REFERENCE``, ``OVERHEATED`` and ``NO_REPLY``."""
        return self._reader.check()
