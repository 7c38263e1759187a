"""Builds the transfer for ``BD2808.stream()``. Few programs stream, so this module is loaded on demand."""

from ledchips import _checks
from ledchips._compat import const
from ledchips._driver.currents import chosen_chips

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips._driver.currents import Currents
    from ledchips.bus import Link, Packet

_OUTPUTS = const(24)
_COLOURS = const(3)
_BROADCAST = const(0x00)
_ONES = const(0xFF)
_MAX_FRAMES = const(256)
_EN_VALUE = b"\x01"  # Written to the EN register, which follows the levels, to put a frame into effect.


class Stream:
    """Validates frames and builds their transfer. With ``currents``, each frame starts with three DAC codes."""

    def __init__(
        self,
        frames: "Sequence[Sequence[int]]",
        chip: "int | None",
        addresses: bytes,
        first_register: int,
        currents: "Currents | None",
    ) -> None:
        self._chips, self._currents = chosen_chips(chip, len(addresses)), currents
        self.address = _BROADCAST if chip is None else addresses[chip]
        _checks.integer("the number of frames", len(frames), 1, _MAX_FRAMES)
        first_level = _COLOURS if currents else 0
        self._highest_codes = bytes(first_level)  # Each colour's highest DAC code in any frame.
        self._wire_bytes = bytearray((_ONES, _ONES, self.address, first_register))
        for frame in frames:
            if len(frame) != first_level + _OUTPUTS:
                raise ValueError("a frame takes %d values, not %d" % (first_level + _OUTPUTS, len(frame)))
            if currents:
                self._last_codes = currents.validate_codes([frame[at] for at in range(_COLOURS)])
                self._highest_codes = bytes([max(pair) for pair in zip(self._highest_codes, self._last_codes)])
                self._wire_bytes.extend(currents.dimmed(self._last_codes))
            levels = [_checks.integer("level", frame[first_level + output], 0, _ONES) for output in range(_OUTPUTS)]
            self._last_levels = bytes([min(level, _ONES - 1) for level in levels])
            self._wire_bytes.extend(self._last_levels + _EN_VALUE)
        self._wire_bytes.extend(bytes((_ONES, _ONES)))

    def begin(self, link: "Link", *arrays: bytearray) -> "Packet":
        """Call ``link.begin()``, store the last frame's levels in each of ``arrays``, and return the packet.

        If the frames have DAC codes, also dim the driver's levels to fit any current budget, and record the last codes.
        """
        packet = link.packet(1, len(self._wire_bytes))
        packet.data[packet.start : -1] = self._wire_bytes
        if self._currents:
            self._currents.dim_for_codes(self._chips, self._highest_codes)
        link.begin()
        if self._currents:
            self._currents.record(self._chips, self._last_codes)
        for levels in arrays:
            for chip in self._chips:
                levels[chip * _OUTPUTS : (chip + 1) * _OUTPUTS] = self._last_levels
        return packet
