"""What the three protocols share: the pixels, the counters and the clock."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from ledchips.pixels import Pixels

_TICKS = const(0x1FFFFFFF)  # the shortest wrap among the runtimes
LOSS_MILLIS = const(2500)  # E1.31's time for a source to count as gone


def _clock() -> "Callable[[], int]":
    time: Any = __import__("time")
    try:
        source = time if hasattr(time, "ticks_ms") else __import__("supervisor")
        ticks: Callable[[], int] = source.ticks_ms
        return ticks
    except (ImportError, AttributeError):
        return lambda: int(time.monotonic_ns() // 1_000_000)


def word(packet: memoryview, at: int) -> int:
    """Return 16 bits that lie high byte first."""
    return packet[at] << 8 | packet[at + 1]


class Receiver:
    """``frames`` counts what was shown, ``dropped`` the malformed packets, and ``ignored`` the sound ones that were
    not for these pixels, or came late or from a lesser source.
    """

    PORT = 0
    groups: "Sequence[bytes]" = ()  # the multicast groups that it needs now
    _ip = b"\0\0\0\0"

    def __init__(self, pixels: "Pixels") -> None:
        self._pixels = pixels
        self._size = len(pixels) * pixels.bpp
        self._ticks = _clock()
        self._heard: int | None = None  # when pixel data last came
        self._waiting = False  # whether data is loaded but not shown
        self.frames = self.dropped = self.ignored = 0

    def feed(self, packet: "bytes | bytearray | memoryview", sender: object = None) -> "Sequence[bytes]":
        """Act on one UDP payload, and return the replies that are due to its sender. ``sender`` is its IP address."""
        self._expire()
        self._replies: list[bytes] = []
        self._parse(memoryview(packet), sender)
        return self._replies

    def _parse(self, packet: memoryview, sender: object) -> None:
        raise NotImplementedError

    @property
    def quiet(self) -> bool:
        """Whether no pixel data has come for 2.5 s, or yet."""
        self._expire()
        return self._heard is None

    def _expire(self) -> None:
        """Forget what has timed out, before the ticks can wrap."""
        if self._heard is not None and self._since(self._heard) > LOSS_MILLIS:
            self._heard = None

    def _idle(self) -> None:
        """No packet is waiting."""
        self._expire()

    def _since(self, ticks: int) -> int:
        return (self._ticks() - ticks) & _TICKS

    def _drop(self) -> None:
        self.dropped += 1

    def _ignore(self) -> None:
        self.ignored += 1

    def _load(self, data: memoryview, offset: int) -> bool:
        """Copy the part of ``data`` that falls inside the frame, and return whether any did."""
        first, end = max(0, -offset), min(len(data), self._size - offset)
        if first < end:
            self._pixels.load(data[first:end], offset + first)
            self._heard, self._waiting = self._ticks(), True
        return first < end

    def _show(self) -> None:
        if self._waiting:
            self._waiting = False
            self.frames += 1
            self._pixels.show()
