"""A BD81849's twelve codes as bytes, high byte first: the same on its bus and in its EEPROM."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

_OUTPUTS = const(12)
_MAX_CODE = const(1023)
BANK_BYTES = const(24)


def check_codes(codes: "Sequence[int]") -> None:
    if len(codes) != _OUTPUTS:
        raise ValueError("a bank takes 12 codes, not %d" % len(codes))
    for code in codes:
        _checks.integer("a code", code, 0, _MAX_CODE)


def pack(codes: "Sequence[int]", buffer: bytearray, at: int) -> None:
    for code in codes:
        buffer[at] = code >> 8
        buffer[at + 1] = code & 0xFF
        at += 2


def unpack(buffer: "bytes | bytearray", at: int) -> int:
    return (buffer[at] << 8 | buffer[at + 1]) & _MAX_CODE


def is_blank(codes: "Sequence[int]") -> bool:
    """Return whether a bank is as a reset or an erased EEPROM leaves it, which no panel should be shown."""
    return max(codes) == 0 or min(codes) == _MAX_CODE
