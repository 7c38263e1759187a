"""A receiver for Art-Net 4. Art-Net is designed by and copyright Artistic Licence."""

from ledchips._compat import const
from ledchips._ticks import TICKS_MASK
from ledchips.net._arbiter import NEW_STREAM, SourceArbiter
from ledchips.net._receiver import parse_ipv4
from ledchips.net._universes import UNIVERSE_SIZE, UniverseReceiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.pixels import Pixels

# The byte offsets of the fields. Numbers are big-endian unless noted. Every packet but ArtPollReply has these:
_AT_OPCODE = const(8)  # The opcode is little-endian.
_AT_VERSION = const(10)
_HEADER_SIZE = const(12)
# ArtDmx:
_AT_SEQUENCE = const(12)
_AT_UNIVERSE = const(14)  # The universe is little-endian.
_AT_LENGTH = const(16)
_AT_LEVELS = const(18)
# ArtPoll and ArtSync:
_AT_POLL_FLAGS = const(12)
_AT_POLL_TARGETS = const(14)  # The range of universes that a poll asks about: first the highest, then the lowest.
_MIN_POLL_OR_SYNC_SIZE = const(14)
# ArtPollReply, with the field names that the specification uses:
_AT_IP_ADDRESS = const(10)
_AT_PORT = const(14)  # The port number is little-endian.
_AT_NET_SWITCH = const(18)
_AT_SUB_SWITCH = const(19)
_AT_OEM = const(20)
_AT_STATUS_1 = const(23)
_AT_PORT_NAME = const(26)
_AT_LONG_NAME = const(44)
_AT_NODE_REPORT = const(108)
_AT_NUM_PORTS_LOW = const(173)
_AT_PORT_TYPES = const(174)
_AT_GOOD_OUTPUT_A = const(182)
_AT_SW_OUT = const(190)
_AT_BIND_IP = const(207)
_AT_BIND_INDEX = const(211)
_AT_STATUS_2 = const(212)
_AT_GOOD_OUTPUT_B = const(213)
_REPLY_SIZE = const(239)

_PACKET_ID = b"Art-Net\0"
_UDP_PORT = const(6454)
_MIN_PROTOCOL_VERSION = const(14)
_OP_POLL = const(0x2000)
_OP_POLL_REPLY = const(0x2100)
_OP_DMX = const(0x5000)
_OP_SYNC = const(0x5200)
_POLL_FLAG_TARGETED = const(0x20)
_MAX_UNIVERSE = const(32767)
_SYNC_TIMEOUT_MILLIS = const(4000)
_SOURCE_TIMEOUT_MILLIS = const(10_000)  # This is long because a sender may wait 4 s between repeats of a still picture.

# The values in an ArtPollReply:
_OEM_UNKNOWN = const(0x00FF)
_INDICATORS_NORMAL = const(0xC0)
_ADDRESSES_SET_LOCALLY = const(0x10)
_PORT_IS_OUTPUT = const(0x80)
_OUTPUT_HAS_DATA = const(0x80)
_HAS_15_BIT_ADDRESSES = const(0x08)
_RDM_DISABLED = const(0x80)
_MAX_BIND_INDEX = const(255)
_MAX_NAME_BYTES = const(17)
_REPORT_COUNTER_MODULUS = const(10_000)

_NO_SENDER = object()  # None cannot mean "no sender", because it is feed()'s default sender.


