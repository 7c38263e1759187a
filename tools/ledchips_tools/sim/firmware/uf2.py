"""Checks that a file is a firmware image which the emulated Pico can run."""

import struct
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.files import read_at_most

_UF2_BLOCK = struct.Struct("<8I476sI")
_MAGIC_NUMBERS = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_RP2040_FAMILY_ID = 0xE48BFF56
_FLASH_ADDRESSES = range(0x1000_0000, 0x1100_0000)
_MAX_FILE_BYTES = 32 << 20


def runtime_of(image: Path) -> str:
    """Return "micropython" or "circuitpython". Raise ``UserError`` unless the file is one of these for a plain Pico."""
    code = _flash_contents(image)
    if b"CYW43" in code:
        raise UserError(f"{image} is for a board with Wi-Fi, which is not emulated: use the image for the plain Pico")
    # Look for "CircuitPython" first. It is a fork of MicroPython, so its images contain both words.
    for name in ("CircuitPython", "MicroPython"):
        if name.encode() in code:
            return name.lower()
    raise UserError(f"{image} holds neither MicroPython nor CircuitPython")


def _flash_contents(image: Path) -> bytes:
    data = read_at_most(image, _MAX_FILE_BYTES, "too large for a firmware image")
    if not data.startswith(struct.pack("<2I", *_MAGIC_NUMBERS[:2])):
        raise UserError(f"{image} is not a UF2 file: --firmware takes the .uf2 that you would copy to a Pico")
    damaged = UserError(f"{image} is damaged or incomplete: download it again")
    if len(data) % _UF2_BLOCK.size:
        raise damaged
    payloads = []
    for first, second, _flags, address, size, _number, count, family, payload, last in _UF2_BLOCK.iter_unpack(data):
        if (first, second, last) != _MAGIC_NUMBERS:
            raise damaged
        if family != _RP2040_FAMILY_ID or address not in _FLASH_ADDRESSES:
            raise UserError(f"{image} is not for an RP2040's flash: use the image for the Raspberry Pi Pico")
        if count * _UF2_BLOCK.size > len(data):
            raise damaged
        payloads.append(payload[:size])
    return b"".join(payloads)
