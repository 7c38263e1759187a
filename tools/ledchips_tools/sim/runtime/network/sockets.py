"""A board's sockets. They are real PC sockets that listen on one address only and wait in virtual time."""

import errno
import ipaddress
import os
import select
import socket
import sys
import threading
import traceback
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, ClassVar, TypeVar
from unittest.mock import patch

from ledchips_tools.sim.runtime.clock import Clock
from ledchips_tools.sim.runtime.loader import called_by_script
from ledchips_tools.sim.runtime.network.streams import StreamMethods, as_bytes
from ledchips_tools.sim.runtime.shims import make_module

LOOPBACK = "127.0.0.1"
_PC_SOCKET, _PC_GETADDRINFO = socket.socket, socket.getaddrinfo
_POLL_SECONDS = 0.002  # A socket that the script waits for is polled at this interval.
_POLLIN, _POLLOUT = 1, 4
_MAX_DATAGRAM_BYTES = 65535
_T = TypeVar("_T")


class Sockets:
    """Makes the sockets of one simulated board, whose address is ``listen``."""

    def __init__(self, clock: Clock, listen: str) -> None:
        self.clock = clock
        self.listen = str(ipaddress.IPv4Address(listen))
        self.on_bind: Callable[[str], None] = lambda _: None
        self.open_sockets: weakref.WeakSet[socket.socket] = weakref.WeakSet()
        self.thread = threading.get_ident()
        self.socket: type[BoardSocket] = type("socket", (BoardSocket,), {"_sockets": self})

    @contextmanager
    def patched(self) -> Iterator[None]:
        """Replace ``socket.socket`` itself, so that a module which was imported earlier cannot get round it."""
        with patch.multiple(socket, socket=self.socket, getaddrinfo=self.getaddrinfo):
            try:
                yield
            finally:
                self.close()

    def getaddrinfo(self, host: Any, port: Any, family: int = 0, *args: Any, **options: Any) -> Any:
        """Resolve a name to IPv4 addresses by default, as a board does. The PC might list an IPv6 address first."""
        if threading.get_ident() == self.thread and not family and ":" not in str(host):
            family = socket.AF_INET
        return _PC_GETADDRINFO(host, port, family, *args, **options)

    def close(self) -> None:
        for each in list(self.open_sockets):
            each.close()

    def wait(self, ready: Callable[[], _T], seconds: float | None) -> _T:
        """Poll ``ready`` until it returns something true or ``seconds`` have passed, and return its last result."""
        end = None if seconds is None else self.clock.seconds + seconds
        while not (result := ready()) and (end is None or self.clock.seconds < end):
            self.clock.sleep(_POLL_SECONDS)
        return result

    def select_module(self) -> ModuleType:
        def board_select(read: Any, write: Any, other: Any, timeout: float | None = None) -> Any:
            self.wait(lambda: any(_select_now(read, write, other)), timeout)
            return _select_now(read, write, other)

        members = {"POLLIN": _POLLIN, "POLLOUT": _POLLOUT, "POLLERR": 8, "POLLHUP": 16}
        return make_module("select", select, select=board_select, poll=lambda: _Poll(self), **members)


def _select_now(*groups: Iterable[Any]) -> tuple[list[Any], ...]:
    """Call ``select`` without waiting. On Windows it accepts only sockets, so other streams are never ready."""
    asked = [[each for each in group if sys.platform != "win32" or isinstance(each, _PC_SOCKET)] for group in groups]
    return select.select(asked[0], asked[1], asked[2], 0) if any(asked) else ([], [], [])


class _Poll:
    """MicroPython's ``poll``. It returns the ready streams themselves, whereas CPython's returns file descriptors."""

    def __init__(self, sockets: Sockets) -> None:
        self._sockets = sockets
        self._event_masks: dict[Any, int] = {}

    def register(self, stream: Any, mask: int = _POLLIN | _POLLOUT) -> None:
        self._event_masks[stream] = mask

    modify = register

    def unregister(self, stream: Any) -> None:
        self._event_masks.pop(stream, None)

    def poll(self, millis: float | None = -1) -> list[tuple[Any, int]]:
        return self._sockets.wait(self._ready_events, None if millis is None or millis < 0 else millis / 1000)

    def ipoll(self, millis: float | None = -1) -> Iterator[tuple[Any, int]]:
        return iter(self.poll(millis))

    def _ready_events(self) -> list[tuple[Any, int]]:
        read, write, _ = _select_now(self._event_masks, self._event_masks, [])
        events = {each: _POLLIN * (each in read) | _POLLOUT * (each in write) for each in self._event_masks}
        return [(each, events[each] & mask) for each, mask in self._event_masks.items() if events[each] & mask]


def _virtual_time_receiver(name: str) -> Any:
    """Return a version of the socket method ``name``, such as ``recv``, that waits in virtual time."""

    def method(self: "BoardSocket", *args: Any) -> Any:
        receive = getattr(_PC_SOCKET, name)
        if not self._belongs_to_board():
            return receive(self, *args)
        is_udp = self.type == socket.SOCK_DGRAM
        while True:
            timeout = self.gettimeout()
            if timeout != 0 and not self._sockets.wait(lambda: select.select([self], [], [], 0)[0], timeout):
                raise OSError(errno.ETIMEDOUT, "ETIMEDOUT")
            try:
                return _receive_datagram(self, name, *args) if is_udp and name != "accept" else receive(self, *args)
            except ConnectionResetError:  # Windows raises this if an earlier datagram was sent to a closed port.
                if not is_udp:
                    raise

    return method


