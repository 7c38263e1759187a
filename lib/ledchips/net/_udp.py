"""One non-blocking UDP socket that looks the same on MicroPython, CircuitPython and CPython."""

import errno
import sys

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any, TypeAlias

    from ledchips.net._receiver import Receiver

    Pool: TypeAlias = Any  # a socket module or a SocketPool: no two runtimes give it the same members

_LARGEST = const(1500)
_IPPROTO_IP = const(0)  # MicroPython on Unix has no name for it
# MicroPython on Unix gives an address as a raw sockaddr_in.
_AT_RAW_PORT = const(2)
_AT_RAW_HOST = const(4)
_RAW_HOST_END = const(8)
# A read finds nothing, reports that an earlier reply bounced, or on Windows refuses a datagram that is too long.
_NO_DATAGRAM = ("EAGAIN", "EWOULDBLOCK", "ETIMEDOUT", "ECONNRESET", "ECONNREFUSED", "EMSGSIZE")

_bound: "dict[tuple[str, int], Pool]" = {}  # this program's addresses, and the pool that was given for each


def _poller(socket: object) -> "Callable[[int], Iterable[object]] | None":
    """Return ``ipoll`` for a socket, if there is one. Unlike a read that finds nothing, it does not allocate."""
    try:
        select = __import__("select")
    except ImportError:
        return None
    poller = select.poll() if hasattr(select, "poll") else None
    if not (poller and hasattr(poller, "ipoll")):
        return None
    try:
        poller.register(socket, select.POLLIN)
        poller.ipoll(0)  # only its first call allocates
    except (OSError, TypeError):  # a socket that is written in Python, as for a network co-processor, is no stream
        return None
    ipoll: Callable[[int], Iterable[object]] = poller.ipoll
    return ipoll


class Udp:
    """``lost_replies`` counts the replies that could not be sent."""

    def __init__(self, pool: "Pool", host: str, port: int) -> None:
        try:
            self._pool = pool or __import__("socket")
        except ImportError:
            raise ValueError("there is no socket module: on CircuitPython, give pool=socketpool.SocketPool(wifi.radio)")
        self._own = (host, port)
        self._no_datagram = [getattr(errno, name) for name in _NO_DATAGRAM if hasattr(errno, name)]
        self.lost_replies = 0
        if pool and _bound.get(self._own) is pool:
            raise self._error(None)
        self._open()
        _bound[self._own] = pool
        self._buffer = bytearray(_LARGEST if self._has_into else 0)

    def _error(self, cause: object) -> OSError:
        mine = "another Listener has it. Give one Listener all the receivers, or deinit() the other or reset the board"
        return OSError("cannot listen on %s port %d: %s" % (self._own + (cause or mine,)))

    def _open(self) -> None:
        pool = self._pool
        try:
            socket = self._socket = pool.socket(pool.AF_INET, pool.SOCK_DGRAM)
        except (OSError, RuntimeError) as error:  # the second is CircuitPython's
            raise self._error("no socket is free (%s): listen for fewer protocols" % error)
        self._has_into = hasattr(socket, "recvfrom_into")
        try:
            bound = self._bind(self._own if self._has_into else pool.getaddrinfo(*self._own)[0][-1])
            socket.setblocking(False)
        except OSError as error:
            socket.close()
            raise self._error(error)
        if not bound:
            socket.close()
            raise self._error(None)
        self._ready = _poller(socket)

    def _bind(self, address: object) -> bool:
        """Share the port with other programs, as senders on the same computer need. Return False if this one has it.

        Of two sockets on a port only one gets unicast, so the first try does not share, to learn if there is another.
        """
        try:
            self._socket.bind(address)
        except OSError:
            if self._own[1] in [port for _, port in _bound]:
                return False
            self.set_option("SOL_SOCKET", "SO_REUSEADDR", 1)
            self._socket.bind(address)
        else:
            self.set_option("SOL_SOCKET", "SO_REUSEADDR", 1)
        return True

    def set_option(self, level: str, name: str, value: "int | bytes") -> bool:
        """Set an option, and return whether the runtime has it and agreed."""
        if not hasattr(self._pool, name):
            return False
        try:
            self._socket.setsockopt(getattr(self._pool, level, _IPPROTO_IP), getattr(self._pool, name), value)
        except OSError:
            return False
        return True

    def serve(self, receivers: "Sequence[Receiver]", limit: int) -> int:
        """Feed each receiver the datagrams that are waiting, up to ``limit``, and return how many that was."""
        for count in range(limit):
            if self._ready and not any(self._ready(0)):
                return count
            try:
                if self._has_into:
                    packet = self._buffer
                    size, address = self._socket.recvfrom_into(packet)
                else:  # MicroPython's readinto() would join datagrams, and hide their sender
                    packet, address = self._socket.recvfrom(_LARGEST)
                    size = None
            except OSError as error:
                if error.args[0] in self._no_datagram:
                    return count
                raise
            sender = address[0] if isinstance(address, tuple) else address[_AT_RAW_HOST:_RAW_HOST_END]
            for receiver in receivers:
                for reply in receiver.feed(packet, sender, size):
                    self._reply(reply, address, receiver.REPLIES_TO_OWN_PORT)
            if not packet and sys.platform == "esp32":
                # MicroPython takes an empty datagram for the end of a stream there, and would never read again.
                # Its groups belong to the interface, so they stay.
                self._socket.close()
                self._open()
        return limit

    def _reply(self, packet: bytes, address: "tuple[str, int] | bytes", to_own_port: bool) -> None:
        port = self._own[1]
        if to_own_port:
            if isinstance(address, tuple):
                address = (address[0], port)
            else:
                address = bytes(address[:_AT_RAW_PORT]) + port.to_bytes(2, "big") + bytes(address[_AT_RAW_HOST:])
        try:
            self._socket.sendto(packet, address)
        except OSError:  # the sender chose the address, and must not be able to stop the show with it
            self.lost_replies += 1

    def close(self) -> None:
        _bound.pop(self._own, None)
        self._socket.close()
