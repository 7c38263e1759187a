"""The report's remarks: where the rig came from, what a board would refuse, and mistakes in wiring and inputs."""

import ast
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from ledchips_tools import compatibility
from ledchips_tools.compatibility import Problem, settings_toml
from ledchips_tools.compatibility.firmware import RUNTIMES
from ledchips_tools.sim.introspect.analysis import ScriptAnalysis
from ledchips_tools.sim.introspect.constructors import DriverRecord
from ledchips_tools.sim.rig import Rig, chip_type, pins_of
from ledchips_tools.sim.runtime.inputs import Inputs
from ledchips_tools.wiring import Wiring
from ledchips_tools.wiring.constants import find_constants
from ledchips_tools.wiring.settings import CHIPS

_MAX_LISTED_VALUES = 8
_FIRMWARE_ADVICE = "To run the script on real firmware, add --firmware."
_FIRMWARE_UNAVAILABLE_ADVICE = "--firmware runs a script on real firmware, but only for an RP2040, not for an {}."


def board_warnings(
    script: ScriptAnalysis,
    rig: Rig,
    imported_files: Collection[Path],
    run_time_problems: Collection[Problem],
    error: Exception | None,
) -> Iterator[str]:
    """Warn of each thing that a real board would refuse, once for each file.

    ``imported_files`` are the modules that the run found, and ``error`` is what ended it.
    """
    found = _source_problems(script, rig, imported_files)
    found += [each._replace(file=script.name_on_board(Path(each.file))) for each in run_time_problems]
    if isinstance(error, SyntaxError) and error.filename:
        # Skip the file with the syntax error, since the traceback has already reported it.
        found = [each for each in found if each.file != script.name_on_board(Path(error.filename))]
    first_problems: dict[tuple[str, str], Problem] = {}
    for problem in sorted(found):
        first_problems.setdefault((problem.file, problem.message), problem)
    yield from (f"Warning: {problem}." for problem in first_problems.values())
    # Omit the advice after an ImportError, since the simulator then refused the script just as a board would.
    if found and not isinstance(error, ImportError):
        advice = _FIRMWARE_ADVICE if rig.mcu == "rp2040" else _FIRMWARE_UNAVAILABLE_ADVICE.format(rig.mcu.upper())
        yield f"A board is stricter than this simulator. {advice}"


def _source_problems(script: ScriptAnalysis, rig: Rig, imported_files: Collection[Path]) -> list[Problem]:
    folder = script.folder
    files = {script.name_on_board(path): text.encode() for path, text in script.sources.items()}
    if (settings := folder / settings_toml.NAME).is_file():
        files[settings_toml.NAME] = settings.read_bytes()
    # A module also counts as installed if it is an .mpy file, or if the run imported it from any folder.
    installed = {path.stem for root in (folder, folder / "lib") for path in root.glob("*.mpy")}
    installed |= {path.parent.name for root in (folder, folder / "lib") for path in root.glob("*/*.mpy")}
    installed |= {path.parent.name if path.stem == "__init__" else path.stem for path in imported_files}
    return compatibility.check(files, rig.runtime, None if rig.from_script else rig.mcu, installed)


def rig_origin(rig: Rig) -> Iterator[str]:
    if rig.from_script and rig.chips:
        chips = "; ".join(_describe_chips(rig, key) for key in rig.chips)
        controller = f"{rig.mcu.upper()} with {RUNTIMES[rig.runtime]}"
        yield f"The rig was taken from the script's constructors: {chips}; on an {controller}."


def _describe_chips(rig: Rig, key: str) -> str:
    count, chip = rig.models[key].count, chip_type(key)
    pins = ", ".join(f"{name.removeprefix(f'{key}_').lower()} {gpio}" for _, name, gpio in pins_of(key, rig.chips[key]))
    return f"{count} x {chip} ({pins})" if count > 1 else f"{chip} ({pins})"


