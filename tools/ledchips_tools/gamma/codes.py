"""The BD81849's transfer function and its outputs' voltage range."""

from collections.abc import Sequence

from ledchips_tools.errors import UserError

OUTPUTS = 12
# OUT0 to OUT11 are guaranteed to swing this close to VCC, at the datasheet's lightest load.
_VOLTS_BELOW_VCC = (0.2, *[0.6] * 5, 0.5, *[0.6] * 4, 1.2)
# The outputs are guaranteed to swing this close to ground, at the same load.
_VOLTS_ABOVE_GROUND = (1.2, *[0.6] * 5, 0.5, *[0.6] * 4, 0.2)


def to_volts(code: int, v_refin: float) -> float:
    """Return the output voltage for a 10-bit code."""
    return (code + 1) * v_refin / 256


def to_codes(volts: Sequence[float], v_refin: float) -> list[int]:
    """Return the nearest codes. A voltage beyond the DAC's range is an error."""
    for output, value in enumerate(volts):
        if not 0 <= value <= to_volts(1023, v_refin) + v_refin / 512:
            raise UserError(f"OUT{output} needs {value:.3f} V, but {v_refin:g} V on REFIN gives 0 to {4 * v_refin:g} V")
    return [min(1023, max(0, round(value * 256 / v_refin) - 1)) for value in volts]


def headroom_warnings(codes: Sequence[int], v_refin: float, vcc: float) -> list[str]:
    """Return a warning for each output that its amplifier may not reach."""
    warnings = []
    for output, code in enumerate(codes):
        volts, low, high = to_volts(code, v_refin), _VOLTS_ABOVE_GROUND[output], vcc - _VOLTS_BELOW_VCC[output]
        if not low <= volts <= high:
            warnings.append(
                f"OUT{output} is set to {volts:.3f} V, but at VCC {vcc:g} V reaches only {low:g} to {high:g} V"
            )
    return warnings


def order_warnings(volts: Sequence[float]) -> list[str]:
    """Return a warning unless the voltages fall from OUT0 to OUT11, as a source driver's references do."""
    rises = [n for n in range(1, len(volts)) if volts[n] > volts[n - 1]]
    if not rises:
        return []
    if list(volts) == sorted(volts):
        return ["the voltages are out of order: they rise, but OUT0 should be the highest. Is the list upside down?"]
    pairs = ", ".join(f"OUT{n} ({volts[n]:.3f} V) is above OUT{n - 1} ({volts[n - 1]:.3f} V)" for n in rises)
    return [f"the voltages are out of order: {pairs}"]


def is_empty(codes: Sequence[int]) -> bool:
    """Return whether a bank's codes are all 0, as at power-up, or all 1023, as from an erased EEPROM."""
    return set(codes) in ({0}, {1023})
