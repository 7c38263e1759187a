"""Finds out why a chain of 16-bit shift registers does not answer. It is loaded only then."""

from ledchips._leds import put
from ledchips.errors import NoReplyError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips._leds import Leds
    from ledchips.errors import ChipError


def diagnose(driver: "Leds", filler: int, marker: int, silent: int) -> "ChipError":
    """Time ``marker`` through the chain behind harmless ``filler`` words. ``silent`` is the first chip that failed."""
    link = driver._link
    packet, reply = link.packet(1, 132), bytearray(132)
    for first in (filler, marker):
        for at in range(0, 132, 2):
            put(packet.data, packet.start + at, filler if at else first)
        link.exchange(packet, reply)
    # A BD18377 that has just reset loses the first two bits.
    words = [((reply[at] << 8 | reply[at + 1]) ^ marker) & 0x3FFF for at in range(0, 132, 2)]
    found = words.index(0) if 0 in words else -1
    chip = None
    if found == driver.count:
        chip, problem = silent, "chip %d does not answer: check its supply and its latch wire" % silent
    elif found >= 0:
        problem = "count is %d, but the chain has %d" % (driver.count, found)
    elif min(reply) == 0xFF:
        problem = "SDO is stuck high: check its wire"
    elif max(reply) == 0:
        problem = "SDO is stuck low: check its wire, clock, data, and every chip's supply and temperature"
    else:
        problem = "the reply is garbled: check clock and data, or lower baudrate"
    return NoReplyError("%s: %s" % (type(driver).__name__, problem))._at(chip)
