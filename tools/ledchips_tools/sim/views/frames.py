"""What the chips show at one moment, in the form that every view draws from."""

from array import array
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ledchips_tools.sim.chips.base import LedModel, Model
from ledchips_tools.sim.faults import Fault
from ledchips_tools.sim.views.layout import SCREEN_GAMMA, Lamp, Layout, lay_out
from ledchips_tools.wiring.looks import Colour

_MIN_FULL_SCALE = 15.0  # The lowest value that is drawn at full brightness, in mA, or at full height, in volts.
_OFF_VOLTS = 0.05  # A BD81849 output up to this voltage counts as off. DAC code 0 gives slightly more than 0 V.


class Panel(NamedTuple):
    """The state of all the chips of one kind.

    ``values`` holds each channel's mean current in mA. For a BD81849 it holds volts, and ``shows_volts`` is set.
    """

    chip: str
    chips: int
    values: Sequence[float]
    full_scale: float
    faults: tuple[Fault, ...]
    shows_volts: bool
    custom_layout: Layout | None = None

    @property
    def layout(self) -> Layout:
        """The LEDs as the wiring file or the script arranges them, or else in the chip's default layout."""
        return self.custom_layout or lay_out(self.chip, self.chips)

    @property
    def lit(self) -> int:
        """How many lamps give light, or how many BD81849 outputs are above ``_OFF_VOLTS``."""
        if self.shows_volts:
            return sum(volts > _OFF_VOLTS for volts in self.values)
        return len(self.lit_lamps())

    @property
    def milliamps(self) -> float:
        """The current through all the LEDs."""
        return 0 if self.shows_volts else sum(self.values[channel] for channel in self.layout.lamp_of_channel)

    def lit_lamps(self) -> list[Lamp]:
        return [lamp for lamp in self.layout.lamps if any(map(self.values.__getitem__, lamp.channels))]

    def colour(self, lamp: Lamp) -> Colour:
        """Return a lamp's light as the screen shows it."""
        red = green = blue = 0.0
        for channel, tint in zip(lamp.channels, lamp.tints, strict=True):
            if share := min(1.0, self.values[channel] / self.full_scale):
                red, green, blue = red + share * tint[0], green + share * tint[1], blue + share * tint[2]
        # A white channel can push a component above 1. Dividing by the peak keeps the hue, where clipping would not.
        peak, power = max(1.0, red, green, blue), 1 / SCREEN_GAMMA
        return (
            round(255 * (red / peak) ** power),
            round(255 * (green / peak) ** power),
            round(255 * (blue / peak) ** power),
        )

    def colours(self) -> list[Colour]:
        return [self.colour(lamp) for lamp in self.layout.lamps]

    def faulty_lamps(self) -> set[Lamp]:
        return {lamp for fault in self.faults if (lamp := self._faulty_lamp(fault))}

    def faulty_chips(self) -> set[int]:
        return {fault.target for fault in self.faults if fault.scope == "chip"}

    def heading(self) -> str:
        return self.chip if self.chips == 1 else f"{self.chips} x {self.chip}"

    def reading(self) -> str:
        if self.shows_volts:
            return f"{min(self.values):.2f} to {max(self.values):.2f} V"
        return f"{self.layout}, {self.milliamps:.0f} mA"

    def fault_summary(self) -> str:
        """Return the names of the first two faults, and a count of any others."""
        names = [
            f"{fault} ({lamp.name})" if (lamp := self._faulty_lamp(fault)) and lamp.name else str(fault)
            for fault in self.faults[:2]
        ]
        return "; ".join(names + [f"{len(self.faults) - 2} more"] * (len(self.faults) > 2))

    def _faulty_lamp(self, fault: Fault) -> Lamp | None:
        is_on_a_lamp = fault.scope == "channel" and not self.shows_volts
        return self.layout.lamp_of_channel.get(fault.target) if is_on_a_lamp else None


class Frame(NamedTuple):
    seconds: float
    panels: tuple[Panel, ...]


def read_panel(model: Model, faults: Iterable[Fault], full_scale: float = 0) -> Panel:
    """Return a model's present state. ``full_scale`` is the largest current so far, which is drawn brightest."""
    min_full_scale = max(full_scale, _MIN_FULL_SCALE)
    if isinstance(model, LedModel):
        outputs = model.outputs()
        values = array("f", [milliamps * duty for milliamps, duty in outputs])
        full_scale = max([min_full_scale, *(milliamps for milliamps, duty in outputs if duty)])
        return Panel(model.NAME, model.count, values, full_scale, tuple(faults), shows_volts=False)
    dac: Any = model
    volts = array("f", dac.volts())
    return Panel(model.NAME, 1, volts, max(min_full_scale, *volts), tuple(faults), shows_volts=True)
