"""Loads a wiring file, and reports each mistake with its line."""

import difflib
import os
import re
import reprlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from ledchips_tools.errors import UserError
from ledchips_tools.resources import BOARDS
from ledchips_tools.wiring.constants import BoardPin, Constant, Evaluator, imported_modules
from ledchips_tools.wiring.looks import CHIP_DEFAULTS, LOOK, LOOK_SETTINGS, MAX_LEDS, Look
from ledchips_tools.wiring.mcus import MCUS
from ledchips_tools.wiring.settings import BOARD_SETTINGS, CHIPS, FORMAT, REQUIRED, SETTINGS, Setting
from ledchips_tools.wiring.text import parse_python, read_python

_ALL_SETTINGS = SETTINGS | LOOK_SETTINGS
_BUTTON_OR_KNOB_NAME = re.compile(r"(\w+)_(?:BUTTON|KNOB)")
_MAX_CONSTANTS = 10_000
_TYPO_SIMILARITY = 0.85  # A name is reported as a typo if its difflib ratio to a setting is at least this.


@dataclass(frozen=True)
class Wiring:
    """A checked wiring file. ``chips`` maps a name such as ``"BD2808"`` to its settings, by keys such as ``"clock"``.

    ``looks`` says how each chip's LEDs are arranged and coloured, if the file says. ``input_names`` maps a GPIO number
    to the name of its button or knob: ``HIGH_BEAM_BUTTON = 14`` gives ``{14: "high beam"}``.
    """

    path: Path
    mcu: str
    runtime: str
    chips: dict[str, dict[str, Any]]
    _text: str = field(repr=False)
    looks: dict[str, Look] = field(default_factory=dict)
    input_names: dict[int, str] = field(default_factory=dict)

    def source(self) -> str:
        """Return the file as a board imports it: the user's own lines, then the settings that they left out."""
        return self._text

    def pins(self) -> dict[str, int]:
        """Return the GPIO number of every wired pin, by names such as ``BD2808_CLOCK`` and ``BD18378_PWM0``."""
        pins = {}
        for chip, settings in self.chips.items():
            for key, value in settings.items():
                name = f"{chip}_{key.upper()}"
                if SETTINGS[name].pin and isinstance(value, tuple):
                    pins.update({f"{name}{index}": gpio for index, gpio in enumerate(value)})
                elif SETTINGS[name].pin and value is not None:
                    pins[name] = value
        return pins


def board_names() -> list[str]:
    """Return the names of the bundled wiring files."""
    return sorted(path.stem for path in BOARDS.glob("*.py"))


def load_wiring(name_or_path: str | os.PathLike[str]) -> Wiring:
    """Read a bundled wiring file by its name, or any by its path. A mistake raises ``UserError``."""
    if name_or_path in board_names():
        return _Parser(BOARDS / f"{name_or_path}.py").wiring()
    path = Path(name_or_path)
    if path.name == str(name_or_path) and not path.suffix and not os.path.isfile(path):
        raise UserError(f"there is no board {path.name!r}; give a wiring file or one of {', '.join(board_names())}")
    return _Parser(path).wiring()


