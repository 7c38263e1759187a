"""Finds out why a chain of 16-bit shift registers does not answer. It is loaded only after a failure."""

from ledchips._compat import const
from ledchips.bus import put
from ledchips.errors import NoReplyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.bus import Link

_PROBE_BYTES = const(132)  # Two words more than the longest chain holds.
_MARKER_MASK = const(0x3FFF)  # Leaves out the marker's first two bits, which a BD18377 loses after a reset.
WRITE_ONLY_HINT = ". If the wiring is right, try without sdo, since reading rests on assumptions about the chip"


def diagnose(
    link: "Link", name: str, count: int, filler: int, marker: int, failed_chip: int, during_startup: bool
) -> NoReplyError:
    """Probe the chain, and return an error that names the likely fault.

    The chain is flushed with harmless ``filler`` words. Then ``marker`` is shifted through to measure its length.
    ``failed_chip`` is the first chip that failed. With ``during_startup``, the message suggests trying without SDO.
    """
    packet, reply = link.packet(1, _PROBE_BYTES), bytearray(_PROBE_BYTES)
    for first in (filler, marker):
        for at in range(0, _PROBE_BYTES, 2):
            put(packet.data, packet.start + at, filler if at else first)
        link.exchange(packet, reply)
    differences = [((reply[at] << 8 | reply[at + 1]) ^ marker) & _MARKER_MASK for at in range(0, _PROBE_BYTES, 2)]
    chain_length = differences.index(0) if 0 in differences else -1
    if chain_length == count:
        problem = "chip %d does not answer: check its supply and its latch wire" % failed_chip
    elif chain_length >= 0:
        problem = "count is %d, but the chain has %d" % (count, chain_length)
    elif min(reply) == 0xFF:
        problem = "SDO is stuck high: check its wire"
    elif max(reply) == 0:
        problem = "SDO is stuck low: check its wire, clock, data, and every chip's supply and temperature"
    else:
        problem = "the reply is garbled: check clock and data, or lower baudrate"
    error = NoReplyError("%s: %s%s" % (name, problem, WRITE_ONLY_HINT if during_startup else ""))
    error.chip = failed_chip if chain_length == count else None
    return error
