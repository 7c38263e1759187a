"""Checks the voltage on an LED driver's outputs against the chip's headroom, limits and fault thresholds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ledchips_tools.calc.chips import BD18377, BD18378, STP1612PW05, VCC_VOLTS, LedChip
from ledchips_tools.calc.resistors import warn_if_outside

_FULL_CURRENT_VOLTS = 1.0  # All four chips give the full current from this output voltage up.
_HEADROOM_VOLTS = 0.3  # This allows for the tolerances of LEDs and supplies.
_MCU_LOGIC_VOLTS = 3.3
_MCU_MAX_INPUT_VOLTS = 3.6
# At a low current, the STP1612PW05 needs less voltage on an output to regulate (datasheet tables 2 and 3).
_STP_LOW_CURRENT_MILLIAMPS = 15  # A current up to this counts as low.
_STP_LOW_CURRENT_KNEE_VOLTS = 0.3  # The output then needs only this voltage.
_STP_SHORT_VOLTS = 2.3  # The chip reports a short from this output voltage up (datasheet table 13).
_BD18377_SHORT_VOLTS = (3.9, 4.3)  # The short threshold VSCth lies in this range, measured on the output.
_BD18378_SHORT_VOLTS = (0.45, 0.93)  # The short threshold VSCth lies in this range, measured from SENSE to the output.
_BD18378_WEAK_SUPPLY_VOLTS = 4.3  # The weak-supply threshold VWLSth is at most this high.
# At 200 Hz, each chip needs at least this duty to detect faults.
_MIN_DETECTION_DUTY = {BD18377.name: 0.001, BD18378.name: 0.002}


class Channel(NamedTuple):
    """One lit channel. ``ohms`` is the resistor in series with its LEDs."""

    chip: LedChip
    milliamps: float
    v_led: float
    vf: float
    ohms: float = 0

    @property
    def resistor_volts(self) -> float:
        return self.ohms * self.milliamps / 1000

    @property
    def volts(self) -> float:
        """The voltage on the output."""
        return round(self.v_led - self.vf - self.resistor_volts, 6)

    @property
    def knee_volts(self) -> float:
        small = self.chip is STP1612PW05 and self.milliamps <= _STP_LOW_CURRENT_MILLIAMPS
        return _STP_LOW_CURRENT_KNEE_VOLTS if small else self.chip.knee_volts

    @property
    def full_current_volts(self) -> float:
        """The lowest output voltage that gives the full current."""
        return self.knee_volts if self.chip is STP1612PW05 else _FULL_CURRENT_VOLTS

    @property
    def recommended_volts(self) -> float:
        """The lowest output voltage that leaves headroom."""
        return round(self.full_current_volts + _HEADROOM_VOLTS, 6)

    @property
    def max_volts(self) -> float:
        """The highest output voltage that stays clear of the STP1612PW05's short detection. Others get infinity."""
        return _STP_SHORT_VOLTS - _HEADROOM_VOLTS if self.chip is STP1612PW05 else math.inf


def check_logic_levels(chip: LedChip, vcc: float) -> Iterator[str]:
    """Check the logic supply, and whether a 3.3 V board can talk to the chip."""
    yield from warn_if_outside("a VCC", vcc, *VCC_VOLTS, "V")
    if round(chip.logic_high * vcc, 6) > _MCU_LOGIC_VOLTS:
        yield (
            f"warning: at a VCC of {vcc:g} V a high input needs {chip.logic_high * vcc:.2f} V, which a 3.3 V board "
            "does not give: run the chip at 3.3 V, or shift the levels both ways"
        )
    elif vcc > _MCU_MAX_INPUT_VOLTS:
        yield f"The chip's data output rises to {vcc:g} V: shift it down for a 3.3 V board"


