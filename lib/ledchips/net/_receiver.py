"""What the three protocols share: the pixels, the counters and the clock."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from ledchips.pixels import Pixels

TICKS = const(0x1FFFFFFF)  # the shortest wrap among the runtimes
_SWEEP_MILLIS = const(50)  # time-outs are looked for this often, not for every packet


def _clock() -> "Callable[[], int]":
    time: Any = __import__("time")
    try:
        ticks: Callable[[], int] = (time if hasattr(time, "ticks_ms") else __import__("supervisor")).ticks_ms
        return ticks
    except (ImportError, AttributeError):
        return lambda: int(time.monotonic_ns() // 1_000_000)


def packed(name: str, address: str) -> bytes:
    """Return the four bytes of a dotted IPv4 address."""
    parts = str(address).split(".")
    if len(parts) != 4 or not all([part.isdigit() and int(part) < 256 for part in parts]):
        raise ValueError('%s must be an IPv4 address such as "192.168.1.20", not %s' % (name, repr(address)))
    return bytes([int(part) for part in parts])


class Receiver:
    """``frames`` counts what was shown, ``dropped`` the malformed packets, and ``ignored`` the sound ones that had no
    effect. ``quiet`` is true while no pixel data is coming.

    No subclass has a property, since that would slow every store to an attribute on MicroPython.
    """

    PORT = 0
    _REPLIES_TO_OWN_PORT = False  # rather than to the port that the request came from

    def __init__(self, pixels: "Pixels", offset: int, most_offset: int, quiet_seconds: float) -> None:
        if not hasattr(pixels, "load"):
            raise TypeError("pixels must be a Pixels; wrap a driver as Pixels(driver)")
        self._pixels = pixels
        self._offset = _checks.integer("offset", offset, 0, most_offset)
        self._size = len(pixels) * pixels.bpp
        self._quiet_millis = int(1000 * _checks.number("quiet_seconds", quiet_seconds, 0.1, 86_400))
        self._ticks = _clock()
        self._now = self._swept = self._heard = self._ticks()
        self._loaded = False  # whether the pixels hold data that has not been shown
        self._groups: Sequence[bytes] = ()  # the multicast groups that it needs; replaced, never changed
        self.frames = self.dropped = self.ignored = 0
        self.quiet = True

    def feed(
        self, packet: "bytes | bytearray | memoryview", sender: object = None, size: "int | None" = None
    ) -> "Sequence[bytes]":
        """Act on one UDP payload, or on its first ``size`` bytes, and return the replies that are due to its sender.

        ``sender`` is anything that tells senders apart, such as the IP address.
        """
        if isinstance(packet, memoryview):
            packet = bytes(packet)  # for startswith(), the one comparison that is fast and does not allocate
        length = len(packet)
        if size is None:
            size = length
        elif not 0 <= size <= length:
            raise ValueError("size must be 0..%d, not %d" % (length, size))
        self._tick()
        return self._parse(packet, size, sender) or ()

    def update(self) -> None:
        """Act on the time that has passed. A ``Listener`` calls this; without one, call it between packets."""
        self._tick()

    def _tick(self) -> None:
        now = self._now = self._ticks()
        if (now - self._swept) & TICKS >= _SWEEP_MILLIS:
            self._swept = now
            if (now - self._heard) & TICKS > self._quiet_millis:
                self.quiet = True
            self._expire(now)

    def _expire(self, now: int) -> None:
        """Turn each time-out into a flag, so that no old time is looked at once the ticks have wrapped."""
        raise NotImplementedError

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object) -> "Sequence[bytes] | None":
        raise NotImplementedError

    def _drop(self) -> "Sequence[bytes]":
        self.dropped += 1
        return ()

    def _ignore(self) -> "Sequence[bytes]":
        self.ignored += 1
        return ()

    def _load(self, packet: "bytes | bytearray", start: int, stop: int, channel: int) -> bool:
        """Copy what is ours of ``packet[start:stop]``, which begins at the sender's ``channel``. Was there any?"""
        channel -= self._offset
        if channel < 0:
            start -= channel
            channel = 0
        if stop - start > self._size - channel:
            stop = start + self._size - channel
        if start >= stop:
            return False
        self._pixels.load(packet, channel, start, stop)
        self._heard, self._loaded, self.quiet = self._now, True, False
        return True

    def _show(self) -> None:
        if self._loaded:
            self._pixels.show()
            self._loaded = False
            self.frames += 1
