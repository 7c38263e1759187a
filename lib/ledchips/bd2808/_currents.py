"""The BD2808's current DACs. It is loaded by the first call that needs them."""

from ledchips import _checks
from ledchips._compat import const
from ledchips._driver.currents import chosen, resistance

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._driver.outputs import Budget
    from ledchips.bus import Link

    # Sends an address, a register and up to three bytes.
    Write = Callable[..., None]

# Register Map
_REG_DAC = const(0x03)  # red, green, blue
_REG_EN = const(0x1E)
_BROADCAST = const(0x00)
_OUTPUTS = const(24)
_COLOURS = const(3)
_MOST_CODE = const(63)
_MOST_MILLIAMPS = const(50)
_MILLIAMP_OHMS = const(40_000)  # LED Driver operation: for each DAC code


class Currents:
    """``dacs`` holds each chip's three codes."""

    def __init__(
        self, dacs: bytearray, ohms: "float | None", addresses: bytes, write: "Write", budgets: "list[Budget]"
    ) -> None:
        self._dacs, self._ohms, self._addresses = dacs, ohms, addresses
        self._write, self._budgets = write, budgets
        self._top = min(_MOST_CODE, int(_MOST_MILLIAMPS * ohms) // _MILLIAMP_OHMS - 1) if ohms else _MOST_CODE

    def milliamps_of(self, code: int) -> float:
        return _MILLIAMP_OHMS / resistance(self._ohms, "r_iset") * (code + 1)

    def full_milliamps(self, channel: int) -> float:
        return self.milliamps_of(self._dacs[channel // _OUTPUTS * _COLOURS + channel % _COLOURS])

    def codes(self) -> "list[tuple[int, ...]]":
        return [tuple(self._dacs[at : at + _COLOURS]) for at in range(0, len(self._dacs), _COLOURS)]

    def checked(self, codes: "Sequence[int]") -> bytes:
        return bytes([_checks.integer("DAC code", code, 0, self._top) for code in codes])

    def nearest(self, currents: "Sequence[float]") -> "list[int]":
        step, most = self.milliamps_of(0), min(_MOST_MILLIAMPS, self.milliamps_of(_MOST_CODE))
        return [min(self._top, round(_checks.number("milliamps", value, step, most) / step) - 1) for value in currents]

    def begin(self, link: "Link", chips: "Sequence[int]", codes: bytes, highest: "Sequence[int]") -> None:
        """Begin a change to ``codes``, on the way to which none is above ``highest``. ``link.end()`` must follow."""
        peak = bytearray(self._dacs)
        for chip in chips:
            peak[chip * _COLOURS : (chip + 1) * _COLOURS] = bytes(highest)
        for budget in self._budgets:
            budget.make_room(peak)
        link.begin()
        for chip in chips:
            self._dacs[chip * _COLOURS : (chip + 1) * _COLOURS] = codes

    def send(self, link: "Link", given: "Sequence[int]", chip: "int | None") -> None:
        codes, chips = self.checked(given), chosen(chip, len(self._addresses))
        self.begin(link, chips, codes, codes)
        for chip in chips:
            self._write(self._addresses[chip], _REG_DAC, *codes)
        self._write(_BROADCAST, _REG_EN, 1)
        link.end()
