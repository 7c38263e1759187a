"""Serving the page and its socket from a thread, which never touches the simulator.

Everything is imported and started before the script's own ``asyncio``, ``select`` and ``time`` take those names.
"""

import asyncio
import ipaddress
import itertools
import logging
import os
import queue
import socket
import threading
from contextlib import suppress
from http import HTTPStatus
from typing import Self

from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode
from websockets.http11 import Request, Response

from ledchips_tools.errors import UserError
from ledchips_tools.sim.runtime.network.sockets import LOOPBACK
from ledchips_tools.sim.web import page, wishes
from ledchips_tools.sim.web.feed import Feed

USUAL_PORT = 8378
MOST_TABS = 16
LONGEST_MESSAGE = 200  # bytes
MOST_WISHES = 256  # waiting for the next frame; beyond that, the tabs are not read
_STALLED = 10  # s that a tab may take to accept a message
_FAREWELL = 1  # s that the tabs get to take the last frame
_RETRY = 0.02  # s


def _listen(address: str, port: int | None) -> socket.socket:
    """Without a port, take the usual one, so that an open tab finds the next run. If that is taken, any will do."""
    if port is None:
        with suppress(OSError):
            return socket.create_server((address, USUAL_PORT))
    try:
        return socket.create_server((address, port or 0))
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and os.name == "posix" else error.strerror
        raise UserError(f"cannot serve the page on {address} port {port or 0}: {why}; change --web-at") from None


def _is_own(host: str, address: str) -> bool:
    """Any name but localhost could be a stranger's, pointed here. The port may differ, through a tunnel."""
    name, _, port = host.lower().partition(":")
    if port and not port.isdecimal():
        return False
    try:
        return name in ("localhost", address) or ipaddress.IPv4Address(name).is_loopback
    except ValueError:
        return False


class Server:
    """Listens from its construction, and serves inside its ``with`` block."""

    def __init__(self, address: str, port: int | None) -> None:
        self._page = page.load()
        self._socket = _listen(address, port)
        self._address, self._port = self._socket.getsockname()
        self._feed = Feed()
        self._wishes: queue.Queue[tuple[int, wishes.Wish]] = queue.Queue(MOST_WISHES)
        self._numbers = itertools.count()
        self._tabs: set[asyncio.Event] = set()  # each is set when there is news for its tab
        self._ending = asyncio.Event()
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._loop = self._runner.get_loop()
        self._thread = threading.Thread(target=self._work, name="ledchips page", daemon=True)
        self._ready = threading.Event()

    def __enter__(self) -> Self:
        self._thread.start()
        self._ready.wait()
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._ending.set)
        self._thread.join()

    def greeting(self) -> str:
        """Return where the page is, and who can reach it."""
        address = ipaddress.IPv4Address(self._address)
        words = f"The page is at http://{LOOPBACK if address.is_unspecified else address}:{self._port}/"
        if address.is_loopback:
            return words
        others = " and at this PC's other addresses" * address.is_unspecified
        return f"{words}{others}\nAnyone who can reach it can read the script's prints and work the rig."

    def publish(self, feed: Feed) -> None:
        self._feed = feed
        if self._tabs:
            self._loop.call_soon_threadsafe(self._wake)

    def take_wishes(self) -> list[tuple[int, wishes.Wish]]:
        """Take what the tabs have asked for, each with its tab's number."""
        return [self._wishes.get_nowait() for _ in range(self._wishes.qsize())]

    def _work(self) -> None:
        with self._runner:
            self._runner.run(self._serve())

    async def _serve(self) -> None:
        log = logging.Logger(__name__, logging.ERROR)
        log.addFilter(lambda record: "handshake" not in record.msg)  # browsers open connections that they never use
        try:
            server = await serve(
                self._talk,
                sock=self._socket,
                process_request=self._answer,
                server_header=None,
                compression=None,
                max_size=LONGEST_MESSAGE,
                ping_interval=None,  # a ping would draw on the script's random numbers
                close_timeout=_FAREWELL,
                logger=log,
            )
        finally:
            self._ready.set()
        await self._ending.wait()
        self._wake()
        server.close(close_connections=False)
        with suppress(TimeoutError):
            async with asyncio.timeout(_FAREWELL):
                while self._tabs:
                    await asyncio.sleep(_RETRY)

    def _wake(self) -> None:
        for news in self._tabs:
            news.set()

    def _answer(self, connection: ServerConnection, request: Request) -> Response | None:
        """Return the answer to a request, or None to let it become the socket."""
        hosts, origins = request.headers.get_all("Host"), request.headers.get_all("Origin")
        if len(hosts) != 1 or not _is_own(hosts[0], connection.local_address[0]):
            return connection.respond(HTTPStatus.FORBIDDEN, "Open the address that ledchips printed.\n")
        if origins not in ([], [f"http://{hosts[0]}"]):
            return connection.respond(HTTPStatus.FORBIDDEN, "Only the simulator's own page may ask.\n")
        if "Upgrade" in request.headers:
            full = len(self._tabs) >= MOST_TABS
            return connection.respond(HTTPStatus.SERVICE_UNAVAILABLE, "Too many tabs are open.\n") if full else None
        if request.path.partition("?")[0] != "/":
            return connection.respond(HTTPStatus.NOT_FOUND, "The page is at /.\n")
        response = connection.respond(HTTPStatus.OK, self._page.html)
        del response.headers["Content-Type"]
        response.headers["Content-Type"] = "text/html; charset=utf-8"
        response.headers["Content-Security-Policy"] = self._page.policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-store"
        return response

    async def _talk(self, connection: ServerConnection) -> None:
        tab, news = next(self._numbers), asyncio.Event()
        self._tabs.add(news)
        telling = asyncio.create_task(self._tell(connection, news))
        try:
            with suppress(ConnectionClosed):
                async for message in connection:
                    try:
                        wish = wishes.parse(message)
                    except ValueError:
                        await connection.close(CloseCode.POLICY_VIOLATION, "the page sends no such message")
                        break
                    await self._pass_on(tab, wish)
            await self._pass_on(tab, wishes.Gone())
        finally:
            telling.cancel()
            self._tabs.remove(news)

    async def _pass_on(self, tab: int, wish: wishes.Wish) -> None:
        while not self._ending.is_set():
            if not self._wishes.full():
                return self._wishes.put_nowait((tab, wish))
            await asyncio.sleep(_RETRY)

    async def _tell(self, connection: ServerConnection, news: asyncio.Event) -> None:
        seen = Feed()
        try:
            while True:
                news.clear()
                last, feed = self._ending.is_set(), self._feed
                async with asyncio.timeout(_STALLED):
                    for message in feed.since(seen):
                        await connection.send(message)
                if last:
                    return await connection.close(CloseCode.GOING_AWAY)
                seen = feed
                await news.wait()
        except (ConnectionClosed, TimeoutError):
            connection.transport.abort()
