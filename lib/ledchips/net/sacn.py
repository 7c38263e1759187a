"""A receiver for sACN (Streaming ACN, ANSI E1.31)."""

from ledchips._compat import const
from ledchips.net._arbiter import NEW_STREAM, SourceArbiter
from ledchips.net._universes import UNIVERSE_SIZE, UniverseReceiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.pixels import Pixels

# The byte offsets of the fields. Numbers are big-endian. Every packet has these:
_AT_ROOT_LENGTH = const(16)
_AT_ROOT_VECTOR = const(18)
_AT_CID = const(22)  # The CID is the source's 16-byte component identifier.
_AT_FRAMING_LENGTH = const(38)
_AT_FRAMING_VECTOR = const(40)
# A synchronisation packet:
_AT_SYNC_SEQUENCE = const(44)
_AT_SYNC_ADDRESS = const(45)
_SYNC_SIZE = const(49)
# A data packet:
_AT_PRIORITY = const(108)
_AT_DATA_SYNC_ADDRESS = const(109)
_AT_SEQUENCE = const(111)
_AT_OPTIONS = const(112)
_AT_UNIVERSE = const(113)
_AT_DMP_LENGTH = const(115)  # DMP is the Device Management Protocol, the layer that carries the levels.
_AT_DMP_VECTOR = const(117)
_AT_VALUE_COUNT = const(123)  # The count is the number of levels, plus one for the start code.
_AT_START_CODE = const(125)
_AT_LEVELS = const(126)

_PREAMBLE = b"\0\x10\0\0ASC-E1.17\0\0\0"
# The values of the root layer's and the framing layer's vector fields, which give a packet's type.
_ROOT_DATA = b"\0\0\0\x04"
_ROOT_EXTENDED = b"\0\0\0\x08"
_FRAMING_DATA = b"\0\0\0\x02"
_FRAMING_SYNC = b"\0\0\0\x01"
# The DMP layer's vector, address type, first address and increment never vary.
_DMP_FIXED_FIELDS = b"\x02\xa1\0\0\0\x01"
_LENGTH_MASK = const(0x0FFF)  # The other bits of a length field are flags.
_OPTION_PREVIEW = const(0x80)
_OPTION_TERMINATED = const(0x40)
_OPTION_FORCE_SYNC = const(0x20)
_START_CODE_LEVELS = const(0)  # The DMX start code of a packet that carries ordinary levels.
_MAX_PRIORITY = const(200)
_MAX_UNIVERSE = const(63999)
_GROUP_PREFIX = b"\xef\xff"  # A universe's multicast group is 239.255 followed by its number.
_SOURCE_TIMEOUT_MILLIS = const(2500)
_CID_CACHE_SIZE = const(4)


def _read_u16(packet: "bytes | bytearray", at: int) -> int:
    return packet[at] << 8 | packet[at + 1]


def _layer_end(packet: "bytes | bytearray", length_at: int) -> int:
    """Return the offset at which a protocol layer claims to end.

    The layer's length field is at ``length_at``, and the length is counted from the start of that field.
    """
    return length_at + (_read_u16(packet, length_at) & _LENGTH_MASK)


def _multicast_group(universe: int) -> bytes:
    return _GROUP_PREFIX + universe.to_bytes(2, "big")


def _new_arbiter(pixels: "Pixels", siblings: "Sequence[SourceArbiter]") -> SourceArbiter:
    return SourceArbiter(_SOURCE_TIMEOUT_MILLIS, strict_sequence=True, frame=pixels.frame, siblings=siblings)


class _Stream:
    """The state of one universe: who sends its data, and who synchronises it."""

    def __init__(self, data_arbiter: SourceArbiter, sync_arbiter: SourceArbiter) -> None:
        self.data_arbiter, self.sync_arbiter = data_arbiter, sync_arbiter
        # These describe the source that controls the universe:
        self.owner_cid = b""
        self.sync_address = 0
        self.synchronised = False  # True once a synchronisation packet has come since that source took control.
        # These cache the header of the last valid data packet from any source, and the fields parsed from it:
        self.header = bytearray(_AT_LEVELS)
        self.packet_cid = b""
        self.packet_size = self.packet_end = self.packet_sync_address = 0


