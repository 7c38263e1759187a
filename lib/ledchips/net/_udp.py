"""A non-blocking UDP socket that behaves the same on MicroPython, CircuitPython and CPython."""

import errno
import sys

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any, TypeAlias

    from ledchips.net._receiver import Receiver

    Pool: TypeAlias = Any  # A socket module or a SocketPool. Its members differ between the runtimes.

_MAX_DATAGRAM_SIZE = const(1500)
_IPPROTO_IP = const(0)  # MicroPython's unix port does not define this constant.
# MicroPython's unix port gives an address as the raw bytes of a sockaddr_in. These are byte offsets into that struct.
_SOCKADDR_PORT = const(2)
_SOCKADDR_HOST = const(4)
_SOCKADDR_HOST_END = const(8)
# These errors from a read leave the socket usable. They mean that no datagram is waiting, that an earlier reply was
# not delivered, or (on Windows) that a datagram was too long for the buffer.
_HARMLESS_ERRORS = ("EAGAIN", "EWOULDBLOCK", "ETIMEDOUT", "ECONNRESET", "ECONNREFUSED", "EMSGSIZE")
_PORT_IN_USE = "another Listener has it. Give one Listener all the receivers, or deinit() the other or reset the board"

_bound_addresses: "dict[tuple[str, int], Pool]" = {}  # The socket pool of each address that this program has bound.


def _find_ipoll(socket: object) -> "Callable[[int], Iterable[object]] | None":
    """Return the ``ipoll`` method of a MicroPython poller for this socket, or None if there is none.

    Reading a socket that has no data allocates, but polling it with ``ipoll`` does not.
    """
    try:
        select = __import__("select")
    except ImportError:
        return None
    poller = select.poll() if hasattr(select, "poll") else None
    if not (poller and hasattr(poller, "ipoll")):
        return None
    try:
        poller.register(socket, select.POLLIN)
        poller.ipoll(0)  # Only the first call of ipoll() allocates, so make that call here.
    except (OSError, TypeError):  # A socket that is written in Python, as for a Wi-Fi co-processor, cannot be polled.
        return None
    ipoll: Callable[[int], Iterable[object]] = poller.ipoll
    return ipoll


