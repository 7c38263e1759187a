"""The Distributed Display Protocol."""

from ledchips._compat import const
from ledchips.net._receiver import Receiver
from ledchips.net._turn import TICKS, has_stopped

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips.pixels import Pixels

# Where the fields are. Numbers have their high byte first.
_AT_FLAGS = const(0)
_AT_SEQUENCE = const(1)
_AT_TYPE = const(2)
_AT_ID = const(3)
_AT_OFFSET = const(4)
_AT_LENGTH = const(8)
_HEADER_SIZE = const(10)
_TIMECODE_SIZE = const(4)

_FLAG_VERSION = const(0xC0)
_FLAG_VERSION_1 = const(0x40)
_FLAG_TIMECODE = const(0x10)
_FLAG_STORAGE = const(0x08)
_FLAG_REPLY = const(0x04)
_FLAG_QUERY = const(0x02)
_FLAG_PUSH = const(0x01)
_SEQUENCE_MASK = const(0x0F)
_TYPE_COLOURS = const(0x38)
_TYPE_RGB = const(0x08)
_TYPE_RGBW = const(0x18)
_TYPE_GREY = const(0x20)
_TYPE_SIZE = const(0x07)
_TYPE_16_BITS = const(0x04)
_ID_DISPLAY = const(1)
_ID_ALL = const(255)
_MOST_OFFSET = const(0xFFFFFF)
_BEYOND_ANY_FRAME = const(2)  # as an offset's highest byte. The offset itself may not be a small int.
_LOSS_MILLIS = const(2500)  # of a sender, or of its pushes
_REPEAT_MILLIS = const(3)  # a packet that comes again this soon is a copy, not the next frame
_NOBODY = object()  # None is the sender of a program that does not tell them apart


class _Senders:
    """The first sender keeps the part of the frame that it writes. DDP has neither priorities nor useful sequence
    numbers, so this is all that it needs of a ``Claim``, at a fraction of the memory.
    """

    def __init__(self, frame: "Iterable[int]") -> None:
        self._frame = frame
        self._heard = self._began = self._pace = self._low = self._high = self.pushed_at = 0
        self.pushing = False
        self._owner: object = _NOBODY
        self.refused: object = _NOBODY  # the latest whose data was refused
        self._backup: object = _NOBODY  # one that the owner has been heard after, so not the owner restarted

    def admit(self, sender: object, low: int, high: int, now: int) -> bool:
        """Return whether a sender may write the bytes from ``low`` to ``high``."""
        if sender != self._owner:
            if self._owner is not _NOBODY:
                if low >= self._high or high <= self._low:
                    return True
                if sender == self._backup or not has_stopped((now - self._heard) & TICKS, self._pace, self._frame):
                    self.refused = sender
                    return False
                self.pushing = False
            # If the one that it displaces is heard again, that is a second sender and no restart.
            self._owner, self.refused, self._pace = sender, self._owner, _LOSS_MILLIS
            self._low, self._high, self._began = low, high, now
        elif low <= self._low:
            # The lowest part comes once a frame, in whatever order the parts come. It may be sent twice at once.
            if low == self._low and (now - self._began) & TICKS > _REPEAT_MILLIS:
                self._pace = (now - self._began) & TICKS
            self._low, self._began = low, now
        if high > self._high:
            self._high = high
        self._heard = now
        self._backup = self.refused
        return True

    def expire(self, now: int) -> None:
        if (now - self.pushed_at) & TICKS > _LOSS_MILLIS:
            self.pushing = False
        if (now - self._heard) & TICKS > _LOSS_MILLIS and self._owner is not _NOBODY:
            self._owner, self.pushing = _NOBODY, False


