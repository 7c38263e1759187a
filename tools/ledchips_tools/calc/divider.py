"""The BD81849's feedback divider, which sets VDAC and so REFIN."""

from collections.abc import Iterator

from ledchips_tools.calc.resistors import format_ohms, standard_values, warn_if_outside

_FEEDBACK_VOLTS = 1.25
_VDAC_RANGE_VOLTS = (2.1, 4.5)
_RECOMMENDED_KILOHMS = (10, 50)
_TYPICAL_LOWER_RESISTOR_OHMS = 20e3  # The datasheet's circuit has this resistor from FB to ground.
_LOCK_OUT_VOLTS = 2.05  # The under-voltage lock-out threshold, VDET2, is at most this high.
_OVERVOLTAGE_VOLTS = 5.5
_OUTPUT_HEADROOM_VOLTS = 0.2  # OUT0 is guaranteed to reach VCC minus this. The other outputs stop lower.


def _vdac_volts(up: float, down: float) -> float:
    return _FEEDBACK_VOLTS * (up + down) / down


def design(volts: float, series: str) -> tuple[float, float]:
    """Return the upper and the lower resistor, both in the recommended range, that set VDAC nearest to ``volts``.

    If ``volts`` is within VDAC's range, the resulting voltage is too.
    """
    ohms = standard_values(series, 1000 * _RECOMMENDED_KILOHMS[0], 1000 * _RECOMMENDED_KILOHMS[1])
    pairs = [(up, down) for up in ohms for down in ohms]
    if _VDAC_RANGE_VOLTS[0] <= volts <= _VDAC_RANGE_VOLTS[1]:
        pairs = [pair for pair in pairs if _VDAC_RANGE_VOLTS[0] <= round(_vdac_volts(*pair), 6) <= _VDAC_RANGE_VOLTS[1]]
    return min(
        pairs, key=lambda pair: (round(abs(_vdac_volts(*pair) - volts), 6), abs(pair[1] - _TYPICAL_LOWER_RESISTOR_OHMS))
    )


def describe(up: float, down: float, vcc: float) -> Iterator[str]:
    volts = _vdac_volts(up, down)
    step = volts / 256
    yield f"{format_ohms(up)} from VDAC to FB and {format_ohms(down)} to ground give {volts:.3f} V"
    yield f"On REFIN, that makes outputs of up to {4 * volts:.2f} V in steps of {1000 * step:.1f} mV"
    yield f"The driver starts by changing no code: both banks give {step:.3f} V until written or read from an EEPROM"
    yield from warn_if_outside("a VDAC", volts, *_VDAC_RANGE_VOLTS, "V")
    if volts < _LOCK_OUT_VOLTS:
        yield f"warning: below {_LOCK_OUT_VOLTS:g} V on REFIN, the chip may keep its outputs off"
    if volts >= _OVERVOLTAGE_VOLTS:
        yield f"warning: at about {_OVERVOLTAGE_VOLTS:g} V, the chip turns VDAC off"
    for ohms in (up, down):
        yield from warn_if_outside("a feedback resistor", ohms / 1000, *_RECOMMENDED_KILOHMS, "kOhm")
    yield from warn_if_outside("a VCC", vcc, 10, 18, "V")
    if 4 * volts > (reach := max(0, vcc - _OUTPUT_HEADROOM_VOLTS)) + 1e-9:
        yield f"warning: at a VCC of {vcc:g} V no output is sure to pass {reach:g} V, so the highest codes are wasted"
