"""Rewords the error of a script that asks for something which the simulated board lacks."""

import re
import sys
from pathlib import Path

from ledchips_tools.compatibility.firmware import RUNTIMES, Firmware
from ledchips_tools.sim.runtime.board import HARDWARE_MODULES
from ledchips_tools.wiring import Wiring
from ledchips_tools.wiring.settings import CHIPS

_SHIM_PACKAGE = "ledchips_tools.sim.runtime."
_DEFAULT_BOARDS = {"micropython": "pico", "circuitpython": "pico_circuitpython"}
_NO_ATTRIBUTE_PATTERN = re.compile(r"module '(?P<module>[\w.]+)' has no attribute '(?P<member>\w+)'")
_CANNOT_IMPORT_PATTERN = re.compile(r"cannot import name '(?P<member>\w+)' from '(?P<module>[\w.]+)'")
_NO_SUCH_PIN_PATTERN = re.compile(r"invalid pin|this board has no pin \w+")
_NEOPIXEL_NAMES = ("neopixel", "neopixel_write", "board.NEOPIXEL", "machine.bitstream")
_NO_NEOPIXELS_HINT = (
    "the simulator has no NeoPixels ({}). ledchips.pixels.Pixels has their interface: "
    "pixels = Pixels(BD2808(BitBang(clock, data)))"
)
_PARTLY_SIMULATED_MODULES = ("gc", "os", "sys", "_thread", "micropython", "network", "wifi", "socketpool")
# An Adafruit library's name on PyPI normally has a hyphen for each underscore. These names drop the underscore.
_UNHYPHENATED_PROJECTS = ("bus_device", "connection_manager")


def explain(error: BaseException, wiring: Wiring, folder: Path | None, *, from_script: bool) -> None:
    """Reword an error about a missing module, attribute or pin. ``folder`` is the script's folder."""
    message = None
    if isinstance(error, ModuleNotFoundError):
        name = error.name or ""
        message = _compiled_module_hint(name, folder) or _missing_module_hint(name, wiring)
    elif isinstance(error, ImportError | AttributeError):
        owner = getattr(error, "obj", None)
        owner_class = owner if isinstance(owner, type) else type(owner)
        if match := _NO_ATTRIBUTE_PATTERN.match(str(error)) or _CANNOT_IMPORT_PATTERN.match(str(error)):
            module, member = _import_name(match["module"]), match["member"]
            message = (
                _compiled_module_hint(f"{module}.{member}", folder)
                or _compiled_module_hint(module, folder)
                or _missing_member_hint(module, member, wiring)
            )
        elif owner_class.__module__.startswith(_SHIM_PACKAGE):
            message = f"the simulator has no {owner_class.__name__.lstrip('_')}.{error.name} for the {wiring.mcu}"
    elif isinstance(error, ValueError) and from_script and _NO_SUCH_PIN_PATTERN.fullmatch(str(error)):
        message = f"{error} (the board was taken to be an {wiring.mcu.upper()}; a wiring.py can name another MCU)"
    if message:
        error.args = (message,)
        if isinstance(error, ImportError):
            error.msg = message


def _import_name(module: str) -> str:
    """Return the name under which a script imports a shim."""
    return module.rpartition(".")[2] if module.startswith(_SHIM_PACKAGE) else module


def _compiled_module_hint(name: str, folder: Path | None) -> str | None:
    """Return a hint if a module is present only as bytecode, or else None."""
    path = name.replace(".", "/")
    for file in (f"{root}{path}{ending}" for root in ("", "lib/") for ending in (".mpy", "/__init__.mpy")):
        if folder and (folder / file).is_file() and name not in _NEOPIXEL_NAMES:
            return f"{file} is compiled, and the simulator needs source: {_how_to_install(name)}, or use --firmware"
    return None


def _how_to_install(module: str) -> str:
    library = module.partition(".")[0]
    copy = f"copy the .py source of {library} into lib/ beside the script"
    if not library.startswith("adafruit_"):
        return copy
    project = library.removeprefix("adafruit_")
    project = project.replace("_", "" if project in _UNHYPHENATED_PROJECTS else "-")
    return f"run `pip install adafruit-circuitpython-{project}`, or {copy}"


def _missing_module_hint(name: str, wiring: Wiring) -> str | None:
    if name in _NEOPIXEL_NAMES:
        return _NO_NEOPIXELS_HINT.format(name)
    if not name or name.partition(".")[0] in ("ledchips", *sys.stdlib_module_names):
        return None
    if name == "umqtt":  # An ESP32 has umqtt built in, but a Pico W does not.
        return "umqtt is a library: copy micropython-lib's umqtt/simple.py and robust.py into lib/umqtt/"
    runtimes_with_it = [
        runtime for runtime in RUNTIMES if name in {*HARDWARE_MODULES[runtime], *Firmware(runtime).modules}
    ]
    if wiring.runtime in runtimes_with_it:
        return _firmware_module_hint(name, wiring)
    if runtimes_with_it:
        other, own = RUNTIMES[runtimes_with_it[0]], RUNTIMES[wiring.runtime]
        board = _DEFAULT_BOARDS[runtimes_with_it[0]]
        if not wiring.chips:
            return f"{name} is {other}'s, but the rest of {wiring.path.name} looks like {own}: try --board {board}"
        return f"{name} is {other}'s, but {wiring.path.name} is for {own}: try --board {board}, or set RUNTIME"
    if "." in name:
        return None
    return f"No module named {name!r}. It is no part of the firmware: if it is a library, {_how_to_install(name)}"


def _firmware_module_hint(name: str, wiring: Wiring) -> str:
    """Return the hint for a module of the script's own runtime that has no shim."""
    is_emulated = wiring.mcu == "rp2040" and name in Firmware(wiring.runtime, wiring.mcu).modules
    if name.startswith("adafruit_"):  # Adafruit also publishes each of these modules as a Python library.
        advice = _how_to_install(name) + ", or use --firmware" * is_emulated
        return f"{name} is built into CircuitPython, but the simulator needs its Python version: {advice}"
    return f"the simulator has no {name} for the {wiring.mcu}" + ": try --firmware" * is_emulated


def _missing_member_hint(module: str, member: str, wiring: Wiring) -> str | None:
    chip = member.partition("_")[0]
    if module == "wiring" and chip in CHIPS and chip not in wiring.chips:
        return f"the script uses the {chip}, which {wiring.path.name} does not declare"
    if f"{module}.{member}" in _NEOPIXEL_NAMES:
        return _NO_NEOPIXELS_HINT.format(f"{module}.{member}")
    if module.partition(".")[0] in (*HARDWARE_MODULES[wiring.runtime], *_PARTLY_SIMULATED_MODULES):
        return f"the simulator has no {module}.{member}"
    return None
