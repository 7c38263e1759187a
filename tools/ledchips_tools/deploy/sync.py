"""Checks that a board is the right one, and decides in which form it gets the library."""

import re
from collections.abc import Mapping

from ledchips_tools import library
from ledchips_tools.deploy.leftovers import LIBRARY_FOLDER
from ledchips_tools.deploy.targets import DriveTarget, SerialTarget, Target, walk
from ledchips_tools.deploy.update import Update
from ledchips_tools.errors import UserError
from ledchips_tools.wiring import Wiring

# The index is the architecture number that sys.implementation._mpy holds.
_ARCHITECTURE_BY_NUMBER = (
    None,
    "x86",
    "x64",
    "armv6",
    "armv6m",
    "armv7m",
    "armv7em",
    "armv7emsp",
    "armv7emdp",
    "xtensa",
    "xtensawin",
    "rv32imc",
)
# A suffix such as S3, C61 or P4 names an ESP32 series. Other suffixes (S0WD, D2WD, UNICORE) mean the original ESP32.
_MCU_NAME = re.compile(r"rp\d{4}|esp32(?:[cehps][1-9]\d*)?")


def identify(board: SerialTarget) -> tuple[str, str, int]:
    """Return a board's runtime, its description of itself, and the format of its .mpy files."""
    name, machine, mpy = board.value(
        "[getattr(__import__('sys').implementation, n, 0) for n in ('name', '_machine', '_mpy')]"
    )
    return name, str(machine), mpy


def _check_board_matches_wiring(wiring: Wiring | None, runtime: str, machine: str) -> None:
    mcu = _MCU_NAME.match(machine.split(" with ")[-1].lower().replace("-", "", 1))
    if wiring and (runtime != wiring.runtime or wiring.mcu not in ("other", mcu and mcu[0])):
        wanted = f"{wiring.runtime} on {wiring.mcu}"
        raise UserError(f"{wiring.path.name} is for {wanted}, but this is {runtime} on {machine}")


def _check_circuitpython(drive: Target, wiring: Wiring | None) -> None:
    """Check from boot_out.txt that the board matches the wiring file and has CircuitPython 9 or later."""
    banner = re.search(r"CircuitPython (\d+)\.[^;]*; (.*)", drive.read("boot_out.txt").decode(errors="replace"))
    if banner:
        _check_board_matches_wiring(wiring, "circuitpython", banner[2].strip())
        if int(banner[1]) < 9:
            raise UserError(f"the board has CircuitPython {banner[1]}, and ledchips needs 9 or later")


def _with_installed_modules(target: Target, runtime: str, modules: dict[str, bytes]) -> dict[str, bytes]:
    """Return ``modules`` plus this release's version of each library module that the board already has.

    The dependencies of the board's public modules are added too, so that its other scripts keep working.
    """
    files = [name.removeprefix("lib/") for name in walk(target, LIBRARY_FOLDER) if name.endswith((".py", ".mpy"))]
    available = library.for_chips(runtime, library.chips_among([*files, *modules]))
    present = set(map(library.module_name, files))
    replacements = {
        name: text for name, text in library.for_runtime(runtime).items() if library.module_name(name) in present
    }
    return modules | replacements | library.with_dependencies(library.public_modules(files), available)


def for_micropython(board: SerialTarget, wiring: Wiring | None, modules: dict[str, bytes]) -> dict[str, bytes]:
    """Check that the board matches the wiring file, and return the modules in the form that it can load.

    They are .mpy files if the board uses the same format as mpy-cross, and otherwise source without docstrings.
    """
    name, machine, mpy = identify(board)
    _check_board_matches_wiring(wiring, name, machine)
    version, sub_version, architecture_number = mpy & 0xFF, mpy >> 8 & 3, mpy >> 10 & 0xF
    architecture = (
        _ARCHITECTURE_BY_NUMBER[architecture_number] if architecture_number < len(_ARCHITECTURE_BY_NUMBER) else None
    )
    if architecture and (version, sub_version) == library.mpy_version():
        print(f"{machine}: precompiling for {architecture}")
        return library.precompiled(modules, architecture)
    print(f"{machine}: its .mpy format is not mpy-cross's, so it gets the source")
    return library.without_docstrings(modules)


def to_board(
    board: SerialTarget, wiring: Wiring | None, modules: dict[str, bytes], scripts: Mapping[str, bytes], force: bool
) -> int:
    """Bring a MicroPython board up to date, and return how many files have changed."""
    # Check the board before prepare(), which fails on CircuitPython.
    _check_board_matches_wiring(wiring, *identify(board)[:2])
    board.prepare()
    modules = for_micropython(board, wiring, _with_installed_modules(board, "micropython", modules))
    return Update(board, modules, scripts).apply(force)


def to_drive(
    drive: DriveTarget, wiring: Wiring | None, modules: dict[str, bytes], scripts: Mapping[str, bytes], force: bool
) -> int:
    """Bring a CircuitPython board up to date, and return how many files have changed."""
    _check_circuitpython(drive, wiring)
    modules = library.without_docstrings(_with_installed_modules(drive, "circuitpython", modules))
    changes = Update(drive, modules, scripts).apply(force)
    drive.flush()
    return changes
