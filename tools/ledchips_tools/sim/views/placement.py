"""Where each lamp and caption goes, for the pictures and the web page. Lengths are in pixels, at a GIF's scale."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ledchips_tools.sim.views.layout import Lamp, Layout, Section

WIDTH = 788
PHONE_WIDTH = 320  # At this width a phone shows the lamps' names at about their full size.
_MAX_HEIGHT = 520  # A matrix or a ring is drawn no taller than this.
_MAX_LAMP_PITCH = 56
_FULL_CAPTION_PITCH = 24  # From this pitch up, a caption reads "chip 3" instead of "3".
_CAPTION_HEIGHT = 20
_SECTION_GAP = 16
_PHONE_LAMPS_PER_ROW = 12
_MATRIX_LAMP_SCALE = 1.4  # Matrix, ring and dashboard lamps are drawn this much larger, so that shapes look solid.
_LETTER_WIDTH = 7


class _DashboardSpacing(NamedTuple):
    """A dashboard's distances, in pixels. A tell-tale is a single indicator lamp, and a segment is a lamp in a bar."""

    tell_tale_pitch: int
    segment_pitch: int
    row_height: int
    name_gap: int

    def pitch(self, group: tuple[Lamp, ...]) -> int:
        return self.tell_tale_pitch if len(group) == 1 else self.segment_pitch


_WIDE_DASHBOARD, _PHONE_DASHBOARD = _DashboardSpacing(72, 40, 96, 28), _DashboardSpacing(44, 22, 66, 12)


class LampPosition(NamedTuple):
    """A lamp's centre. Its lens and its glow are drawn in proportion to ``size``."""

    lamp: Lamp
    x: float
    y: float
    size: float


class Caption(NamedTuple):
    """A lamp's name or a chip's number, drawn under the lamps that lie from ``left`` to ``right``.

    ``y`` is the text's baseline, and ``size`` is the font size. ``chip`` is None for a lamp's name.
    """

    text: str
    left: float
    right: float
    y: float
    size: int
    chip: int | None = None


class Placement(NamedTuple):
    """The positions of a layout's lamps and captions. ``spots`` are in the order of the lamps."""

    spots: list[LampPosition]
    captions: list[Caption]
    height: float


class Glow(NamedTuple):
    """How light spreads around a lit lamp.

    ``layers`` has a (radius, gain) pair for each blur, with the radius as a share of the lamp's size. ``whiteness`` is
    how far the core of a bright lamp turns white, from 0 to 1.
    """

    layers: tuple[tuple[float, float], ...]
    whiteness: float


def glow(layout: Layout) -> Glow:
    """Return the glow for a layout. A matrix gets less, so that its image stays sharp and keeps its colours."""
    if any(section.shape == "matrix" for section in layout.sections):
        return Glow(((0.1, 1.1), (0.26, 1.2), (0.9, 0.6)), 0.6)
    return Glow(((0.14, 1.3), (0.33, 2.0), (0.8, 0.8)), 1.0)


@lru_cache(maxsize=32)
def place(layout: Layout, width: int = WIDTH) -> Placement:
    """Stack the sections, each centred in ``width``."""
    spots: list[LampPosition] = []
    captions: list[Caption] = []
    top = 0.0
    for section in layout.sections:
        part = _PLACERS[section.shape](section, width)
        spots += [spot._replace(y=spot.y + top) for spot in part.spots]
        captions += [caption._replace(y=caption.y + top) for caption in part.captions]
        top += part.height + _SECTION_GAP
    if len({caption.chip for caption in captions}) == 1:  # A lone chip needs no number.
        captions = [caption for caption in captions if caption.chip is None]
    return Placement(spots, captions, top - _SECTION_GAP)


def _place_strip(section: Section, width: int) -> Placement:
    # A phone's rows are shorter, but a very long strip is still kept wider than it is high.
    rows = section.rows(None if width >= WIDTH else max(_PHONE_LAMPS_PER_ROW, round(math.sqrt(2 * len(section.lamps)))))
    columns = max(sum(map(len, row)) for row in rows)
    pitch = min(_MAX_LAMP_PITCH, width / columns)
    step = pitch + _CAPTION_HEIGHT * min(1, pitch / _FULL_CAPTION_PITCH)
    spots, captions = [], []
    for number, row in enumerate(rows):
        x, y = (width - pitch * (columns - 1)) / 2, pitch / 2 + number * step
        for group in row:
            spots += [LampPosition(lamp, x + index * pitch, y, pitch) for index, lamp in enumerate(group)]
            chip = group[0].chip
            text, drop, size = (f"chip {chip}", 12, 10) if pitch >= _FULL_CAPTION_PITCH else (str(chip), 7, 8)
            captions.append(Caption(text, x, spots[-1].x, y + pitch / 2 + drop, size, chip))
            x += len(group) * pitch
    return Placement(spots, captions, len(rows) * step)


