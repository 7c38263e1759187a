"""Chooses the resistor that sets an LED driver's current, and describes the resulting current."""

from collections.abc import Iterator
from typing import NamedTuple

from ledchips_tools.calc.chips import BD2808, BD18378, STP1612PW05, LedChip
from ledchips_tools.calc.resistors import format_ohms, standard_values, warn_if_outside

_HARMLESS_MILLIAMPS = 5  # No LED is harmed by this much.
# A chip's current varies by 5 %, so a smaller difference needs no warning.
_CURRENT_TOLERANCE_FACTOR = 1.05
_BD2808_SHORTED_OHMS = 40e3  # The datasheet's RISETSHT. Below this, ISET counts as shorted.
# The BD18378 reports a fault if its resistor is outside this range. The chip puts 1.2 V across the resistor. A
# current above 116 uA counts as a short circuit, and a current below 16 uA as an open circuit.
_BD18378_VALID_OHMS = (1.2 / 116e-6, 1.2 / 16e-6)


class Setting(NamedTuple):
    """A current-setting resistor. ``scale`` is the factor by which the DAC, CAL or gain multiplies the current."""

    chip: LedChip
    ohms: float
    scale: float

    def milliamps_at(self, scale: float) -> float:
        return 1000 * self.chip.volts_times_gain * scale / self.ohms

    @property
    def milliamps(self) -> float:
        return self.milliamps_at(self.scale)

    @property
    def max_code(self) -> int:
        """The highest code that keeps the current within the chip's rating. The driver refuses any above it.

        If the driver refuses the resistor itself, this is the chip's highest code.
        """
        rated = [
            n for n, scale in enumerate(self.chip.scales) if self.milliamps_at(scale) <= self.chip.milliamps[1] + 1e-9
        ]
        return max(rated) if _accepts_resistor(self.chip, self.ohms) else len(self.chip.scales) - 1

    @property
    def code(self) -> int:
        return min(range(self.max_code + 1), key=lambda code: abs(self.chip.scales[code] - self.scale))

    @property
    def start_up_milliamps(self) -> float:
        """The current of a fully lit channel if the script leaves the driver's current setting alone."""
        return self.milliamps_at(self.chip.scales[min(self.chip.start_up_code, self.max_code)])


def _accepts_resistor(chip: LedChip, ohms: float) -> bool:
    return chip.ohms[0] <= ohms <= chip.ohms[1]


def _exact_ohms(chip: LedChip, milliamps: float, scale: float) -> float:
    return 1000 * chip.volts_times_gain * scale / milliamps


def _nearest_resistor(chip: LedChip, milliamps: float, scale: float, series: str) -> Setting:
    """Return the standard resistor whose current is nearest to ``milliamps``.

    If ``milliamps`` is within the chip's rating, only resistors that the driver accepts are considered.
    """
    exact = _exact_ohms(chip, milliamps, scale)
    if milliamps > chip.milliamps[1]:
        settings = [Setting(chip, ohms, scale) for ohms in standard_values(series, exact / 2, exact * 2)]
    else:
        settings = [Setting(chip, ohms, scale) for ohms in standard_values(series, *chip.ohms)]
        settings = [setting for setting in settings if setting.milliamps <= chip.milliamps[1] + 1e-9]
        settings = [setting for setting in settings if setting.milliamps_at(1) >= chip.milliamps[0]]
    return min(settings, key=lambda setting: abs(setting.milliamps - milliamps))


def design(chip: LedChip, milliamps: float, series: str) -> Setting:
    """Return the setting that gives a current at a scale of 1. If no resistor is large enough, lower the code too."""
    setting = _nearest_resistor(chip, milliamps, 1, series)
    if milliamps >= (chip.milliamps[0] or setting._replace(ohms=chip.ohms[1]).milliamps_at(1)):
        return setting
    return setting._replace(scale=min(chip.scales, key=lambda scale: abs(setting.milliamps_at(scale) - milliamps)))


def design_for_scale(chip: LedChip, milliamps: float, scale: float, series: str) -> tuple[Setting, list[str]]:
    """Return the setting that gives a current at the user's scale, and any warnings.

    If the scale would need a resistor outside the driver's range, return the result of ``design`` with a warning.
    A current above the chip's rating keeps the user's scale, whatever resistor it needs.
    """
    setting = _nearest_resistor(chip, milliamps, scale, series)
    exact = _exact_ohms(chip, milliamps, scale)
    if (
        milliamps > chip.milliamps[1]
        or chip.ohms[0] / _CURRENT_TOLERANCE_FACTOR <= exact <= chip.ohms[1] * _CURRENT_TOLERANCE_FACTOR
    ):
        return setting, []
    option = "--gain" if chip is STP1612PW05 else "--code"
    return design(chip, milliamps, series), [
        f"warning: that {option} would need {format_ohms(exact)}, outside {chip.ohms[0] / 1000:g} to "
        f"{chip.ohms[1] / 1000:g} kOhm, so this answer does without it"
    ]


