"""What a write-only bus falls back on, when the loop that its driver needs is absent or does not fit."""

from ledchips._compat import const
from ledchips.bus import Link
from ledchips.bus import _micropython as pins
from ledchips.bus._pin_link import PinLink

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array


class PinLoop:
    """Stands in for the paced loop's module, and writes by pin calls."""

    def __init__(self, link: Link, lines: "tuple[object, ...]") -> None:
        self._plain = PinLink(pins, *lines)
        self._packet = link.packet(1, 0)
        link.path = self._plain.path

    def prepare(self, table: "array[int]", link: Link, megahertz: int) -> None:
        self._plain.configure(link.style, link.write_nanos, link.read_nanos)

    def loop(self, table: "array[int]", step: int, rows: int, source: bytearray, ending: int, reply: int) -> None:
        packet = self._packet
        packet.step = step
        packet.data = source
        packet.ending = ending
        self._plain.send(packet, rows)