def _receive_datagram(source: socket.socket, name: str, buffer_or_size: Any, *rest: int) -> Any:
    """Receive a datagram as the socket method ``name`` does.

    A datagram that is too long for the buffer is truncated, even on Windows, whose own method would raise.
    """
    size = buffer_or_size
    if name.endswith("_into"):
        buffer_or_size = memoryview(buffer_or_size).cast("B")
        size, rest = (rest[0] if rest else 0) or len(buffer_or_size), rest[1:]
    data, sender = _PC_SOCKET.recvfrom(source, _MAX_DATAGRAM_BYTES, *rest)
    result: bytes | int = data[:size]
    if name.endswith("_into"):
        result = min(size, len(data))
        buffer_or_size[:result] = data[:result]
    return (result, sender) if name.startswith("recvfrom") else result


def _is_loopback(host: Any) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _is_for_the_event_loop() -> bool:
    """Return whether a socket is for asyncio's own ``socketpair``, which on Windows is made of network sockets."""
    return any(frame.f_code.co_name.endswith("socketpair") for frame, _ in traceback.walk_stack(sys._getframe()))


class BoardSocket(StreamMethods, socket.socket):
    """Acts as a board's socket on the board's thread, and as a plain PC socket on any other thread."""

    _sockets: ClassVar[Sockets]

    accept = _virtual_time_receiver("accept")
    recv = _virtual_time_receiver("recv")
    recv_into = _virtual_time_receiver("recv_into")
    recvfrom = _virtual_time_receiver("recvfrom")
    recvfrom_into = _virtual_time_receiver("recvfrom_into")

    def __init__(self, family: int = -1, type: int = -1, proto: int = -1, fileno: int | None = None) -> None:
        super().__init__(family, type, proto, fileno)
        if self._belongs_to_board() and not _is_for_the_event_loop():
            self._sockets.open_sockets.add(self)
            self._sockets.clock.follow_wall_clock()

    def _belongs_to_board(self) -> bool:
        return threading.get_ident() == self._sockets.thread and self.family in (socket.AF_INET, socket.AF_INET6)

    def bind(self, address: Any) -> None:
        if not self._belongs_to_board():
            _PC_SOCKET.bind(self, address)
            return
        host, port = address[:2]
        if not _is_loopback(host):
            host = self._sockets.listen if self.family == socket.AF_INET else "::1"
        try:
            _PC_SOCKET.bind(self, (host, port))
        except OSError as error:
            raise OSError(error.errno, f"cannot listen on {host} port {port}: {error.strerror}") from None
        kind = "UDP" if self.type == socket.SOCK_DGRAM else "TCP"
        self._sockets.on_bind(f"{host}, {kind} port {self.getsockname()[1]}")

    def connect(self, address: Any) -> None:
        """Connect while virtual time passes, so that a host which does not answer cannot delay the end of the run."""
        timeout = self.gettimeout()
        if not self._belongs_to_board() or timeout == 0 or self.type != socket.SOCK_STREAM or _is_for_the_event_loop():
            _PC_SOCKET.connect(self, address)
            return
        self.settimeout(0)
        try:
            _PC_SOCKET.connect(self, address)
        except BlockingIOError:
            # Windows reports a failed connection in select's third list, that of exceptions.
            if not self._sockets.wait(lambda: any(select.select([], [self], [self], 0)), timeout):
                raise OSError(errno.ETIMEDOUT, "ETIMEDOUT") from None
            if code := self.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(code, os.strerror(code)) from None
        finally:
            self.settimeout(timeout)

    def send(self, data: Any, flags: int = 0) -> int:
        return _PC_SOCKET.send(self, as_bytes(data), flags)

    def sendall(self, data: Any, flags: int = 0) -> None:
        _PC_SOCKET.sendall(self, as_bytes(data), flags)

    def sendto(self, data: Any, *rest: Any) -> int:
        return _PC_SOCKET.sendto(self, as_bytes(data), *rest)

    def makefile(self, *args: Any, **options: Any) -> Any:
        """Return the socket itself, as a board does. PC libraries such as ``http.client`` get a real file object."""
        return self if called_by_script() else _PC_SOCKET.makefile(self, *args, **options)

    def listen(self, backlog: int = 2) -> None:
        if self._belongs_to_board() and not self.getsockname()[1]:
            self.bind(("", 0))
        _PC_SOCKET.listen(self, backlog)

    def setsockopt(self, level: int, option: int, value: Any, *rest: Any) -> None:
        memberships = (socket.IP_ADD_MEMBERSHIP, socket.IP_DROP_MEMBERSHIP)
        if self._belongs_to_board() and level == socket.IPPROTO_IP and option in memberships:
            value = bytes(value)[:4] + socket.inet_aton(self._sockets.listen)
        elif self._belongs_to_board() and (level, option) == (socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP):
            raise OSError(errno.EOPNOTSUPP, "a board cannot join IPv6 groups")
        _PC_SOCKET.setsockopt(self, level, option, value, *rest)
