"""Streaming ACN, ANSI E1.31."""

from ledchips._compat import const
from ledchips.net._claim import BEGINS, Claim
from ledchips.net._universes import SLOTS, Universes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.pixels import Pixels

# Where the fields are. Numbers have their high byte first. Every packet has these:
_AT_ROOT_LENGTH = const(16)
_AT_ROOT_VECTOR = const(18)
_AT_CID = const(22)
_AT_FRAMING_LENGTH = const(38)
_AT_FRAMING_VECTOR = const(40)
# A synchronisation packet:
_AT_SYNC_SEQUENCE = const(44)
_AT_SYNC_ADDRESS = const(45)
_SYNC_SIZE = const(49)
# A data packet:
_AT_PRIORITY = const(108)
_AT_AWAITED_ADDRESS = const(109)
_AT_SEQUENCE = const(111)
_AT_OPTIONS = const(112)
_AT_UNIVERSE = const(113)
_AT_DMP_LENGTH = const(115)
_AT_DMP_VECTOR = const(117)
_AT_COUNT = const(123)  # it includes the start code
_AT_START_CODE = const(125)
_AT_LEVELS = const(126)

_PREAMBLE = b"\0\x10\0\0ASC-E1.17\0\0\0"
_ROOT_DATA = b"\0\0\0\x04"
_ROOT_EXTENDED = b"\0\0\0\x08"
_FRAMING_DATA = b"\0\0\0\x02"
_FRAMING_SYNC = b"\0\0\0\x01"
_DMP = b"\x02\xa1\0\0\0\x01"  # vector, address type, first address and increment
_LENGTH_MASK = const(0x0FFF)  # the rest is flags. A layer's length counts from the length field itself.
_OPTION_PREVIEW = const(0x80)
_OPTION_TERMINATED = const(0x40)
_OPTION_FORCE_SYNC = const(0x20)
_START_CODE_LEVELS = const(0)
_MOST_PRIORITY = const(200)
_LAST_UNIVERSE = const(63999)
_GROUP_PREFIX = b"\xef\xff"  # 239.255, and then the universe
_LOSS_MILLIS = const(2500)
_KNOWN_CIDS = const(4)


def _number(packet: "bytes | bytearray", at: int) -> int:
    return packet[at] << 8 | packet[at + 1]


def _end(packet: "bytes | bytearray", layer: int) -> int:
    """Return where the layer whose length field is at ``layer`` claims to end."""
    return layer + (_number(packet, layer) & _LENGTH_MASK)


class _Stream:
    """One universe: who sends its data, and who synchronises it."""

    def __init__(self, data: Claim, sync: Claim) -> None:
        self.data, self.sync = data, sync
        self.owner = b""  # the CID of the latest data that was taken
        self.address = 0  # of its synchronisation packets
        self.synced = False  # whether one has come since this source began
        # The latest packet of levels, and what was read from its header.
        self.header, self.size = bytearray(_AT_LEVELS), 0
        self.cid, self.end, self.awaits = b"", 0, 0


