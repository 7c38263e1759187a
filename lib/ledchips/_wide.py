"""An array of 16-bit levels that lies in the order of the wire, so that ``show()`` has nothing to convert."""

from array import array

from ledchips._leds import SLICE, Leds, doubling, put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ledchips.bus._bus import Packet


class WideLeds(Leds):
    """``_levels`` is a copy of a packet's data, for a chain of 16-channel chips."""

    _CHANNELS = 16
    _WIDTH = 2

    def _lay_out(self, frame: "Packet") -> None:
        """The farthest chip's last output comes first. ``frame`` has a row an output, or all in one."""
        count, start, step = self._count, frame.start, frame.step
        self._frame, self._sent = frame, frame.data
        self._levels = levels = bytearray(frame.data)
        chip_bytes, out_bytes = (32, 2) if frame.rows == 1 else (2, frame.stride)
        self._offsets = array(
            "H", [start + (count - 1 - n // 16) * chip_bytes + (15 - n % 16) * out_bytes for n in range(16 * count)]
        )
        self._seed = -1
        self._copies = doubling(levels, start, 2, step)
        first = memoryview(levels)[start : start + step]
        for row in range(1, frame.rows):
            at = start + row * frame.stride
            self._copies.append((SLICE[at : at + step], first))

    def __setitem__(self, index: "Any", level: "Any") -> None:
        try:
            if 0 <= level <= self.max_level:
                at = self._offsets[index]
                self._levels[at] = level >> 8
                self._levels[at + 1] = level & 0xFF
                return
        except:  # noqa: E722
            pass
        self._set_slowly(index, level)

    def _offset(self, channel: int) -> int:
        return self._offsets[channel]

    def _get(self, channel: int) -> int:
        at = self._offsets[channel]
        return self._levels[at] << 8 | self._levels[at + 1]

    def _shown(self, chip: int, floor: int) -> int:
        """Return a bit for each of a chip's outputs that was last sent at ``floor`` or above."""
        sent, outputs = self._sent, 0
        for output in range(16):
            at = self._offsets[chip * 16 + output]
            outputs |= ((sent[at] << 8 | sent[at + 1]) >= floor) << output
        return outputs

    def _light(self, outputs: "array[int]") -> None:
        """Turn some outputs of each chip fully on in the packet, and leave the levels alone."""
        for channel in range(self._size):
            if outputs[channel >> 4] >> (channel & 15) & 1:
                put(self._sent, self._offsets[channel], self.max_level)
