"""Plain words for a script that asks for something which the simulated board lacks."""

import re

from ledchips_tools.sim.runtime.board import HARDWARE_MODULES, RUNTIMES
from ledchips_tools.wiring import Wiring
from ledchips_tools.wiring.settings import CHIPS

_SHIMS = "ledchips_tools.sim.runtime."
_BOARDS = {"micropython": "pico", "circuitpython": "pico_circuitpython"}
_NO_MEMBER = re.compile(r"module '(?P<module>[\w.]+)' has no attribute '(?P<member>\w+)'")
_NEOPIXEL = (
    "the simulator has no NeoPixels ({}). ledchips.pixels.Pixels has their interface: "
    "pixels = Pixels(BD2808(BitBang(clock, data)))"
)
_NEOPIXEL_NAMES = ("neopixel", "neopixel_write", "board.NEOPIXEL", "machine.bitstream")
_PARTIAL = ("gc", "os", "sys", "_thread", "micropython", "network", "wifi", "socketpool")
_NO_PIN = re.compile(r"invalid pin|this board has no pin \w+")
_NO_IMPORT = re.compile(r"cannot import name '(?P<member>\w+)' from '(?P<module>[\w.]+)'")


def explain(error: BaseException, wiring: Wiring, *, from_script: bool) -> None:
    """Reword the error, if it is of that kind."""
    words = None
    if isinstance(error, ModuleNotFoundError):
        words = _missing_module(error.name or "", wiring)
    elif isinstance(error, ImportError | AttributeError):
        match = _NO_MEMBER.match(str(error)) or _NO_IMPORT.match(str(error))
        words = match and _missing_member(_board_name(match["module"]), match["member"], wiring)
        owner = getattr(error, "obj", None)
        kind = owner if isinstance(owner, type) else type(owner)
        if not match and kind.__module__.startswith(_SHIMS):
            words = f"the simulator has no {kind.__name__.lstrip('_')}.{error.name} for the {wiring.mcu}"
    elif isinstance(error, ValueError) and from_script and _NO_PIN.fullmatch(str(error)):
        words = f"{error} (the board was taken to be an {wiring.mcu.upper()}; a wiring.py can name another MCU)"
    if words:
        error.args = (words,)
        if isinstance(error, ImportError):
            error.msg = words


def _board_name(module: str) -> str:
    """Return the name under which a script imports a stand-in."""
    return module.rpartition(".")[2] if module.startswith(_SHIMS) else module


def _missing_module(name: str, wiring: Wiring) -> str | None:
    if name in _NEOPIXEL_NAMES:
        return _NEOPIXEL.format(name)
    owners = [runtime for runtime, names in HARDWARE_MODULES.items() if name in names]
    if wiring.runtime in owners:
        return f"the simulator has no {name} for the {wiring.mcu}"
    if owners:
        theirs, ours, board = RUNTIMES[owners[0]], RUNTIMES[wiring.runtime], _BOARDS[owners[0]]
        if not wiring.chips:
            return f"{name} is {theirs}'s, but the rest of {wiring.path.name} looks like {ours}: try --board {board}"
        return f"{name} is {theirs}'s, but {wiring.path.name} is for {ours}: try --board {board}, or set RUNTIME"
    return None


def _missing_member(module: str, member: str, wiring: Wiring) -> str | None:
    chip = member.partition("_")[0]
    if module == "wiring" and chip in CHIPS and chip not in wiring.chips:
        return f"the script uses the {chip}, which {wiring.path.name} does not declare"
    if f"{module}.{member}" in _NEOPIXEL_NAMES:
        return _NEOPIXEL.format(f"{module}.{member}")
    if module.partition(".")[0] in (*HARDWARE_MODULES[wiring.runtime], *_PARTIAL):
        return f"the simulator has no {module}.{member}"
    return None
