"""The Distributed Display Protocol."""

from ledchips import __version__
from ledchips._compat import const
from ledchips.net._receiver import TICKS, Receiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.pixels import Pixels

_FLAG_VERSION = const(0xC0)
_FLAG_VERSION_1 = const(0x40)
_FLAG_TIMECODE = const(0x10)
_FLAG_STORAGE = const(0x08)
_FLAG_REPLY = const(0x04)
_FLAG_QUERY = const(0x02)
_FLAG_PUSH = const(0x01)
_TYPE_COLOURS = const(0x38)
_TYPE_RGB = const(0x08)
_TYPE_RGBW = const(0x18)
_TYPE_GREY = const(0x20)
_TYPE_SIZE = const(0x07)
_TYPE_16_BITS = const(0x04)
_ID_DISPLAY = const(1)
_ID_CONFIG = const(250)
_ID_STATUS = const(251)
_ID_ALL = const(255)
_MOST_OFFSET = const(0xFFFFFF)
_PUSH_MILLIS = const(2500)


class Ddp(Receiver):
    """Shows DDP. The first pixel is ``offset`` channels into what the sender sends.

    While the sender pushes, only a push shows. Some senders never do, so otherwise each packet shows.
    """

    PORT = 4048

    def __init__(self, pixels: "Pixels", *, offset: int = 0, quiet_seconds: float = 2.5) -> None:
        super().__init__(pixels, offset, _MOST_OFFSET, quiet_seconds)
        self._colours = {3: _TYPE_RGB, 4: _TYPE_RGBW, 1: _TYPE_GREY}[pixels.bpp]
        self._pushes, self._pushed = False, 0

    def _parse(self, packet: "bytes | bytearray", size: int, sender: object) -> "Sequence[bytes] | None":
        # The sequence number goes unused: it only marks duplicates, and some senders never change it.
        if size < 10 or packet[0] & _FLAG_VERSION != _FLAG_VERSION_1:
            return self._drop()
        flags = packet[0]
        start = 14 if flags & _FLAG_TIMECODE else 10
        # A query's length is how much it wants to read.
        query = flags & (_FLAG_QUERY | _FLAG_REPLY) == _FLAG_QUERY
        stop = start if query else start + (packet[8] << 8 | packet[9])
        if stop > size:
            return self._drop()
        if query:
            return (self._answer(packet),)
        if flags & (_FLAG_REPLY | _FLAG_STORAGE) or packet[3] not in (_ID_DISPLAY, _ID_ALL):
            return self._ignore()
        if start < stop and not self._fits(packet[2]):
            return self._ignore()
        # An offset beyond any frame is not worked out, since it may not be a small int.
        loaded = packet[4] < 2 and self._load(
            packet, start, stop, packet[4] << 24 | packet[5] << 16 | packet[6] << 8 | packet[7]
        )
        if flags & _FLAG_PUSH:
            self._pushes, self._pushed = True, self._now
            if not self._loaded:
                return self._ignore()
            self._show()
        elif not loaded:
            return self._ignore()
        elif not self._pushes:
            self._show()
        return None

    def _fits(self, kind: int) -> bool:
        """Turn away only a type that is plainly something else.

        For 8-bit RGB, senders use 0x00 and 0x01 (xLights), 0x0A (older WLED), 0x0B, and 0x8B (Hyperion).
        """
        colours = kind & _TYPE_COLOURS
        return (not colours or colours == self._colours) and kind & _TYPE_SIZE != _TYPE_16_BITS

    def _expire(self, now: int) -> None:
        if (now - self._pushed) & TICKS > _PUSH_MILLIS:
            self._pushes = False

    def _answer(self, query: "bytes | bytearray") -> bytes:
        text = ""  # an empty reply says that there is nothing to read
        if not any(query[4:8]):
            if query[3] == _ID_STATUS:
                text = '{"status":{"man":"ledchips","mod":"Pixels","ver":"%s","push":true}}' % __version__
            elif query[3] == _ID_CONFIG:
                text = '{"config":{"ports":[{"port":0,"ts":0,"l":%d,"ss":%d}]}}' % (len(self._pixels), self._offset)
        flags = _FLAG_VERSION_1 | _FLAG_REPLY | _FLAG_PUSH
        return bytes((flags, query[1] & 0x0F, 0, query[3], 0, 0, 0, 0, 0, len(text))) + text.encode()
