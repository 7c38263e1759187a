"""Guesses the runtime and the microcontroller that a script was written for."""

import ast
import re
import sys
from collections.abc import Collection, Iterator, Set

from ledchips_tools.compatibility import firmware_modules
from ledchips_tools.sim.introspect.constants import Constants, callee
from ledchips_tools.sim.runtime.peripherals import rp2_pins
from ledchips_tools.wiring.mcus import MCUS

# These modules do not identify a runtime. Even if only one runtime has them built in, the other can install them.
_ON_EITHER_RUNTIME = {"neopixel", "requests", "ulab", "usb", "adafruit_pixelbuf", *sys.stdlib_module_names}
_MICROPYTHON_CALLS = {"sleep_ms", "sleep_us", "ticks_ms", "ticks_us"}
_CIRCUITPYTHON_CALLS = {"monotonic", "monotonic_ns"}
_ESP32_IDENTIFIERS = {"atten", "ATTN_11DB", "TouchPad", "read_uv", "AUTH_OPEN", "AUTH_WPA2_PSK", "AUTH_WPA_WPA2_PSK"}
_BUS_CONSTRUCTORS = ("BitBang", "Pio", "open_i2c")
_PIN_KEYWORDS = {"clock", "data", "latch", "sdo", "scl", "sda", "oe", "xerr", "pwm", "err", "pwclk", "sel", "en"}
_RP2_ADC_CHANNELS = range(5)


def guess_runtime(file_name: str, required: Set[str], optional: Set[str], identifiers: Set[str]) -> str:
    """Return the script's likely runtime.

    ``required`` holds the modules that it cannot do without, and ``optional`` those behind a guard.
    """
    if runtime := _runtime_implied_by(required):
        return runtime
    if identifiers & _MICROPYTHON_CALLS:
        return "micropython"
    if file_name == "code.py" or identifiers & _CIRCUITPYTHON_CALLS:
        return "circuitpython"
    return (None if required & _exclusive_modules("micropython") else _runtime_implied_by(optional)) or "micropython"


def guess_mcu(runtime: str, required: Set[str], optional: Set[str], identifiers: Set[str], constants: Constants) -> str:
    """Return the most likely microcontroller, preferring one that has all the pins which the script names."""
    if runtime == "circuitpython" and _any_matches(r"IO\d+", identifiers):
        candidates = ["esp32s3", "esp32"]
    elif required & {"rp2", "rp2pio"} or "Pio" in identifiers or _any_matches(r"GP\d+", identifiers):
        candidates = ["rp2040", "rp2350"]
    elif (
        required & (firmware_modules(runtime, "esp32") - firmware_modules(runtime, "rp2040") - {"umqtt"})
        or identifiers & _ESP32_IDENTIFIERS
        or (runtime == "micropython" and _uses_gc_without_import(required | optional, constants))
        or any(_is_impossible_on_rp2(call, constants) for call in constants.calls("Timer", "ADC", *rp2_pins.ROLES))
    ):
        analogue = {constants.number(call.args[0]) for call in constants.calls("ADC") if call.args}
        needs_s3 = analogue & (set(MCUS["esp32s3"].adc_pins) - set(MCUS["esp32"].adc_pins))
        candidates = ["esp32s3", "esp32"] if needs_s3 else ["esp32", "esp32s3"]
    else:
        candidates = ["rp2040", "esp32", "esp32s3", "rp2350"]
    pins = set(_pin_numbers_used(constants))
    fitting = (mcu for mcu in candidates if pins <= set(MCUS[mcu].pins) - set(MCUS[mcu].flash))
    return next(fitting, candidates[0])


def _exclusive_modules(runtime: str) -> frozenset[str]:
    other = "circuitpython" if runtime == "micropython" else "micropython"
    return firmware_modules(runtime) - firmware_modules(other) - _ON_EITHER_RUNTIME


def _runtime_implied_by(modules: Set[str]) -> str | None:
    """Return the runtime that has exclusive modules among ``modules``, or None if both or neither have."""
    runtimes = [runtime for runtime in ("micropython", "circuitpython") if modules & _exclusive_modules(runtime)]
    return runtimes[0] if len(runtimes) == 1 else None


def _any_matches(pattern: str, identifiers: Collection[str]) -> bool:
    return any(re.fullmatch(pattern, identifier) for identifier in identifiers)


def _uses_gc_without_import(imports: Set[str], constants: Constants) -> bool:
    """Return whether a script uses ``gc`` without importing it, which works on an ESP32 but not on an RP2040."""
    return "gc" not in imports and any(ast.unparse(call.func).startswith("gc.") for call in constants.calls())


def _pin_numbers_used(constants: Constants) -> Iterator[int]:
    given = [call.args[0] for call in constants.calls("Pin", "ADC") if call.args]
    given += [argument for call in constants.calls(*_BUS_CONSTRUCTORS) for argument in call.args]
    given += [each.value for call in constants.calls() for each in call.keywords if each.arg in _PIN_KEYWORDS]
    return (number for node in given for number in constants.numbers(node))


def _is_impossible_on_rp2(call: ast.Call, constants: Constants) -> bool:
    """Whether a call names a peripheral that an RP2040 lacks, or a pin that the peripheral cannot use."""
    keywords = {each.arg: constants.number(each.value) for each in call.keywords}
    first = constants.number(call.args[0]) if call.args else keywords.get("id")
    if callee(call) == "Timer":
        return first is not None and first >= 0
    if callee(call) == "ADC":
        is_channel = first in _RP2_ADC_CHANNELS and not (call.args and isinstance(call.args[0], ast.Call))
        return first is not None and not is_channel and first not in MCUS["rp2040"].adc_pins
    pins = {role: gpio for role in rp2_pins.ROLES[callee(call)] if (gpio := keywords.get(role)) is not None}
    if not call.args and "id" not in keywords:
        first = 0  # A call without a bus id uses bus 0.
    blocks = [block for block in rp2_pins.BLOCKS if first in (None, block)]
    return not any(all(rp2_pins.can_serve(gpio, block, role) for role, gpio in pins.items()) for block in blocks)
