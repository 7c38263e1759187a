"""The Distributed Display Protocol."""

from ledchips import __version__, _checks
from ledchips._compat import const
from ledchips.net._receiver import Receiver, word

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.pixels import Pixels

_FLAG_VERSION_1 = const(0x40)
_FLAG_TIMECODE = const(0x10)
_FLAG_STORAGE = const(0x08)
_FLAG_REPLY = const(0x04)
_FLAG_QUERY = const(0x02)
_FLAG_PUSH = const(0x01)
_ID_DISPLAY = const(1)
_ID_CONFIG = const(250)
_ID_STATUS = const(251)
_ID_ALL = const(255)


class Ddp(Receiver):
    """Shows DDP. ``start`` is the sender's number for the first of these pixels.

    Each packet is shown until the sender has pushed once; from then on, only a push shows.
    """

    PORT = 4048

    def __init__(self, pixels: "Pixels", *, start: int = 0) -> None:
        super().__init__(pixels)
        self._start = _checks.integer("start", start, 0, 1 << 24) * pixels.bpp
        self._kind = {3: 1, 4: 3, 1: 4}[pixels.bpp]  # the type byte's number for RGB, RGBW and grey
        self._pushes = False

    def _parse(self, packet: memoryview, sender: object) -> None:
        if len(packet) < 10 or packet[0] & 0xC0 != _FLAG_VERSION_1:
            return self._drop()
        flags, kind, target, length = packet[0], packet[2], packet[3], word(packet, 8)
        if flags & _FLAG_QUERY and not flags & _FLAG_REPLY:
            return self._replies.append(self._answer(packet))
        header = 14 if flags & _FLAG_TIMECODE else 10
        if len(packet) < header + length:
            return self._drop()
        # Senders disagree on the type's size field, so only what is plainly something else is turned away.
        foreign = kind & 0x80 or kind >> 3 & 7 not in (0, self._kind) or kind & 7 > 3
        if flags & (_FLAG_REPLY | _FLAG_STORAGE) or target not in (_ID_DISPLAY, _ID_ALL) or (length and foreign):
            return self._ignore()
        self._pushes = bool(flags & _FLAG_PUSH) or (self._pushes and self._heard is not None)
        offset = word(packet, 4) << 16 | word(packet, 6)
        if not self._load(packet[header : header + length], offset - self._start) and not flags & _FLAG_PUSH:
            self._ignore()
        elif flags & _FLAG_PUSH or not self._pushes:
            self._show()
        return None

    def _answer(self, query: memoryview) -> bytes:
        text = ""  # an empty reply says that the target cannot be read
        if query[3] == _ID_STATUS:
            text = '{"status":{"man":"ledchips","mod":"Pixels","ver":"%s","push":true}}' % __version__
        elif query[3] == _ID_CONFIG:
            text = '{"config":{"ports":[{"port":0,"ts":0,"l":%d,"ss":%d}]}}' % (len(self._pixels), self._start)
        flags = _FLAG_VERSION_1 | _FLAG_REPLY | _FLAG_PUSH
        return bytes((flags, query[1], 0, query[3], 0, 0, 0, 0, 0, len(text))) + text.encode()
