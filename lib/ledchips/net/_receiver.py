"""The base class of the three protocols' receivers, and the lock by which they share a ``Pixels``."""

from ledchips import _checks
from ledchips._compat import const
from ledchips._ticks import TICKS_MASK, ticks_source

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Self

    from ledchips.pixels import Pixels

# The shortest silence that counts as a sender's pause. It is longer than network jitter, but too short to notice.
MIN_PAUSE_MILLIS = const(100)
_TIMEOUT_CHECK_MILLIS = const(50)  # Time-outs are checked this often, rather than for every packet.
_BYTE_STRINGS = (bytes, bytearray)


def parse_ipv4(name: str, address: str) -> bytes:
    """Return the four bytes of a dotted IPv4 address. ``name`` is the argument's name, for the error message."""
    parts = str(address).split(".")
    if len(parts) != 4 or not all([part.isdigit() and int(part) < 256 for part in parts]):
        raise ValueError('%s must be an IPv4 address such as "192.168.1.20", not %s' % (name, repr(address)))
    return bytes([int(part) for part in parts])


def _check_size(size: int, packet_length: int) -> int:
    """Check the ``size`` argument. This is a separate function so that ``feed()``'s locals fit on the stack."""
    return _checks.integer("size", size, 0, packet_length)


def seems_stopped(silent_millis: int, interval_millis: int, frame: "Iterable[int]") -> bool:
    """Return whether a sender seems to be switched off: its next packet is overdue, or it paused on a black frame.

    ``silent_millis`` is the time since the sender's last packet. ``interval_millis`` is the time between its last two
    frames.
    """
    pause = silent_millis - MIN_PAUSE_MILLIS
    return pause > interval_millis * 3 // 2 or (pause > 0 and not any(frame))


class FrameLock:
    """A receiver's lock on the frame of a ``Pixels``. The first receiver to get data holds it until the data stops.

    All receivers that are getting data wait in one queue, which is a linked list so that joining it allocates nothing.
    A lock refers only to the frame, so a ``Pixels`` or a receiver can be garbage-collected while its lock is queued.
    """

    def __init__(self, frame: "memoryview | None", quiet_millis: int) -> None:
        self.frame, self.quiet_millis = frame, quiet_millis
        self.last_data_at = 0
        self.held = False
        self.dirty = False  # True while the frame has data from this receiver that has not been shown.
        self.next: FrameLock | None = None

    def acquire(self, now: int) -> bool:
        """Record that pixel data has arrived, and return whether it may be written to the frame. It never blocks."""
        self.last_data_at = now
        if not self.held:
            last = _QUEUE_HEAD
            while last is not self and last.next:
                last = last.next
            if last is not self:
                last.next = self
            self.held = self.holder() is self
        return self.held

    def holder(self) -> "FrameLock | None":
        """Return the first lock in the queue for this frame, or None if no receiver is getting data for it."""
        lock = _QUEUE_HEAD.next
        while lock and lock.frame is not self.frame:
            lock = lock.next
        return lock

    def release(self) -> None:
        """Leave the queue, so that the next receiver may have the frame."""
        previous: FrameLock | None = _QUEUE_HEAD
        while previous and previous.next is not self:
            previous = previous.next
        if previous:
            previous.next, self.next = self.next, None
            self.held = self.dirty = False


_QUEUE_HEAD = FrameLock(None, 0)  # A dummy head node. The first real lock is ``_QUEUE_HEAD.next``.


def _release_quiet_locks(now: int) -> None:
    """Release every lock that has timed out, including those of receivers that the program has stopped polling."""
    lock = _QUEUE_HEAD.next
    while lock:
        following = lock.next
        if (now - lock.last_data_at) & TICKS_MASK > lock.quiet_millis:
            lock.release()
        lock = following


