"""Copies the BD2808s whose levels changed into the rows of a packet."""

from ledchips._leds import SLICE, WHOLE

_LEVELS = SLICE[4:28]
_EN_PLACE = SLICE[2:7]


def plan(levels: bytearray, sent: bytearray, rows: memoryview) -> "tuple[list[memoryview], ...]":
    """Return the first three arguments of ``gather``. A row is FF FF, address, register, 24 levels and FF."""
    chips = range(len(levels) // 24)
    return (
        [memoryview(levels)[chip * 24 : chip * 24 + 24] for chip in chips],
        [rows[row * 29 : row * 29 + 29] for row in range(len(chips) + 1)],
        [memoryview(sent)[chip * 24 : chip * 24 + 24] for chip in chips],
    )


def gather(
    new: "list[memoryview]",
    row: "list[memoryview]",
    old: "list[memoryview]",
    addresses: bytes,
    count: int,
    everything: int,
) -> int:
    """Fill a row for each chip that differs, update ``old``, add the broadcast of EN, and return how many rows."""
    rows = 0
    for chip in range(count):
        if everything or new[chip] != old[chip]:
            target = row[rows]
            target[2] = addresses[chip]
            target[3] = 0x06
            target[_LEVELS] = old[chip][WHOLE] = new[chip]
            rows += 1
    row[rows][_EN_PLACE] = b"\x00\x1e\x01\xff\xff"
    return rows