class Sacn(Universes):
    """Shows sACN from ``universe`` on. The first pixel is ``offset`` channels into that universe.

    ``channels`` of each universe are used: by default whole pixels, so 510 for RGB. The source with the highest
    priority has a universe, and among equals the first.
    """

    PROTOCOL = "sACN"
    PORT = 5568
    _AT_FIRST_LEVEL = _AT_LEVELS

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
        claims: list[Claim] = []
        for _ in self.universes:
            claims.append(Claim(_LOSS_MILLIS, True, pixels.frame, claims))
        self._streams = [_Stream(claim, Claim(_LOSS_MILLIS, True, pixels.frame, ())) for claim in claims]
        self._cids: list[bytes] = []  # the latest few, kept so that steady streams allocate nothing
        self._list_groups()

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        if size < _AT_LEVELS:
            self._inspect(packet, size, now)
            return ()
        index = (packet[_AT_UNIVERSE] << 8 | packet[_AT_UNIVERSE + 1]) - self._first
        stream = self._streams[index if 0 <= index < self._count else 0]  # another universe has another header
        # A steady stream changes nothing in its header but the sequence number, and is not inspected again.
        sequence = stream.header[_AT_SEQUENCE] = packet[_AT_SEQUENCE]
        steady = size == stream.size and self._kernel and self._kernel.same(packet, stream.header, _AT_LEVELS)
        if not (steady or self._inspect(packet, size, now)):
            return ()
        verdict = stream.data.admit(stream.cid, packet[_AT_PRIORITY], sequence, now)
        if not verdict:
            return self._refuse(index, stream.end, now)
        if verdict == BEGINS or stream.awaits != stream.address:
            self._begin(stream)
        # Data waits from the first synchronisation packet on. If those stop, it goes on waiting unless forced.
        held = stream.synced and (not packet[_AT_OPTIONS] & _OPTION_FORCE_SYNC or stream.sync.has_owner(now))
        whole = not held and self._gather(index, sequence, now)
        self._load(index, packet, stream.end, now)
        if whole:
            self._show()
        return ()

    def _inspect(self, packet: "bytes | bytearray", size: int, now: int) -> bool:
        """Return True for levels of one of our universes, whose stream then has the header. Deal with anything else."""
        padded = self._padded_size(packet, size)
        if (
            size < _SYNC_SIZE
            or not packet.startswith(_PREAMBLE)
            or _end(packet, _AT_ROOT_LENGTH) > padded
            or _end(packet, _AT_FRAMING_LENGTH) > padded
        ):
            self._drop()
        elif packet.startswith(_ROOT_DATA, _AT_ROOT_VECTOR) and packet.startswith(_FRAMING_DATA, _AT_FRAMING_VECTOR):
            return self._inspect_data(packet, size, padded, now)
        elif packet.startswith(_ROOT_EXTENDED, _AT_ROOT_VECTOR) and packet.startswith(
            _FRAMING_SYNC, _AT_FRAMING_VECTOR
        ):
            self._on_sync(packet, now)
        else:
            self._ignore()
        return False

    def _padded_size(self, packet: "bytes | bytearray", size: int) -> int:
        """Return as far as the packet's length fields may reach."""
        if size <= _AT_LEVELS:
            return size
        end = _AT_START_CODE + _number(packet, _AT_COUNT)
        return end if self._is_rounded_up(_number(packet, _AT_UNIVERSE) - self._first, end, size) else size

    def _inspect_data(self, packet: "bytes | bytearray", size: int, padded: int, now: int) -> bool:
        end = _AT_START_CODE + _number(packet, _AT_COUNT) if size >= _AT_LEVELS else 0
        if (
            not _AT_LEVELS <= end <= _AT_LEVELS + SLOTS
            or end > padded
            or not packet.startswith(_DMP, _AT_DMP_VECTOR)
            or _end(packet, _AT_DMP_LENGTH) > padded
            or packet[_AT_PRIORITY] > _MOST_PRIORITY
        ):
            self._drop()
            return False
        index = _number(packet, _AT_UNIVERSE) - self._first
        if packet[_AT_OPTIONS] & _OPTION_PREVIEW or not 0 <= index < self._count:
            self._ignore()
        elif packet[_AT_OPTIONS] & _OPTION_TERMINATED:
            self._on_termination(self._streams[index].data, packet, now)
        elif packet[_AT_START_CODE] != _START_CODE_LEVELS:
            self._ignore()
        else:
            stream = self._streams[index]
            if not (stream.cid and packet.startswith(stream.cid, _AT_CID)):
                stream.cid = self._cid_of(packet)
            stream.size, stream.end = size, min(end, size)
            stream.awaits = _number(packet, _AT_AWAITED_ADDRESS)
            if self._kernel:
                self._kernel.copy(stream.header, packet, 0, 0, _AT_LEVELS)
            return True
        return False

    def _cid_of(self, packet: "bytes | bytearray") -> bytes:
        for cid in self._cids:
            if packet.startswith(cid, _AT_CID):
                return cid
        if len(self._cids) == _KNOWN_CIDS:
            self._cids.pop(0)
        self._cids.append(bytes(packet[_AT_CID:_AT_FRAMING_LENGTH]))
        return self._cids[-1]

    def _begin(self, stream: _Stream) -> None:
        stream.owner, stream.synced = stream.cid, False
        stream.sync.clear()
        if stream.address != stream.awaits:
            stream.address = stream.awaits
            self._list_groups()

    def _on_termination(self, claim: Claim, packet: "bytes | bytearray", now: int) -> None:
        if not claim.release(self._cid_of(packet), packet[_AT_SEQUENCE], now):
            self._ignore()
            return
        for stream in self._streams:
            if stream.data.expire(now):
                return
        self._turn.leave()

    def _on_sync(self, packet: "bytes | bytearray", now: int) -> None:
        address, cid = _number(packet, _AT_SYNC_ADDRESS), self._cid_of(packet)
        heeded = False
        if 0 < address <= _LAST_UNIVERSE:
            for stream in self._streams:
                # Any source may synchronise, but the data's own outranks others, such as a backup on the same address.
                if (
                    stream.address == address
                    and stream.data.has_owner(now)
                    and stream.sync.admit(cid, cid == stream.owner, packet[_AT_SYNC_SEQUENCE], now)
                ):
                    stream.synced = heeded = True
        if heeded:
            self._synchronise()
        else:
            self._ignore()

    def _expire(self, now: int) -> None:
        if not self._turn.holds:  # claims look at the time themselves while packets come
            for stream in self._streams:
                stream.data.expire(now)

    def _list_groups(self) -> None:
        addresses = [stream.address for stream in self._streams if 0 < stream.address <= _LAST_UNIVERSE]
        self.groups = [
            _GROUP_PREFIX + number.to_bytes(2, "big") for numbers in (self.universes, addresses) for number in numbers
        ]
