"""A receiver for DDP, the Distributed Display Protocol."""

from ledchips import __version__
from ledchips._compat import const
from ledchips._ticks import TICKS_MASK
from ledchips.net._receiver import Receiver, seems_stopped

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ledchips.pixels import Pixels

# The byte offsets of the fields. Numbers are big-endian.
_AT_FLAGS = const(0)
_AT_SEQUENCE = const(1)
_AT_TYPE = const(2)
_AT_ID = const(3)
_AT_OFFSET = const(4)
_AT_LENGTH = const(8)
_HEADER_SIZE = const(10)
_TIMECODE_SIZE = const(4)

_FLAG_VERSION_MASK = const(0xC0)
_FLAG_VERSION_1 = const(0x40)
_FLAG_TIMECODE = const(0x10)
_FLAG_STORAGE = const(0x08)
_FLAG_REPLY = const(0x04)
_FLAG_QUERY = const(0x02)
_FLAG_PUSH = const(0x01)
_SEQUENCE_MASK = const(0x0F)
_TYPE_COLOURS_MASK = const(0x38)
_TYPE_RGB = const(0x08)
_TYPE_RGBW = const(0x18)
_TYPE_GREY = const(0x20)
_TYPE_SIZE_MASK = const(0x07)
_TYPE_16_BITS = const(0x04)
_ID_DISPLAY = const(1)
_ID_CONFIG = const(250)
_ID_STATUS = const(251)
_ID_ALL = const(255)

_MAX_OFFSET = const(0xFFFFFF)
_MAX_OFFSET_TOP_BYTE = const(1)  # If the top byte of a packet's 32-bit offset exceeds this, no frame reaches that far.
# A sender that is silent for this long is forgotten. After this long without a PUSH flag, frames stop waiting for one.
_TIMEOUT_MILLIS = const(2500)
_DUPLICATE_MILLIS = const(3)  # A packet that comes again this soon is a duplicate, not the next frame.
_NO_SENDER = object()  # None cannot mean "no sender", because it is feed()'s default sender.


class _SenderArbiter:
    """Makes the first sender the owner of the byte range that it writes. Other senders may write outside that range.

    Backups and restarts are handled as in ``SourceArbiter``. This class needs far less memory than
    ``SourceArbiter``, because DDP has no priorities and no useful sequence numbers.
    """

    def __init__(self, frame: "Iterable[int]") -> None:
        self._frame = frame
        self._owner = _NO_SENDER
        self._range_start = self._range_stop = 0
        self._last_seen = 0  # When the owner's last packet arrived, in ms ticks.
        self._frame_started_at = 0
        self._frame_interval = 0  # The time between the starts of the owner's last two frames, in ms.
        self.last_rejected = _NO_SENDER  # The sender that was rejected most recently. Its PUSH flags are ignored.
        self._backup_sender = _NO_SENDER  # A sender that was rejected while the owner kept sending.
        self.uses_push, self.last_push_at = False, 0

    def admit(self, sender: object, start: int, stop: int, now: int) -> bool:
        """Return whether a sender may write bytes ``start`` to ``stop`` of the frame."""
        if sender != self._owner:
            if self._owner is not _NO_SENDER:
                if start >= self._range_stop or stop <= self._range_start:
                    return True
                if sender == self._backup_sender or not self._owner_seems_stopped(now):
                    self.last_rejected = sender
                    return False
                self.uses_push = False
            # The old owner becomes the backup, so it cannot take the frame straight back if it sends again.
            self._owner, self.last_rejected, self._frame_interval = sender, self._owner, _TIMEOUT_MILLIS
            self._range_start, self._range_stop, self._frame_started_at = start, stop, now
        elif start <= self._range_start:
            # The packet with the lowest offset comes once a frame, whatever the order, so it gives the frame interval.
            if start == self._range_start and (now - self._frame_started_at) & TICKS_MASK > _DUPLICATE_MILLIS:
                self._frame_interval = (now - self._frame_started_at) & TICKS_MASK
            self._range_start, self._frame_started_at = start, now
        if stop > self._range_stop:
            self._range_stop = stop
        self._last_seen = now
        self._backup_sender = self.last_rejected
        return True

    def _owner_seems_stopped(self, now: int) -> bool:
        return seems_stopped((now - self._last_seen) & TICKS_MASK, self._frame_interval, self._frame)

    def expire(self, now: int) -> None:
        """Stop waiting for PUSH flags if none has come within the time-out. Forget an owner that has timed out."""
        if (now - self.last_push_at) & TICKS_MASK > _TIMEOUT_MILLIS:
            self.uses_push = False
        if (now - self._last_seen) & TICKS_MASK > _TIMEOUT_MILLIS and self._owner is not _NO_SENDER:
            self._owner, self.uses_push = _NO_SENDER, False


