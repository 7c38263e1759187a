"""Where each lamp and caption goes on a board, for the pictures and the page. Lengths are pixels of a GIF."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ledchips_tools.sim.views.layout import Lamp, Layout, Section

WIDTH = 788
_TALLEST = 520  # of a matrix or a ring
_LARGEST_PITCH = 56
_ROOMY_PITCH = 24  # from which a chip's caption is written out
_CAPTION = 20  # the height of a strip's captions
_SECTION_GAP = 16
_MATRIX_SIZE = 1.4  # a matrix's LEDs fill more of their pitch, so that shapes hold together
_TELL_TALE, _SEGMENT, _DASHBOARD_ROW = 72, 40, 96
_LETTER, _NAME_GAP = 7, 28  # about the width of a letter of a name, and the room between two names


class Spot(NamedTuple):
    """A lamp's centre. ``size`` is the pitch at which lamps like it look best."""

    lamp: Lamp
    x: float
    y: float
    size: float


class Caption(NamedTuple):
    """Words on the baseline ``y``, under the lamps from ``left`` to ``right``: a name, or else a ``chip``'s number."""

    text: str
    left: float
    right: float
    y: float
    size: int
    chip: int | None = None


class Placement(NamedTuple):
    """``spots`` are in the order of the layout's lamps."""

    spots: list[Spot]
    captions: list[Caption]
    height: float


class Glow(NamedTuple):
    """Each layer's blur, as a share of a spot's size, and its gain; and how white a bright lamp's core burns."""

    layers: tuple[tuple[float, float], ...]
    burn: float


def glow(layout: Layout) -> Glow:
    """A matrix is a picture, so it must stay sharp and keep its colours."""
    if any(section.shape == "matrix" for section in layout.sections):
        return Glow(((0.1, 1.1), (0.26, 1.2), (0.9, 0.6)), 0.6)
    return Glow(((0.14, 1.3), (0.33, 2.0), (0.8, 0.8)), 1.0)


@lru_cache(maxsize=32)
def place(layout: Layout) -> Placement:
    """Stack the sections, each centred in ``WIDTH``."""
    spots: list[Spot] = []
    captions: list[Caption] = []
    top = 0.0
    for section in layout.sections:
        part = _SHAPES[section.shape](section)
        spots += [spot._replace(y=spot.y + top) for spot in part.spots]
        captions += [caption._replace(y=caption.y + top) for caption in part.captions]
        top += part.height + _SECTION_GAP
    if len({caption.chip for caption in captions}) == 1:  # a lone chip needs no number
        captions = [caption for caption in captions if caption.chip is None]
    return Placement(spots, captions, top - _SECTION_GAP)


def _strip(section: Section) -> Placement:
    rows = section.rows()
    columns = max(sum(map(len, row)) for row in rows)
    pitch = min(_LARGEST_PITCH, WIDTH / columns)
    step = pitch + _CAPTION * min(1, pitch / _ROOMY_PITCH)
    spots, captions = [], []
    for number, row in enumerate(rows):
        x, y = (WIDTH - pitch * (columns - 1)) / 2, pitch / 2 + number * step
        for group in row:
            spots += [Spot(lamp, x + index * pitch, y, pitch) for index, lamp in enumerate(group)]
            chip = group[0].chip
            text, drop, size = (f"chip {chip}", 12, 10) if pitch >= _ROOMY_PITCH else (str(chip), 7, 8)
            captions.append(Caption(text, x, spots[-1].x, y + pitch / 2 + drop, size, chip))
            x += len(group) * pitch
    return Placement(spots, captions, len(rows) * step)


def _matrix(section: Section) -> Placement:
    width, height = section.size
    pitch = min(_LARGEST_PITCH, WIDTH / width, _TALLEST / height)
    left = (WIDTH - pitch * (width - 1)) / 2
    spots = [
        Spot(lamp, left + x * pitch, (y + 0.5) * pitch, _MATRIX_SIZE * pitch)
        for lamp, (x, y) in zip(section.lamps, section.cells, strict=True)
    ]
    return Placement(spots, [], height * pitch + 6)


def _ring(section: Section) -> Placement:
    places = ring(len(section.lamps))
    across = 1 - 2 * places[0][1]
    pitch = min(_LARGEST_PITCH, _TALLEST / across)
    spots = [
        Spot(lamp, WIDTH / 2 + x * pitch, (across / 2 + y) * pitch, _MATRIX_SIZE * pitch)
        for lamp, (x, y) in zip(section.lamps, places, strict=True)
    ]
    return Placement(spots, [], across * pitch + 6)


def ring(count: int) -> list[tuple[float, float]]:
    """Return places one apart on a circle round the origin, clockwise from the top."""
    radius = 0.5 / math.sin(math.pi / max(2, count))
    angles = [2 * math.pi * index / count for index in range(count)]
    return [(radius * math.sin(angle), -radius * math.cos(angle)) for angle in angles]


def _dashboard(section: Section) -> Placement:
    """A lamp alone is a tell-tale, and neighbours of one name are a bar. Rows are filled evenly and centred."""
    groups = list(_bars(section))
    widths = [max(_pitch(group) * len(group), _LETTER * len(group[0].name)) + _NAME_GAP for group in groups]
    rows = _fold(widths, WIDTH)
    rows = next(even for room in range(0, WIDTH + 1, 4) if len(even := _fold(widths, room)) <= len(rows))
    spots, captions = [], []
    for number, row in enumerate(rows):
        x, y = (WIDTH - sum(widths[index] for index in row)) / 2, _TELL_TALE / 2 + number * _DASHBOARD_ROW
        for index in row:
            group, pitch = groups[index], _pitch(groups[index])
            left = x + (widths[index] - pitch * (len(group) - 1)) / 2
            spots += [Spot(lamp, left + n * pitch, y, _MATRIX_SIZE * pitch) for n, lamp in enumerate(group)]
            if group[0].name:
                captions.append(Caption(group[0].name, left, spots[-1].x, y + pitch / 2 + 12, 13))
            x += widths[index]
    return Placement(spots, captions, len(rows) * _DASHBOARD_ROW)


def _pitch(group: tuple[Lamp, ...]) -> float:
    return _TELL_TALE if len(group) == 1 else _SEGMENT


def _bars(section: Section) -> Iterator[tuple[Lamp, ...]]:
    longest = (WIDTH - _NAME_GAP) // _SEGMENT
    for group in section.groups():
        length = math.ceil(len(group) / math.ceil(len(group) / longest))
        yield from (group[first : first + length] for first in range(0, len(group), length))


def _fold(widths: list[float], room: float) -> list[list[int]]:
    """Return the indices of the items in each row."""
    rows: list[list[int]] = []
    used = math.inf
    for index, width in enumerate(widths):
        if used + width > room:
            rows.append([])
            used = 0
        rows[-1].append(index)
        used += width
    return rows


_SHAPES = {"strip": _strip, "matrix": _matrix, "ring": _ring, "dashboard": _dashboard}
