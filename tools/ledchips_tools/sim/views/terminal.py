"""A frame as coloured text."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import zip_longest

from rich.cells import cell_len
from rich.color import Color
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from ledchips_tools.sim.views.frames import Frame, Panel
from ledchips_tools.sim.views.grid import Grid, Row, Size, arrange
from ledchips_tools.sim.views.layout import Lamp
from ledchips_tools.sim.views.screen import encodable
from ledchips_tools.wiring.looks import Colour

_BOARD_COLOUR, _LENS_COLOUR, _FAULT_COLOUR, _BAR_COLOUR = (10, 11, 16), (34, 37, 46), (255, 92, 92), (60, 190, 255)
_WHITE, _LABEL_COLOUR = (255, 255, 255), (170, 177, 192)
_INDENT = Segment("  ")
_BAR_HEIGHT_LINES, _BAR_WIDTH_COLUMNS = 6, 6
_GLOW_STRENGTH = 0.3
# Each string has the characters that draw a small lamp, from dark to brightest.
_ASCII_SHADES, _PLAIN_SHADES, _COLOURED_SHADES = ".:oO@", "·∘○◉●", "●●●●●"
_LEVELS_PER_SHADE = 64  # The first shade is for a dark LED, and the other four share the 255 levels.

_Line = Text | list[Segment]


@lru_cache(maxsize=16384)
def _style(foreground: Colour, background: Colour = _BOARD_COLOUR) -> Style:
    return Style.from_color(Color.from_rgb(*foreground), Color.from_rgb(*background))


def _mix_colours(base: Colour, light: Colour, share: float) -> Colour:
    return (
        round(base[0] + share * (light[0] - base[0])),
        round(base[1] + share * (light[1] - base[1])),
        round(base[2] + share * (light[2] - base[2])),
    )


@lru_cache(maxsize=16384)
def _lens_colour(light: Colour) -> Colour:
    """Return an LED's colour: grey when dark, its pure colour when brighter, and slightly white at full level."""
    level = max(light) / 255
    pure = _mix_colours((0, 0, 0), light, 1 / level) if level else light
    return _mix_colours(_mix_colours(_LENS_COLOUR, pure, level**0.7), _WHITE, 0.3 * level**4)


class View:
    """One frame for rich to print, with ``footer`` below it. Lamps shrink to fit the terminal."""

    def __init__(self, frame: Frame, title: str, subtitle: str, status: str = "", footer: Sequence[Text] = ()) -> None:
        self._frame = frame
        self._title = Text.assemble("  ", (title, "bold"), "  ", (subtitle, "dim"), f"  {frame.seconds:.1f} s  ")
        self._title.append(status, "dim")
        self._footer = footer

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        coloured = console.color_system in ("256", "truecolor") and not console.no_color
        shades = _ASCII_SHADES if options.ascii_only else _COLOURED_SHADES if coloured else _PLAIN_SHADES
        # The glow needs dark shades, which a terminal with 256 colours lacks.
        glow = _GLOW_STRENGTH if console.color_system == "truecolor" else 0
        max_width = options.max_width - 4
        sizes = tuple(Size) if shades == _COLOURED_SHADES else (Size.SMALL,)
        size = next((size for size in sizes if self._height_in_lines(max_width, size) < options.size.height), sizes[-1])
        lines: list[_Line] = [self._title.copy()]
        for panel in self._frame.panels:
            note = (panel.fault_summary(), "bold bright_red") if panel.faults else (panel.reading(), "dim")
            lines += [Text(), Text.assemble("  ", panel.heading(), "  ", note)]
            if panel.shows_volts:
                lines += _voltage_lines(panel, max_width, size)
            else:
                renderer = _GridRenderer(panel, shades, coloured, glow, options.encoding)
                lines += [
                    line for grid in arrange(panel.layout, max_width, size, sizes[-1]) for line in renderer.lines(grid)
                ]
        for line in [*lines, *(line.copy() for line in self._footer)]:
            if isinstance(line, Text):
                line.plain = encodable(line.plain, options.encoding)
                line.truncate(options.max_width, overflow="crop")
                yield line
            else:
                yield from [_INDENT, *line, Segment.line()]

    def _height_in_lines(self, max_width: int, size: Size) -> int:
        height = 1 + len(self._footer)
        for panel in self._frame.panels:
            if panel.shows_volts:
                height += 2 + len(list(_voltage_lines(panel, max_width, size)))
            else:
                height += 2 + sum(grid.height for grid in arrange(panel.layout, max_width, size, Size.TINY))
        return height


