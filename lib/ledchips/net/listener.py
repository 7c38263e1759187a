"""Feeds a receiver from the network without ever blocking."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.net._receiver import Receiver
from ledchips.net._udp import Udp

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Self

_IDLE_MILLIS = const(1)


class Listener:
    """Listens for a ``Ddp``, ``Sacn`` or ``ArtNet`` on ``host``, at the protocol's port or at ``port``.

    ``pool`` is CircuitPython's ``socketpool.SocketPool``. With ``multicast`` it joins sACN's groups where it can.
    """

    def __init__(
        self,
        receiver: Receiver,
        pool: "Any" = None,
        *,
        host: str = "0.0.0.0",
        port: "int | None" = None,
        multicast: bool = True,
    ) -> None:
        if not isinstance(receiver, Receiver):
            raise TypeError("receiver must be a Ddp, a Sacn or an ArtNet")
        port = receiver.PORT if port is None else _checks.integer("port", port, 1, 65535)
        udp = Udp(pool, host, port)
        self._receiver, self._multicast = receiver, multicast
        self._udp: Udp | None = udp
        self._groups: Sequence[bytes] = ()
        self._join(udp)

    @property
    def quiet(self) -> bool:
        """Whether, at the latest ``poll()``, the sender had stopped or not yet begun."""
        return self._receiver.quiet

    @property
    def joined(self) -> bool:
        """Whether it is in every multicast group that the receiver needs."""
        return self._joined

    def _join(self, udp: Udp) -> None:
        self._groups = self._receiver._groups
        self._joined = udp.join(self._groups) if self._multicast else not self._groups

    def poll(self, limit: int = 8) -> int:
        """Handle the packets that are waiting, up to ``limit``, and return how many that was."""
        udp, receiver, count = self._udp, self._receiver, 0
        if udp is None:
            raise OSError("the listener is released")
        if limit < 1:
            raise ValueError("limit must be 1 or more")
        while count < limit and udp.receive():
            count += 1
            for reply in receiver.feed(udp.packet, udp.sender, udp.size):
                udp.reply(reply, receiver._REPLIES_TO_OWN_PORT)
        receiver.update()
        if receiver._groups is not self._groups:
            self._join(udp)
        return count

    async def run(self) -> None:
        """Poll until ``deinit()``, as an asyncio task. Other tasks get a turn after each packet."""
        asyncio: Any = __import__("asyncio")
        sleep_ms = getattr(asyncio, "sleep_ms", lambda millis: asyncio.sleep(millis / 1000))
        while self._udp is not None:
            await sleep_ms(0 if self.poll(1) else _IDLE_MILLIS)

    def deinit(self) -> None:
        """Close the socket. The LEDs stay as they are."""
        udp, self._udp = self._udp, None
        if udp is not None:
            udp.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