class _PollResponder:
    """Builds ArtPollReply packets.

    Each universe is announced in a reply of its own, as a node with one port. Ports that shared a reply would also
    have to share the top 11 bits of their universe numbers.
    """

    def __init__(self, ip: "str | None", name: str) -> None:
        if not isinstance(name, str):
            raise TypeError("name must be a str")
        self._name = name.encode()
        if len(self._name) > _MAX_NAME_BYTES:
            raise ValueError("name must be %d bytes or fewer, not %d" % (_MAX_NAME_BYTES, len(self._name)))
        self.ip = b"" if ip is None else parse_ipv4("ip", ip)
        self.first_bind_index = 1  # The BindIndex in the first universe's reply. ``ArtNet.attach`` may change it.
        self._poll_count = 0

    def replies(self, ports: "list[tuple[int, int, bool]]") -> "list[bytes]":
        """Return the replies to one poll. Each port is a tuple of its index, its universe and whether it has data."""
        self._poll_count = (self._poll_count + 1) % _REPORT_COUNTER_MODULUS
        return [
            self._build_reply(self.first_bind_index + index, universe, has_data)
            for index, universe, has_data in ports
            if self.first_bind_index + index <= _MAX_BIND_INDEX
        ]

    def _build_reply(self, bind_index: int, universe: int, has_data: bool) -> bytes:
        reply = bytearray(_REPLY_SIZE)
        for at, field in (
            (0, _PACKET_ID),
            (_AT_OPCODE, _OP_POLL_REPLY.to_bytes(2, "little")),
            (_AT_IP_ADDRESS, self.ip),
            (_AT_PORT, _UDP_PORT.to_bytes(2, "little")),
            (_AT_OEM, _OEM_UNKNOWN.to_bytes(2, "big")),
            (_AT_PORT_NAME, self._name),
            (_AT_LONG_NAME, self._name),
            (_AT_NODE_REPORT, ("#0001 [%04d] ok" % self._poll_count).encode()),
            (_AT_BIND_IP, self.ip),
        ):
            reply[at : at + len(field)] = field
        reply[_AT_NET_SWITCH] = universe >> 8
        reply[_AT_SUB_SWITCH] = universe >> 4 & 0xF
        reply[_AT_SW_OUT] = universe & 0xF
        reply[_AT_STATUS_1] = _INDICATORS_NORMAL | _ADDRESSES_SET_LOCALLY
        reply[_AT_STATUS_2] = _HAS_15_BIT_ADDRESSES
        reply[_AT_NUM_PORTS_LOW] = 1
        reply[_AT_PORT_TYPES] = _PORT_IS_OUTPUT
        reply[_AT_GOOD_OUTPUT_A] = _OUTPUT_HAS_DATA if has_data else 0
        reply[_AT_GOOD_OUTPUT_B] = _RDM_DISABLED
        reply[_AT_BIND_INDEX] = bind_index
        return bytes(reply)


