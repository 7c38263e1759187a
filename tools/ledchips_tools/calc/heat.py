"""Dissipation, the junction's temperature, and the series resistor that lowers both."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ledchips_tools.calc import outputs
from ledchips_tools.calc.chips import MAX_JUNCTION_CELSIUS
from ledchips_tools.calc.outputs import Channel
from ledchips_tools.calc.resistors import format_ohms, standard_values

_MAX_CURRENT_FACTOR = 1.08  # A channel's current may exceed its setting by this factor.
_MIN_SERIES_OHMS = 0.1


class Cooling(NamedTuple):
    """How a chip loses its heat. ``theta`` is the thermal resistance from junction to ambient, in C/W."""

    theta: float
    ambient: float

    def celsius(self, watts: float) -> float:
        """Return the junction's temperature at this dissipation."""
        return self.ambient + watts * self.theta

    def watts(self, celsius: float) -> float:
        """Return the dissipation that heats the junction to this temperature."""
        return (celsius - self.ambient) / self.theta


class Load(NamedTuple):
    """The load on one chip. ``lit`` is the number of lit channels times their duty."""

    channel: Channel
    lit: float
    vcc: float

    @property
    def watts(self) -> float:
        channel = self.channel
        return (self.vcc * channel.chip.supply_milliamps + self.lit * channel.milliamps * max(0, channel.volts)) / 1000

    def with_channel(self, *, milliamps: float | None = None, ohms: float | None = None) -> "Load":
        """Return the same load with another current or series resistor."""
        channel = self.channel
        return self._replace(
            channel=channel._replace(milliamps=milliamps or channel.milliamps, ohms=ohms or channel.ohms)
        )


def describe_junction(watts: float, cooling: Cooling) -> Iterator[str]:
    """Yield the lines about the dissipation and the junction's temperature."""
    celsius = cooling.celsius(watts)
    yield f"The chip dissipates {watts:.2f} W of the {max(0, cooling.watts(MAX_JUNCTION_CELSIUS)):.2f} W that it can"
    yield f"The junction is at {celsius:.0f} C, with {cooling.theta:g} C/W and {cooling.ambient:g} C around it"
    if celsius > MAX_JUNCTION_CELSIUS:
        yield f"warning: the junction is above {MAX_JUNCTION_CELSIUS} C"


def _series_resistance_range(load: Load, cooling: Cooling, celsius: float, max_volts: float) -> tuple[float, float]:
    """Return the lowest and the highest suitable series resistance, in ohms.

    The lowest keeps the junction below ``celsius`` and the output below ``max_volts``. The highest still leaves the
    output its headroom.
    """
    channel = load.channel
    amps, volts_without_resistor = channel.milliamps / 1000, channel.v_led - channel.vf
    spare_watts = cooling.watts(celsius) - load._replace(lit=0).watts
    if spare_watts < 0:
        max_volts = 0
    elif load.lit:
        max_volts = min(max_volts, spare_watts / (load.lit * amps))
    min_ohms = max(_MIN_SERIES_OHMS, (volts_without_resistor - max_volts) / amps)
    max_ohms = (volts_without_resistor - channel.recommended_volts) / (amps * _MAX_CURRENT_FACTOR)
    return min_ohms, max_ohms


def _hot_flag_warning(load: Load, cooling: Cooling) -> Iterator[str]:
    hot = load.channel.chip.hot_celsius
    if hot < cooling.celsius(load.watts) <= MAX_JUNCTION_CELSIUS:
        yield f"warning: from about {hot:g} C the chip reports that it is hot"


def _suggest_series_resistor(load: Load, cooling: Cooling, series: str) -> Iterator[str]:
    """Suggest a series resistor that avoids the chip's temperature warning and a false short report.

    If there is none and the junction is over its limit, suggest a resistor that at least brings it below the limit.
    """
    chip, present_celsius = load.channel.chip, cooling.celsius(load.watts)
    goals = [(chip.hot_celsius, load.channel.max_volts)]
    if present_celsius > MAX_JUNCTION_CELSIUS:
        goals.append((MAX_JUNCTION_CELSIUS, math.inf))
    for celsius, max_volts in goals:
        min_ohms, max_ohms = _series_resistance_range(load, cooling, celsius, max_volts)
        if fitting := standard_values(series, min_ohms, max_ohms):
            ohms = min(fitting, key=lambda ohms: abs(ohms - (min_ohms + max_ohms) / 2))
            fitted = load.with_channel(ohms=ohms)
            channel = fitted.channel
            resistor_watts = channel.resistor_volts * channel.milliamps / 1000
            yield (
                f"A resistor of {min_ohms:.1f} to {max_ohms:.1f} Ohm in series with each LED keeps it in bounds: "
                f"{format_ohms(ohms)} takes {resistor_watts:.2f} W and leaves the junction "
                f"at {cooling.celsius(fitted.watts):.0f} C and the output at {channel.volts:.2f} V"
            )
            # A warning that does not depend on the resistor, such as a weak supply, is not repeated.
            already_given = set(outputs.check_fault_detection(load.channel))
            new_warnings = [
                warning for warning in outputs.check_fault_detection(channel) if warning not in already_given
            ]
            for warning in (*new_warnings, *_hot_flag_warning(fitted, cooling)):
                yield warning.replace("warning: ", f"warning: with {format_ohms(ohms)}, ")
            return
    other_remedies = ", the current or the duty, or cool the board better" * (present_celsius > chip.hot_celsius)
    yield f"warning: no series resistor is enough and leaves headroom: lower the LED supply{other_remedies}"


def describe(load: Load, start_up_milliamps: float, cooling: Cooling, series: str) -> Iterator[str]:
    channel, celsius = load.channel, cooling.celsius(load.watts)
    chip = channel.chip
    yield from describe_junction(load.watts, cooling)
    yield from _hot_flag_warning(load, cooling)
    start_up = cooling.celsius(load.with_channel(milliamps=start_up_milliamps).watts)
    if celsius <= chip.hot_celsius < start_up:
        yield f"warning: at {start_up_milliamps:.1f} mA the junction would reach {start_up:.0f} C"
    if celsius > chip.hot_celsius or outputs.has_false_short(channel):
        yield from _suggest_series_resistor(load, cooling, series)
