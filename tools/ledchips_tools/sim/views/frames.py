"""What the chips show at one moment, in the form that every view draws from."""

import math
from array import array
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ledchips_tools.sim.chips.base import LedModel, Model
from ledchips_tools.sim.faults import Fault

Colour = tuple[int, int, int]

_DIMMEST_FULL_SCALE = 15.0  # mA
# In linear light. The datasheets do not say what colour a lamp is; these only tell the chips apart.
_TINTS = {"BD18377": (1.0, 0.012, 0.004), "BD18378": (1.0, 0.22, 0.0), "STP1612PW05": (0.1, 0.4, 1.0)}


class Panel(NamedTuple):
    """All the chips of one kind. ``values`` holds each channel's mean current in mA, or for a BD81849 its volts."""

    chip: str
    chips: int
    values: Sequence[float]
    full_scale: float
    faults: tuple[Fault, ...]
    gamma: bool

    @property
    def width(self) -> int:
        """The channels of one lamp."""
        return 3 if self.chip == "BD2808" else 1

    @property
    def lamps(self) -> int:
        return len(self.values) // self.width

    @property
    def lit(self) -> int:
        """How many lamps give light, or how many outputs are above the lowest code's 14 mV or so."""
        floor = 0.05 if self.gamma else 0
        starts = range(0, len(self.values), self.width)
        return sum(max(self.values[start : start + self.width]) > floor for start in starts)

    @property
    def chips_per_row(self) -> int:
        """The number that makes the panel about five times as wide as it is high, or else 16 lamps wide."""
        return min(self.chips, round(max(16, math.sqrt(5 * self.lamps)) * self.chips / self.lamps))

    def colours(self) -> list[Colour]:
        """Return each lamp's light as the screen shows it."""
        light = [value / self.full_scale for value in self.values]
        if self.chip in _TINTS:
            light = [share * part for share in light for part in _TINTS[self.chip]]
        codes = [round(255 * min(1.0, share) ** (1 / 2.2)) for share in light]
        return list(zip(codes[0::3], codes[1::3], codes[2::3], strict=True))

    def faulty_lamps(self) -> set[int]:
        return {fault.target // self.width for fault in self.faults if fault.scope == "channel"}

    def faulty_chips(self) -> set[int]:
        return {fault.target for fault in self.faults if fault.scope == "chip"}

    def heading(self) -> str:
        return self.chip if self.chips == 1 else f"{self.chips} x {self.chip}"

    def reading(self) -> str:
        if self.gamma:
            return f"{min(self.values):.2f} to {max(self.values):.2f} V"
        return f"{self.lamps} {'RGB LEDs' if self.width == 3 else 'LEDs'}, {sum(self.values):.0f} mA"

    def trouble(self) -> str:
        """Name the faults, or the first of them where there are many."""
        names = [str(fault) for fault in self.faults[:2]]
        return "; ".join(names + [f"{len(self.faults) - 2} more"] * (len(self.faults) > 2))


class Frame(NamedTuple):
    seconds: float
    panels: tuple[Panel, ...]


def read_panel(model: Model, faults: Iterable[Fault], full_scale: float = 0) -> Panel:
    """Read a model. Full brightness is the largest current yet, which the caller hands back as ``full_scale``."""
    own = tuple(fault for fault in faults if fault.chip == model.NAME)
    if isinstance(model, LedModel):
        outputs = model.outputs()
        full_scale = max(full_scale, _DIMMEST_FULL_SCALE, *[output.milliamps for output in outputs if output.duty])
        values = array("f", [output.mean_milliamps for output in outputs])
        return Panel(model.NAME, model.count, values, full_scale, own, gamma=False)
    gamma: Any = model
    return Panel(model.NAME, 1, array("f", gamma.volts()), max(full_scale, 15.0, *gamma.volts()), own, gamma=True)
