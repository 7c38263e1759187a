"""MicroPython's ``ssl``, built on CPython's ``ssl``."""

import errno
import select
import socket
import ssl
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, TypeVar

from ledchips_tools.sim.runtime.network.sockets import Sockets
from ledchips_tools.sim.runtime.network.streams import StreamMethods
from ledchips_tools.sim.runtime.shims import make_module

_SSL_CONSTANT_NAMES = ("CERT_NONE", "CERT_OPTIONAL", "CERT_REQUIRED", "PROTOCOL_TLS_CLIENT")
_T = TypeVar("_T")


def unverified_context() -> ssl.SSLContext:
    """Return a client's context that checks no certificate, as is MicroPython's default."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


class _TlsStream(StreamMethods):
    """A board's TLS socket. It polls a non-blocking PC socket, so that virtual time passes while the script waits."""

    def __init__(self, sockets: Sockets, plain: socket.socket, context: ssl.SSLContext, hostname: str | None) -> None:
        self._sockets, self._timeout_seconds = sockets, plain.gettimeout()
        self._tls = context.wrap_socket(plain, server_hostname=hostname, do_handshake_on_connect=False)
        self._tls.setblocking(False)
        sockets.open_sockets.add(self._tls)
        self.fileno, self.close = self._tls.fileno, self._tls.close
        self.recv = partial(self._call_when_ready, self._tls.recv)
        self.send = partial(self._call_when_ready, self._tls.send)
        if self._timeout_seconds != 0:
            self._call_when_ready(self._tls.do_handshake)

    def setblocking(self, blocking: bool) -> None:
        self._timeout_seconds = None if blocking else 0

    def _call_when_ready(self, operation: Callable[..., _T], *args: Any) -> _T:
        while True:
            try:
                return operation(*args)
            except (ssl.SSLWantReadError, ssl.SSLWantWriteError) as error:
                wanted = ([self], []) if isinstance(error, ssl.SSLWantReadError) else ([], [self])
            if self._timeout_seconds == 0:
                raise BlockingIOError(errno.EAGAIN, "EAGAIN")
            if not self._sockets.wait(partial(_is_ready, *wanted), self._timeout_seconds):
                raise OSError(errno.ETIMEDOUT, "ETIMEDOUT")


def _is_ready(to_read: list[Any], to_write: list[Any]) -> bool:
    return any(select.select(to_read, to_write, [], 0))


class _Context:
    def __init__(self, sockets: Sockets, _protocol: int) -> None:
        self.verify_mode = ssl.CERT_NONE
        self._sockets = sockets
        self._context = unverified_context()

    def load_verify_locations(self, cafile: str | None = None, cadata: bytes | str | None = None) -> None:
        is_pem = isinstance(cadata, bytes) and b"-----BEGIN" in cadata
        self._context.load_verify_locations(cafile, cadata=cadata.decode() if is_pem else cadata)  # type: ignore[union-attr]

    def wrap_socket(
        self, sock: socket.socket, *, do_handshake_on_connect: bool = True, server_hostname: str | None = None
    ) -> _TlsStream:
        self._context.verify_mode = self.verify_mode
        self._context.check_hostname = self.verify_mode != ssl.CERT_NONE and server_hostname is not None
        return _TlsStream(self._sockets, sock, self._context, server_hostname)


def module(sockets: Sockets) -> ModuleType:
    def wrap_socket(
        sock: socket.socket,
        cert_reqs: ssl.VerifyMode = ssl.CERT_NONE,
        cadata: bytes | None = None,
        server_hostname: str | None = None,
        do_handshake: bool = True,
    ) -> _TlsStream:
        context = _Context(sockets, ssl.PROTOCOL_TLS_CLIENT)
        context.verify_mode = cert_reqs
        if cadata:
            context.load_verify_locations(cadata=cadata)
        return context.wrap_socket(sock, server_hostname=server_hostname)

    constants = {name: getattr(ssl, name) for name in _SSL_CONSTANT_NAMES}
    return make_module("ssl", SSLContext=partial(_Context, sockets), wrap_socket=wrap_socket, **constants)