class Ddp(Receiver):
    """Shows DDP on a ``Pixels``. Creating it sends nothing: give it to a ``Listener``, or call ``feed()``.

    A frame is shown when the sender sets the push flag. Some senders never do, so every packet is shown unless a push
    has come in the last 2.5 s.

    :param pixels: The ``Pixels`` to draw on.
    :param offset: How many channels of the sender's frame come before the first pixel, 0 to 0xFFFFFF.
    :param quiet_seconds: The time without pixel data after which ``quiet`` is true, 0.1 to 86,400.
    :raises TypeError: If an argument has the wrong type.
    :raises ValueError: If an argument is out of range.
    """

    PORT = 4048
    PROTOCOL = "DDP"

    def __init__(self, pixels: "Pixels", *, offset: int = 0, quiet_seconds: float = 2.5) -> None:
        super().__init__(pixels, offset, _MAX_OFFSET, quiet_seconds)
        self._colour_type = {3: _TYPE_RGB, 4: _TYPE_RGBW, 1: _TYPE_GREY}[pixels.bpp]
        self._arbiter = _SenderArbiter(pixels.frame)
        self.output = (len(pixels), offset)
        """The number of pixels and the offset, as discovery reports them."""
        self._announced_outputs = [self.output]

    def attach(self, peers: "Sequence[Ddp]") -> None:
        """Make the first receiver on a socket answer discovery for all of them. Only a ``Listener`` calls this.

        :param peers: All the receivers that share the socket, this one included.
        """
        self._announced_outputs = [peer.output for peer in peers] if peers[0] is self else []

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object, now: int) -> "Sequence[bytes]":
        if size < _HEADER_SIZE or packet[_AT_FLAGS] & _FLAG_VERSION_MASK != _FLAG_VERSION_1:
            return self._drop()
        # The sequence number is not checked. DDP uses it only to detect duplicates, and some senders never change it.
        flags = packet[_AT_FLAGS]
        start = _HEADER_SIZE + _TIMECODE_SIZE if flags & _FLAG_TIMECODE else _HEADER_SIZE
        # A query carries no data: its length field says how much it wants to read.
        is_query = flags & (_FLAG_QUERY | _FLAG_REPLY) == _FLAG_QUERY
        stop = start if is_query else start + (packet[_AT_LENGTH] << 8 | packet[_AT_LENGTH + 1])
        if stop > size:
            if size <= start or stop != size + 1 or not self._is_rounded_up(packet, size - start):
                return self._drop()
            stop = size
        if is_query:
            return (self._build_reply(packet),) if self._announced_outputs else self._ignore()
        if flags & (_FLAG_REPLY | _FLAG_STORAGE) or packet[_AT_ID] not in (_ID_DISPLAY, _ID_ALL):
            return self._ignore()
        if start < stop and not self._accepts_type(packet[_AT_TYPE]):
            return self._ignore()
        loaded, arbiter = self._load(packet, start, stop, sender, now), self._arbiter
        if flags & _FLAG_PUSH and sender != arbiter.last_rejected:
            arbiter.uses_push, arbiter.last_push_at = True, now
            if not self._lock.dirty:
                return self._ignore()
            self._show()
        elif not loaded:
            return self._ignore()
        elif not arbiter.uses_push:
            self._show()
        return ()

    def _accepts_type(self, data_type: int) -> bool:
        """Return whether a packet's data type suits the pixels. Only 16-bit data and other colour types are refused.

        The check is lenient because senders disagree on the type for 8-bit RGB. They use 0x00 and 0x01 (xLights),
        0x0A (older WLED), 0x0B and 0x8B (Hyperion).
        """
        colours = data_type & _TYPE_COLOURS_MASK
        return (not colours or colours == self._colour_type) and data_type & _TYPE_SIZE_MASK != _TYPE_16_BITS

    def _is_rounded_up(self, packet: "bytes | bytearray", length: int) -> bool:
        """Return whether a packet is one byte short only because its sender rounded the length up to an even number.

        If the missing byte is one of our channels, the packet was truncated instead.
        """
        return length % 2 == 1 and not 0 <= self._frame_position(packet) + length < self._frame_size

    def _frame_position(self, packet: "bytes | bytearray") -> int:
        """Return where a packet's data starts in the frame. The result may be negative, or beyond the frame's end."""
        if packet[_AT_OFFSET] > _MAX_OFFSET_TOP_BYTE:  # Such an offset may not fit a small int, and would allocate.
            return self._frame_size
        at = packet[_AT_OFFSET] << 24 | packet[_AT_OFFSET + 1] << 16 | packet[_AT_OFFSET + 2] << 8
        return at + packet[_AT_OFFSET + 3] - self._offset

    def _load(self, packet: "bytes | bytearray", start: int, stop: int, sender: object, now: int) -> bool:
        """Copy the part of ``packet[start:stop]`` that falls in the frame, and return whether anything was copied."""
        at = self._frame_position(packet)
        if at < 0:
            start -= at
            at = 0
        if stop - start > self._frame_size - at:
            stop = start + self._frame_size - at
        if not (start < stop and self._lock.acquire(now) and self._arbiter.admit(sender, at, at + stop - start, now)):
            return False
        self._pixels.load(packet, at, start, stop)
        self._lock.dirty = True
        return True

    def _expire(self, now: int) -> None:
        self._arbiter.expire(now)

    def _build_reply(self, query: "bytes | bytearray") -> bytes:
        """Return the reply to a discovery query. A reply with no data says that there is nothing to read."""
        has_offset = any(query[_AT_OFFSET:_AT_LENGTH])
        body = b"" if has_offset else self._discovery_json(query[_AT_ID]).encode()
        header = bytearray(_AT_LENGTH)
        header[_AT_FLAGS] = _FLAG_VERSION_1 | _FLAG_REPLY | _FLAG_PUSH
        header[_AT_SEQUENCE], header[_AT_ID] = query[_AT_SEQUENCE] & _SEQUENCE_MASK, query[_AT_ID]
        return bytes(header) + len(body).to_bytes(2, "big") + body

    def _discovery_json(self, query_id: int) -> str:
        if query_id == _ID_STATUS:
            return '{"status":{"man":"ledchips","mod":"Pixels","ver":"%s","push":true}}' % __version__
        if query_id == _ID_CONFIG:
            ports = [
                '{"port":%d,"ts":0,"l":%d,"ss":%d}' % (port, pixel_count, offset)
                for port, (pixel_count, offset) in enumerate(self._announced_outputs)
            ]
            return '{"config":{"ports":[%s]}}' % ",".join(ports)
        return ""
