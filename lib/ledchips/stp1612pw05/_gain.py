"""The STP1612PW05's current gain, by sections 11 and 13. It is loaded only for ``r_ext`` or a change of gain."""

from ledchips import _checks
from ledchips._compat import const
from ledchips._driver.currents import chosen, resistance

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips._driver.outputs import Budget

_OUTPUTS = const(16)
_HC = const(0x80)  # the high range
_MOST_CODE = const(0xFF)
_MILLIAMP_OHMS = const(694_400)  # at a gain of 1
_MOST_MILLIAMPS = const(60)


def _gain(code: int) -> float:
    return (128 + 3 * (code & ~_HC)) / (256 if code & _HC else 1024)


class Gains:
    """``top`` is the highest code that the resistor allows."""

    def __init__(self, ohms: "float | None") -> None:
        self._ohms = ohms
        self._most = min(_gain(_MOST_CODE), _MOST_MILLIAMPS * ohms / _MILLIAMP_OHMS) if ohms else _gain(_MOST_CODE)
        self.top = _MOST_CODE
        while _gain(self.top) > self._most:
            self.top -= 1

    def _unit(self) -> float:
        return _MILLIAMP_OHMS / resistance(self._ohms, "r_ext")

    def milliamps(self, code: int) -> float:
        return self._unit() * _gain(code)

    def nearest(self, name: str, value: float) -> int:
        """Return the code for a value of "gain" or of "milliamps"."""
        unit = 1 if name == "gain" else self._unit()
        factor = _checks.number(name, value, unit * _gain(0), unit * self._most) / unit
        return min(range(self.top + 1), key=lambda code: abs(_gain(code) - factor))

    def prepare(self, code: int, chip: "int | None", gains: bytearray, budgets: "list[Budget]") -> "Sequence[int]":
        """Check a change, have the budgets make room for it, and return its chips."""
        _checks.integer("gain code", code, 0, self.top)
        chips = chosen(chip, len(gains))
        peak = bytearray(gains)
        for chip in chips:
            peak[chip] = code
        for budget in budgets:
            budget.make_room(peak)
        return chips