def _describe_bd2808(setting: Setting) -> Iterator[str]:
    code, start_up_code = setting.code, BD2808.start_up_code
    note = f"The driver starts at code {start_up_code}, which gives {setting.start_up_milliamps:.1f} mA"
    if setting.chip.scales[code] < setting.scale:
        limit = setting.milliamps_at(setting.chip.scales[code])
        yield f"The driver allows {limit:.1f} mA at most: call set_currents({code}, {code}, {code}). {note}"
    elif code == start_up_code:
        yield f"{note} at full level"
    else:
        yield f"That is at code {code}: call set_currents({code}, {code}, {code}). {note}"


def _describe_bd1837x(setting: Setting) -> Iterator[str]:
    if setting.scale < 1:
        yield f"That is at CAL code {setting.code}, which the driver calls level {setting.code + 1}"
    yield f"The driver starts dark, at 0 mA, and its full level of 64 gives {setting.start_up_milliamps:.1f} mA"


def _describe_stp1612pw05(setting: Setting) -> Iterator[str]:
    gain = STP1612PW05.scales[setting.code]
    start_up_code = min(STP1612PW05.start_up_code, setting.max_code)
    if setting.code != start_up_code:
        yield (
            f"Call set_gain_code({setting.code}), for a gain of {gain:.3f} "
            f"and {setting.milliamps_at(gain):.1f} mA at full level"
        )
    yield (
        f"The driver starts at a gain of {STP1612PW05.scales[start_up_code]:.3f}, "
        f"which gives {setting.start_up_milliamps:.1f} mA at full level"
    )


def _start_up_current_warning(setting: Setting, series: str) -> Iterator[str]:
    chip, wanted, start_up = setting.chip, setting.milliamps, setting.start_up_milliamps
    if round(start_up, 6) <= max(wanted * _CURRENT_TOLERANCE_FACTOR, _HARMLESS_MILLIAMPS):
        return
    when = {
        BD2808.name: "if they are lit before set_currents()",
        STP1612PW05.name: "if they are lit before the gain is set, and after a reset of the chip",
    }.get(chip.name, "at full level, as in a Pixels at full brightness")
    scale = 1 if chip is STP1612PW05 else chip.scales[chip.start_up_code]
    safer = _nearest_resistor(chip, min(wanted, chip.milliamps[1]), scale, series)
    advice = ""
    if safer.ohms > setting.ohms:
        advice = f": {format_ohms(safer.ohms)} keeps that to {safer.start_up_milliamps:.1f} mA"
    yield f"warning: the LEDs take {start_up:.1f} mA, not {wanted:.1f}, {when}{advice}"


def _resistor_warnings(setting: Setting) -> Iterator[str]:
    chip, ohms = setting.chip, setting.ohms
    for warning in warn_if_outside("a resistor", ohms / 1000, chip.ohms[0] / 1000, chip.ohms[1] / 1000, "kOhm"):
        yield f"{warning}, and the driver refuses it"
    if chip is BD2808 and ohms <= _BD2808_SHORTED_OHMS:
        yield "warning: the chip may take that resistor for a short, and turn every channel off"
    if chip is BD18378 and not _BD18378_VALID_OHMS[0] < ohms < _BD18378_VALID_OHMS[1]:
        yield "warning: the chip may take that resistor for a fault (REFERENCE), and limp on at about 10 mA"


def describe(setting: Setting, series: str) -> Iterator[str]:
    """Yield the lines about the resistor and the current."""
    chip = setting.chip
    yield f"{format_ohms(setting.ohms)} gives {setting.milliamps:.1f} mA a channel"
    if chip is BD2808:
        yield from _describe_bd2808(setting)
    elif chip is STP1612PW05:
        yield from _describe_stp1612pw05(setting)
    else:
        yield from _describe_bd1837x(setting)
    yield from _start_up_current_warning(setting, series)
    yield from _resistor_warnings(setting)
    yield from warn_if_outside(
        "a current", setting.milliamps, chip.milliamps[0] * min(1, setting.scale), chip.milliamps[1], "mA"
    )
