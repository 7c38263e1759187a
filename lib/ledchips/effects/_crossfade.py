"""The implementation of ``Transition``. This module is loaded when the first ``Transition`` is created."""

from ledchips import _checks, _colour
from ledchips._compat import const
from ledchips._driver import WHOLE
from ledchips._ticks import TICKS_MASK, ticks_source
from ledchips.effects import _loops
from ledchips.effects._surface import Layer, commit, get_frame, source_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ledchips.effects._surface import Surface

_FULL_AMOUNT = const(256)  # The blend amount that gives the target picture. Amounts are in 256ths.
_MAX_MILLIS = const(24 * 60 * 60 * 1000)
# update() divides a fade into at most this many time units, so that a time multiplied by _FULL_AMOUNT is a small int.
_MAX_TIME_UNITS = const(0x3FFFFF)
_COLOUR_TYPES = (int, bool, tuple, list)


class Crossfade:
    """Keeps copies of the starting and the target picture, and blends them by the elapsed time on each update."""

    def __init__(self, pixels: "Surface") -> None:
        self._pixels = pixels
        self._start_frame, self._target = Layer(pixels).frame, Layer(pixels).frame
        self._bpp = pixels.bpp
        self._n = len(self._target) // self._bpp
        self._colour = bytearray(4)  # A one-entry palette table, with which ramp() fills the target in one colour.
        self._ticks_ms = ticks_source()
        self._started_at = self._duration_millis = 0
        self._running = False

    def _checked_frame(self, read: bool) -> "Any":
        """Return the pixels' frame, as ``get_frame`` does. Raise ValueError if its size has changed."""
        frame = get_frame(self._pixels, read)
        if len(frame) != len(self._target):
            raise ValueError("the pixels have changed size since the Transition was made")
        return frame

    def start(self, target: "Any", millis: int) -> None:
        _checks.integer("millis", millis, 0, _MAX_MILLIS)
        n, bpp = self._n, self._bpp
        present = self._checked_frame(True)
        # Each branch checks the target first, so that a bad one leaves a running fade as it was.
        if isinstance(target, _COLOUR_TYPES):
            _colour.store(self._colour, 0, bpp, target, False)
            _loops.paint.ramp(self._target, self._colour, 0, n, n, bpp, 0, 0)
        else:
            self._target[WHOLE] = source_bytes("target", target, n, bpp)
        self._start_frame[WHOLE] = present
        self._started_at, self._duration_millis = self._ticks_ms(), millis
        self._running = True

    def update(self) -> bool:
        if not self._running:
            return False
        elapsed = (self._ticks_ms() - self._started_at) & TICKS_MASK
        unit = self._duration_millis // _MAX_TIME_UNITS + 1  # Fades of more than 70 minutes count in coarser units.
        arrived = elapsed >= self._duration_millis
        amount = _FULL_AMOUNT if arrived else elapsed // unit * _FULL_AMOUNT // (self._duration_millis // unit)
        frame = self._checked_frame(False)
        frame[WHOLE] = self._start_frame
        if amount:
            _loops.mix.blend(frame, self._target, len(frame), amount)
        commit(self._pixels)
        self._running = not arrived
        return self._running
