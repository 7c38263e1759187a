"""Decides what a board needs, and brings its files up to date."""

import re
import sys
from collections.abc import Mapping
from hashlib import sha256

from ledchips_tools import library
from ledchips_tools.deploy.targets import Drive, Serial, Target
from ledchips_tools.errors import UserError
from ledchips_tools.wiring import Wiring

CHIPS = ("bd2808", "bd18377", "bd18378", "stp1612pw05", "bd81849")
# In the order of their numbers in sys.implementation._mpy.
_ARCHITECTURES = (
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
_FACTORY_SCRIPT = b'print("Hello World!")'
_STAMP = b"# ledchips deploy "


def available(wiring: Wiring) -> dict[str, bytes]:
    """Return the library without the other runtime's modules or those of the chips that the rig lacks."""
    absent = [chip for chip in CHIPS if chip.upper() not in wiring.chips]
    modules = library.for_runtime(wiring.runtime)
    return {name: source for name, source in modules.items() if not any(chip in name for chip in absent)}


def _check_board(wiring: Wiring, runtime: str, machine: str) -> None:
    chip = machine.split(" with ")[-1].lower().replace("-", "").replace("esp32pico", "esp32 ")
    same_chip = chip.startswith(wiring.mcu) and not (wiring.mcu == "esp32" and chip[5:6].isalpha())
    if runtime != wiring.runtime or not (same_chip or wiring.mcu == "other"):
        wanted = f"{wiring.runtime} on {wiring.mcu}"
        raise UserError(f"{wiring.path.name} is for {wanted}, but this is {runtime} on {machine}")


def _check_circuitpython(drive: Target, wiring: Wiring) -> None:
    """Check that the board is the wiring file's, as far as boot_out.txt tells."""
    banner = re.search(r"CircuitPython (\d+)\.[^;]*; (.*)", drive.read("boot_out.txt").decode(errors="replace"))
    if banner:
        _check_board(wiring, "circuitpython", banner[2].strip())
        if int(banner[1]) < 9:
            raise UserError(f"the board has CircuitPython {banner[1]}, and ledchips needs 9 or later")


def _with_those_present(target: Target, wiring: Wiring, modules: dict[str, bytes]) -> dict[str, bytes]:
    """Add the modules that the board already has, so that none is left from another release."""
    present = {name.rpartition(".")[0] + ".py" for name in target.modules()}
    return modules | {name: source for name, source in library.for_runtime(wiring.runtime).items() if name in present}


def for_micropython(board: Serial, wiring: Wiring, modules: dict[str, bytes]) -> dict[str, bytes]:
    """Check that the board is the wiring file's, and precompile if it can load what mpy-cross makes."""
    name, machine, mpy = board.value(
        "[getattr(__import__('sys').implementation, n, 0) for n in ('name', '_machine', '_mpy')]"
    )
    _check_board(wiring, name, str(machine))
    number = mpy >> 10 & 0xF
    architecture = _ARCHITECTURES[number] if number < len(_ARCHITECTURES) else None
    if architecture and (mpy & 0xFF, mpy >> 8 & 3) == library.mpy_version():
        print(f"{machine}: precompiling for {architecture}")
        return library.precompiled(modules, architecture)
    print(f"{machine}: its .mpy format is not mpy-cross's, so it gets the source")
    return modules


def stamped(text: bytes) -> bytes:
    """Add a last line by which a later deploy knows that the file is its own, and unchanged."""
    text = text if text.endswith(b"\n") else text + b"\n"
    return text + _STAMP + sha256(text).hexdigest()[:16].encode() + b"\n"


def _is_ours(contents: bytes) -> bool:
    return stamped(contents.rpartition(_STAMP)[0]) == contents


def _may_replace(name: str, force: bool) -> None:
    if not force and not (
        sys.stdin.isatty() and input(f"Replace the board's own {name}? [y/N] ").lower() in ("y", "yes")
    ):
        raise UserError(
            f"the board has its own {name}, so nothing was copied: save it, then add --force (FORCE=1 with make)"
        )


def _update(target: Target, modules: Mapping[str, bytes], scripts: Mapping[str, bytes], force: bool) -> None:
    """Copy what differs: the library's ``modules`` first, then the user's ``scripts`` in their order."""
    files = {f"lib/{name}": contents for name, contents in modules.items()}
    # A module in the other form would hide the new one, or waste room.
    twins = [name[:-4] + ".py" if name.endswith(".mpy") else name[:-3] + ".mpy" for name in files]
    files |= {name: stamped(text) for name, text in scripts.items()}
    held = target.digests([*files, *twins])
    changed = {name: contents for name, contents in files.items() if held[name] != sha256(contents).hexdigest()}
    for name in [name for name in scripts if name in changed and held[name]]:
        old = target.read(name)
        if old == scripts[name]:  # the user's own copy, perhaps the only one: it must not be marked as ours
            del changed[name]
        elif not _is_ours(old) and old.strip() != _FACTORY_SCRIPT:
            _may_replace(name, force)
    wanted, free = sum(len(contents) for name, contents in changed.items() if not held[name]), target.free_bytes()
    if wanted > free:
        raise UserError(
            f"the board's filesystem is full: it has {free} bytes free and needs {wanted}. Nothing was copied"
        )
    for number, (name, contents) in enumerate(changed.items(), 1):
        print(f"[{number}/{len(changed)}] {name}", flush=True)
        target.write(name, contents)
    for twin in twins:
        if held[twin]:
            target.remove(twin)
    print(f"{len(changed)} files copied, {len(files) - len(changed)} were up to date")


def to_board(
    board: Serial, wiring: Wiring, modules: dict[str, bytes], scripts: Mapping[str, bytes], force: bool
) -> None:
    """Bring a MicroPython board up to date."""
    board.prepare()
    _update(board, for_micropython(board, wiring, _with_those_present(board, wiring, modules)), scripts, force)


def to_drive(
    drive: Drive, wiring: Wiring, modules: dict[str, bytes], scripts: Mapping[str, bytes], force: bool
) -> None:
    """Bring a CircuitPython board up to date."""
    _check_circuitpython(drive, wiring)
    _update(drive, _with_those_present(drive, wiring, modules), scripts, force)
