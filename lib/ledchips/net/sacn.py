"""Streaming ACN, ANSI E1.31."""

from ledchips._compat import const
from ledchips.net._receiver import LOSS_MILLIS, word
from ledchips.net._universes import Universes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.pixels import Pixels

_PREAMBLE = b"\0\x10\0\0ASC-E1.17\0\0\0"
_DATA = b"\0\0\0\x04\0\0\0\x02"  # the root layer's vector, then the framing layer's
_SYNC = b"\0\0\0\x08\0\0\0\x01"
_DMP = b"\x02\xa1\0\0\0\x01"  # vector, address type, first address and increment
_OPTION_PREVIEW = const(0x80)
_OPTION_TERMINATED = const(0x40)
_OPTION_FORCE_SYNC = const(0x20)
_LAST_UNIVERSE = const(63999)


def _group(universe: int) -> bytes:
    return bytes((239, 255, universe >> 8, universe & 0xFF))


class Sacn(Universes):
    """Shows sACN from ``universe`` on. ``channels`` of each are used: by default whole pixels, so 510 for RGB.

    The source with the highest priority has a universe, and among equals the first.
    """

    PORT = 5568

    def __init__(self, pixels: "Pixels", universe: int = 1, *, channels: "int | None" = None) -> None:
        super().__init__(pixels, universe, channels, 1, _LAST_UNIVERSE)
        self.groups = self._data_groups = [_group(number) for number in self.universes]
        self._sync_address = self._sync_sequence = 0
        self._synced: int | None = None  # when that address last had a synchronisation packet

    def _parse(self, packet: memoryview, sender: object) -> None:
        if len(packet) < 49 or bytes(packet[:16]) != _PREAMBLE:
            return self._drop()
        for layer in (16, 38):
            if layer + (word(packet, layer) & 0xFFF) > len(packet):
                return self._drop()
        vectors, source = bytes(packet[18:22]) + bytes(packet[40:44]), bytes(packet[22:38])
        if vectors == _DATA:
            return self._on_data(packet, source)
        if vectors != _SYNC or word(packet, 45) != self._sync_address or not self._sync_address:
            return self._ignore()
        fresh = self._synced is not None and self._since(self._synced) <= LOSS_MILLIS
        if fresh and (self._sync_sequence - packet[44]) % 256 < 20:
            return self._ignore()
        self._synced, self._sync_sequence = self._ticks(), packet[44]
        return self._show()

    def _on_data(self, packet: memoryview, source: bytes) -> None:
        if len(packet) < 126 or bytes(packet[117:123]) != _DMP or packet[108] > 200:
            return self._drop()
        end, options, universe = 125 + word(packet, 123), packet[112], word(packet, 113)
        if not 126 <= end <= min(638, len(packet)) or 115 + (word(packet, 115) & 0xFFF) > len(packet):
            return self._drop()
        if options & _OPTION_PREVIEW or (packet[125] and not options & _OPTION_TERMINATED):
            return self._ignore()
        newcomer = self._heard is None or not self._owned_by(source)
        if not self._admit(universe, source, packet[108], packet[111], False):
            return self._ignore()
        if options & _OPTION_TERMINATED:
            self._owners[universe - self._first] = None
            if not any(self._owners):
                self._heard = None
            return None
        address = word(packet, 109)
        if newcomer or address != self._sync_address:
            self._sync_address, self._synced = address, None
            self.groups = self._data_groups + [_group(address)] * (0 < address <= _LAST_UNIVERSE)
        # Once synchronised, a frame waits. If the packets stop, it goes on waiting unless the source says otherwise.
        held = self._synced is not None and not (
            options & _OPTION_FORCE_SYNC and self._since(self._synced) > LOSS_MILLIS
        )
        return self._take(universe, packet[126:end], held)
