"""Art-Net 4. Art-Net is designed by and copyright Artistic Licence."""

from ledchips._compat import const
from ledchips.net._art_node import ID, Node
from ledchips.net._claim import BEGINS, Claim
from ledchips.net._turn import TICKS
from ledchips.net._universes import SLOTS, Universes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.pixels import Pixels

# Where the fields are. Numbers have their high byte first unless noted. Every packet has these:
_AT_OPCODE = const(8)  # low byte first
_AT_VERSION = const(10)
_HEADER_SIZE = const(12)
# ArtDmx:
_AT_SEQUENCE = const(12)
_AT_UNIVERSE = const(14)  # low byte first
_AT_LENGTH = const(16)
_AT_LEVELS = const(18)
# ArtPoll and ArtSync:
_AT_POLL_FLAGS = const(12)
_AT_POLL_TARGETS = const(14)  # the highest universe, then the lowest
_SHORTEST_POLL_OR_SYNC = const(14)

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

    PROTOCOL = "Art-Net"
    PORT = 6454
    REPLIES_TO_OWN_PORT = True
    _UNNUMBERED = 0
    _AT_FIRST_LEVEL = _AT_LEVELS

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
        self._node = Node(ip, name)
        self._claims: list[Claim] = []
        for _ in self.universes:
            self._claims.append(Claim(_LOSS_MILLIS, False, pixels.frame, self._claims))
        self._latest_sender: object = self._claims  # equal to no sender
        self._syncing, self._synced_at = False, 0

    def attach(self, peers: "Sequence[ArtNet]") -> None:
        self._node.ports_before = sum([len(peer.universes) for peer in peers[: peers.index(self)]])

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        if size < _HEADER_SIZE or not packet.startswith(ID):
            return self._drop()
        if packet[_AT_VERSION] << 8 | packet[_AT_VERSION + 1] < _VERSION:
            return self._ignore()
        if packet[_AT_OPCODE + 1] << 8 | packet[_AT_OPCODE] != _OP_DMX:
            return self._on_control(packet, size, sender, now)
        if size < _AT_LEVELS:
            return self._drop()
        end = _AT_LEVELS + (packet[_AT_LENGTH] << 8 | packet[_AT_LENGTH + 1])
        index = (packet[_AT_UNIVERSE + 1] << 8 | packet[_AT_UNIVERSE]) - self._first
        if end > _AT_LEVELS + SLOTS:
            return self._drop()
        if end > size:
            if not self._is_rounded_up(index, end, size):
                return self._drop()
            end = size
        if not 0 <= index < self._count:
            return self._ignore()
        verdict = self._claims[index].admit(sender, 0, packet[_AT_SEQUENCE], now)
        if not verdict:
            return self._refuse(index, end, now)
        if verdict == BEGINS or sender != self._latest_sender:
            self._latest_sender, self._syncing = sender, False
        whole = not self._syncing and self._gather(index, packet[_AT_SEQUENCE], now)
        self._load(index, packet, end, now)
        if whole:
            self._show()
        return ()

    def _on_control(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        opcode = packet[_AT_OPCODE + 1] << 8 | packet[_AT_OPCODE]
        if opcode not in (_OP_SYNC, _OP_POLL):
            return self._ignore()
        if size < _SHORTEST_POLL_OR_SYNC:
            return self._drop()
        if opcode == _OP_POLL:
            return self._on_poll(packet, size, now) or self._ignore()
        if sender != self._latest_sender:
            return self._ignore()
        self._syncing, self._synced_at = True, now
        self._synchronise()
        return ()

    def _expire(self, now: int) -> None:
        if self._syncing and (now - self._synced_at) & TICKS > _SYNC_MILLIS:
            self._syncing = False
        if not self._turn.holds:  # claims look at the time themselves while packets come
            for claim in self._claims:
                claim.expire(now)

    def _on_poll(self, packet: "bytes | bytearray", size: int, now: int) -> "Sequence[bytes]":
        if not self._node.ip:
            return ()
        low, high = 0, _LAST_UNIVERSE
        if packet[_AT_POLL_FLAGS] & _POLL_TARGETED:
            targets = bytes(packet[_AT_POLL_TARGETS:size]) + bytes(4)  # what a poll leaves out is zero
            high, low = int.from_bytes(targets[:2], "big"), int.from_bytes(targets[2:4], "big")
        return self._node.answer(
            [
                (index, universe, self._claims[index].has_owner(now))
                for index, universe in enumerate(self.universes)
                if low <= universe <= high
            ]
        )