class ArtNet(UniverseReceiver):
    """Shows Art-Net on a ``Pixels``. Creating it sends nothing: give it to a ``Listener``, or call ``feed()``.

    The first sender keeps a universe until it stops. The levels of two senders are not merged.

    :param pixels: The ``Pixels`` to draw on.
    :param universe: The first universe, as a 15-bit port address from 0. The pixels take as many as they need.
    :param channels: How many channels of each universe are used, 1 to 512. It must match the sender. By default it is
        as many whole pixels as fit: 510 for RGB, and otherwise 512.
    :param offset: How many channels of the first universe come before the first pixel.
    :param ip: The board's IPv4 address, for discovery. Without it, ArtPoll is not answered.
    :param name: The name that discovery reports, in at most 17 bytes.
    :param quiet_seconds: The time without pixel data after which ``quiet`` is true, 0.1 to 86,400. The default is long
        because a sender may repeat a still picture only every 4 s.
    :raises TypeError: If an argument has the wrong type.
    :raises ValueError: If an argument is out of range, or the pixels need more than 255 universes.
    """

    PORT = _UDP_PORT
    PROTOCOL = "Art-Net"
    REPLIES_TO_OWN_PORT = True
    _NO_SEQUENCE = 0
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
        super().__init__(pixels, universe, range(_MAX_UNIVERSE + 1), channels, offset, quiet_seconds)
        self._responder = _PollResponder(ip, name)
        self._arbiters: list[SourceArbiter] = []
        for _ in self.universes:
            self._arbiters.append(
                SourceArbiter(
                    _SOURCE_TIMEOUT_MILLIS, strict_sequence=False, frame=pixels.frame, siblings=self._arbiters
                )
            )
        self._last_sender = _NO_SENDER
        self._synchronised, self._last_sync_at = False, 0

    def attach(self, peers: "Sequence[ArtNet]") -> None:
        """Number this receiver's ports after those of the receivers before it. Only a ``Listener`` calls this.

        :param peers: All the receivers that share the socket, this one included.
        """
        self._responder.first_bind_index = 1 + sum([len(peer.universes) for peer in peers[: peers.index(self)]])

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        if size < _HEADER_SIZE or not packet.startswith(_PACKET_ID):
            return self._drop()
        if packet[_AT_VERSION] << 8 | packet[_AT_VERSION + 1] < _MIN_PROTOCOL_VERSION:
            return self._ignore()
        if packet[_AT_OPCODE + 1] << 8 | packet[_AT_OPCODE] != _OP_DMX:
            return self._on_non_dmx(packet, size, sender, now)
        if size < _AT_LEVELS:
            return self._drop()
        end = _AT_LEVELS + (packet[_AT_LENGTH] << 8 | packet[_AT_LENGTH + 1])
        index = (packet[_AT_UNIVERSE + 1] << 8 | packet[_AT_UNIVERSE]) - self._first_universe
        if end > _AT_LEVELS + UNIVERSE_SIZE:
            return self._drop()
        if end > size:
            if not self._is_rounded_up(index, end, size):
                return self._drop()
            end = size
        if not 0 <= index < self._universe_count:
            return self._ignore()
        verdict = self._arbiters[index].admit(sender, 0, packet[_AT_SEQUENCE], now)  # Art-Net has no priorities.
        if not verdict:
            return self._reject(index, end, now)
        if verdict == NEW_STREAM or sender != self._last_sender:
            self._last_sender, self._synchronised = sender, False
        complete = not self._synchronised and self._add_to_frame(index, packet[_AT_SEQUENCE], now)
        self._load(index, packet, end, now)
        if complete:
            self._show()
        return ()

    def _on_non_dmx(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        """Act on any packet but ArtDmx. An ArtSync is obeyed only from the sender of the last accepted ArtDmx."""
        opcode = packet[_AT_OPCODE + 1] << 8 | packet[_AT_OPCODE]
        if opcode not in (_OP_SYNC, _OP_POLL):
            return self._ignore()
        if size < _MIN_POLL_OR_SYNC_SIZE:
            return self._drop()
        if opcode == _OP_POLL:
            return self._on_poll(packet, size, now) or self._ignore()
        if sender != self._last_sender:
            return self._ignore()
        self._synchronised, self._last_sync_at = True, now
        self._show_on_sync()
        return ()

    def _on_poll(self, packet: "bytes | bytearray", size: int, now: int) -> "Sequence[bytes]":
        """Return one reply for each of our universes that the poll asks about. Without an ``ip``, return none."""
        if not self._responder.ip:
            return ()
        low, high = 0, _MAX_UNIVERSE
        if packet[_AT_POLL_FLAGS] & _POLL_FLAG_TARGETED:
            targets = bytes(packet[_AT_POLL_TARGETS:size]) + bytes(4)  # Fields missing from a short ArtPoll count as 0.
            high, low = int.from_bytes(targets[:2], "big"), int.from_bytes(targets[2:4], "big")
        return self._responder.replies(
            [
                (index, universe, self._arbiters[index].has_owner(now))
                for index, universe in enumerate(self.universes)
                if low <= universe <= high
            ]
        )

    def _expire(self, now: int) -> None:
        if self._synchronised and (now - self._last_sync_at) & TICKS_MASK > _SYNC_TIMEOUT_MILLIS:
            self._synchronised = False
        if not self._lock.held:  # While data arrives, each arbiter checks its own time-outs.
            for arbiter in self._arbiters:
                arbiter.expire(now)
