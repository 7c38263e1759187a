"""Feeds receivers from the network without ever blocking."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.net._receiver import Receiver, packed
from ledchips.net._udp import Udp

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Self

    from ledchips.net._groups import Groups
    from ledchips.net._udp import Pool

_IDLE_MILLIS = const(1)
_LAST_PORT = const(65535)


def _checked(receiver: "Receiver | Sequence[Receiver]") -> "tuple[Receiver, ...]":
    receivers = tuple(receiver) if isinstance(receiver, (tuple, list)) else (receiver,)
    if not receivers:
        raise ValueError("a Listener needs at least one receiver")
    for each in receivers:
        if not isinstance(each, Receiver):
            raise TypeError("receiver must be a Ddp, a Sacn or an ArtNet, or a tuple of them")
        if each.PROTOCOL != receivers[0].PROTOCOL:
            raise ValueError("%s and %s need a Listener each" % (receivers[0].PROTOCOL, each.PROTOCOL))
        if receivers.count(each) > 1:
            raise ValueError("a receiver is given twice")
    return receivers


class Listener:
    """Listens on ``host``, at the protocol's port or at ``port``, for a ``Ddp``, ``Sacn`` or ``ArtNet``, or for a tuple
    of several of one protocol. Each of them is fed every packet.

    ``pool`` is CircuitPython's ``socketpool.SocketPool``. With ``multicast`` it joins sACN's groups where it can.
    ``joined`` says whether it is in all of them.
    """

    def __init__(
        self,
        receiver: "Receiver | Sequence[Receiver]",
        pool: "Pool" = None,
        *,
        host: str = "0.0.0.0",
        port: "int | None" = None,
        multicast: bool = True,
    ) -> None:
        receivers = self._receivers = _checked(receiver)
        interface = packed("host", host)
        udp = Udp(pool, host, receivers[0].PORT if port is None else _checks.integer("port", port, 1, _LAST_PORT))
        self._udp, self._released = udp, False
        self._groups: Groups | None = None
        for each in receivers:
            each.attach(receivers)
        if multicast and receivers[0].groups:
            from ledchips.net import _groups

            self._groups = _groups.Groups(udp, interface, sum([len(each.groups) for each in receivers]))
        self._join()

    @property
    def quiet(self) -> bool:
        """Whether, at the latest ``poll()``, every receiver was quiet."""
        for receiver in self._receivers:  # noqa: SIM110 (a generator allocates)
            if not receiver.quiet:
                return False
        return True

    @property
    def lost_replies(self) -> int:
        """How many replies could not be sent."""
        return self._udp.lost_replies

    def _join(self) -> None:
        self._wanted = [receiver.groups for receiver in self._receivers]
        groups = [group for each in self._wanted for group in each]
        self.joined = self._groups.keep_to(groups) if self._groups else not groups

    def poll(self, limit: int = 8) -> int:
        """Handle the packets that are waiting, up to ``limit``, and return how many that was."""
        if self._released:
            raise OSError("the listener is released")
        if limit < 1:
            raise ValueError("limit must be 1 or more")
        count = self._udp.serve(self._receivers, limit)
        for receiver in self._receivers:
            receiver.update()
            if self._groups and receiver.groups not in self._wanted:
                self._join()
        return count

    async def run(self) -> None:
        """Poll until ``deinit()``, as an asyncio task. Other tasks get a turn after each packet."""
        asyncio = __import__("asyncio")
        sleep_ms = getattr(asyncio, "sleep_ms", lambda millis: asyncio.sleep(millis / 1000))
        while not self._released:
            await sleep_ms(0 if self.poll(1) else _IDLE_MILLIS)

    def deinit(self) -> None:
        """Close the socket, and leave the pixels to other receivers. The LEDs stay as they are."""
        if not self._released:
            self._released = True
            if self._groups:
                self._groups.keep_to(())  # on a Pico W, closing does not leave them
            self._udp.close()
            for receiver in self._receivers:
                receiver.detach()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
