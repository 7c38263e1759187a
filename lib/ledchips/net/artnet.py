"""Art-Net 4. Art-Net is designed by and copyright Artistic Licence."""

from ledchips._compat import const
from ledchips.net._claim import Claim
from ledchips.net._receiver import TICKS, packed
from ledchips.net._universes import Universes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.pixels import Pixels

_ID = b"Art-Net\0"
_VERSION = const(14)
_OP_POLL = const(0x2000)
_OP_DMX = const(0x5000)
_OP_SYNC = const(0x5200)
_POLL_TARGETED = const(0x20)
_LAST_UNIVERSE = const(32767)
_SYNC_MILLIS = const(4000)
_LOSS_MILLIS = const(10_000)  # a sender of a still picture may repeat it only every 4 s


class ArtNet(Universes):
    """Shows Art-Net from the 15-bit ``universe`` on. ``channels`` and ``offset`` are as for ``Sacn``.

    Given the board's ``ip``, it answers ArtPoll under ``name``. The first sender keeps a universe: two are not merged.
    """

    PORT = 6454
    _REPLIES_TO_OWN_PORT = True

    def __init__(
        self,
        pixels: "Pixels",
        universe: int = 0,
        *,
        channels: "int | None" = None,
        offset: int = 0,
        ip: "str | None" = None,
        name: str = "ledchips",
        quiet_seconds: float = 10,
    ) -> None:
        super().__init__(pixels, universe, range(_LAST_UNIVERSE + 1), channels, offset, quiet_seconds)
        if not isinstance(name, str):
            raise TypeError("name must be a str")
        self._name = name.encode()
        if len(self._name) > 17:
            raise ValueError("name must be 17 bytes or fewer, not %d" % len(self._name))
        self._ip = b"" if ip is None else packed("ip", ip)
        self._claims = [Claim(False) for _ in self.universes]
        self._latest_sender: object = self  # equal to no sender
        self._syncing, self._synced = False, 0
        self._polls = 0

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object) -> "Sequence[bytes] | None":
        if size < 12 or not packet.startswith(_ID):
            return self._drop()
        operation = packet[9] << 8 | packet[8]
        if operation not in (_OP_DMX, _OP_SYNC, _OP_POLL) or packet[10] << 8 | packet[11] < _VERSION:
            return self._ignore()
        if size < (18 if operation == _OP_DMX else 14):
            return self._drop()
        if operation == _OP_DMX:
            return self._on_dmx(packet, size, sender)
        if operation == _OP_POLL:
            return self._on_poll(packet, size) or self._ignore()
        if sender != self._latest_sender:
            return self._ignore()
        self._syncing, self._synced = True, self._now
        self._show()
        return None

    def _on_dmx(self, packet: "bytes | bytearray", size: int, sender: object) -> "Sequence[bytes] | None":
        stop = 18 + (packet[16] << 8 | packet[17])
        if stop > size or stop > 18 + 512:
            return self._drop()
        index = (packet[15] << 8 | packet[14]) - self._first
        if not (0 <= index < self._count and self._claims[index].admit(sender, 0, packet[12], self._now)):
            return self._ignore()
        if sender != self._latest_sender:
            self._latest_sender, self._syncing = sender, False
        self._take(index, packet, 18, stop, self._syncing)
        return None

    def _expire(self, now: int) -> None:
        if (now - self._synced) & TICKS > _SYNC_MILLIS:
            self._syncing = False
        for claim in self._claims:
            claim.expire(now, _LOSS_MILLIS)

    def _on_poll(self, packet: "bytes | bytearray", size: int) -> "Sequence[bytes]":
        if not self._ip:
            return ()
        low, high = 0, _LAST_UNIVERSE
        if packet[12] & _POLL_TARGETED:
            fields = bytes(packet[14:size]) + bytes(4)  # what a poll leaves out is zero
            high, low = fields[0] << 8 | fields[1], fields[2] << 8 | fields[3]
        self._polls = (self._polls + 1) % 10_000
        return [self._poll_reply(universe) for universe in self.universes if low <= universe <= high]

    def _poll_reply(self, universe: int) -> bytes:
        """Announce a universe as a bound node with one port, which lets it have any 15-bit address."""
        index = universe - self._first
        reply = bytearray(239)
        for at, field in (
            (0, _ID + b"\x00\x21" + self._ip + b"\x36\x19"),  # OpPollReply, and the port low byte first
            (18, bytes((universe >> 8, universe >> 4 & 0xF, 0x00, 0xFF))),  # net, sub-net, the OEM code for unknown
            (23, b"\xd0"),  # indicators normal, addresses set locally
            (26, self._name),
            (44, self._name),
            (108, ("#0001 [%04d] ok" % self._polls).encode()),
            (173, b"\x01\x80"),  # one port, an output
            (182, b"\x80" if self._claims[index].live else b"\0"),  # whether it has data
            (190, bytes((universe & 0xF,))),
            (207, self._ip + bytes((index + 1, 0x08, 0x80))),  # bind address and index, 15-bit addresses, no RDM
        ):
            reply[at : at + len(field)] = field
        return bytes(reply)
