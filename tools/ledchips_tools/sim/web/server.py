"""Serves the page and its WebSocket from a thread that never touches the simulator.

The server must start before the script does, since a run replaces ``asyncio``, ``select`` and ``time`` in
``sys.modules``.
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
from ledchips_tools.sim.web import messages, page
from ledchips_tools.sim.web.snapshot import Snapshot

DEFAULT_PORT = 8378
MAX_TABS = 16
MAX_MESSAGE_BYTES = 200
MAX_PENDING_COMMANDS = 256  # While this many commands are queued, no more are read from the tabs.
_SEND_TIMEOUT_SECONDS = 10  # How long a browser tab may take to accept a message.
_CLOSE_TIMEOUT_SECONDS = 1  # At shutdown, how long the tabs get to receive the last frame.
_POLL_SECONDS = 0.02


def _listen(address: str, port: int | None) -> socket.socket:
    """Open the listening socket. Prefer the default port, so that an open tab reconnects to the next run."""
    if port is None:
        with suppress(OSError):
            return socket.create_server((address, DEFAULT_PORT))
    try:
        return socket.create_server((address, port or 0))
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and os.name == "posix" else error.strerror
        raise UserError(f"cannot serve the page on {address} port {port or 0}: {why}; change --web-at") from None


def _is_own_host(host: str, address: str) -> bool:
    """Return whether the Host header names this PC, which guards against DNS rebinding.

    Any port is accepted, since a tunnel may change the port.
    """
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
        self._snapshot = Snapshot()
        self._commands: queue.Queue[tuple[int, messages.Command]] = queue.Queue(MAX_PENDING_COMMANDS)
        self._tab_numbers = itertools.count()
        self._tab_events: set[asyncio.Event] = set()  # One for each open tab, set when there is a new snapshot.
        self._shutdown = asyncio.Event()
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._loop = self._runner.get_loop()
        self._thread = threading.Thread(target=self._run_loop, name="ledchips page", daemon=True)
        self._has_started = threading.Event()

    def __enter__(self) -> Self:
        self._thread.start()
        self._has_started.wait()
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._shutdown.set)
        self._thread.join()

    def announcement(self) -> str:
        """Return where the page is, and who can reach it."""
        address = ipaddress.IPv4Address(self._address)
        text = f"The page is at http://{LOOPBACK if address.is_unspecified else address}:{self._port}/"
        if address.is_loopback:
            return text
        others = " and at this PC's other addresses" * address.is_unspecified
        return f"{text}{others}\nAnyone who can reach it can read the script's prints and work the rig."

    def publish(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        if self._tab_events:
            self._loop.call_soon_threadsafe(self._notify_tabs)

    def take_commands(self) -> list[tuple[int, messages.Command]]:
        """Remove and return the pending commands, each with its tab's number."""
        return [self._commands.get_nowait() for _ in range(self._commands.qsize())]

    def _run_loop(self) -> None:
        with self._runner:
            self._runner.run(self._serve())

    async def _serve(self) -> None:
        log = logging.Logger(__name__, logging.ERROR)
        # Failed handshakes are not logged, because browsers open connections that they never use.
        log.addFilter(lambda record: "handshake" not in record.msg)
        try:
            server = await serve(
                self._handle_tab,
                sock=self._socket,
                process_request=self._handle_request,
                server_header=None,
                compression=None,
                max_size=MAX_MESSAGE_BYTES,
                ping_interval=None,  # Pings would take numbers from the script's seeded random generator.
                close_timeout=_CLOSE_TIMEOUT_SECONDS,
                logger=log,
            )
        finally:
            self._has_started.set()
        await self._shutdown.wait()
        self._notify_tabs()
        server.close(close_connections=False)
        with suppress(TimeoutError):
            async with asyncio.timeout(_CLOSE_TIMEOUT_SECONDS):
                while self._tab_events:
                    await asyncio.sleep(_POLL_SECONDS)

    def _notify_tabs(self) -> None:
        for changed in self._tab_events:
            changed.set()

    def _handle_request(self, connection: ServerConnection, request: Request) -> Response | None:
        """Return the HTTP response, or None to accept a WebSocket upgrade."""
        hosts, origins = request.headers.get_all("Host"), request.headers.get_all("Origin")
        if len(hosts) != 1 or not _is_own_host(hosts[0], connection.local_address[0]):
            return connection.respond(HTTPStatus.FORBIDDEN, "Open the address that ledchips printed.\n")
        if origins not in ([], [f"http://{hosts[0]}"]):
            return connection.respond(HTTPStatus.FORBIDDEN, "Only the simulator's own page may ask.\n")
        if "Upgrade" in request.headers:
            full = len(self._tab_events) >= MAX_TABS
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

    async def _handle_tab(self, connection: ServerConnection) -> None:
        tab, changed = next(self._tab_numbers), asyncio.Event()
        self._tab_events.add(changed)
        sender = asyncio.create_task(self._send_updates(connection, changed))
        try:
            with suppress(ConnectionClosed):
                async for message in connection:
                    try:
                        command = messages.parse(message)
                    except ValueError:
                        await connection.close(CloseCode.POLICY_VIOLATION, "the page sends no such message")
                        break
                    await self._enqueue_command(tab, command)
            await self._enqueue_command(tab, messages.TabClosed())
        finally:
            sender.cancel()
            self._tab_events.remove(changed)

    async def _enqueue_command(self, tab: int, command: messages.Command) -> None:
        while not self._shutdown.is_set():
            if not self._commands.full():
                return self._commands.put_nowait((tab, command))
            await asyncio.sleep(_POLL_SECONDS)

    async def _send_updates(self, connection: ServerConnection, changed: asyncio.Event) -> None:
        seen = Snapshot()
        try:
            while True:
                changed.clear()
                last, snapshot = self._shutdown.is_set(), self._snapshot
                async with asyncio.timeout(_SEND_TIMEOUT_SECONDS):
                    for message in snapshot.messages_since(seen):
                        await connection.send(message)
                if last:
                    return await connection.close(CloseCode.GOING_AWAY)
                seen = snapshot
                await changed.wait()
        except (ConnectionClosed, TimeoutError):
            connection.transport.abort()
