"""Which channels make which LED, and how the LEDs are arranged. Every view draws from this."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, product
from typing import Literal, NamedTuple

from ledchips_tools.wiring.looks import CHIP_DEFAULTS, Colour, Label, Look

SCREEN_GAMMA = 2.2
_PRIMARIES = {"R": (255, 0, 0), "G": (0, 255, 0), "B": (0, 0, 255), "W": (255, 244, 229)}

Cell = tuple[int, int]
Shape = Literal["strip", "ring", "matrix", "dashboard"]


class Lamp(NamedTuple):
    """One LED. ``tints`` holds the linear red, green and blue of each of its channels."""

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
        """Return the runs that stay together: a dashboard's lamps of one name, or else those of one chip."""
        by_name = self.shape == "dashboard"
        return [tuple(run) for _, run in groupby(self.lamps, lambda lamp: lamp.name if by_name else lamp.chip)]

    def rows(self, most: int | None = None) -> list[list[tuple[Lamp, ...]]]:
        """Fold a strip between chips: about five times as wide as high, or 16 lamps wide, and ``most`` at most."""
        groups = self.groups()
        longest = max(map(len, groups))
        across = round(max(16, (5 * len(self.lamps)) ** 0.5) / longest)
        across = max(1, across if most is None else min(across, most // longest))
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
        self.lamp_on = {channel: lamp for lamp in self.lamps for channel in lamp.channels}
        self.spare = [channel for channel in range(channels) if channel not in self.lamp_on]

    def __str__(self) -> str:
        return " + ".join(map(str, self.sections))


class Run(NamedTuple):
    """What a script's ``Pixels`` covers: its channels as wired, and on a matrix each pixel's cell."""

    channels: tuple[int, ...]
    order: str
    cells: tuple[Cell | None, ...] = ()


@lru_cache(maxsize=32)
def lay_out(chip: str, chips: int, look: Look | None = None, runs: tuple[Run, ...] = (), spare: bool = False) -> Layout:
    """The wiring file's ``look`` says what is built, and the script's ``runs``, oldest first, say the rest.

    ``spare`` adds the channels that the runs leave out, for a script that lights those too.
    """
    look, usual = look or Look(), CHIP_DEFAULTS[chip]
    channels, order = chips * usual.channels, look.implied_order
    runs = _newest([run for run in runs if order is None or len(run.order) == len(order)])
    if look.shape or look.leds or look.lamps or not runs:
        order = order or (runs[0].order if runs else usual.order)
        count = min(look.led_count or channels, channels // len(order))
        drawn = next((run for run in runs if run.cells), Run((), order))
        cell_of = dict(zip(drawn.channels[:: len(drawn.order)], drawn.cells, strict=True))
        cells = _cells(look, tuple(cell_of.get(pixel * len(order)) for pixel in range(count)))
        runs = (Run(tuple(range(count * len(order))), order, cells[:count]),)
    sections = [_section(chip, look, run._replace(order=order or run.order)) for run in runs]
    free = Layout(sections, channels).spare
    if spare and free and not look.led_count:
        sections.append(Section("strip", tuple(_spare_lamps(chip, look, free, order or usual.order))))
    return Layout(sections, channels)


def disagreement(chip: str, look: Look, runs: Sequence[Run]) -> str | None:
    """Say so if the script takes the colours to be wired otherwise than they are drawn."""
    wired = look.implied_order
    other = next((run.order for run in runs if wired and run.order != wired), None)
    return other and f'The {chip}\'s LEDs are drawn as wired, "{wired}", but the script\'s Pixels has order="{other}".'


def _newest(runs: Sequence[Run]) -> tuple[Run, ...]:
    """Of those that share a channel, keep a matrix before a plain run, and otherwise the latest."""
    kept: list[Run] = []
    for run in sorted(reversed(runs), key=lambda run: not run.cells):
        if all(set(run.channels).isdisjoint(other.channels) for other in kept):
            kept.append(run)
    return tuple(sorted(kept, key=lambda run: run.channels))


def _cells(look: Look, drawn: tuple[Cell | None, ...]) -> tuple[Cell | None, ...]:
    """``drawn`` is the script's matrix, which stands as far as the wiring file does not say otherwise."""
    if not isinstance(look.shape, tuple):
        return () if look.shape else drawn
    width, height = look.shape
    unsaid = look.columns is None and look.serpentine is None and look.corner is None
    if unsaid and set(drawn) == set(product(range(width), range(height))):
        return drawn
    length, corner = height if look.columns else width, look.corner or ""
    cells = []
    for pixel in range(width * height):
        line, along = divmod(pixel, length)
        along = length - 1 - along if look.serpentine and line % 2 else along
        x, y = (line, along) if look.columns else (along, line)
        cells.append((width - 1 - x if "right" in corner else x, height - 1 - y if "bottom" in corner else y))
    return tuple(cells)


def _section(chip: str, look: Look, run: Run) -> Section:
    step = len(run.order)
    labels = [*look.lamps, *[Label()] * (len(run.channels) // step)]
    lamps = [
        _lamp(chip, look, run.channels[first : first + step], run.order, labels[first // step])
        for first in range(0, len(run.channels), step)
    ]
    if placed := [(lamp, cell) for lamp, cell in zip(lamps, run.cells, strict=False) if cell]:
        return Section("matrix", tuple(lamp for lamp, _ in placed), tuple(cell for _, cell in placed))
    if look.shape == "ring":
        return Section("ring", tuple(lamps))
    return Section("dashboard" if not look.shape and any(lamp.name for lamp in lamps) else "strip", tuple(lamps))


def _spare_lamps(chip: str, look: Look, free: list[int], order: str) -> Iterator[Lamp]:
    for _, run in groupby(free, lambda channel: channel // len(order)):
        channels = tuple(run)
        if len(channels) == len(order):
            yield _lamp(chip, look, channels, order, Label())
        else:
            yield from (_lamp(chip, look, (channel,), "W", Label()) for channel in channels)


def _lamp(chip: str, look: Look, channels: tuple[int, ...], order: str, label: Label) -> Lamp:
    single: Colour = label.colour or look.colour or CHIP_DEFAULTS[chip].colour
    colours = [single] if order == "W" else [_PRIMARIES[letter] for letter in order]
    tints = tuple(tuple((part / 255) ** SCREEN_GAMMA for part in colour) for colour in colours)
    return Lamp(channels, tints, channels[0] // CHIP_DEFAULTS[chip].channels, label.name)
