"""One non-blocking UDP socket that looks the same on MicroPython, CircuitPython and CPython."""

import sys

from ledchips._compat import const
from ledchips.net._receiver import packed

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_LARGEST = const(1500)
_IPPROTO_IP = const(0)  # MicroPython on Unix has no name for it
_SPARE_GROUPS = const(4)  # packets name groups, and an ESP32 cannot leave one


class Udp:
    """After ``receive()``, the datagram is the first ``size`` bytes of ``packet``, from the host ``sender``."""

    def __init__(self, pool: "Any", host: str, port: int) -> None:
        self._interface = packed("host", host)
        try:
            self._pool: Any = pool or __import__("socket")
        except ImportError:
            raise ValueError("there is no socket module: on CircuitPython, give pool=socketpool.SocketPool(wifi.radio)")
        self._host, self._port = host, port
        self._joined: list[bytes] = []
        self._most_groups = 0
        self._address: Any = None
        self.sender: object = None
        self.size = 0
        self._open()
        self.packet = bytearray(_LARGEST if self._has_into else 0)

    def _open(self) -> None:
        pool, address = self._pool, (self._host, self._port)
        socket = self._socket = pool.socket(pool.AF_INET, pool.SOCK_DGRAM)
        self._has_into = hasattr(socket, "recvfrom_into")
        self._option("SOL_SOCKET", "SO_REUSEADDR", 1)  # senders on the same computer bind these ports too
        try:
            socket.bind(address if self._has_into else pool.getaddrinfo(*address)[0][-1])
            socket.setblocking(False)
        except OSError as error:
            socket.close()
            raise OSError("cannot listen on %s port %d: %s" % (self._host, self._port, error))
        # On a board, a read that finds nothing allocates an exception and perhaps a buffer. ipoll() allocates nothing.
        self._ready: Any = None
        try:
            select: Any = __import__("select")
            poller = select.poll()
            poller.register(socket, select.POLLIN)
            poller.ipoll(0)  # except on its first call
            self._ready = poller.ipoll
        except (ImportError, AttributeError, OSError, TypeError):
            pass

    def _option(self, level: str, name: str, value: "int | bytes") -> bool:
        """Set an option, and return whether the runtime has it and agreed."""
        try:
            self._socket.setsockopt(getattr(self._pool, level, _IPPROTO_IP), getattr(self._pool, name), value)
        except (AttributeError, OSError):
            return False
        return True

    def receive(self) -> bool:
        """Take one datagram, and return whether there was one."""
        if self._ready is None:
            return self._read()
        for _ in self._ready(0):
            return self._read()
        return False

    def _read(self) -> bool:
        try:
            if self._has_into:
                self.size, address = self._socket.recvfrom_into(self.packet)
            else:  # MicroPython's readinto() would join datagrams, and hide their sender
                self.packet, address = self._socket.recvfrom(_LARGEST)
                self.size = len(self.packet)
        except OSError:  # nothing is waiting, or the system reports that an earlier reply bounced
            return False
        self._address = address
        self.sender = address[0] if isinstance(address, tuple) else address[4:8]  # on Unix, a raw sockaddr_in
        if not self.size and sys.platform == "esp32":
            # MicroPython takes an empty datagram for the end of a stream there, and would never read again.
            # Its groups belong to the interface, so they stay.
            self._socket.close()
            self._open()
        return True

    def reply(self, packet: bytes, to_own_port: bool) -> None:
        """Answer the latest datagram, at the port that it came from or at the number of this one."""
        address, port = self._address, self._port
        if to_own_port and isinstance(address, tuple):
            address = (address[0], port)
        elif to_own_port:
            address = bytes(address[:2]) + bytes((port >> 8, port & 0xFF)) + bytes(address[4:])
        try:
            self._socket.sendto(packet, address)
        except OSError:
            pass  # as if it were lost on the way: the sender asks again

    def join(self, groups: "Sequence[bytes]") -> bool:
        """Be a member of these multicast groups, as far as possible no others, and return whether it is of all."""
        self._most_groups = self._most_groups or len(groups) + _SPARE_GROUPS
        joined = self._joined = [
            group
            for group in self._joined
            if group in groups or not self._option("IPPROTO_IP", "IP_DROP_MEMBERSHIP", group + self._interface)
        ]
        for group in groups:
            if group not in joined:
                if len(joined) == self._most_groups:
                    return False
                if not self._option("IPPROTO_IP", "IP_ADD_MEMBERSHIP", group + self._interface):
                    return False
                joined.append(group)
        return True

    def close(self) -> None:
        self.join(())  # on a Pico W, closing does not leave them
        self._socket.close()
