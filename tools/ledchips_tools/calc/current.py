"""The resistor that sets an LED driver's current, and what then flows. Lines that warn start with "warning:"."""

from collections.abc import Iterator
from typing import NamedTuple

from ledchips_tools.calc.chips import BD2808, BD18378, STP1612PW05, LedChip
from ledchips_tools.calc.resistors import outside, spelt, values

_HARMLESS_MILLIAMPS = 5  # to any LED
_NEAR = 1.05  # a current that is no more than this times another is within the chips' own tolerance
_BD2808_SHORTED_OHMS = 40e3  # RISETSHT
_BD18378_SOUND_OHMS = (1.2 / 116e-6, 1.2 / 16e-6)  # VREF over the IREF short and open thresholds


class Setting(NamedTuple):
    """A resistor, and the share of its current that the DAC, CAL or gain lets through."""

    chip: LedChip
    ohms: float
    scale: float

    def at(self, scale: float) -> float:
        return 1000 * self.chip.volts_times_gain * scale / self.ohms

    @property
    def milliamps(self) -> float:
        return self.at(self.scale)

    @property
    def top_code(self) -> int:
        """The highest code that the driver accepts, once it is told the resistor."""
        rated = [n for n, scale in enumerate(self.chip.scales) if self.at(scale) <= self.chip.milliamps[1] + 1e-9]
        return max(rated) if _fits(self.chip, self.ohms) else len(self.chip.scales) - 1

    @property
    def code(self) -> int:
        return min(range(self.top_code + 1), key=lambda code: abs(self.chip.scales[code] - self.scale))

    @property
    def unasked_milliamps(self) -> float:
        """What a channel at its highest level takes if the script sets no current."""
        return self.at(self.chip.scales[min(self.chip.unasked_code, self.top_code)])


def _fits(chip: LedChip, ohms: float) -> bool:
    return chip.ohms[0] <= ohms <= chip.ohms[1]


def _exact_ohms(chip: LedChip, milliamps: float, scale: float) -> float:
    return 1000 * chip.volts_times_gain * scale / milliamps


def _nearest(chip: LedChip, milliamps: float, scale: float, series: str) -> Setting:
    """A current within the ratings gets a resistor within them."""
    exact = _exact_ohms(chip, milliamps, scale)
    if milliamps > chip.milliamps[1]:
        settings = [Setting(chip, ohms, scale) for ohms in values(series, exact / 2, exact * 2)]
    else:
        settings = [Setting(chip, ohms, scale) for ohms in values(series, *chip.ohms)]
        settings = [own for own in settings if own.milliamps <= chip.milliamps[1] + 1e-9]
        settings = [own for own in settings if own.at(1) >= chip.milliamps[0]]
    return min(settings, key=lambda own: abs(own.milliamps - milliamps))


def design(chip: LedChip, milliamps: float, series: str) -> Setting:
    """Return the resistor for a current at a scale of 1. A current too small for any gets a lower code."""
    setting = _nearest(chip, milliamps, 1, series)
    if milliamps >= (chip.milliamps[0] or setting._replace(ohms=chip.ohms[1]).at(1)):
        return setting
    return setting._replace(scale=min(chip.scales, key=lambda scale: abs(setting.at(scale) - milliamps)))


def design_at(chip: LedChip, milliamps: float, scale: float, series: str) -> tuple[Setting, list[str]]:
    """Return the resistor for a current at the user's scale, or failing that a safe one and the reason."""
    setting = _nearest(chip, milliamps, scale, series)
    exact = _exact_ohms(chip, milliamps, scale)
    if milliamps > chip.milliamps[1] or chip.ohms[0] / _NEAR <= exact <= chip.ohms[1] * _NEAR:
        return setting, []
    option = "--gain" if chip is STP1612PW05 else "--code"
    return design(chip, milliamps, series), [
        f"warning: that {option} would need {spelt(exact)}, outside {chip.ohms[0] / 1000:g} to "
        f"{chip.ohms[1] / 1000:g} kOhm, so this answer does without it"
    ]


def _bd2808(setting: Setting) -> Iterator[str]:
    code, first = setting.code, BD2808.unasked_code
    start = f"The driver starts at code {first}, which gives {setting.unasked_milliamps:.1f} mA"
    if setting.chip.scales[code] < setting.scale:
        most = setting.at(setting.chip.scales[code])
        yield f"The driver allows {most:.1f} mA at most: call set_currents({code}, {code}, {code}). {start}"
    elif code == first:
        yield f"{start} at full level"
    else:
        yield f"That is at code {code}: call set_currents({code}, {code}, {code}). {start}"


def _chained(setting: Setting) -> Iterator[str]:
    if setting.scale < 1:
        yield f"That is at CAL code {setting.code}, which the driver calls level {setting.code + 1}"
    yield f"The driver starts dark, at 0 mA, and its full level of 64 gives {setting.unasked_milliamps:.1f} mA"


def _stp1612pw05(setting: Setting) -> Iterator[str]:
    gain = STP1612PW05.scales[setting.code]
    first = min(STP1612PW05.unasked_code, setting.top_code)
    if setting.code != first:
        yield (
            f"Call set_gain_code({setting.code}), for a gain of {gain:.3f} and {setting.at(gain):.1f} mA at full level"
        )
    yield (
        f"The driver starts at a gain of {STP1612PW05.scales[first]:.3f}, "
        f"which gives {setting.unasked_milliamps:.1f} mA at full level"
    )


def _too_much_unasked(setting: Setting, series: str) -> Iterator[str]:
    chip, wanted, unasked = setting.chip, setting.milliamps, setting.unasked_milliamps
    if round(unasked, 6) <= max(wanted * _NEAR, _HARMLESS_MILLIAMPS):
        return
    when = {
        BD2808.name: "if they are lit before set_currents()",
        STP1612PW05.name: "if they are lit before the gain is set, and after a reset of the chip",
    }.get(chip.name, "at full level, as in a Pixels at full brightness")
    scale = 1 if chip is STP1612PW05 else chip.scales[chip.unasked_code]
    safer = _nearest(chip, min(wanted, chip.milliamps[1]), scale, series)
    advice = f": {spelt(safer.ohms)} keeps that to {safer.unasked_milliamps:.1f} mA" * (safer.ohms > setting.ohms)
    yield f"warning: the LEDs take {unasked:.1f} mA, not {wanted:.1f}, {when}{advice}"


def _bad_resistor(setting: Setting) -> Iterator[str]:
    chip, ohms = setting.chip, setting.ohms
    for warning in outside("a resistor", ohms / 1000, chip.ohms[0] / 1000, chip.ohms[1] / 1000, "kOhm"):
        yield f"{warning}, and the driver refuses it"
    if chip is BD2808 and ohms <= _BD2808_SHORTED_OHMS:
        yield "warning: the chip may take that resistor for a short, and turn every channel off"
    if chip is BD18378 and not _BD18378_SOUND_OHMS[0] < ohms < _BD18378_SOUND_OHMS[1]:
        yield "warning: the chip may take that resistor for a fault (REFERENCE), and limp on at about 10 mA"


def describe(setting: Setting, series: str) -> Iterator[str]:
    chip = setting.chip
    yield f"{spelt(setting.ohms)} gives {setting.milliamps:.1f} mA a channel"
    yield from {BD2808.name: _bd2808, STP1612PW05.name: _stp1612pw05}.get(chip.name, _chained)(setting)
    yield from _too_much_unasked(setting, series)
    yield from _bad_resistor(setting)
    yield from outside(
        "a current", setting.milliamps, chip.milliamps[0] * min(1, setting.scale), chip.milliamps[1], "mA"
    )