def _place_matrix(section: Section, width: int) -> Placement:
    columns, rows = section.size
    pitch = min(_MAX_LAMP_PITCH, width / columns, _MAX_HEIGHT / rows)
    left = (width - pitch * (columns - 1)) / 2
    spots = [
        LampPosition(lamp, left + x * pitch, (y + 0.5) * pitch, _MATRIX_LAMP_SCALE * pitch)
        for lamp, (x, y) in zip(section.lamps, section.cells, strict=True)
    ]
    return Placement(spots, [], rows * pitch + 6)


def _place_ring(section: Section, width: int) -> Placement:
    places = ring(len(section.lamps))
    across = 1 - 2 * places[0][1]
    pitch = min(_MAX_LAMP_PITCH, min(_MAX_HEIGHT, width) / across)
    spots = [
        LampPosition(lamp, width / 2 + x * pitch, (across / 2 + y) * pitch, _MATRIX_LAMP_SCALE * pitch)
        for lamp, (x, y) in zip(section.lamps, places, strict=True)
    ]
    return Placement(spots, [], across * pitch + 6)


def ring(count: int) -> list[tuple[float, float]]:
    """Return points one unit apart on a circle round the origin, clockwise from the top."""
    radius = 0.5 / math.sin(math.pi / max(2, count))
    angles = [2 * math.pi * index / count for index in range(count)]
    return [(radius * math.sin(angle), -radius * math.cos(angle)) for angle in angles]


def _place_dashboard(section: Section, width: int) -> Placement:
    """Place each single lamp as an indicator, and adjacent lamps that share a name as a bar. Centre each row."""
    spacing = _WIDE_DASHBOARD if width >= WIDTH else _PHONE_DASHBOARD
    groups = list(_split_long_groups(section, (width - spacing.name_gap) // spacing.segment_pitch))
    widths = [
        max(spacing.pitch(group) * len(group), _LETTER_WIDTH * len(group[0].name)) + spacing.name_gap
        for group in groups
    ]
    rows = _wrap_rows(widths, width)
    # Use the narrowest width that needs no extra row, so that the rows are about equally long.
    rows = next(even for room in range(0, width + 1, 4) if len(even := _wrap_rows(widths, room)) <= len(rows))
    spots, captions = [], []
    for number, row in enumerate(rows):
        x, y = (
            (width - sum(widths[index] for index in row)) / 2,
            spacing.tell_tale_pitch / 2 + number * spacing.row_height,
        )
        for index in row:
            group, pitch = groups[index], spacing.pitch(groups[index])
            left = x + (widths[index] - pitch * (len(group) - 1)) / 2
            spots += [
                LampPosition(lamp, left + n * pitch, y, _MATRIX_LAMP_SCALE * pitch) for n, lamp in enumerate(group)
            ]
            if group[0].name:
                captions.append(Caption(group[0].name, left, spots[-1].x, y + pitch / 2 + 12, 13))
            x += widths[index]
    return Placement(spots, captions, len(rows) * spacing.row_height)


def _split_long_groups(section: Section, longest: int) -> Iterator[tuple[Lamp, ...]]:
    """Yield the groups of lamps, splitting a group of more than ``longest`` lamps into roughly equal parts."""
    for group in section.groups():
        length = math.ceil(len(group) / math.ceil(len(group) / longest))
        yield from (group[first : first + length] for first in range(0, len(group), length))


def _wrap_rows(widths: list[int], room: float) -> list[list[int]]:
    """Wrap items of these ``widths`` into rows that are ``room`` wide. Return the indices of each row's items."""
    rows: list[list[int]] = []
    used = math.inf
    for index, width in enumerate(widths):
        if used + width > room:
            rows.append([])
            used = 0
        rows[-1].append(index)
        used += width
    return rows


_PLACERS = {"strip": _place_strip, "matrix": _place_matrix, "ring": _place_ring, "dashboard": _place_dashboard}
