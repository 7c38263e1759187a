"""A UDP socket that feeds a receiver without ever blocking."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Self

    from ledchips.net._receiver import Receiver

_LARGEST = const(1500)
_MOST_EXTRA_GROUPS = const(4)  # packets name synchronisation groups, so they must not be able to name many


def _packed(address: str) -> bytes:
    parts = address.split(".")
    if len(parts) != 4 or not all([part.isdigit() and int(part) < 256 for part in parts]):
        raise ValueError("%r is not an IPv4 address" % address)
    return bytes([int(part) for part in parts])


class Listener:
    """Listens for one receiver on ``host``, at the protocol's port or at ``port``.

    ``pool`` is CircuitPython's ``socketpool.SocketPool``. ``ip`` is the board's address, which Art-Net's discovery
    reports. ``multicast`` tells whether every group that the receiver needs could be joined.
    """

    def __init__(
        self,
        receiver: "Receiver",
        pool: "Any" = None,
        *,
        host: str = "0.0.0.0",
        port: "int | None" = None,
        ip: "str | None" = None,
        multicast: bool = True,
    ) -> None:
        self._receiver, self._interface = receiver, _packed(host)
        receiver._ip = _packed(ip or host)
        port = receiver.PORT if port is None else _checks.integer("port", port, 0, 65535)
        try:
            self._pool: Any = pool or __import__("socket")
        except ImportError:
            raise ValueError("on CircuitPython, give pool=socketpool.SocketPool(wifi.radio)")
        self._socket: Any = self._pool.socket(self._pool.AF_INET, self._pool.SOCK_DGRAM)
        self._buffer: Any = None
        try:
            if hasattr(self._socket, "recvfrom_into"):
                self._buffer = memoryview(bytearray(_LARGEST))
                self._socket.bind((host, port))
            else:  # MicroPython, where asking first saves allocating a buffer for nothing
                self._socket.bind(self._pool.getaddrinfo(host, port)[0][-1])
                select: Any = __import__("select")
                self._poller = select.poll()
                self._poller.register(self._socket, select.POLLIN)
            self._socket.setblocking(False)
        except OSError as error:
            self._socket.close()
            raise OSError("cannot listen on %s port %d: %s" % (host, port, error))
        self.multicast = multicast
        self._joined: list[bytes] = []
        self._most_groups = len(receiver.groups) + _MOST_EXTRA_GROUPS
        self._join()

    def _join(self) -> None:
        for group in self._receiver.groups:
            if self.multicast and group not in self._joined:
                try:
                    if len(self._joined) == self._most_groups:
                        raise OSError
                    self._socket.setsockopt(
                        self._pool.IPPROTO_IP, self._pool.IP_ADD_MEMBERSHIP, group + self._interface
                    )
                    self._joined.append(group)
                except (AttributeError, OSError):
                    self.multicast = False

    def _receive(self) -> "Any":
        try:
            if self._buffer is None:
                return self._socket.recvfrom(_LARGEST) if self._poller.poll(0) else None
            size, address = self._socket.recvfrom_into(self._buffer)
            return self._buffer[:size], address
        except OSError:  # nothing is waiting, or the system reports that an earlier reply bounced
            return None

    def poll(self, most: int = 8) -> int:
        """Handle the packets that are waiting, up to ``most``, and return how many there were."""
        if self._socket is None:
            raise OSError("the listener is released")
        receiver = self._receiver
        for count in range(most):
            received = self._receive()
            if received is None:
                receiver._idle()
                return count
            packet, address = received
            # MicroPython on Unix gives a raw socket address.
            for reply in receiver.feed(packet, address[0] if isinstance(address, tuple) else bytes(address[4:8])):
                try:
                    self._socket.sendto(reply, address)
                except OSError:
                    pass  # as if it were lost on the way: the sender asks again
            self._join()
        return most

    @property
    def quiet(self) -> bool:
        """Whether no pixel data has come for 2.5 s, or yet."""
        return self._receiver.quiet

    async def run(self) -> None:
        """Poll until ``deinit()``, as an asyncio task."""
        asyncio: Any = __import__("asyncio")
        while self._socket is not None:
            await asyncio.sleep(0 if self.poll() else 0.002)

    def deinit(self) -> None:
        """Close the socket."""
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
