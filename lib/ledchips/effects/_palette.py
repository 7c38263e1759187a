"""Palettes: a few colours, blended into 256."""

from ledchips import _checks, _colour
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips._colour import Colour

# Colours for Palette(). They cost a table only once a program makes one.
RAINBOW = (0xFF0000, 0xFFFF00, 0x00FF00, 0x00FFFF, 0x0000FF, 0xFF00FF, 0xFF0000)
FIRE = (0x000000, 0x700000, 0xE02800, 0xFF7000, 0xFFC020, 0xFFF0B0)
OCEAN = (0x000830, 0x0030A0, 0x0080E0, 0x20D0D0, 0xC0FFF0)
FOREST = (0x002000, 0x106010, 0x40A010, 0xA0D020, 0xF0F080)
SUNSET = (0x200060, 0x901080, 0xFF3050, 0xFF8010, 0xFFD060)
TRAFFIC = (0x00FF00, 0xFFFF00, 0xFF0000)
GREY = (0x000000, 0xFFFFFF)

_ENTRY = const(4)  # bytes in a table of colours, so that one load fetches an entry


def _stops(colours: "Sequence[Colour]", bpp: int) -> "list[bytearray]":
    stops = [bytearray(bpp) for _ in colours]
    for stop, colour in zip(stops, colours):
        _colour.fill(stop, colour)
    return stops


def _blended(stops: "list[bytearray]", entry: int, end: int) -> bytearray:
    """Return 256 entries of ``entry`` bytes, with the stops evenly spread from 0 to ``end``."""
    table, gaps = bytearray(256 * entry), len(stops) - 1
    for gap in range(gaps):
        first = gap * end // gaps
        steps = (gap + 1) * end // gaps - first
        for part, low in enumerate(stops[gap]):
            rise = stops[gap + 1][part] - low
            if not (low or rise):
                continue
            scaled = low * steps + (steps >> 1)
            for at in range(first * entry + part, min(first + steps + 1, 256) * entry, entry):
                table[at] = scaled // steps
                scaled += rise
    return table


class Palette:
    """256 colours that blend evenly from each of ``colours`` to the next. It serves any kind of pixel.

    If the last colour is the first again, the palette is a ring, and entry 255 leads on to entry 0.
    """

    def __init__(self, colours: "Sequence[Colour]") -> None:
        if not isinstance(colours, (tuple, list)):
            raise TypeError("colours must be a tuple or a list of 2..256 colours")
        _checks.integer("the number of colours", len(colours), 2, 256)
        with_white = _stops(colours, 4)
        end = 256 if with_white[0] == with_white[-1] and len(colours) < 256 else 255
        rgb = _blended(_stops(colours, 3), _ENTRY, end)
        rgbw = _blended(with_white, _ENTRY, end) if any(stop[3] for stop in with_white) else rgb
        # For the loops, by a pixel's bytes.
        self.tables = {1: _blended(_stops(colours, 1), 1, end), 3: rgb, 4: rgbw}

    def __len__(self) -> int:
        return 256

    def __getitem__(self, index: int) -> int:
        """Return an entry as 0xRRGGBB."""
        table, at = self.tables[3], _checks.index("entry", index, 256) * _ENTRY
        return table[at] << 16 | table[at + 1] << 8 | table[at + 2]