def check_headroom(channel: Channel) -> Iterator[str]:
    """Give the output's voltage, and warn if it is too low to hold the current."""
    volts = channel.volts
    yield f"Each output sits at {max(0, volts):.2f} V"
    yield from warn_if_outside("an LED supply", channel.v_led, 0, channel.chip.max_led_volts, "V")
    supply = channel.vf + channel.resistor_volts + channel.recommended_volts
    advice = f"raise the LED supply to {supply:.2f} V"
    if channel.ohms or supply > channel.chip.max_led_volts:
        advice = f"raise the LED supply, or put less in series, for {channel.recommended_volts:g} V"
    if volts < channel.knee_volts:
        yield (
            f"warning: an output needs {channel.knee_volts:g} V to hold its current, and headroom above that: {advice}"
        )
    elif volts < channel.full_current_volts:
        yield f"warning: so near the knee at {channel.knee_volts:g} V, the current falls short: {advice}"
    elif volts < channel.recommended_volts:
        yield (
            f"That leaves only {volts - channel.full_current_volts:.2f} V of headroom "
            f"for the spread of the LEDs: {advice}"
        )
    if volts < channel.chip.open_volts:
        yield f"warning: below {channel.chip.open_volts:g} V, sound LEDs may read as open"


def _undetected_short_warning(channel: Channel, threshold: float) -> Iterator[str]:
    shorted = round(channel.v_led - channel.resistor_volts, 6)
    if shorted < threshold:
        cause = "the series resistor hides shorts" if channel.v_led >= threshold else "shorts may go unseen"
        yield (
            f"warning: {cause}: a shorted LED lifts its output to {shorted:.2f} V, "
            f"and the chip is sure to notice only from {threshold:g} V"
        )


def has_false_short(channel: Channel) -> bool:
    """Return whether the chip would report a false fault that a series resistor can prevent."""
    return channel.chip is STP1612PW05 and channel.volts >= _STP_SHORT_VOLTS


def _stp1612pw05_warnings(channel: Channel) -> Iterator[str]:
    if has_false_short(channel):
        low, high = (
            channel.vf + channel.resistor_volts + volts for volts in (channel.recommended_volts, channel.max_volts)
        )
        yield (
            f"warning: from {_STP_SHORT_VOLTS:g} V on an output the chip reports a short, so check() fails sound "
            f"LEDs: use an LED supply of {low:.2f} to {high:.2f} V"
        )
    yield from _undetected_short_warning(channel, _STP_SHORT_VOLTS)


def _bd18377_warnings(channel: Channel) -> Iterator[str]:
    low, high = _BD18377_SHORT_VOLTS
    # This chip dims by lowering the current, so at a low level a series resistor drops almost nothing.
    dimmest_volts = channel._replace(milliamps=channel.milliamps * BD18377.scales[0]).volts
    if dimmest_volts >= low:
        when = " at low levels" * (channel.volts < low)
        yield (
            f"warning: from {low:g} to {high:g} V on an output the chip reports a short, so sound LEDs may read as "
            f"shorted{when}: lower the LED supply, or call mask_short()"
        )
    yield from _undetected_short_warning(channel, high)


def _bd18378_warnings(channel: Channel) -> Iterator[str]:
    low, high = _BD18378_SHORT_VOLTS
    if channel.v_led < _BD18378_WEAK_SUPPLY_VOLTS:
        yield (
            f"warning: below {_BD18378_WEAK_SUPPLY_VOLTS:g} V the chip may report a weak supply: "
            "raise the LED supply, or call mask_weak_supply()"
        )
    if channel.vf < high:
        yield f"warning: LEDs that drop less than {high:g} V may read as shorted"
    if channel.resistor_volts >= low:
        hides = "hides" if channel.resistor_volts > high else "may hide"
        yield (
            f"warning: the series resistor {hides} shorts on lit channels: "
            f"it drops {channel.resistor_volts:.2f} V, and the chip is sure to notice only below {low:g} V"
        )


def check_fault_detection(channel: Channel) -> Iterator[str]:
    """Warn where good LEDs would read as faulty, or faulty ones as good. The BD2808 looks for no shorts."""
    checks = {STP1612PW05.name: _stp1612pw05_warnings, BD18377.name: _bd18377_warnings, BD18378.name: _bd18378_warnings}
    if channel.chip.name in checks:
        yield from checks[channel.chip.name](channel)


def check_pulse_width(chip: LedChip, duty: float) -> Iterator[str]:
    """Warn if the PWM pulses are too short for the chip's fault detection."""
    if 0 < duty < _MIN_DETECTION_DUTY.get(chip.name, 0):
        yield (
            f"warning: below a duty of {_MIN_DETECTION_DUTY[chip.name]:g} at 200 Hz, "
            "the chip sees no faults on lit channels"
        )
