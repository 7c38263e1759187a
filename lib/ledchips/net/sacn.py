"""Streaming ACN, ANSI E1.31."""

from ledchips._compat import const
from ledchips.net._claim import Claim
from ledchips.net._universes import Universes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.pixels import Pixels

_PREAMBLE = b"\0\x10\0\0ASC-E1.17\0\0\0"
_ROOT_DATA = b"\0\0\0\x04"
_ROOT_EXTENDED = b"\0\0\0\x08"
_FRAMING_DATA = b"\0\0\0\x02"
_FRAMING_SYNC = b"\0\0\0\x01"
_DMP = b"\x02\xa1\0\0\0\x01"  # vector, address type, first address and increment
_OPTION_PREVIEW = const(0x80)
_OPTION_TERMINATED = const(0x40)
_OPTION_FORCE_SYNC = const(0x20)
_MOST_PRIORITY = const(200)
_LAST_UNIVERSE = const(63999)
_LOSS_MILLIS = const(2500)


def _end(packet: "bytes | bytearray", layer: int) -> int:
    """Return where the layer that starts at ``layer`` claims to end."""
    return layer + ((packet[layer] & 0x0F) << 8 | packet[layer + 1])


class _Stream:
    """One universe: who sends its data, and who synchronises it."""

    def __init__(self) -> None:
        self.data, self.sync = Claim(True), Claim(True)
        self.address = 0  # of its synchronisation packets
        self.synced = False  # whether one has come since this source began


class Sacn(Universes):
    """Shows sACN from ``universe`` on. The first pixel is ``offset`` channels into that universe.

    ``channels`` of each universe are used: by default whole pixels, so 510 for RGB. The source with the highest
    priority has a universe, and among equals the first.
    """

    PORT = 5568

    def __init__(
        self,
        pixels: "Pixels",
        universe: int = 1,
        *,
        channels: "int | None" = None,
        offset: int = 0,
        quiet_seconds: float = 2.5,
    ) -> None:
        super().__init__(pixels, universe, range(1, _LAST_UNIVERSE + 1), channels, offset, quiet_seconds)
        self._streams = [_Stream() for _ in self.universes]
        self._source = bytes(16)  # the latest CID, kept so that a steady stream allocates nothing
        self._list_groups()

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object) -> "Sequence[bytes] | None":
        if size < 49 or not packet.startswith(_PREAMBLE) or _end(packet, 16) > size or _end(packet, 38) > size:
            return self._drop()
        if packet.startswith(_ROOT_DATA, 18) and packet.startswith(_FRAMING_DATA, 40):
            return self._on_data(packet, size)
        if packet.startswith(_ROOT_EXTENDED, 18) and packet.startswith(_FRAMING_SYNC, 40):
            return self._on_sync(packet)
        return self._ignore()

    def _source_of(self, packet: "bytes | bytearray") -> bytes:
        if not packet.startswith(self._source, 22):
            self._source = bytes(packet[22:38])
        return self._source

    def _on_data(self, packet: "bytes | bytearray", size: int) -> "Sequence[bytes] | None":
        if size < 126 or not packet.startswith(_DMP, 117) or _end(packet, 115) > size or packet[108] > _MOST_PRIORITY:
            return self._drop()
        stop = 125 + (packet[123] << 8 | packet[124])  # the count includes the start code
        if stop > size or not 126 <= stop <= 126 + 512:
            return self._drop()
        options, index = packet[112], (packet[113] << 8 | packet[114]) - self._first
        if options & _OPTION_PREVIEW or not 0 <= index < self._count:
            return self._ignore()
        stream, source = self._streams[index], self._source_of(packet)
        known = stream.data.is_with(source)
        # Only its own source ends a stream, and only start code 0 is levels.
        wanted = known if options & _OPTION_TERMINATED else not packet[125]
        if not (wanted and stream.data.admit(source, packet[108], packet[111], self._now)):
            return self._ignore()
        if options & _OPTION_TERMINATED:
            stream.data.live = False
            if not any([other.data.live for other in self._streams]):
                self.quiet = True
            return None
        address = packet[109] << 8 | packet[110]
        if not known or address != stream.address:
            self._restart_sync(stream, address)
        # Data waits from the first synchronisation packet on. If those stop, it goes on waiting unless forced.
        self._take(index, packet, 126, stop, stream.synced and (stream.sync.live or not options & _OPTION_FORCE_SYNC))
        return None

    def _restart_sync(self, stream: _Stream, address: int) -> None:
        stream.synced = stream.sync.live = False
        if address != stream.address:
            stream.address = address
            self._list_groups()

    def _on_sync(self, packet: "bytes | bytearray") -> "Sequence[bytes] | None":
        address, source, heeded = packet[45] << 8 | packet[46], self._source_of(packet), False
        if 0 < address <= _LAST_UNIVERSE:
            for stream in self._streams:
                # Any source may synchronise, but the data's own outranks others, such as a backup on the same address.
                if (
                    stream.address == address
                    and stream.data.live
                    and stream.sync.admit(source, source == stream.data.source, packet[44], self._now)
                ):
                    stream.synced = heeded = True
        if not heeded:
            return self._ignore()
        self._show()
        return None

    def _expire(self, now: int) -> None:
        for stream in self._streams:
            stream.data.expire(now, _LOSS_MILLIS)
            stream.sync.expire(now, _LOSS_MILLIS)

    def _list_groups(self) -> None:
        numbers = list(self.universes)
        for stream in self._streams:
            if 0 < stream.address <= _LAST_UNIVERSE and stream.address not in numbers:
                numbers.append(stream.address)
        self._groups = [bytes((239, 255, number >> 8, number & 0xFF)) for number in numbers]
