"""Fills a packet with a row of levels for each BD2808 whose levels changed."""

from ledchips._compat import const
from ledchips._driver import SLICE, WHOLE

# The layout of a row
_OUTPUTS = const(24)
_REG_LEVELS = const(0x06)
_ROW_BYTES = const(29)  # Two bytes of ones, the address, the register, the levels and a byte of ones.
_ADDRESS_AT = const(2)
_REGISTER_AT = const(3)
_LEVELS_SLICE = SLICE[_REGISTER_AT + 1 : _ROW_BYTES - 1]
_EN_COMMAND = b"\x00\x1e\x01\xff\xff"  # A broadcast that writes 1 to the EN register.
_EN_COMMAND_SLICE = SLICE[_ADDRESS_AT : _ADDRESS_AT + len(_EN_COMMAND)]


def buffers(levels: bytearray, sent: bytearray, rows: memoryview) -> "tuple[list[memoryview], ...]":
    """Split the buffers into a view for each chip or row. Return ``new``, ``row`` and ``old`` for ``encode``."""
    chips = range(len(levels) // _OUTPUTS)
    return (
        [memoryview(levels)[chip * _OUTPUTS : (chip + 1) * _OUTPUTS] for chip in chips],
        [rows[row * _ROW_BYTES : (row + 1) * _ROW_BYTES] for row in range(len(chips) + 1)],
        [memoryview(sent)[chip * _OUTPUTS : (chip + 1) * _OUTPUTS] for chip in chips],
    )


def encode(
    new: "list[memoryview]", row: "list[memoryview]", old: "list[memoryview]", addresses: bytes, count: int
) -> int:
    """Fill a row for each chip whose levels changed, and return the number of rows.

    This also copies ``new`` to ``old``, and puts the broadcast of EN after the last row.
    """
    rows = 0
    for chip in range(count):
        if new[chip] != old[chip]:
            target = row[rows]
            target[_ADDRESS_AT] = addresses[chip]
            target[_REGISTER_AT] = _REG_LEVELS
            target[_LEVELS_SLICE] = old[chip][WHOLE] = new[chip]
            rows += 1
    row[rows][_EN_COMMAND_SLICE] = _EN_COMMAND
    return rows
