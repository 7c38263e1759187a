"""The TCP streams of MicroPython's ``asyncio``, built on CPython's streams."""

import asyncio
import socket
from collections.abc import Awaitable, Callable
from typing import Any, Self

from ledchips_tools.sim.runtime.network.streams import as_bytes
from ledchips_tools.sim.runtime.network.tls import unverified_context


class Stream:
    """A combined reader and writer. As on a board, it accepts ``str``, and only ``wait_closed`` closes it."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writer = writer
        self.read, self.readline, self.readexactly = reader.read, reader.readline, reader.readexactly
        self.drain, self.get_extra_info = writer.drain, writer.get_extra_info

    async def readinto(self, buffer: Any) -> int:
        data = await self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def write(self, data: Any) -> None:
        self._writer.write(as_bytes(data))

    async def awrite(self, data: Any, offset: int = 0, size: int = -1) -> None:
        self.write(as_bytes(data)[offset:][: None if size < 0 else size])
        await self.drain()

    def close(self) -> None:
        """As on a board, this does nothing."""

    async def wait_closed(self) -> None:
        self._writer.close()

    aclose, awritestr = wait_closed, awrite


class Server:
    def __init__(self, server: asyncio.Server) -> None:
        self._server = server
        self._closed = asyncio.Event()

    def close(self) -> None:
        self._server.close()
        self._closed.set()

    async def wait_closed(self) -> None:
        await self._closed.wait()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()


def _resolve_host(host: str, port: int) -> str:
    """Resolve a host name on the board's thread. The event loop would use a worker thread, bypassing the shims."""
    return str(socket.getaddrinfo(host, port)[0][-1][0])


async def open_connection(
    host: str, port: int, ssl: object = None, server_hostname: str | None = None
) -> tuple[Stream, Stream]:
    tls: dict[str, Any] = {"ssl": unverified_context(), "server_hostname": server_hostname or host} if ssl else {}
    if getattr(ssl, "verify_mode", 0):
        raise NotImplementedError("the simulator's asyncio checks no certificates")
    stream = Stream(*await asyncio.open_connection(_resolve_host(host, port), port, **tls))
    return stream, stream


async def start_server(
    callback: Callable[[Stream, Stream], Awaitable[object]], host: str, port: int, backlog: int = 5
) -> Server:
    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        stream = Stream(reader, writer)
        await callback(stream, stream)

    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind((host, port))
    return Server(await asyncio.start_server(serve, sock=listener, backlog=backlog))
