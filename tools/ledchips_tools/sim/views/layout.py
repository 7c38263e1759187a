"""Which channels make which LED, and how the LEDs are arranged. Every view draws from this."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, product
from typing import Literal, NamedTuple

from ledchips_tools.wiring.looks import CHIP_DEFAULTS, Colour, Label, Look

SCREEN_GAMMA = 2.2
_COLOUR_OF_LETTER = {"R": (255, 0, 0), "G": (0, 255, 0), "B": (0, 0, 255), "W": (255, 244, 229)}

Cell = tuple[int, int]
Shape = Literal["strip", "ring", "matrix", "dashboard"]


class Lamp(NamedTuple):
    """One LED. ``tints`` has each channel's colour as linear red, green and blue. ``chip`` is its chip's index."""

    channels: tuple[int, ...]
    tints: tuple[tuple[float, ...], ...]
    chip: int
    name: str = ""


class Section(NamedTuple):
    """Lamps that form one shape, in their wired order. A matrix has the column and row of each in ``cells``."""

    shape: Shape
    lamps: tuple[Lamp, ...]
    cells: tuple[Cell, ...] = ()

    @property
    def size(self) -> Cell:
        """A matrix's width and height."""
        return max(x for x, _ in self.cells) + 1, max(y for _, y in self.cells) + 1

    def groups(self) -> list[tuple[Lamp, ...]]:
        """Group adjacent lamps that are drawn together: by name on a dashboard, and otherwise by chip."""
        by_name = self.shape == "dashboard"
        return [tuple(group) for _, group in groupby(self.lamps, lambda lamp: lamp.name if by_name else lamp.chip)]

    def rows(self, max_lamps: int | None = None) -> list[list[tuple[Lamp, ...]]]:
        """Wrap a strip into rows, breaking only between chips.

        The width aims at five times the height or at 16 lamps, whichever is more, and is rounded to whole chips.
        ``max_lamps`` limits the width, but a row has at least one chip.
        """
        groups = self.groups()
        longest = max(map(len, groups))
        across = round(max(16, (5 * len(self.lamps)) ** 0.5) / longest)
        across = max(1, across if max_lamps is None else min(across, max_lamps // longest))
        return [groups[first : first + across] for first in range(0, len(groups), across)]

    def __str__(self) -> str:
        count, kind = len(self.lamps), {1: "LED", 3: "RGB LED", 4: "RGBW LED"}
        kinds = {kind[len(lamp.channels)] for lamp in self.lamps}
        words = f"{count} {kinds.pop() if len(kinds) == 1 else 'LED'}{'s' * (count != 1)}"
        if self.cells:
            return f"{words} ({self.size[0]} x {self.size[1]})"
        return f"{words} (ring)" if self.shape == "ring" else words


class Layout:
    """All the LEDs on one kind of chip."""

    def __init__(self, sections: Sequence[Section], channels: int) -> None:
        self.sections = tuple(sections)
        self.lamps = tuple(lamp for section in sections for lamp in section.lamps)
        self.lamp_of_channel = {channel: lamp for lamp in self.lamps for channel in lamp.channels}
        self.unused_channels = [channel for channel in range(channels) if channel not in self.lamp_of_channel]

    def __str__(self) -> str:
        return " + ".join(map(str, self.sections))


class PixelMap(NamedTuple):
    """The channels of one ``Pixels`` in wired order and, for a matrix, the cell of each pixel."""

    channels: tuple[int, ...]
    order: str
    cells: tuple[Cell | None, ...] = ()


@lru_cache(maxsize=32)
def lay_out(
    chip: str, chips: int, look: Look | None = None, maps: tuple[PixelMap, ...] = (), with_unused: bool = False
) -> Layout:
    """Return the layout of one kind of chip.

    The wiring file's ``look`` takes precedence. The script's ``maps``, oldest first, supply whatever ``look`` omits.
    ``with_unused`` adds the channels outside the maps, for a script that lights those too.
    """
    look, defaults = look or Look(), CHIP_DEFAULTS[chip]
    channels, order = chips * defaults.channels, look.implied_order
    maps = _without_overlaps([pixel_map for pixel_map in maps if order is None or len(pixel_map.order) == len(order)])
    if look.shape or look.leds or look.lamps or not maps:
        order = order or (maps[0].order if maps else defaults.order)
        count = min(look.led_count or channels, channels // len(order))
        matrix = next((pixel_map for pixel_map in maps if pixel_map.cells), PixelMap((), order))
        cell_of = dict(zip(matrix.channels[:: len(matrix.order)], matrix.cells, strict=True))
        cells = _matrix_cells(look, tuple(cell_of.get(pixel * len(order)) for pixel in range(count)))
        maps = (PixelMap(tuple(range(count * len(order))), order, cells[:count]),)
    sections = [_make_section(chip, look, pixel_map._replace(order=order or pixel_map.order)) for pixel_map in maps]
    unused = Layout(sections, channels).unused_channels
    if with_unused and unused and not look.led_count:
        sections.append(Section("strip", tuple(_unused_channel_lamps(chip, look, unused, order or defaults.order))))
    return Layout(sections, channels)


def order_mismatch(chip: str, look: Look, maps: Sequence[PixelMap]) -> str | None:
    """Return a warning if the script's colour order differs from the wiring file's."""
    wired = look.implied_order
    other = next((pixel_map.order for pixel_map in maps if wired and pixel_map.order != wired), None)
    return other and f'The {chip}\'s LEDs are drawn as wired, "{wired}", but the script\'s Pixels has order="{other}".'


def _without_overlaps(maps: Sequence[PixelMap]) -> tuple[PixelMap, ...]:
    """Drop maps until none share a channel. Prefer a matrix to a strip, and otherwise prefer the newer map."""
    kept: list[PixelMap] = []
    for pixel_map in sorted(reversed(maps), key=lambda pixel_map: not pixel_map.cells):
        if all(set(pixel_map.channels).isdisjoint(other.channels) for other in kept):
            kept.append(pixel_map)
    return tuple(sorted(kept, key=lambda pixel_map: pixel_map.channels))


def _matrix_cells(look: Look, script_cells: tuple[Cell | None, ...]) -> tuple[Cell | None, ...]:
    """Return each pixel's (column, row). Use ``script_cells`` unless the wiring file's ``look`` overrides them."""
    if not isinstance(look.shape, tuple):
        return () if look.shape else script_cells
    width, height = look.shape
    path_unspecified = look.columns is None and look.serpentine is None and look.corner is None
    if path_unspecified and set(script_cells) == set(product(range(width), range(height))):
        return script_cells
    length, corner = height if look.columns else width, look.corner or ""
    cells = []
    for pixel in range(width * height):
        line, along = divmod(pixel, length)  # A line is a column if ``look.columns`` is set, or else a row.
        along = length - 1 - along if look.serpentine and line % 2 else along
        x, y = (line, along) if look.columns else (along, line)
        cells.append((width - 1 - x if "right" in corner else x, height - 1 - y if "bottom" in corner else y))
    return tuple(cells)


def _make_section(chip: str, look: Look, pixel_map: PixelMap) -> Section:
    step = len(pixel_map.order)
    labels = [*look.lamps, *[Label()] * (len(pixel_map.channels) // step)]
    lamps = [
        _make_lamp(chip, look, pixel_map.channels[first : first + step], pixel_map.order, labels[first // step])
        for first in range(0, len(pixel_map.channels), step)
    ]
    if placed := [(lamp, cell) for lamp, cell in zip(lamps, pixel_map.cells, strict=False) if cell]:
        return Section("matrix", tuple(lamp for lamp, _ in placed), tuple(cell for _, cell in placed))
    if look.shape == "ring":
        return Section("ring", tuple(lamps))
    return Section("dashboard" if not look.shape and any(lamp.name for lamp in lamps) else "strip", tuple(lamps))


def _unused_channel_lamps(chip: str, look: Look, unused: list[int], order: str) -> Iterator[Lamp]:
    for _, group in groupby(unused, lambda channel: channel // len(order)):
        channels = tuple(group)
        if len(channels) == len(order):
            yield _make_lamp(chip, look, channels, order, Label())
        else:
            yield from (_make_lamp(chip, look, (channel,), "W", Label()) for channel in channels)


def _make_lamp(chip: str, look: Look, channels: tuple[int, ...], order: str, label: Label) -> Lamp:
    single: Colour = label.colour or look.colour or CHIP_DEFAULTS[chip].colour
    colours = [single] if order == "W" else [_COLOUR_OF_LETTER[letter] for letter in order]
    tints = tuple(tuple((part / 255) ** SCREEN_GAMMA for part in colour) for colour in colours)
    return Lamp(channels, tints, channels[0] // CHIP_DEFAULTS[chip].channels, label.name)
