"""EEPROM images: 48 bytes, bank 0 then bank 1, each code high byte first."""

import io
import struct
from collections.abc import Sequence
from pathlib import Path

from intelhex import IntelHex, IntelHexError

from ledchips_tools.errors import UserError
from ledchips_tools.gamma.text import decode, read_bytes

_IMAGE_STRUCT = struct.Struct(">24H")
_HEX_SUFFIXES = (".hex", ".ihex", ".ihx")


def offset_for(kbit: int, a1: int, a2: int) -> int:
    """Return the EEPROM offset from which the chip reads. Below 4 kbit, A2 selects the device and not an offset."""
    if a1 and kbit == 1:
        raise UserError("A1 high reads from byte 128, which a 1 kbit EEPROM does not have")
    return 0x80 * a1 + 0x100 * a2 * (kbit == 4)


def build(path: Path, banks: Sequence[Sequence[int]], offset: int) -> bytes:
    """Return Intel HEX or binary, by the file's name. Binary is padded from address 0 with the erased value."""
    image = _IMAGE_STRUCT.pack(*banks[0], *banks[-1])
    if path.suffix.lower() not in _HEX_SUFFIXES:
        return b"\xff" * offset + image
    records, text = IntelHex(), io.StringIO()
    records.frombytes(image, offset)
    records.write_hex_file(text)
    return text.getvalue().encode()


def read(path: Path, offset: int) -> tuple[int, list[list[int]]]:
    """Return an image's address and both its banks. A file of just 48 bytes is taken whole, at any offset."""
    data = read_bytes(path)
    memory = dict(enumerate(data[:512]))
    if path.suffix.lower() in _HEX_SUFFIXES:
        lines = [line.strip() for line in decode(data, path).splitlines()]
        try:
            memory = IntelHex(io.StringIO("\n".join(lines))).todict()
        except (IntelHexError, UnicodeError) as error:
            raise UserError(f"{path} is not Intel HEX: {error}") from error
        memory.pop("start_addr", None)
    start = min(memory) if len(memory) == _IMAGE_STRUCT.size else offset
    image = bytes(memory[at] for at in range(start, start + _IMAGE_STRUCT.size) if at in memory)
    if len(image) < _IMAGE_STRUCT.size or set(image) == {0xFF}:
        raise UserError(f"{path} has no image at 0x{start:03X}: check --kbit, --a1 and --a2")
    words = _IMAGE_STRUCT.unpack(image)
    for number, word in enumerate(words):
        if word >> 10 not in (0, 0x3F):  # The six unused bits must be all zeros, or all ones if left erased.
            problem = f"{word:04X} at 0x{start + 2 * number:03X} is no 10-bit code"
            raise UserError(f"{path} is not a BD81849 image: {problem}. A list of voltages takes --volts")
    codes = [word & 0x3FF for word in words]
    return start, [codes[:12], codes[12:]]
