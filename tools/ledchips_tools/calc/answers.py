"""The calculations. Each returns its lines, and those that warn start with "warning:"."""

from collections.abc import Iterator

import eseries

from ledchips_tools.calc.chips import BD2808_FIRST_CODE, BD81849_FEEDBACK_VOLTS, JUNCTION_LIMIT, LedChip

SERIES = ("E12", "E24", "E48", "E96", "E192")


def _values(series: str, low: float, high: float) -> list[float]:
    return list(eseries.erange(eseries.ESeries[series], low, high))


def _ohms(value: float) -> str:
    return f"{value / 1000:.4g} kOhm" if value >= 1000 else f"{value:.3g} Ohm"


def outside(what: str, value: float, low: float, high: float, unit: str) -> Iterator[str]:
    if not low <= round(value, 6) <= high:
        yield f"warning: {what} of {value:.4g} {unit} is outside {low:g} to {high:g} {unit}"


def milliamps_for(chip: LedChip, ohms: float, scale: float) -> float:
    """``scale`` is the share of full scale that the DAC, CAL or gain gives."""
    return 1000 * chip.volts_times_gain * scale / ohms


def resistor_for(chip: LedChip, milliamps: float, scale: float, series: str) -> float:
    """Return the standard value that comes nearest, without passing the rating if the request does not."""
    exact = milliamps_for(chip, milliamps, scale)
    ceiling = chip.milliamps[1] if milliamps <= chip.milliamps[1] else float("inf")
    fitting = [
        ohms for ohms in _values(series, exact / 2, exact * 2) if milliamps_for(chip, ohms, scale) <= ceiling + 1e-9
    ]
    return min(fitting, key=lambda ohms: abs(milliamps_for(chip, ohms, scale) - milliamps))


def current(chip: LedChip, ohms: float, scale: float) -> Iterator[str]:
    milliamps = milliamps_for(chip, ohms, scale)
    yield f"{_ohms(ohms)} gives {milliamps:.1f} mA a channel"
    yield from outside("a resistor", ohms / 1000, chip.ohms[0] / 1000, chip.ohms[1] / 1000, "kOhm")
    yield from outside("a current", milliamps, chip.milliamps[0] * min(1, scale), chip.milliamps[1], "mA")


def highest_code(chip: LedChip, milliamps: float) -> int:
    """Return the highest code at which a resistor within the chip's range can give as little as that current."""
    return min(63, max(0, int(64 * milliamps / milliamps_for(chip, chip.ohms[1], 1) + 1e-9) - 1))


def bd2808_start(chip: LedChip, ohms: float, code: int) -> Iterator[str]:
    if code != BD2808_FIRST_CODE:
        first = milliamps_for(chip, ohms, (BD2808_FIRST_CODE + 1) / 64)
        yield (
            f"That is at code {code}: call set_currents({code}, {code}, {code}). "
            f"The driver starts at code {BD2808_FIRST_CODE}, which gives {first:.1f} mA"
        )


def junction(watts: float, theta: float, ambient: float) -> Iterator[str]:
    celsius = ambient + watts * theta
    yield f"The chip dissipates {watts:.2f} W of the {max(0, JUNCTION_LIMIT - ambient) / theta:.2f} W that it can"
    yield f"The junction is at {celsius:.0f} C, with {theta:g} C/W and {ambient:g} C around it"
    if celsius > JUNCTION_LIMIT:
        yield f"warning: the junction is above {JUNCTION_LIMIT} C"


def heat(
    chip: LedChip,
    milliamps: float,
    load: float,
    v_led: float,
    vf: float,
    vcc: float,
    theta: float,
    ambient: float,
    series: str,
) -> Iterator[str]:
    """``load`` is the number of lit channels times their duty."""
    amps, volts, own = milliamps / 1000, v_led - vf, vcc * chip.supply_milliamps / 1000
    watts = own + load * amps * max(0, volts)
    yield f"Each output sits at {volts:.2f} V"
    if volts < chip.output_volts[0]:
        yield f"warning: an output needs {chip.output_volts[0]:g} V to hold its current: raise the LED supply"
    yield from outside("an LED supply", v_led, 0, chip.output_volts[1], "V")
    yield from outside("a VCC", vcc, 3, 5.5, "V")
    yield from outside("an ambient", ambient, -40, chip.hottest_ambient, "C")
    yield from junction(watts, theta, ambient)
    excess = watts - (JUNCTION_LIMIT - ambient) / theta
    if excess > 0:
        least = excess / (load * amps * amps) if load else float("inf")
        most = (volts - chip.output_volts[0]) / amps
        fitting = _values(series, max(least, 0.1), most) if max(least, 0.1) < most else []
        if fitting:
            ohms = fitting[-1]
            yield (
                f"A resistor of {least:.1f} to {most:.1f} Ohm in series with each LED keeps it in bounds: "
                f"{_ohms(ohms)} takes {amps * amps * ohms:.2f} W and leaves the junction at "
                f"{ambient + (watts - load * amps * amps * ohms) * theta:.0f} C"
            )
        else:
            yield "warning: no series resistor is enough: lower the current or the duty, or cool the board better"


def _vdac(up: float, down: float) -> float:
    return BD81849_FEEDBACK_VOLTS * (up + down) / down


def divider_for(volts: float, series: str) -> tuple[float, float]:
    """Return the pair within the recommended range that comes nearest, and among equals is nearest 20 kOhm below."""
    values = _values(series, 10e3, 50e3)
    pairs = [(up, down) for up in values for down in values]
    return min(pairs, key=lambda pair: (round(abs(_vdac(*pair) - volts), 6), abs(pair[1] - 20e3)))


def divider(up: float, down: float) -> Iterator[str]:
    volts = _vdac(up, down)
    yield f"{_ohms(up)} from VDAC to FB and {_ohms(down)} to ground give {volts:.3f} V"
    yield f"On REFIN, that makes outputs of up to {4 * volts:.2f} V in steps of {volts / 0.256:.1f} mV"
    yield from outside("a VDAC", volts, 2.1, 4.5, "V")
    for ohms in (up, down):
        yield from outside("a feedback resistor", ohms / 1000, 10, 50, "kOhm")
