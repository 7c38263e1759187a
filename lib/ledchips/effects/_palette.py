"""Palettes, which blend a few colours into 256, and the hue wheel."""

from ledchips import _checks, _colour
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips._colour import Colour

# These are tuples rather than Palette objects, so that a program allocates tables only for the palettes that it uses.
RAINBOW = (0xFF0000, 0xFFFF00, 0x00FF00, 0x00FFFF, 0x0000FF, 0xFF00FF, 0xFF0000)
FIRE = (0x000000, 0x700000, 0xE02800, 0xFF7000, 0xFFC020, 0xFFF0B0)
OCEAN = (0x000830, 0x0030A0, 0x0080E0, 0x20D0D0, 0xC0FFF0)
FOREST = (0x002000, 0x106010, 0x40A010, 0xA0D020, 0xF0F080)
SUNSET = (0x200060, 0x901080, 0xFF3050, 0xFF8010, 0xFFD060)
TRAFFIC = (0x00FF00, 0xFFFF00, 0xFF0000)
GREY = (0x000000, 0xFFFFFF)

_ENTRY_BYTES = const(4)  # RGB entries are padded, so that one 32-bit load fetches an entry.
_FULL_CHROMA = const(255 * 255)  # Full saturation times full value.

IDENTITY_TABLE = bytes(range(256))  # The single-colour table in which each entry is its own number.


def _parse_stops(colours: "Sequence[Colour]", bpp: int) -> "list[bytearray]":
    """Return the stops of a gradient: each colour as the ``bpp`` bytes of one pixel."""
    stops = [bytearray(bpp) for _ in colours]
    for stop, colour in zip(stops, colours):
        _colour.fill(stop, colour)
    return stops


def _interpolate(stops: "list[bytearray]", entry_bytes: int, end: int) -> bytes:
    """Return a gradient table of 256 entries. The colours in ``stops`` are evenly spaced from entry 0 to ``end``."""
    table, segments = bytearray(256 * entry_bytes), len(stops) - 1
    for segment in range(segments):
        first = segment * end // segments
        steps = (segment + 1) * end // segments - first
        for component, start in enumerate(stops[segment]):
            rise = stops[segment + 1][component] - start
            if not (start or rise):
                continue
            scaled = start * steps + steps // 2  # Adding half the divisor makes the division round to nearest.
            for offset in range(
                first * entry_bytes + component, min(first + steps + 1, 256) * entry_bytes, entry_bytes
            ):
                table[offset] = scaled // steps
                scaled += rise
    return bytes(table)


class Palette:
    """256 colours that blend evenly from each given colour to the next. One palette serves every kind of pixel.

    Making one allocates about 1.4 KB, so make it outside the loop. It takes 1 KB more if any of its colours would
    light the white LED of an RGBW pixel.

    :param colours: A tuple or a list of 2 to 256 colours, each 0xRRGGBB or a sequence of 0 to 255. If the last is the
        first again, the palette is a ring, and entry 255 leads on to entry 0.
    :raises ValueError: If there are too few or too many colours, or one is out of range.
    """

    def __init__(self, colours: "Sequence[Colour]") -> None:
        if not isinstance(colours, (tuple, list)):
            raise TypeError("colours must be a tuple or a list of 2..256 colours")
        _checks.integer("the number of colours", len(colours), 2, 256)
        rgbw_stops = _parse_stops(colours, 4)
        is_ring = rgbw_stops[0] == rgbw_stops[-1] and len(colours) < 256
        end = 256 if is_ring else 255
        single = _interpolate(_parse_stops(colours, 1), 1, end)
        rgb = _interpolate(_parse_stops(colours, 3), _ENTRY_BYTES, end)
        rgbw = _interpolate(rgbw_stops, _ENTRY_BYTES, end) if any(stop[3] for stop in rgbw_stops) else rgb
        self._tables = (b"", single, b"", rgb, rgbw)

    @property
    def tables(self) -> "tuple[bytes, ...]":
        """The lookup tables, indexed by the bytes in a pixel. It is internal to the library."""
        return self._tables

    def __len__(self) -> int:
        """Return 256, the number of entries."""
        return 256

    def __getitem__(self, index: int) -> int:
        """Return an entry's colour on RGB pixels, which ignore a colour's fourth (white) component.

        :param index: From 0 to 255. A negative one counts from the end.
        :return: 0xRRGGBB.
        :raises IndexError: If there is no such entry.
        """
        table, offset = self._tables[3], _checks.index("entry", index, 256) * _ENTRY_BYTES
        return table[offset] << 16 | table[offset + 1] << 8 | table[offset + 2]


HUE_WHEEL = Palette(RAINBOW)


def lookup_table(palette: "Palette | None", bpp: int) -> bytes:
    """Return a palette's table for pixels of ``bpp`` bytes. With ``bpp`` 1, None gives ``IDENTITY_TABLE``."""
    if isinstance(palette, Palette):
        return palette.tables[bpp]
    if palette is not None or bpp != 1:
        raise TypeError("palette must be a Palette, such as Palette(FIRE), or None on single-colour pixels")
    return IDENTITY_TABLE


def hsv(hue: int, saturation: int = 255, value: int = 255) -> int:
    """Convert a hue, a saturation and a value to a colour.

    :param hue: From 0 to 255, where 0 is red, 85 green and 170 blue.
    :param saturation: From 0 for white to 255 for the pure hue.
    :param value: From 0 for black to 255 for full brightness.
    :return: 0xRRGGBB.
    :raises ValueError: If an argument is out of range.
    """
    offset = _checks.integer("hue", hue, 0, 255) * _ENTRY_BYTES
    chroma = _checks.integer("saturation", saturation, 0, 255) * _checks.integer("value", value, 0, 255)
    wheel = HUE_WHEEL.tables[3]
    red = value - ((255 - wheel[offset]) * chroma + _FULL_CHROMA // 2) // _FULL_CHROMA
    green = value - ((255 - wheel[offset + 1]) * chroma + _FULL_CHROMA // 2) // _FULL_CHROMA
    blue = value - ((255 - wheel[offset + 2]) * chroma + _FULL_CHROMA // 2) // _FULL_CHROMA
    return red << 16 | green << 8 | blue