class Sacn(UniverseReceiver):
    """Shows sACN on a ``Pixels``. Creating it sends nothing: give it to a ``Listener``, or call ``feed()``.

    The source with the highest priority controls a universe, and among equals the first one does. The levels of two
    sources are not merged.

    :param pixels: The ``Pixels`` to draw on.
    :param universe: The first universe, from 1. The pixels take as many as they need, up to universe 63,999.
    :param channels: How many channels of each universe are used, 1 to 512. It must match the sender. By default it is
        as many whole pixels as fit: 510 for RGB, and otherwise 512.
    :param offset: How many channels of the first universe come before the first pixel.
    :param quiet_seconds: The time without pixel data after which ``quiet`` is true, 0.1 to 86,400.
    :raises TypeError: If an argument has the wrong type.
    :raises ValueError: If an argument is out of range, or the pixels need more than 255 universes.
    """

    PORT = 5568
    PROTOCOL = "sACN"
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
        super().__init__(pixels, universe, range(1, _MAX_UNIVERSE + 1), channels, offset, quiet_seconds)
        data_arbiters: list[SourceArbiter] = []
        for _ in self.universes:
            data_arbiters.append(_new_arbiter(pixels, siblings=data_arbiters))
        self._streams = [_Stream(arbiter, _new_arbiter(pixels, siblings=())) for arbiter in data_arbiters]
        self._cid_cache: list[bytes] = []
        self._update_groups()

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        if size < _AT_LEVELS:  # The packet is too short to carry levels.
            self._parse_header(packet, size, now)
            return ()
        index = (packet[_AT_UNIVERSE] << 8 | packet[_AT_UNIVERSE + 1]) - self._first_universe
        # Stream 0 stands in for a universe that is not ours. Its cached header cannot match, so the packet is parsed.
        stream = self._streams[index if 0 <= index < self._universe_count else 0]
        # With viper, a header that differs from the cached one only in its sequence number is not parsed again.
        sequence = stream.header[_AT_SEQUENCE] = packet[_AT_SEQUENCE]
        unchanged = size == stream.packet_size and self._viper and self._viper.same(packet, stream.header, _AT_LEVELS)
        if not (unchanged or self._parse_header(packet, size, now)):
            return ()
        verdict = stream.data_arbiter.admit(stream.packet_cid, packet[_AT_PRIORITY], sequence, now)
        if not verdict:
            return self._reject(index, stream.packet_end, now)
        if verdict == NEW_STREAM or stream.packet_sync_address != stream.sync_address:
            self._restart_stream(stream)
        # If synchronisation packets stop coming, the picture freezes, unless the data sets Force_Synchronization.
        awaits_sync = stream.synchronised and (
            not packet[_AT_OPTIONS] & _OPTION_FORCE_SYNC or stream.sync_arbiter.has_owner(now)
        )
        complete = not awaits_sync and self._add_to_frame(index, sequence, now)
        self._load(index, packet, stream.packet_end, now)
        if complete:
            self._show()
        return ()

    def _parse_header(self, packet: "bytes | bytearray", size: int, now: int) -> bool:
        """Return True if a packet has levels for one of our universes. Otherwise act on it here, and return False."""
        max_end = self._max_layer_end(packet, size)
        if (
            size < _SYNC_SIZE
            or not packet.startswith(_PREAMBLE)
            or _layer_end(packet, _AT_ROOT_LENGTH) > max_end
            or _layer_end(packet, _AT_FRAMING_LENGTH) > max_end
        ):
            self._drop()
        elif packet.startswith(_ROOT_DATA, _AT_ROOT_VECTOR) and packet.startswith(_FRAMING_DATA, _AT_FRAMING_VECTOR):
            return self._parse_data_header(packet, size, max_end, now)
        elif packet.startswith(_ROOT_EXTENDED, _AT_ROOT_VECTOR) and packet.startswith(
            _FRAMING_SYNC, _AT_FRAMING_VECTOR
        ):
            self._on_sync(packet, now)
        else:
            self._ignore()
        return False

    def _max_layer_end(self, packet: "bytes | bytearray", size: int) -> int:
        """Return the highest offset at which a protocol layer may claim to end.

        That is the packet's size, or one byte more if the sender rounded its lengths up to an even number.
        """
        if size <= _AT_LEVELS:
            return size
        end = _AT_START_CODE + _read_u16(packet, _AT_VALUE_COUNT)
        index = _read_u16(packet, _AT_UNIVERSE) - self._first_universe
        return end if self._is_rounded_up(index, end, size) else size

    def _parse_data_header(self, packet: "bytes | bytearray", size: int, max_end: int, now: int) -> bool:
        """Return True if a data packet has levels for one of our universes. If so, cache its header in the stream."""
        end = _AT_START_CODE + _read_u16(packet, _AT_VALUE_COUNT) if size >= _AT_LEVELS else 0
        if (
            not _AT_LEVELS <= end <= _AT_LEVELS + UNIVERSE_SIZE
            or end > max_end
            or not packet.startswith(_DMP_FIXED_FIELDS, _AT_DMP_VECTOR)
            or _layer_end(packet, _AT_DMP_LENGTH) > max_end
            or packet[_AT_PRIORITY] > _MAX_PRIORITY
        ):
            self._drop()
            return False
        index = _read_u16(packet, _AT_UNIVERSE) - self._first_universe
        if packet[_AT_OPTIONS] & _OPTION_PREVIEW or not 0 <= index < self._universe_count:
            self._ignore()
        elif packet[_AT_OPTIONS] & _OPTION_TERMINATED:
            self._on_termination(self._streams[index].data_arbiter, packet, now)
        elif packet[_AT_START_CODE] != _START_CODE_LEVELS:
            self._ignore()
        else:
            stream = self._streams[index]
            if not (stream.packet_cid and packet.startswith(stream.packet_cid, _AT_CID)):
                stream.packet_cid = self._cached_cid(packet)
            stream.packet_size, stream.packet_end = size, min(end, size)
            stream.packet_sync_address = _read_u16(packet, _AT_DATA_SYNC_ADDRESS)
            if self._viper:
                self._viper.copy(stream.header, packet, 0, 0, _AT_LEVELS)
            return True
        return False

    def _cached_cid(self, packet: "bytes | bytearray") -> bytes:
        """Return a packet's CID. The last few are cached, so that known sources allocate nothing."""
        for cid in self._cid_cache:
            if packet.startswith(cid, _AT_CID):
                return cid
        if len(self._cid_cache) == _CID_CACHE_SIZE:
            self._cid_cache.pop(0)
        self._cid_cache.append(bytes(packet[_AT_CID:_AT_FRAMING_LENGTH]))
        return self._cid_cache[-1]

    def _restart_stream(self, stream: _Stream) -> None:
        """Forget a stream's synchronisation, because its source is new or restarted, or its sync address changed."""
        stream.owner_cid, stream.synchronised = stream.packet_cid, False
        stream.sync_arbiter.clear()
        if stream.sync_address != stream.packet_sync_address:
            stream.sync_address = stream.packet_sync_address
            self._update_groups()

    def _on_termination(self, arbiter: SourceArbiter, packet: "bytes | bytearray", now: int) -> None:
        """Forget a source that has ended its stream. If no universe has a source left, release the frame's lock."""
        if not arbiter.terminate(self._cached_cid(packet), packet[_AT_SEQUENCE], now):
            self._ignore()
            return
        for stream in self._streams:
            if stream.data_arbiter.expire(now):
                return
        self._lock.release()

    def _on_sync(self, packet: "bytes | bytearray", now: int) -> None:
        """Show the frame if any of our universes is waiting for this synchronisation packet."""
        address, cid = _read_u16(packet, _AT_SYNC_ADDRESS), self._cached_cid(packet)
        accepted = False
        if 0 < address <= _MAX_UNIVERSE:
            for stream in self._streams:
                # Any source may synchronise a universe, but the source of its data outranks the others.
                priority = 1 if cid == stream.owner_cid else 0
                if (
                    stream.sync_address == address
                    and stream.data_arbiter.has_owner(now)
                    and stream.sync_arbiter.admit(cid, priority, packet[_AT_SYNC_SEQUENCE], now)
                ):
                    stream.synchronised = accepted = True
        if accepted:
            self._show_on_sync()
        else:
            self._ignore()

    def _expire(self, now: int) -> None:
        if not self._lock.held:  # While data arrives, each arbiter checks its own time-outs.
            for stream in self._streams:
                stream.data_arbiter.expire(now)

    def _update_groups(self) -> None:
        """Set ``groups`` to the multicast groups of our universes and of their synchronisation addresses."""
        groups = [_multicast_group(universe) for universe in self.universes]
        for stream in self._streams:
            if 0 < stream.sync_address <= _MAX_UNIVERSE:
                groups.append(_multicast_group(stream.sync_address))
        self.groups = groups
