"""What the three protocols share: the pixels, the counters and the clock."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.net._turn import TICKS, Turn, expire_turns

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Self

    from ledchips.pixels import Pixels

_SWEEP_MILLIS = const(50)  # time-outs are looked for this often, not for every packet


def _clock() -> "Callable[[], int]":
    time = __import__("time")
    try:
        board = time if hasattr(time, "ticks_ms") else __import__("supervisor")
    except ImportError:
        return lambda: int(time.monotonic_ns() // 1_000_000)
    ticks: Callable[[], int] = board.ticks_ms
    return ticks


def packed(name: str, address: str) -> bytes:
    """Return the four bytes of a dotted IPv4 address."""
    parts = str(address).split(".")
    if len(parts) != 4 or not all([part.isdigit() and int(part) < 256 for part in parts]):
        raise ValueError('%s must be an IPv4 address such as "192.168.1.20", not %s' % (name, repr(address)))
    return bytes([int(part) for part in parts])


class Receiver:
    """``frames`` counts what was shown, ``dropped`` the malformed packets, and ``ignored`` the sound ones that had no
    effect.

    Beside ``feed()``, ``update()`` and ``quiet``, a ``Listener`` uses the names below. They are not for programs.

    - ``PROTOCOL``, ``PORT``, and ``REPLIES_TO_OWN_PORT`` if replies go there rather than to the request's own port.
    - ``groups``: the multicast groups that it needs. The list is replaced, never changed.
    - ``attach()`` and ``detach()``.

    Its property makes a store to an attribute ten times as slow on MicroPython, so what changes with every packet is
    kept in other objects.
    """

    PROTOCOL = ""
    PORT = 0
    REPLIES_TO_OWN_PORT = False

    def __init__(self, pixels: "Pixels", offset: int, most_offset: int, quiet_seconds: float) -> None:
        if not hasattr(pixels, "load"):
            raise TypeError("pixels must be a Pixels; wrap a driver as Pixels(driver)")
        self._pixels = pixels
        self._offset = _checks.integer("offset", offset, 0, most_offset)
        self._size = len(pixels) * pixels.bpp
        self._turn = Turn(pixels.frame, int(1000 * _checks.number("quiet_seconds", quiet_seconds, 0.1, 86_400)))
        self._ticks = _clock()
        self._swept = self._ticks()
        self.groups: Sequence[bytes] = ()
        self.frames = self.dropped = self.ignored = 0

    @property
    def quiet(self) -> bool:
        """Whether no sender is playing to the pixels, through this receiver or another."""
        return not self._turn.holder()

    def feed(
        self, packet: "bytes | bytearray | memoryview", sender: object = None, size: "int | None" = None
    ) -> "Sequence[bytes]":
        """Act on one UDP payload, or on its first ``size`` bytes, and return the replies that are due to its sender.

        ``sender`` is anything that tells senders apart, such as the IP address.
        """
        if isinstance(packet, memoryview):
            packet = bytes(packet)  # for startswith(), the one comparison that is fast and does not allocate
        if size is None:
            size = len(packet)
        elif not 0 <= size <= len(packet):
            raise ValueError("size must be 0..%d, not %d" % (len(packet), size))
        now = self._ticks()
        if (now - self._swept) & TICKS >= _SWEEP_MILLIS:
            self._sweep(now)
        return self._parse(packet, size, sender, now)

    def update(self) -> None:
        """Act on the time that has passed. A ``Listener`` calls this; without one, call it between packets."""
        now = self._ticks()
        if (now - self._swept) & TICKS >= _SWEEP_MILLIS:
            self._sweep(now)

    def attach(self, peers: "Sequence[Self]") -> None:
        """Learn of all the receivers on its socket, itself among them, so as to answer discovery as one device."""

    def detach(self) -> None:
        """Give up the pixels, since no more packets will come."""
        self._turn.leave()

    def _sweep(self, now: int) -> None:
        self._swept = now
        expire_turns(now)
        self._expire(now)

    def _expire(self, now: int) -> None:
        """Turn each time-out into a flag, so that no old time is looked at once the ticks have wrapped."""
        raise NotImplementedError

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        raise NotImplementedError

    def _drop(self) -> "Sequence[bytes]":
        self.dropped += 1
        return ()

    def _ignore(self) -> "Sequence[bytes]":
        self.ignored += 1
        return ()

    def _show(self) -> None:
        if self._turn.loaded:
            self._pixels.show()
            self._turn.loaded = False
            self.frames += 1