class _Parser:
    """Reads the constants of one file, and checks them against the settings."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._text = read_python(path)
        tree = parse_python(path, self._text)
        self._imported_modules = imported_modules(tree)
        try:
            evaluator = Evaluator(tree)
        except RecursionError as error:
            raise UserError(f"{path} is nested too deeply") from error
        self._constants, self._oversized_line = evaluator.constants, evaluator.oversized_line
        self._given_settings: dict[str, Constant] = {}
        self._resolved_settings: dict[str, Any] = {}
        self._default_assignments: list[str] = []
        self._setting_by_gpio: dict[int, Constant] = {}

    def wiring(self) -> Wiring:
        self._check_format_version()
        self._collect_given_settings()
        for name in BOARD_SETTINGS:
            self._resolve_setting(name)
        chips = {}
        for chip, keys in CHIPS.items():
            if first := next(
                (given for name, given in self._given_settings.items() if name.startswith(f"{chip}_")), None
            ):
                chips[chip] = {key: self._resolve_setting(f"{chip}_{key.upper()}", first) for key in keys}
        if not chips:
            self._fail(None, "no chip is declared; a chip needs at least its pins, such as BD2808_CLOCK = 2")
        for constant in self._given_settings.values():
            if constant.name in SETTINGS:
                self._check_pins(constant)
        looks = {
            chip: look
            for chip in CHIP_DEFAULTS
            if chip in chips and (look := self._read_look(chip, chips[chip])) != Look()
        }
        if self._oversized_line is not None:
            raise UserError(f"{self._path}:{self._oversized_line}: this value is too large for a board")
        text = self._text + "".join(["\n# Defaults\n", *self._default_assignments] if self._default_assignments else [])
        return Wiring(
            self._path,
            self._resolved_settings["MCU"],
            self._resolved_settings["RUNTIME"],
            chips,
            text,
            looks,
            self._input_names(),
        )

    def _input_names(self) -> dict[int, str]:
        """Return the name of each button and knob, by GPIO number.

        These are the user's own constants and not settings, so an unsuitable value is skipped rather than refused.
        """
        input_names = {}
        for name, value in {constant.name: constant.value for constant in self._constants}.items():
            gpio = value.gpio if isinstance(value, BoardPin) else value
            if (
                (match := _BUTTON_OR_KNOB_NAME.fullmatch(name))
                and type(gpio) is int
                and gpio in MCUS[self._resolved_settings["MCU"]].pins
            ):
                input_names[gpio] = match[1].replace("_", " ").strip().lower()
        return input_names

    def _read_look(self, chip: str, settings: dict[str, Any]) -> Look:
        """Return the chip's look: the settings that tell the simulator how its LEDs are arranged and coloured."""
        given = {
            key: self._given_settings[name] for key in LOOK if (name := f"{chip}_{key.upper()}") in self._given_settings
        }
        stated = {key: constant for key, constant in given.items() if constant.value is not None}
        look = Look.from_settings(
            {key: self._validate_value(constant, constant.value) for key, constant in stated.items()}
        )
        if conflict := look.find_conflict(chip, settings.get("count") or len(settings["addresses"])):
            key, why = conflict
            self._fail(given[key], f"{given[key].name} {why}")
        return look

    def _fail(self, where: Constant | None, message: str) -> NoReturn:
        raise UserError(f"{self._path}{f':{where.line}' if where else ''}: {message}")

    def _check_format_version(self) -> None:
        """Refuse a FORMAT that is too new. Run this check first, or the new format's settings would look like typos."""
        for constant in self._constants:
            if constant.name == "FORMAT" and type(constant.value) is int and constant.value > FORMAT:
                self._fail(
                    constant,
                    f"FORMAT {_shortened(constant.text)} needs a later ledchips; this one reads FORMAT {FORMAT}",
                )

    def _collect_given_settings(self) -> None:
        """Record the settings that the file assigns, and refuse any that is repeated or misspelt."""
        if len(self._constants) > _MAX_CONSTANTS:
            self._fail(None, f"it assigns over {_MAX_CONSTANTS:,} constants; move your own to another module")
        for constant in self._constants:
            if earlier := self._given_settings.get(constant.name):
                self._fail(constant, f"{constant.name} is already set on line {earlier.line}")
            if constant.name in _ALL_SETTINGS:
                self._given_settings[constant.name] = constant
        for constant in self._constants:
            if constant.name not in _ALL_SETTINGS:
                self._check_spelling(constant)

    def _check_spelling(self, constant: Constant) -> None:
        unset = [name for name in SETTINGS if name not in self._given_settings]
        # MCU, RUNTIME and FORMAT are everyday words. A similar name is a typo only if its value suits the setting.
        unset = [name for name in unset if name not in BOARD_SETTINGS or BOARD_SETTINGS[name].accepts(constant.value)]
        chip = constant.name.partition("_")[0]
        if chip in CHIPS:
            # The name starts with a chip's name, so compare it with that chip's unassigned settings. These include
            # the settings for the look of its LEDs, such as BD2808_SHAPE.
            unset = [name for name in _ALL_SETTINGS if name.startswith(f"{chip}_") and name not in self._given_settings]
        if close := difflib.get_close_matches(constant.name.upper(), unset, 1, _TYPO_SIMILARITY):
            self._fail(constant, f"{constant.name} is not a setting; did you mean {close[0]}?")
        if chip in CHIPS:
            keys = ", ".join(name.partition("_")[2] for name in _ALL_SETTINGS if name.startswith(f"{chip}_"))
            self._fail(constant, f"{constant.name} is not a setting; the {chip} has {keys}")

    def _resolve_setting(self, name: str, declared_by: Constant | None = None) -> Any:
        """Return a setting's checked value, or its default."""
        setting, constant = SETTINGS[name], self._given_settings.get(name)
        if constant is None or (constant.value is None and setting.pin and setting.default == ()):
            if setting.default is REQUIRED:
                self._fail(declared_by, f"{name} is missing; it must be {setting.expected}")
            value = setting.default
            self._default_assignments.append(f"{name} = {value!r}\n")
        else:
            value = self._validate_value(
                constant, self._to_gpio_numbers(constant, constant.value) if setting.pin else constant.value
            )
        self._resolved_settings[name] = value
        return value

    def _validate_value(self, constant: Constant, value: Any) -> Any:
        name, setting = constant.name, _ALL_SETTINGS[constant.name]
        if not constant.text:
            self._fail(constant, f"{name} must be set by a plain line of its own: this file is read, not run")
        if not setting.accepts(value):
            self._fail(
                constant, f"{name} must be {setting.expected}, not {_shortened(_offending_text(constant, setting))}"
            )
        return value

    def _to_gpio_numbers(self, constant: Constant, value: Any) -> Any:
        """Turn CircuitPython's pin objects, alone or in a tuple, into GPIO numbers."""
        if type(value) is tuple:
            return tuple(self._to_gpio_number(constant, item) for item in value)
        return self._to_gpio_number(constant, value)

    def _to_gpio_number(self, constant: Constant, value: Any) -> Any:
        if not isinstance(value, BoardPin):
            return value
        if self._resolved_settings["RUNTIME"] != "circuitpython":
            self._fail(constant, f'MicroPython has no {value.module}; write {value.gpio}, or RUNTIME = "circuitpython"')
        if value.module not in self._imported_modules:
            self._fail(constant, f"{constant.name} needs `import {value.module}` at the top of the file")
        return value.gpio

    def _check_pins(self, constant: Constant) -> None:
        direction, value = SETTINGS[constant.name].pin, self._resolved_settings[constant.name]
        if direction is None or value is None:
            return
        name = self._resolved_settings["MCU"]
        mcu = MCUS[name]
        for gpio in value if isinstance(value, tuple) else (value,):
            uses = f"{constant.name} uses GPIO{gpio}"
            if gpio not in mcu.pins:
                self._fail(constant, f"{uses}, which the {name} does not have")
            if gpio in mcu.flash:
                self._fail(constant, f"{uses}, which the {name} needs for its flash memory")
            if direction == "out" and gpio in mcu.inputs_only:
                self._fail(constant, f"{uses}, which the {name} cannot drive: it is an input only")
            if owner := self._setting_by_gpio.get(gpio):
                self._fail(constant, f"{uses}, which {owner.name} on line {owner.line} uses too")
            self._setting_by_gpio[gpio] = constant


def _offending_text(constant: Constant, setting: Setting) -> str:
    """Return the text that an error message quotes for a refused value. For a list of lamps, it is the bad entry."""
    if setting is LOOK["lamps"] and type(constant.value) is tuple and len(constant.value) <= MAX_LEDS:
        with suppress(ValueError):  # An integer can have too many digits to print.
            return reprlib.repr(next(entry for entry in constant.value if not setting.accepts((entry,))))
    return constant.text


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:57]}..."
