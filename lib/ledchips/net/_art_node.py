"""What an Art-Net node says of itself. Art-Net is designed by and copyright Artistic Licence."""

from ledchips._compat import const
from ledchips.net._receiver import packed

ID = b"Art-Net\0"

# Where the fields of ArtPollReply are, by the names of its specification:
_AT_OPCODE = const(8)  # low byte first
_AT_IP_ADDRESS = const(10)
_AT_PORT = const(14)  # low byte first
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

_OP_POLL_REPLY = const(0x2100)
_STANDARD_PORT = const(0x1936)
_OEM_UNKNOWN = const(0x00FF)
_INDICATORS_NORMAL = const(0xC0)
_ADDRESSES_SET_LOCALLY = const(0x10)
_PORT_IS_OUTPUT = const(0x80)
_OUTPUT_HAS_DATA = const(0x80)
_HAS_15_BIT_ADDRESSES = const(0x08)
_RDM_DISABLED = const(0x80)
_LAST_BIND_INDEX = const(255)
_LONGEST_NAME = const(17)
_REPORT_COUNTS = const(10_000)


class Node:
    """Announces each universe as a bound node with one port, which lets it have any 15-bit address."""

    def __init__(self, ip: "str | None", name: str) -> None:
        if not isinstance(name, str):
            raise TypeError("name must be a str")
        self._name = name.encode()
        if len(self._name) > _LONGEST_NAME:
            raise ValueError("name must be %d bytes or fewer, not %d" % (_LONGEST_NAME, len(self._name)))
        self.ip = b"" if ip is None else packed("ip", ip)
        self.ports_before = 0  # how many other receivers on its socket announce first
        self._polls = 0

    def answer(self, ports: "list[tuple[int, int, bool]]") -> "list[bytes]":
        """Return the replies to one poll. A port is its index, its universe, and whether it has data."""
        self._polls = (self._polls + 1) % _REPORT_COUNTS
        return [
            self._reply(1 + self.ports_before + index, universe, has_data)
            for index, universe, has_data in ports
            if self.ports_before + index < _LAST_BIND_INDEX
        ]

    def _reply(self, bind_index: int, universe: int, has_data: bool) -> bytes:
        reply = bytearray(_REPLY_SIZE)
        for at, field in (
            (0, ID),
            (_AT_OPCODE, _OP_POLL_REPLY.to_bytes(2, "little")),
            (_AT_IP_ADDRESS, self.ip),
            (_AT_PORT, _STANDARD_PORT.to_bytes(2, "little")),
            (_AT_OEM, _OEM_UNKNOWN.to_bytes(2, "big")),
            (_AT_PORT_NAME, self._name),
            (_AT_LONG_NAME, self._name),
            (_AT_NODE_REPORT, ("#0001 [%04d] ok" % self._polls).encode()),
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
