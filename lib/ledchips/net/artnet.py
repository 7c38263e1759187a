"""Art-Net 4. Art-Net is designed by and copyright Artistic Licence."""

from ledchips._compat import const
from ledchips.net._receiver import word
from ledchips.net._universes import Universes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.pixels import Pixels

_ID = b"Art-Net\0"
_OP_POLL = const(0x2000)
_OP_POLL_REPLY = const(0x2100)
_OP_DMX = const(0x5000)
_OP_SYNC = const(0x5200)
_POLL_TARGETED = const(0x20)
_SYNC_MILLIS = const(4000)


class ArtNet(Universes):
    """Shows Art-Net from the 15-bit ``universe`` on, and answers ArtPoll under ``name``.

    ``channels`` is as for ``Sacn``. The first sender keeps a universe: two are not merged.
    """

    PORT = 6454

    def __init__(
        self, pixels: "Pixels", universe: int = 0, *, channels: "int | None" = None, name: str = "ledchips"
    ) -> None:
        super().__init__(pixels, universe, channels, 0, 32767)
        self._name = name.encode()
        if len(self._name) > 17:
            raise ValueError("name must be 17 bytes or fewer")
        self._synced: int | None = None

    def _parse(self, packet: memoryview, sender: object) -> None:
        if len(packet) < 14 or bytes(packet[:8]) != _ID:
            return self._drop()
        operation = packet[9] << 8 | packet[8]
        if operation not in (_OP_POLL, _OP_DMX, _OP_SYNC) or word(packet, 10) < 14:
            return self._ignore()
        if operation == _OP_POLL:
            targeted = packet[12] & _POLL_TARGETED and len(packet) >= 18
            low, high = (word(packet, 16), word(packet, 14)) if targeted else (0, 32767)
            return self._replies.extend([self._poll_reply(n) for n in self.universes if low <= n <= high])
        if operation == _OP_SYNC:
            if not self._owned_by(sender):
                return self._ignore()
            self._synced = self._ticks()
            return self._show()
        if len(packet) < 18 or word(packet, 16) > min(512, len(packet) - 18):
            return self._drop()
        universe = packet[15] << 8 | packet[14]
        if not self._admit(universe, sender, 0, packet[12] or -1, True):
            return self._ignore()
        return self._take(universe, packet[18 : 18 + word(packet, 16)], self._synced is not None)

    def _expire(self) -> None:
        if self._synced is not None and self._since(self._synced) > _SYNC_MILLIS:
            self._synced, self._held = None, False
        super()._expire()

    def _poll_reply(self, universe: int) -> bytes:
        """Each universe is one bound node with one output port."""
        reply = bytearray(239)
        for at, field in (
            (0, _ID + bytes((0, _OP_POLL_REPLY >> 8)) + self._ip + b"\x36\x19"),
            (18, bytes((universe >> 8, universe >> 4 & 0xF, 0x00, 0xFF))),  # net, sub-net, and the OEM code for unknown
            (23, b"\xd0"),  # indicators normal, addresses set locally
            (26, self._name),
            (44, self._name),
            (108, b"#0001 [0000] ok"),
            (173, b"\x01\x80"),  # one port, which outputs DMX
            (182, b"\x80" if self._owners[universe - self._first] and not self.quiet else b"\0"),
            (190, bytes((universe & 0xF,))),
            (207, self._ip + bytes((universe - self._first + 1 & 0xFF, 0x08))),  # bind address and index; 15-bit
        ):
            reply[at : at + len(field)] = field
        return bytes(reply)