def ascii_matrices(panel: Panel) -> list[str]:
    """Return a panel's matrices in plain characters, for a report."""
    renderer = _GridRenderer(panel, _ASCII_SHADES, coloured=False, glow=0, encoding="ascii")
    grids = zip(panel.layout.sections, arrange(panel.layout, 0, Size.SMALL, Size.SMALL), strict=True)
    lines = [line for section, grid in grids if section.shape == "matrix" for line in renderer.lines(grid)]
    return ["".join(segment.text for segment in line).rstrip() for line in lines]


class _GridRenderer:
    """Renders one panel's grids of lamps as lines of terminal text."""

    def __init__(self, panel: Panel, shades: str, coloured: bool, glow: float, encoding: str) -> None:
        self._colour_of, self._faulty_channels = panel.colour, {lamp.channels for lamp in panel.faulty_lamps()}
        self._shade_characters, self._coloured, self._glow_strength, self._encoding = shades, coloured, glow, encoding

    def lines(self, grid: Grid) -> Iterator[list[Segment]]:
        if grid.size is Size.TINY:
            for upper, lower in zip_longest(grid.rows[0::2], grid.rows[1::2], fillvalue=()):
                yield [
                    Segment("▀", _style(*map(self._half_block_colour, pair)))
                    for pair in zip_longest(upper, lower, fillvalue="")
                ]
        elif grid.size is Size.SMALL:
            yield from ([self._small_lamp_segment(item) for item in row] for row in grid.rows)
        else:
            for row in grid.rows:
                yield from self._large_lamp_lines(row)

    def _half_block_colour(self, item: Lamp | str) -> Colour:
        if isinstance(item, str):
            return _BOARD_COLOUR
        return _FAULT_COLOUR if item.channels in self._faulty_channels else _lens_colour(self._colour_of(item))

    def _small_lamp_segment(self, item: Lamp | str) -> Segment:
        if isinstance(item, str):
            return Segment(encodable(item, self._encoding), _style(_LABEL_COLOUR) if self._coloured else None)
        light = self._colour_of(item)
        mark, foreground = (
            ("X", _FAULT_COLOUR)
            if item.channels in self._faulty_channels
            else (self._shade_characters[math.ceil(max(light) / _LEVELS_PER_SHADE)], _lens_colour(light))
        )
        return Segment(f"{mark} ", _style(foreground) if self._coloured else None)

    def _large_lamp_lines(self, row: Row) -> tuple[list[Segment], list[Segment]]:
        """Return the two lines of a row of large lamps. Half blocks make each lamp a square of four by four pixels."""
        upper, lower = [], []
        for item in row:
            if isinstance(item, str):
                marks, style = (item, " " * cell_len(item)), _style(_LABEL_COLOUR)
            elif item.channels in self._faulty_channels:
                marks, style = (" \\/ ", " /\\ "), _style(_WHITE, _FAULT_COLOUR)
            else:
                light = self._colour_of(item)
                marks, style = (
                    (" ▄▄ ", " ▀▀ "),
                    _style(
                        _lens_colour(light), _mix_colours(_BOARD_COLOUR, light, self._glow_strength * max(light) / 255)
                    ),
                )
            upper.append(Segment(marks[0], style))
            lower.append(Segment(marks[1], style))
        return upper, lower


def _voltage_lines(panel: Panel, max_width: int, size: Size) -> Iterator[list[Segment]]:
    columns = max(1, max_width // _BAR_WIDTH_COLUMNS)
    for line in reversed(range(_BAR_HEIGHT_LINES if size is Size.LARGE and columns >= len(panel.values) else 0)):
        eighths = [round(8 * (volts / panel.full_scale * _BAR_HEIGHT_LINES - line)) for volts in panel.values]
        yield [Segment(f" {' ▁▂▃▄▅▆▇█'[min(8, max(0, part))] * 4} ", _style(_BAR_COLOUR)) for part in eighths]
    for first in range(0, len(panel.values), columns):
        yield [Segment(f"{volts:5.2f} ") for volts in panel.values[first : first + columns]]
