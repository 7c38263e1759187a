"""Finds out why a chain of 16-bit shift registers does not answer. It is loaded only then."""

from ledchips._compat import const
from ledchips.bus import put
from ledchips.errors import NoReplyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.bus import Link

_BYTES = const(132)  # two words more than the longest chain
_MARKER_BITS = const(0x3FFF)  # a BD18377 that has just reset loses the first two


def diagnose(link: "Link", name: str, count: int, filler: int, marker: int, silent: int) -> NoReplyError:
    """Time ``marker`` through the chain behind harmless ``filler`` words. ``silent`` is the first chip that failed."""
    packet, reply = link.packet(1, _BYTES), bytearray(_BYTES)
    for first in (filler, marker):
        for at in range(0, _BYTES, 2):
            put(packet.data, packet.start + at, filler if at else first)
        link.exchange(packet, reply)
    differences = [((reply[at] << 8 | reply[at + 1]) ^ marker) & _MARKER_BITS for at in range(0, _BYTES, 2)]
    found = differences.index(0) if 0 in differences else -1
    if found == count:
        problem = "chip %d does not answer: check its supply and its latch wire" % silent
    elif found >= 0:
        problem = "count is %d, but the chain has %d" % (count, found)
    elif min(reply) == 0xFF:
        problem = "SDO is stuck high: check its wire"
    elif max(reply) == 0:
        problem = "SDO is stuck low: check its wire, clock, data, and every chip's supply and temperature"
    else:
        problem = "the reply is garbled: check clock and data, or lower baudrate"
    error = NoReplyError("%s: %s" % (name, problem))
    error.chip = silent if found == count else None
    return error
