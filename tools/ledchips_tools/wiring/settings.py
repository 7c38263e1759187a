"""Every setting of a wiring file, what it may be, and its default."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from ledchips_tools.wiring.mcus import MCUS

FORMAT = 1
REQUIRED = object()


class Setting(NamedTuple):
    """One setting. ``expected`` describes its valid values in error messages.

    For a pin, ``pin`` is its direction as the microcontroller sees it.
    """

    expected: str
    accepts: Callable[[Any], bool]
    default: Any = REQUIRED
    pin: Literal["in", "out", None] = None


def is_int_between(value: Any, low: int, high: int) -> bool:
    """Return whether a value is an int, not a bool, from ``low`` to ``high``."""
    return type(value) is int and low <= value <= high


def _is_gpio(value: Any) -> bool:
    """Accept any plausible number. The loader checks it against the microcontroller's pins."""
    return is_int_between(value, -9999, 9999)


def _are_addresses(value: Any) -> bool:
    if type(value) is not tuple or not all(is_int_between(address, 0, 63) for address in value):
        return False
    return 0 < len(value) == len(set(value))


def _are_pwm_pins(value: Any) -> bool:
    return type(value) is tuple and len(value) <= 6 and all(map(_is_gpio, value))


def one_of(*choices: Any, default: Any = REQUIRED, expected: str = "") -> Setting:
    """Return a setting that accepts only these values."""
    words = [repr(choice).replace("'", '"') for choice in choices]
    expected = expected or f"{', '.join(words[:-1])} or {words[-1]}"
    return Setting(expected, lambda value: not isinstance(value, float) and value in choices, default)


def _number_setting(unit: str, low: float, high: float, default: float | None = None) -> Setting:
    def accepts(value: Any) -> bool:
        return value is default or (type(value) in (int, float) and low <= value <= high)

    return Setting(f"in {unit}, from {low:_} to {high:_}", accepts, default)


def _optional_pin(direction: Literal["in", "out"]) -> Setting:
    return Setting("a GPIO number or None", lambda value: value is None or _is_gpio(value), None, direction)


_REQUIRED_OUTPUT_PIN = Setting("a GPIO number", _is_gpio, pin="out")
_OPTIONAL_OUTPUT_PIN = _optional_pin("out")
_OPTIONAL_INPUT_PIN = _optional_pin("in")
# Resistors and reference voltages default to None, so that a driver never computes from a value that nobody gave.
_RESISTOR = _number_setting("ohms", 1_000, 1_000_000)
# The three daisy-chained LED drivers share these settings.
_CHAIN_SETTINGS = {
    "clock": _REQUIRED_OUTPUT_PIN,
    "data": _REQUIRED_OUTPUT_PIN,
    "latch": _REQUIRED_OUTPUT_PIN,
    "sdo": _OPTIONAL_INPUT_PIN,
    "count": Setting("a number of chips from 1 to 64", lambda value: is_int_between(value, 1, 64), 1),
    "r_ext": _RESISTOR,
}

BOARD_SETTINGS = {
    "FORMAT": Setting(str(FORMAT), lambda value: is_int_between(value, 1, FORMAT), FORMAT),
    "MCU": one_of(*MCUS),
    "RUNTIME": one_of("micropython", "circuitpython", default="micropython"),
}

CHIPS = {
    "BD2808": {
        "clock": _REQUIRED_OUTPUT_PIN,
        "data": _REQUIRED_OUTPUT_PIN,
        "sdo": _OPTIONAL_INPUT_PIN,
        "oe": _OPTIONAL_OUTPUT_PIN,
        "xerr": _OPTIONAL_INPUT_PIN,
        "addresses": Setting("different addresses from 0 to 63, such as (0,) or range(6)", _are_addresses, (0,)),
        "r_iset": _RESISTOR,
    },
    "BD18377": {**_CHAIN_SETTINGS, "pwm": _OPTIONAL_OUTPUT_PIN},
    "BD18378": {
        **_CHAIN_SETTINGS,
        "pwm": Setting("a tuple of up to six GPIO numbers, such as (14,)", _are_pwm_pins, (), "out"),
        "err": _OPTIONAL_INPUT_PIN,
    },
    "STP1612PW05": {**_CHAIN_SETTINGS, "pwclk": _OPTIONAL_OUTPUT_PIN},
    "BD81849": {
        "scl": _REQUIRED_OUTPUT_PIN,
        "sda": _REQUIRED_OUTPUT_PIN,
        "address": one_of(0x74, 0x75, default=0x74, expected="0x74 or 0x75"),
        "sel": _OPTIONAL_OUTPUT_PIN,
        "en": _OPTIONAL_OUTPUT_PIN,
        "en_ar": _OPTIONAL_OUTPUT_PIN,
        "auto_read": one_of(False, True, default=False),
        "a1": one_of(0, 1, default=0),
        "a2": one_of(0, 1, default=0),
        "v_refin": _number_setting("volts", 2.1, 4.5),
        "vcc": _number_setting("volts", 10, 18, default=15.0),
        "eeprom_kbit": one_of(1, 2, 4, None, default=None),
    },
}

SETTINGS = BOARD_SETTINGS | {f"{chip}_{key.upper()}": setting for chip in CHIPS for key, setting in CHIPS[chip].items()}