def wiring_mismatches(rig: Rig, drivers: list[DriverRecord]) -> Iterator[tuple[str, str]]:
    """Yield the name and a message for each setting in which a driver differs from the wiring file."""
    if rig.from_script:
        return
    for driver in drivers:
        if driver.key is None:
            where = list(driver.source_lines.values())[-1]
            yield "chip", f"{where} constructs a {driver.chip}, which {rig.name} does not declare."
            continue
        for name, value in driver.settings.items():
            wired = rig.chips[driver.key][name]
            if name == "pwm" and isinstance(value, tuple):  # A driver need not use every wired PWM pin.
                agrees = all(pin is None or (pin,) == wired[at : at + 1] for at, pin in enumerate(value))
            else:
                agrees = value in (None, wired) or (wired is None and not CHIPS[driver.chip][name].pin)
            if not agrees:
                in_file = describe_setting(rig.wiring, f"{driver.chip}_{name.upper()}", wired)
                in_script = f"{name}={_format_value(name, value)}"
                yield name, f"{driver.source_lines[name]} gives the {driver.chip} {in_script}, but {in_file}."


def describe_setting(wiring: Wiring, name: str, value: Any) -> str:
    """Say which value a wiring file gives a setting, and on which line."""
    own_lines = wiring.source().partition("\n# Defaults\n")[0]
    lines = {constant.name: constant.line for constant in find_constants(ast.parse(own_lines))}
    shown = _format_value(name, value)
    if name in lines:
        return f"{wiring.path.name}:{lines[name]} has {name} = {shown}"
    return f"{wiring.path.name} leaves {name} at {shown}"


def _format_value(name: str, value: Any) -> str:
    if name.lower().endswith("address"):
        return hex(value)
    is_long = isinstance(value, tuple) and len(value) > _MAX_LISTED_VALUES
    if is_long and value == tuple(range(value[0], value[-1] + 1)):
        return f"range({value[0]}, {value[-1] + 1})"
    return repr(value)


def reused_pins(drivers: list[DriverRecord]) -> Iterator[str]:
    for driver in drivers:
        for role, where in driver.reused_pins.items():
            gpio = driver.settings[role]
            yield f"{where} sets GPIO{gpio} up for another job, which on a board cuts off the {driver.chip}'s {role}."


def input_problems(rig: Rig, inputs: Inputs) -> Iterator[str]:
    buttons, knobs = inputs.buttons, inputs.knobs
    for key, settings in rig.wiring.chips.items():
        for setting, _, gpio in pins_of(key, settings):
            if gpio in knobs or (gpio in buttons and (gpio in inputs.idle_chip_pins or gpio in inputs.ever_pressed)):
                in_file = describe_setting(rig.wiring, f"{key}_{setting.upper()}", settings[setting])
                yield f"The script has a {'knob' if gpio in knobs else 'button'} on GPIO{gpio}, but {in_file}."
    for gpio in sorted(inputs.ever_pressed - buttons.keys()):
        yield f"GPIO{gpio} was pressed, but the script does not read it as a button{_read_pins_clause(buttons)}."
    for gpio in sorted(inputs.knob_positions.keys() - knobs.keys()):
        yield f"GPIO{gpio} was given a voltage, but the script does not read it as a knob{_read_pins_clause(knobs)}."
    for gpio in sorted(inputs.missed_presses.keys() & buttons.keys()):
        seconds = inputs.missed_presses[gpio]
        yield f"The script did not look at GPIO{gpio} during the press at {seconds:.2f} s: hold it longer."


def _read_pins_clause(pins: dict[int, Any]) -> str:
    """Return the end of a warning, which lists the pins that the script does read. It is empty if there are none."""
    return f"; it reads {format_gpios(pins)}" if pins else ""


def format_gpios(pins: Any) -> str:
    return ", ".join(f"GPIO{gpio}" for gpio in pins)