class Receiver:
    """Turns the packets of one protocol into frames on a ``Pixels``. A subclass adds ``_parse`` and ``_expire``.

    On MicroPython, assigning to an attribute is ten times slower if the class has any property, as this class does.
    State that changes with every packet is therefore kept in helper objects.
    """

    PORT = 0
    """The protocol's UDP port."""
    PROTOCOL = ""
    """The protocol's name, for messages."""
    REPLIES_TO_OWN_PORT = False
    """True if replies go to the protocol's port, and False if they go to the port that the request came from."""

    def __init__(self, pixels: "Pixels", offset: int, max_offset: int, quiet_seconds: float) -> None:
        if not hasattr(pixels, "load"):
            raise TypeError("pixels must be a Pixels; wrap a driver as Pixels(driver)")
        self._pixels = pixels
        self._offset = _checks.integer("offset", offset, 0, max_offset)
        self._frame_size = len(pixels) * pixels.bpp
        self._lock = FrameLock(pixels.frame, int(1000 * _checks.number("quiet_seconds", quiet_seconds, 0.1, 86_400)))
        self._ticks_ms = ticks_source()
        self._timeouts_checked_at = self._ticks_ms()
        self.groups: Sequence[bytes] = ()
        """The multicast groups that a ``Listener`` must join, as four bytes each. Each change makes a new list."""
        self.frames = 0
        """How many frames have been shown."""
        self.dropped = 0
        """How many packets were malformed, or shorter than they claimed."""
        self.ignored = 0
        """How many valid packets had no effect, such as late ones and those for another device."""

    @property
    def quiet(self) -> bool:
        """Whether no sender is playing to the pixels, through this receiver or any other.

        A backup sender that is waiting counts as playing. The LEDs keep their last frame while this is true.
        """
        return not self._lock.holder()

    def feed(
        self, packet: "bytes | bytearray | memoryview", sender: object = None, size: "int | None" = None
    ) -> "Sequence[bytes]":
        """Act on one UDP payload. If it ends a frame, the frame is sent to the LEDs. A ``Listener`` calls this.

        A bad packet raises no error, but is counted in ``dropped`` or ``ignored``.

        :param packet: The payload. A ``memoryview`` is copied first, which allocates.
        :param sender: Any value that tells senders apart, such as the IP address. sACN has no need of it.
        :param size: How many bytes of ``packet`` were received. By default it is all of them.
        :return: The replies that the caller should send back to the sender. Usually there are none.
        :raises TypeError: If ``packet`` is of another type, or ``size`` is not an int.
        :raises ValueError: If ``size`` is negative or beyond the end of ``packet``.
        """
        if not isinstance(packet, _BYTE_STRINGS):
            if not isinstance(packet, memoryview):
                raise TypeError("packet must be bytes, a bytearray or a memoryview")
            packet = bytes(packet)  # The parsers call startswith(), which a memoryview lacks.
        size = len(packet) if size is None else _check_size(size, len(packet))
        now = self._ticks_ms()
        if (now - self._timeouts_checked_at) & TICKS_MASK >= _TIMEOUT_CHECK_MILLIS:
            self._check_timeouts(now)
        return self._parse(packet, size, sender, now)

    def update(self) -> None:
        """Run the time-outs. It sends nothing. A ``Listener`` calls this; without one, call it between packets."""
        now = self._ticks_ms()
        if (now - self._timeouts_checked_at) & TICKS_MASK >= _TIMEOUT_CHECK_MILLIS:
            self._check_timeouts(now)

    def attach(self, peers: "Sequence[Self]") -> None:
        """Prepare to answer discovery as one device with other receivers. Only a ``Listener`` calls this.

        :param peers: All the receivers that share the socket, this one included.
        """

    def detach(self) -> None:
        """Leave the pixels to other receivers. It sends nothing. Only a ``Listener`` calls this, as it closes."""
        self._lock.release()

    def _check_timeouts(self, now: int) -> None:
        self._timeouts_checked_at = now
        _release_quiet_locks(now)
        self._expire(now)

    def _expire(self, now: int) -> None:
        """Forget the senders that have timed out. If kept, their timestamps would look recent once the ticks wrap."""
        raise NotImplementedError

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        """Act on the first ``size`` bytes of a packet, and return the replies."""
        raise NotImplementedError

    def _drop(self) -> "Sequence[bytes]":
        """Count a malformed packet, and return no replies."""
        self.dropped += 1
        return ()

    def _ignore(self) -> "Sequence[bytes]":
        """Count a valid packet that has no effect, and return no replies."""
        self.ignored += 1
        return ()

    def _show(self) -> None:
        """Show the frame if this receiver has written to it since it was last shown."""
        if self._lock.dirty:
            self._pixels.show()
            self._lock.dirty = False
            self.frames += 1
