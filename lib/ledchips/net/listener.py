"""Feeds receivers from a UDP socket, without ever blocking."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.net._receiver import Receiver, parse_ipv4
from ledchips.net._udp import UdpSocket

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Self

    from ledchips.net._udp import Pool

_IDLE_SLEEP_MILLIS = const(1)
_MAX_PORT = const(65535)
# How many multicast groups may be joined for sACN's synchronisation. The limit is needed because incoming packets
# choose these groups, and an ESP32 cannot leave a group.
_MAX_SYNC_GROUPS = const(4)


def _check_receivers(receiver: "Receiver | Sequence[Receiver]") -> "tuple[Receiver, ...]":
    """Return one or more receivers as a tuple. Raise an error if they cannot share a socket."""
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
    """Opens a UDP socket for one protocol. It sends nothing to the LEDs until you call ``poll()`` or ``run()``.

    It is a context manager, which calls ``deinit()`` at the end.

    :param receiver: A ``Ddp``, ``Sacn`` or ``ArtNet``, or a tuple of several of one protocol. Each gets every packet.
    :param pool: On CircuitPython, a ``socketpool.SocketPool``. Elsewhere, leave it out.
    :param host: The IPv4 address to listen on. The default listens on every interface.
    :param port: The UDP port, 1 to 65535. The default is the protocol's own.
    :param multicast: Whether to join sACN's multicast groups. Unicast works either way.
    :raises TypeError: If ``receiver`` or ``port`` has the wrong type.
    :raises ValueError: If the receivers cannot share a socket, ``host`` or ``port`` is not valid, or CircuitPython
        is given no ``pool``.
    :raises OSError: If the port is taken, as by another ``Listener``, or the board has no free socket.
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
        receivers = self._receivers = _check_receivers(receiver)
        self._host_ip = parse_ipv4("host", host)
        port = receivers[0].PORT if port is None else _checks.integer("port", port, 1, _MAX_PORT)
        self._udp = UdpSocket(pool, ".".join([str(byte) for byte in self._host_ip]), port)
        self._closed = False
        for each in receivers:
            each.attach(receivers)
        self._max_groups = sum([len(each.groups) for each in receivers]) + _MAX_SYNC_GROUPS if multicast else 0
        self._join_groups()

    @property
    def quiet(self) -> bool:
        """Whether every receiver was quiet at the last ``poll()``."""
        for receiver in self._receivers:  # noqa: SIM110 (all() with a generator would allocate)
            if not receiver.quiet:
                return False
        return True

    @property
    def joined(self) -> bool:
        """Whether the listener has joined every multicast group that sACN needs. Unicast works either way."""
        return self._joined

    @property
    def lost_replies(self) -> int:
        """How many replies to discovery could not be sent."""
        return self._udp.lost_replies

    def _join_groups(self) -> None:
        # Each receiver's list of groups is kept, so that poll() can detect a change.
        self._group_lists = [receiver.groups for receiver in self._receivers]
        groups = [group for group_list in self._group_lists for group in group_list]
        self._joined = self._udp.set_groups(groups, self._host_ip, self._max_groups)

    def poll(self, limit: int = 8) -> int:
        """Handle the packets that are waiting, and run the time-outs. It never waits for a packet.

        It sends finished frames to the LEDs and replies to discovery. One packet causes at most two ``show()`` calls
        for each receiver.

        :param limit: The most packets to handle in this call, from 1.
        :return: How many packets were handled.
        :raises TypeError: If ``limit`` is not an int.
        :raises ValueError: If ``limit`` is less than 1.
        :raises OSError: After ``deinit()``, or if the socket fails.
        """
        if self._closed:
            raise OSError("the listener is released")
        if isinstance(limit, float):  # Unlike CPython's range(), MicroPython's would accept a float.
            raise TypeError("limit must be an int, 1 or more")
        if limit < 1:
            raise ValueError("limit must be 1 or more")
        count = self._udp.dispatch(self._receivers, limit)
        for receiver in self._receivers:
            receiver.update()
            if self._max_groups and receiver.groups not in self._group_lists:
                self._join_groups()
        return count

    async def run(self) -> None:
        """Call ``poll()`` until ``deinit()``, as an asyncio task. Other tasks get to run after each packet.

        :raises OSError: If the socket fails.
        """
        asyncio = __import__("asyncio")
        sleep_ms = getattr(asyncio, "sleep_ms", lambda millis: asyncio.sleep(millis / 1000))
        while not self._closed:
            await sleep_ms(0 if self.poll(1) else _IDLE_SLEEP_MILLIS)

    def deinit(self) -> None:
        """Close the socket, and leave the pixels to other receivers.

        It sends nothing to the LEDs, which stay lit. It may be called twice.
        """
        if not self._closed:
            self._closed = True
            self._udp.set_groups((), self._host_ip, 0)  # Leave the groups. A Pico W's close() would not do so.
            self._udp.close()
            for receiver in self._receivers:
                receiver.detach()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
