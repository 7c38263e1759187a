"""The BD2808's round increment modes. Few programs use them, so they are loaded on demand."""

from ledchips import _checks
from ledchips._compat import const
from ledchips._driver.currents import chosen

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.bd2808._currents import Currents, Write
    from ledchips.bus import Link

# Register Map
_REG_MODE = const(0x02)
_REG_DAC = const(0x03)
_REG_LEVELS = const(0x06)
_MODE_ROUND_TO_DACS = const(1)
_MODE_ROUND_TO_LEVELS = const(2)
_EN = const(1)
_OUTPUTS = const(24)
_COLOURS = const(3)
_BROADCAST = const(0x00)
_END = const(0xFF)

_MOST_FRAMES = const(256)


class Stream:
    """Checked frames for one chip or all. With ``currents``, each starts with its DAC codes."""

    def __init__(
        self, frames: "Sequence[Sequence[int]]", chip: "int | None", addresses: bytes, currents: "Currents | None"
    ) -> None:
        self._chips, self._currents = chosen(chip, len(addresses)), currents
        self._address = _BROADCAST if chip is None else addresses[chip]
        _checks.integer("the number of frames", len(frames), 1, _MOST_FRAMES)
        first = _COLOURS if currents else 0
        self._highest = [0] * first
        self._body = bytearray((_END, _END, self._address, _REG_DAC if currents else _REG_LEVELS))
        for frame in frames:
            if len(frame) != first + _OUTPUTS:
                raise ValueError("a frame takes %d values, not %d" % (first + _OUTPUTS, len(frame)))
            self._codes = currents.checked([frame[at] for at in range(first)]) if currents else b""
            self._highest = [max(pair) for pair in zip(self._highest, self._codes)]
            levels = [_checks.integer("level", frame[first + output], 0, _END) for output in range(_OUTPUTS)]
            self._levels = bytes([min(level, _END - 1) for level in levels])
            self._body.extend(self._codes + self._levels + bytes((_EN,)))
        self._body.extend(bytes((_END, _END)))

    def play(self, link: "Link", write: "Write", mode: int, *arrays: bytearray) -> None:
        """Send the frames, go back to ``mode``, and leave the last frame's levels in each of the arrays."""
        packet = link.packet(1, len(self._body))
        packet.data[packet.start : -1] = self._body
        if self._currents:
            self._currents.begin(link, self._chips, self._codes, self._highest)
        else:
            link.begin()
        for levels in arrays:
            for chip in self._chips:
                levels[chip * _OUTPUTS : (chip + 1) * _OUTPUTS] = self._levels
        write(self._address, _REG_MODE, mode | (_MODE_ROUND_TO_DACS if self._currents else _MODE_ROUND_TO_LEVELS))
        link.send(packet, 1)
        write(self._address, _REG_MODE, mode)
        link.end()
