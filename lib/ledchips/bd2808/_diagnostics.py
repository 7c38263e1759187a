"""The BD2808's two readable registers. It is loaded only for a bus that can read."""

from array import array

from ledchips import _checks, status
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.bus import Link
    from ledchips.bus._runtime import Line

_OUTPUTS = const(24)

# READ PROTOCOL. A read is two bytes of ones, the address, the register, the reply's eight clocks, and ones.
_UNICAST = const(0x40)  # Set in the address byte to select one chip, whose address is in the low six bits.
_REQUEST_BYTES = const(6)
_ADDRESS_AT = const(2)
_REGISTER_AT = const(3)
_REPLY_AT = const(4)


class Diagnostics:
    """Reads the chips' registers for ``BD2808``. Its public methods are documented there.

    ``addresses`` holds the address bytes as they go on the wire.
    """

    def __init__(
        self,
        link: "Link",
        addresses: bytes,
        xerr: "Line | None",
        address_register: int,
        error_register: int,
        open_bit: int,
        iset_short_bit: int,
    ) -> None:
        self._address_register, self._error_register = address_register, error_register
        self._open_bit, self._iset_short_bit = open_bit, iset_short_bit
        self._link, self._addresses, self._xerr = link, addresses, xerr
        self._request = request = link.packet(1, _REQUEST_BYTES)
        request.data[request.start : -1] = b"\xff" * _REQUEST_BYTES
        self._reply = bytearray(_REQUEST_BYTES)
        self._flags = array("H", [0] * len(addresses))  # Each chip's status flags from the last check().

    def _read_register(self, address: int, register: int) -> int:
        if not address & _UNICAST:
            raise ValueError("reading needs the chips' addresses")
        request = self._request
        request.data[request.start + _ADDRESS_AT] = address
        request.data[request.start + _REGISTER_AT] = register
        self._link.exchange(request, self._reply)
        return self._reply[_REPLY_AT]

    def _chip_answers(self, address: int) -> bool:
        return self._read_register(address, self._address_register) == address - _UNICAST

    def _read_flags(self, address: int) -> int:
        bits = self._read_register(address, self._error_register)
        return (bits & self._open_bit and status.OPEN) | (bits & self._iset_short_bit and status.REFERENCE)

    def read_address(self, chip: int) -> int:
        chip = _checks.index("chip", chip, len(self._addresses))
        address = self._addresses[chip]
        if not self._chip_answers(address):
            from ledchips.errors import NoReplyError

            message = "BD2808 %d (address %d) does not answer: check its supply, A0-A5 and SDO"
            error = NoReplyError(message % (chip, address - _UNICAST))
            error.chip = chip
            raise error
        return address - _UNICAST

    def read_errors(self, chip: int) -> int:
        return self._read_flags(self.read_address(chip) | _UNICAST)

    def scan(self) -> "list[int]":
        return [address for address in range(1, _UNICAST) if self._chip_answers(_UNICAST | address)]

    def check(self) -> int:
        alarm = self._xerr is not None and not self._xerr()
        flags, found = self._flags, 0
        for chip in range(len(flags)):
            address = self._addresses[chip]
            flags[chip] = self._read_flags(address) if self._chip_answers(address) else status.NO_REPLY
            found |= flags[chip]
        if alarm and not found:  # Only thermal shutdown pulls XERR without setting a flag.
            found = status.OVERHEATED
            for chip in range(len(flags)):
                flags[chip] = found
        return found

    def faults(self, channel: int) -> int:
        return self._flags[channel // _OUTPUTS]