class Ddp(Receiver):
    """Shows DDP. The first pixel is ``offset`` channels into what the sender sends.

    While the sender pushes, only a push shows. Some senders never do, so otherwise each packet shows.
    """

    PROTOCOL = "DDP"
    PORT = 4048

    def __init__(self, pixels: "Pixels", *, offset: int = 0, quiet_seconds: float = 2.5) -> None:
        super().__init__(pixels, offset, _MOST_OFFSET, quiet_seconds)
        self._colours = {3: _TYPE_RGB, 4: _TYPE_RGBW, 1: _TYPE_GREY}[pixels.bpp]
        self._senders = _Senders(pixels.frame)
        self.output = (len(pixels), offset)  # as discovery reports it; for attach()
        self._announced = [self.output]

    def attach(self, peers: "Sequence[Ddp]") -> None:
        self._announced = [peer.output for peer in peers] if peers[0] is self else []

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        if size < _HEADER_SIZE or packet[_AT_FLAGS] & _FLAG_VERSION != _FLAG_VERSION_1:
            return self._drop()
        # The sequence number goes unused: it only marks duplicates, and some senders never change it.
        flags = packet[_AT_FLAGS]
        start = _HEADER_SIZE + _TIMECODE_SIZE if flags & _FLAG_TIMECODE else _HEADER_SIZE
        # A query's length is how much it wants to read.
        query = flags & (_FLAG_QUERY | _FLAG_REPLY) == _FLAG_QUERY
        stop = start if query else start + (packet[_AT_LENGTH] << 8 | packet[_AT_LENGTH + 1])
        if stop > size:
            if size <= start or stop != size + 1 or not self._is_rounded_up(packet, size - start):
                return self._drop()
            stop = size
        if query:
            return (self._answer(packet),) if self._announced else self._ignore()
        if flags & (_FLAG_REPLY | _FLAG_STORAGE) or packet[_AT_ID] not in (_ID_DISPLAY, _ID_ALL):
            return self._ignore()
        if start < stop and not self._fits(packet[_AT_TYPE]):
            return self._ignore()
        loaded, senders = self._load(packet, start, stop, sender, now), self._senders
        if flags & _FLAG_PUSH and sender != senders.refused:
            senders.pushing, senders.pushed_at = True, now
            if not self._turn.loaded:
                return self._ignore()
            self._show()
        elif not loaded:
            return self._ignore()
        elif not senders.pushing:
            self._show()
        return ()

    def _fits(self, kind: int) -> bool:
        """Turn away only a type that is plainly something else.

        For 8-bit RGB, senders use 0x00 and 0x01 (xLights), 0x0A (older WLED), 0x0B, and 0x8B (Hyperion).
        """
        colours = kind & _TYPE_COLOURS
        return (not colours or colours == self._colours) and kind & _TYPE_SIZE != _TYPE_16_BITS

    def _is_rounded_up(self, packet: "bytes | bytearray", length: int) -> bool:
        """Return whether the one byte that the data lacks would only make its length even, and is none of ours."""
        return length % 2 == 1 and not 0 <= self._place(packet) + length < self._size

    def _place(self, packet: "bytes | bytearray") -> int:
        """Return where in the frame a packet's data starts, which may be before or after it."""
        if packet[_AT_OFFSET] >= _BEYOND_ANY_FRAME:
            return self._size
        at = packet[_AT_OFFSET] << 24 | packet[_AT_OFFSET + 1] << 16 | packet[_AT_OFFSET + 2] << 8
        return at + packet[_AT_OFFSET + 3] - self._offset

    def _load(self, packet: "bytes | bytearray", start: int, stop: int, sender: object, now: int) -> bool:
        """Copy what is ours of ``packet[start:stop]``, and return whether there was any."""
        at = self._place(packet)
        if at < 0:
            start -= at
            at = 0
        if stop - start > self._size - at:
            stop = start + self._size - at
        if not (start < stop and self._turn.ask(now) and self._senders.admit(sender, at, at + stop - start, now)):
            return False
        self._pixels.load(packet, at, start, stop)
        self._turn.loaded = True
        return True

    def _expire(self, now: int) -> None:
        self._senders.expire(now)

    def _answer(self, query: "bytes | bytearray") -> bytes:
        from ledchips.net._ddp_discovery import describe

        # An empty reply says that there is nothing to read.
        text = b"" if any(query[_AT_OFFSET:_AT_LENGTH]) else describe(query[_AT_ID], self._announced)
        header = bytearray(_AT_LENGTH)
        header[_AT_FLAGS] = _FLAG_VERSION_1 | _FLAG_REPLY | _FLAG_PUSH
        header[_AT_SEQUENCE], header[_AT_ID] = query[_AT_SEQUENCE] & _SEQUENCE_MASK, query[_AT_ID]
        return bytes(header) + len(text).to_bytes(2, "big") + text
