"""Finds the one board that is plugged in, without opening any port."""

import ctypes
import glob
import os
import re
import string
import sys
from pathlib import Path

from serial.tools import list_ports

from ledchips_tools.errors import UserError

# USB vendor IDs. These makers sell boards with more than one family of microcontroller.
_ADAFRUIT, _ARDUINO, _MICROPYTHON, _PIMORONI, _SEEED, _SPARKFUN = 0x239A, 0x2341, 0xF055, 0x16D0, 0x2886, 0x1B4F
_MULTI_MCU_VENDORS = {_ADAFRUIT, _ARDUINO, _MICROPYTHON, _PIMORONI, _SEEED, _SPARKFUN}
_RASPBERRY_PI, _ESPRESSIF = 0x2E8A, 0x303A
# Many ESP32 boards have a serial bridge from one of these vendors: Silicon Labs, WCH or FTDI.
_SERIAL_BRIDGE_VENDORS = {0x10C4, 0x1A86, 0x0403}
# These devices have one of the vendor IDs above, but cannot run Python. Each is a (vendor ID, product ID) pair.
_DEBUG_PROBES = {(_RASPBERRY_PI, 0x0004), (_RASPBERRY_PI, 0x000C)}
_AVR_ARDUINOS = {(_ARDUINO, product) for product in (0x0001, 0x0010, 0x0042, 0x0043, 0x8036, 0x8037)}
_MOUNT_PATTERNS = (
    "/media/CIRCUITPY*",
    "/media/*/CIRCUITPY*",
    "/run/media/*/CIRCUITPY*",
    "/mnt/CIRCUITPY*",
    "/Volumes/CIRCUITPY*",
)
# These two constants come from the Windows API.
_DRIVE_REMOVABLE = 2
_SEM_FAILCRITICALERRORS = 1
_NO_BOARD_ADVICE = "plug in one that has MicroPython or CircuitPython installed, with a data cable"
_PORT_OPTION, _DRIVE_OPTION = "--port (PORT= with make)", "--drive (DRIVE= with make)"


def _exactly_one(found: list[str], what: str, hint: str, option: str) -> str:
    if not found:
        raise UserError(f"no {what} found: {hint}, or name it with {option}")
    if len(found) > 1:
        raise UserError(f"more than one {what} found ({', '.join(found)}): pick one with {option}")
    return found[0]


def _board_ports(mcu: str | None = None) -> list[str]:
    """Return the serial ports of the boards that may have this microcontroller. With no ``mcu``, any board counts."""
    vendors = set(_MULTI_MCU_VENDORS)
    if mcu is None or mcu.startswith("rp"):
        vendors.add(_RASPBERRY_PI)
    if mcu is None or mcu.startswith("esp"):
        vendors |= {_ESPRESSIF, *_SERIAL_BRIDGE_VENDORS}
    ports = [port for port in list_ports.comports() if (port.vid, port.pid) not in _DEBUG_PROBES | _AVR_ARDUINOS]
    return sorted(port.device for port in ports if port.vid in vendors)


def find_port(mcu: str) -> str:
    """Return the port of the one board that may have this microcontroller."""
    return _exactly_one(_board_ports(mcu), "board", _NO_BOARD_ADVICE, _PORT_OPTION)


def _mount_points() -> list[str]:
    if sys.platform == "win32":
        # Only removable drives are tried, because a network drive can hang.
        # SetErrorMode() stops Windows from opening a dialog for an empty card reader.
        windows = ctypes.windll.kernel32
        windows.SetErrorMode(_SEM_FAILCRITICALERRORS)
        roots = [f"{letter}:\\" for letter in string.ascii_uppercase]
        return [root for root in roots if windows.GetDriveTypeW(root) == _DRIVE_REMOVABLE]
    return [path for pattern in _MOUNT_PATTERNS for path in glob.glob(pattern)]


def is_drive(path: str) -> bool:
    """Return whether a folder is a CIRCUITPY drive, which always has a boot_out.txt."""
    return os.path.isfile(os.path.join(path, "boot_out.txt"))


def _circuitpy_drives() -> list[str]:
    return sorted(filter(is_drive, _mount_points()))


def find_drive(named: str | None) -> Path:
    """Return the named CIRCUITPY drive or, without a name, the only one that is mounted."""
    if not named:
        return Path(
            _exactly_one(_circuitpy_drives(), "CIRCUITPY drive", "plug the board in and mount it", _DRIVE_OPTION)
        )
    if re.fullmatch("[A-Za-z]:", named):  # On Windows, "E:" means that drive's current folder, not its root.
        named += "\\"
    if not is_drive(named):
        raise UserError(f"{named} is not a CIRCUITPY drive: it has no boot_out.txt")
    return Path(named)


def ports_of(drive: Path) -> list[str]:
    """Return the serial ports of the board that a drive belongs to, with the console first.

    The board's USB serial number equals the UID in the drive's boot_out.txt.
    """
    uid = re.search(rb"^UID:(\w+)", (drive / "boot_out.txt").read_bytes(), re.MULTILINE)
    matching = [p for p in list_ports.comports() if (p.serial_number or "").upper() == uid[1].decode()] if uid else []
    return [p.device for p in sorted(matching, key=lambda p: (p.location or "", p.device))]


def drive_of(port: str) -> Path:
    """Return the drive of the CircuitPython board on a port.

    If no drive's UID matches the port, return the only mounted drive, unless it is known to be another board's.
    """
    drives = [drive for drive in map(Path, _circuitpy_drives()) if port in ports_of(drive)]
    if drives:
        return drives[0]
    drive = find_drive(None)
    if port in (p.device for p in list_ports.comports()) and ports_of(drive):
        raise UserError(f"{drive} is another board's drive than that on {port}: name it with {_DRIVE_OPTION}")
    return drive


def drive_for(port: str | None, named: str | None) -> Path:
    """Return the named drive. Without a name, return the drive of the board on ``port``, or the only drive."""
    return drive_of(port) if port and not named else find_drive(named)


def console_of(drive: Path) -> str | None:
    """Return the console port of the board that a drive belongs to, or None if no port has its serial number."""
    return next(iter(ports_of(drive)), None)


def find_board() -> Path | str:
    """Return the drive of the one CircuitPython board, or the port of the one other board."""
    drives = _circuitpy_drives()
    consoles = [port for drive in drives for port in ports_of(Path(drive))]
    ports = [port for port in _board_ports() if port not in consoles]
    found = _exactly_one(drives + ports, "board", _NO_BOARD_ADVICE, "--port or --drive (PORT=, DRIVE= with make)")
    return Path(found) if found in drives else found
