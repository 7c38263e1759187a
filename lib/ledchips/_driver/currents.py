"""Current codes, which set a chip's output current. The first call that needs a current loads this module."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ledchips._driver.outputs import Budget
    from ledchips.bus import Link


def resistance(ohms: "float | None", name: str) -> float:
    """Return ``ohms``. Raise ``ValueError`` if the driver was not given the resistor called ``name``."""
    if ohms is None:
        raise ValueError("currents need the resistor: give %s to the driver" % name)
    return ohms


def chosen_chips(chip: "int | None", count: int) -> "Sequence[int]":
    """Return the positions of the chips that ``chip`` selects. None selects all of them."""
    return range(count) if chip is None else (_checks.index("chip", chip, count),)


class Currents:
    """Keeps the current codes that the user has set, and the dimmed codes that the chips get at this brightness.

    A chip's subclass fills in the constants and ``gain``.

    :param ohms: The resistor, if it is known.
    :param codes: The codes that the user has set, chip after chip.
    :param dimmed_codes: What the chips hold, in the same order.
    :param show: Puts the driver's levels into effect.
    :param send: Sends ``dimmed_codes`` to at least the given chips.
    """

    CODE_NAME: str  # What error messages call a code.
    RESISTOR_NAME: str  # What error messages call the resistor.
    CODES_PER_CHIP: int  # Channel n of a chip uses its code number n % CODES_PER_CHIP.
    HIGHEST_CODE: int
    MILLIAMP_OHMS: int  # Divided by the resistor in ohms, this gives the milliamps at a gain of 1.
    RATED_MILLIAMPS: int

    if TYPE_CHECKING:

        def gain(self, code: int) -> float:
            """Return what a code multiplies the current by. It rises with the code."""
            ...

    def __init__(
        self,
        ohms: "float | None",
        codes: bytearray,
        dimmed_codes: bytearray,
        budgets: "list[Budget]",
        show: "Callable[[], None]",
        send: "Callable[[Sequence[int]], None]",
    ) -> None:
        self._ohms, self._count = ohms, len(codes) // self.CODES_PER_CHIP
        self._codes, self._dimmed_codes = codes, dimmed_codes
        self._budgets, self._show_levels, self._send_codes = budgets, show, send
        self._brightness = 1.0
        self._max_gain = self.gain(self.HIGHEST_CODE)
        if ohms:
            self._max_gain = min(self._max_gain, self.RATED_MILLIAMPS * ohms / self.MILLIAMP_OHMS)
        self.highest_allowed = self._floor_code(self._max_gain, self.HIGHEST_CODE)

    def _floor_code(self, gain: float, highest: int) -> int:
        """Return the highest code whose gain is at most ``gain``, or else 0. ``highest`` caps the result."""
        lowest = 0
        while lowest < highest:
            middle = (lowest + highest + 1) // 2
            if self.gain(middle) <= gain:
                lowest = middle
            else:
                highest = middle - 1
        return lowest

    def _nearest_code(self, gain: float, highest: int) -> int:
        code = self._floor_code(gain, highest)
        return code + 1 if code < highest and self.gain(code + 1) - gain < gain - self.gain(code) else code

    def _unit_milliamps(self) -> float:
        """Return the current at a gain of 1."""
        return self.MILLIAMP_OHMS / resistance(self._ohms, self.RESISTOR_NAME)

    def milliamps_of(self, code: int) -> float:
        return self._unit_milliamps() * self.gain(code)

    def codes_by_chip(self) -> "list[tuple[int, ...]]":
        step = self.CODES_PER_CHIP
        return [tuple(self._codes[at : at + step]) for at in range(0, len(self._codes), step)]

    def code_for_gain(self, value: float, name: str = "gain", unit: float = 1) -> int:
        """Return the allowed code whose gain is nearest to ``value / unit``. Raise if that gain is out of range."""
        _checks.number(name, value, unit * self.gain(0), unit * self._max_gain)
        return self._nearest_code(value / unit, self.highest_allowed)

    def code_for_milliamps(self, milliamps: float) -> int:
        return self.code_for_gain(milliamps, "milliamps", self._unit_milliamps())

    def validate_codes(self, codes: "Sequence[int]") -> bytes:
        """Return the codes as bytes, or raise if one is out of range."""
        return bytes([_checks.integer(self.CODE_NAME, code, 0, self.highest_allowed) for code in codes])

    def dimmed(self, codes: "bytes | bytearray") -> bytes:
        """Return these codes scaled to the present brightness."""
        nearest = {code: self._nearest_code(self.gain(code) * self._brightness, code) for code in set(codes)}
        return bytes([nearest[code] for code in codes])

    def _store_codes(self, target: bytearray, chips: "Sequence[int]", codes: bytes) -> None:
        for chip in chips:
            target[chip * self.CODES_PER_CHIP : (chip + 1) * self.CODES_PER_CHIP] = codes

    def dim_for_codes(self, chips: "Sequence[int]", highest: bytes) -> None:
        """Prepare for ``chips`` to get current codes of up to ``highest``. The caller holds the bus's lock.

        If the new codes increase a current that a budget limits, dim the levels to fit the budget, and send the levels.
        """
        if self._budgets:
            new_codes = bytearray(self._codes)
            self._store_codes(new_codes, chips, highest)
            rises = [budget.dim_for_codes(new_codes) for budget in self._budgets]
            if any(rises):
                self._show_levels()

    def record(self, chips: "Sequence[int]", codes: bytes) -> None:
        """Store ``codes`` and their dimmed values for each of ``chips``, without sending anything."""
        self._store_codes(self._codes, chips, codes)
        self._store_codes(self._dimmed_codes, chips, self.dimmed(codes))

    def set_codes(self, link: "Link", given: "Sequence[int]", chip: "int | None") -> None:
        codes, chips = self.validate_codes(given), chosen_chips(chip, self._count)
        with link.lock:
            self.dim_for_codes(chips, codes)
            link.begin()
            self.record(chips, codes)
            self._send_codes(chips)
            link.end()

    def set_brightness(self, link: "Link", share: float) -> float:
        """Scale the set currents by ``share``, send the resulting codes, and return the share that was reached.

        Current budgets need no update, since they assume full brightness.
        """
        share = min(1, _checks.number("share", share, 0, 1))
        with link.lock:
            link.begin()
            self._brightness = share
            self._dimmed_codes[:] = self.dimmed(self._codes)
            self._send_codes(range(self._count))
            link.end()
        return sum(map(self.gain, self._dimmed_codes)) / sum(map(self.gain, self._codes))
