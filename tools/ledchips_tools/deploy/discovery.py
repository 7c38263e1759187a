"""Finds the one board that is plugged in, without opening any port."""

import glob
import os
import string
from pathlib import Path

from serial.tools import list_ports

from ledchips_tools.errors import UserError

# Raspberry Pi, MicroPython and Adafruit. ESP32 boards have Espressif's own USB or a USB-serial bridge.
_VENDORS = {"rp": {0x2E8A, 0xF055, 0x239A}, "es": {0x303A, 0x239A, 0x10C4, 0x1A86, 0x0403}}
_DEBUG_PROBES = {(0x2E8A, 0x0004), (0x2E8A, 0x000C)}
_MOUNTS = ("/media/CIRCUITPY*", "/media/*/CIRCUITPY*", "/run/media/*/CIRCUITPY*", "/Volumes/CIRCUITPY*")


def _only(found: list[str], what: str, hint: str, option: str) -> str:
    if not found:
        raise UserError(f"no {what} found: {hint}, or name it with {option}")
    if len(found) > 1:
        raise UserError(f"more than one {what} found ({', '.join(found)}): pick one with {option}")
    return found[0]


def find_port(mcu: str) -> str:
    vendors = _VENDORS.get(mcu[:2], {0xF055, 0x239A})
    ports = sorted(p.device for p in list_ports.comports() if p.vid in vendors and (p.vid, p.pid) not in _DEBUG_PROBES)
    return _only(ports, "board", "plug one in with a data cable", "--port (PORT= with make)")


def find_drive(named: str | None) -> Path:
    """Return the CIRCUITPY drive. CircuitPython leaves boot_out.txt on it."""
    if named:
        if not Path(named, "boot_out.txt").is_file():
            raise UserError(f"{named} is not a CIRCUITPY drive: it has no boot_out.txt")
        return Path(named)
    places = [f"{letter}:\\" for letter in string.ascii_uppercase] if os.name == "nt" else []
    places += [path for pattern in _MOUNTS for path in glob.glob(pattern)]
    drives = sorted(path for path in places if os.path.isfile(os.path.join(path, "boot_out.txt")))
    return Path(_only(drives, "CIRCUITPY drive", "plug the board in and mount it", "--drive (DRIVE= with make)"))
