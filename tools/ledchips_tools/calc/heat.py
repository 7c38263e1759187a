"""Dissipation, the junction's temperature, and the series resistor that lowers both."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ledchips_tools.calc import outputs
from ledchips_tools.calc.chips import JUNCTION_LIMIT
from ledchips_tools.calc.outputs import Channel
from ledchips_tools.calc.resistors import spelt, values

_SPREAD = 1.08  # a channel's current may be this much above its setting, and so may the resistor's drop
_SMALLEST_OHMS = 0.1


class Cooling(NamedTuple):
    """``theta`` is in C/W, from the junction to the ambient."""

    theta: float
    ambient: float

    def celsius(self, watts: float) -> float:
        return self.ambient + watts * self.theta

    def watts(self, celsius: float) -> float:
        return (celsius - self.ambient) / self.theta


class Load(NamedTuple):
    """``lit`` is the number of lit channels times their duty."""

    channel: Channel
    lit: float
    vcc: float

    @property
    def watts(self) -> float:
        channel = self.channel
        return (self.vcc * channel.chip.supply_milliamps + self.lit * channel.milliamps * max(0, channel.volts)) / 1000

    def changed(self, *, milliamps: float | None = None, ohms: float | None = None) -> "Load":
        channel = self.channel
        return self._replace(
            channel=channel._replace(milliamps=milliamps or channel.milliamps, ohms=ohms or channel.ohms)
        )


def junction(watts: float, cooling: Cooling) -> Iterator[str]:
    celsius = cooling.celsius(watts)
    yield f"The chip dissipates {watts:.2f} W of the {max(0, cooling.watts(JUNCTION_LIMIT)):.2f} W that it can"
    yield f"The junction is at {celsius:.0f} C, with {cooling.theta:g} C/W and {cooling.ambient:g} C around it"
    if celsius > JUNCTION_LIMIT:
        yield f"warning: the junction is above {JUNCTION_LIMIT} C"


def _window(load: Load, cooling: Cooling, celsius: float, highest: float) -> tuple[float, float]:
    """Return the least series resistance for a temperature and an output's voltage, and the most for the headroom."""
    channel = load.channel
    amps, bare = channel.milliamps / 1000, channel.v_led - channel.vf
    spare = cooling.watts(celsius) - load._replace(lit=0).watts
    if spare < 0:
        highest = 0
    elif load.lit:
        highest = min(highest, spare / (load.lit * amps))
    return max(_SMALLEST_OHMS, (bare - highest) / amps), (bare - channel.advised) / (amps * _SPREAD)


def _too_hot(load: Load, cooling: Cooling) -> Iterator[str]:
    hot = load.channel.chip.hot_celsius
    if hot < cooling.celsius(load.watts) <= JUNCTION_LIMIT:
        yield f"warning: from about {hot:g} C the chip reports that it is hot"


def _series_resistor(load: Load, cooling: Cooling, series: str) -> Iterator[str]:
    """Offer the middle of the range that meets the most aims, and say what it costs."""
    chip, now = load.channel.chip, cooling.celsius(load.watts)
    aims = [(chip.hot_celsius, load.channel.highest)]
    if now > JUNCTION_LIMIT:
        aims.append((JUNCTION_LIMIT, math.inf))
    for celsius, highest in aims:
        least, most = _window(load, cooling, celsius, highest)
        if fitting := values(series, least, most):
            ohms = min(fitting, key=lambda ohms: abs(ohms - (least + most) / 2))
            fitted = load.changed(ohms=ohms)
            channel = fitted.channel
            yield (
                f"A resistor of {least:.1f} to {most:.1f} Ohm in series with each LED keeps it in bounds: "
                f"{spelt(ohms)} takes {channel.drop * channel.milliamps / 1000:.2f} W and leaves the junction "
                f"at {cooling.celsius(fitted.watts):.0f} C and the output at {channel.volts:.2f} V"
            )
            # A weak supply, for one, is the same with any resistor, and has been told.
            told = set(outputs.diagnostics(load.channel))
            news = [warning for warning in outputs.diagnostics(channel) if warning not in told]
            for warning in (*news, *_too_hot(fitted, cooling)):
                yield warning.replace("warning: ", f"warning: with {spelt(ohms)}, ")
            return
    cure = ", the current or the duty, or cool the board better" * (now > chip.hot_celsius)
    yield f"warning: no series resistor is enough and leaves headroom: lower the LED supply{cure}"


def describe(load: Load, unasked_milliamps: float, cooling: Cooling, series: str) -> Iterator[str]:
    channel, celsius = load.channel, cooling.celsius(load.watts)
    chip = channel.chip
    yield from junction(load.watts, cooling)
    yield from _too_hot(load, cooling)
    unasked = cooling.celsius(load.changed(milliamps=unasked_milliamps).watts)
    if celsius <= chip.hot_celsius < unasked:
        yield f"warning: at {unasked_milliamps:.1f} mA the junction would reach {unasked:.0f} C"
    if celsius > chip.hot_celsius or outputs.needs_resistor(channel):
        yield from _series_resistor(load, cooling, series)