class UdpSocket:
    """A socket that is bound to ``host`` and ``port``. ``lost_replies`` counts the replies that could not be sent."""

    def __init__(self, pool: "Pool", host: str, port: int) -> None:
        try:
            self._pool = pool or __import__("socket")
        except ImportError:
            raise ValueError("there is no socket module: on CircuitPython, give pool=socketpool.SocketPool(wifi.radio)")
        self._address = (host, port)
        self._harmless_errors = [getattr(errno, name) for name in _HARMLESS_ERRORS if hasattr(errno, name)]
        self._groups: list[bytes] = []
        self.lost_replies = 0
        # Check here whether another Listener has the port. CircuitPython's bind() shares ports, so it would not fail.
        if pool and _bound_addresses.get(self._address) is pool:
            raise self._listen_error(_PORT_IN_USE)
        self._open()
        _bound_addresses[self._address] = pool
        self._buffer = bytearray(_MAX_DATAGRAM_SIZE if self._has_recvfrom_into else 0)

    def _listen_error(self, cause: object) -> OSError:
        host, port = self._address
        return OSError("cannot listen on %s port %d: %s" % (host, port, cause))

    def _open(self) -> None:
        pool = self._pool
        try:
            socket = self._socket = pool.socket(pool.AF_INET, pool.SOCK_DGRAM)
        except (OSError, RuntimeError) as error:  # CircuitPython raises RuntimeError.
            raise self._listen_error("no socket is free (%s): listen for fewer protocols" % error)
        self._has_recvfrom_into = hasattr(socket, "recvfrom_into")
        try:
            # MicroPython, which lacks recvfrom_into(), wants an address in the form that getaddrinfo() gives.
            self._bind(self._address if self._has_recvfrom_into else pool.getaddrinfo(*self._address)[0][-1])
            socket.setblocking(False)
        except OSError as error:
            socket.close()
            raise self._listen_error(error)
        self._ipoll = _find_ipoll(socket)

    def _bind(self, address: object) -> None:
        """Bind the socket, sharing the port with other programs but not with another ``Listener``.

        A sender on the same computer often needs the port too. The first bind() is tried without SO_REUSEADDR,
        to find out whether the port is free.
        """
        try:
            self._socket.bind(address)
        except OSError:
            if self._address[1] in [port for _, port in _bound_addresses]:
                raise OSError(_PORT_IN_USE)
            self._set_option("SOL_SOCKET", "SO_REUSEADDR", 1)
            self._socket.bind(address)
        else:
            self._set_option("SOL_SOCKET", "SO_REUSEADDR", 1)

    def _set_option(self, level: str, name: str, value: "int | bytes") -> bool:
        """Set a socket option by its name. Return False if the runtime lacks the option or refuses it."""
        if not hasattr(self._pool, name):
            return False
        try:
            self._socket.setsockopt(getattr(self._pool, level, _IPPROTO_IP), getattr(self._pool, name), value)
        except OSError:
            return False
        return True

    def set_groups(self, groups: "Sequence[bytes]", interface: bytes, max_groups: int) -> bool:
        """Join these multicast groups and leave the others, where the runtime can. Return whether all were joined.

        Addresses are four bytes each. The socket is never a member of more than ``max_groups``.
        """
        for group in self._groups[:]:
            if group not in groups and self._set_option("IPPROTO_IP", "IP_DROP_MEMBERSHIP", group + interface):
                self._groups.remove(group)
        for group in groups:
            if group not in self._groups:
                is_full = len(self._groups) >= max_groups
                if is_full or not self._set_option("IPPROTO_IP", "IP_ADD_MEMBERSHIP", group + interface):
                    return False
                self._groups.append(group)
        return True

    def dispatch(self, receivers: "Sequence[Receiver]", limit: int) -> int:
        """Feed up to ``limit`` waiting datagrams to every receiver, send the replies, and return how many were fed."""
        for count in range(limit):
            if self._ipoll and not any(self._ipoll(0)):
                return count
            try:
                if self._has_recvfrom_into:
                    packet = self._buffer
                    size, address = self._socket.recvfrom_into(packet)
                else:  # MicroPython's readinto() would not allocate, but it merges datagrams and hides the sender.
                    packet, address = self._socket.recvfrom(_MAX_DATAGRAM_SIZE)
                    size = None
            except OSError as error:
                if error.args[0] in self._harmless_errors:
                    return count
                raise
            sender = address[0] if isinstance(address, tuple) else address[_SOCKADDR_HOST:_SOCKADDR_HOST_END]
            for receiver in receivers:
                for reply in receiver.feed(packet, sender, size):
                    self._send_reply(reply, address, receiver.REPLIES_TO_OWN_PORT)
            if not packet and sys.platform == "esp32":
                # On an ESP32, MicroPython takes an empty datagram for the end of the stream and never reads again.
                # So open a new socket. The multicast groups stay joined, since an ESP32 joins them per interface.
                self._socket.close()
                self._open()
        return limit

    def _send_reply(self, packet: bytes, address: "tuple[str, int] | bytes", to_own_port: bool) -> None:
        """Send a reply to ``address``. With ``to_own_port`` it goes to this socket's port number on that host."""
        port = self._address[1]
        if to_own_port:
            if isinstance(address, tuple):
                address = (address[0], port)
            else:
                address = bytes(address[:_SOCKADDR_PORT]) + port.to_bytes(2, "big") + bytes(address[_SOCKADDR_HOST:])
        try:
            self._socket.sendto(packet, address)
        except OSError:  # The address came in a packet and may be unreachable. That must not end the program.
            self.lost_replies += 1

    def close(self) -> None:
        _bound_addresses.pop(self._address, None)
        self._socket.close()
