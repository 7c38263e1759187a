"""A frame as coloured text."""

from collections.abc import Iterator
from functools import lru_cache

from rich.color import Color
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from ledchips_tools.sim.views.frames import Colour, Frame, Panel

_BOARD, _LENS, _ALARM, _BAR = (10, 11, 16), (34, 37, 46), (255, 92, 92), (60, 190, 255)
_WHITE = (255, 255, 255)
_INDENT = Segment("  ")
_CELL = 4  # columns of a large lamp. It is two lines high, and half blocks make that four pixels each way.
_BAR_LINES = 6
_GLOW = 0.3


@lru_cache(maxsize=4096)
def _style(ink: Colour, paper: Colour = _BOARD) -> Style:
    return Style(color=Color.from_rgb(*ink), bgcolor=Color.from_rgb(*paper))


def _mix(base: Colour, light: Colour, share: float) -> Colour:
    red, green, blue = (round(under + share * (part - under)) for under, part in zip(base, light, strict=True))
    return red, green, blue


def _lens(light: Colour) -> Colour:
    """A dark lens is grey. With more light it takes the pure colour, and at last pales a little."""
    level = max(light) / 255
    pure = _mix((0, 0, 0), light, 1 / level) if level else light
    return _mix(_mix(_LENS, pure, level**0.7), _WHITE, 0.3 * level**4)


class View:
    """A rich renderable. Lamps shrink to one character where the terminal lacks the room or the colours."""

    def __init__(self, frame: Frame, title: str, subtitle: str, status: str = "") -> None:
        self._frame = frame
        self._title = Text.assemble("  ", (title, "bold"), "  ", (subtitle, "dim"), f"  {frame.seconds:.1f} s  ")
        self._title.append(status, "dim")

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        coloured = console.color_system in ("256", "truecolor") and not console.no_color
        large = coloured and not options.ascii_only
        glow = _GLOW if console.color_system == "truecolor" else 0  # 256 colours have no dark shades
        lines = self._lines(options, large, coloured, glow)
        if large and len(lines) >= options.size.height:
            lines = self._lines(options, False, coloured, glow)
        for line in lines:
            if isinstance(line, Text):
                line.truncate(options.max_width, overflow="crop")
                yield line
            else:
                yield from [_INDENT, *line, Segment.line()]

    def _lines(self, options: ConsoleOptions, large: bool, coloured: bool, glow: float) -> list[Text | list[Segment]]:
        room = options.max_width - 4
        lines: list[Text | list[Segment]] = [self._title.copy()]
        for panel in self._frame.panels:
            note = (panel.trouble(), "bold bright_red") if panel.faults else (panel.reading(), "dim")
            lines += [Text(), Text.assemble("  ", panel.heading(), "  ", note)]
            per_chip = panel.lamps // panel.chips
            if panel.gamma:
                lines += _voltages(panel, room, large and room >= 72)
            elif large and room >= _CELL * per_chip:
                lines += _large_lamps(panel, per_chip * min(panel.chips_per_row, room // _CELL // per_chip), glow)
            else:
                shades = ".:oO@" if options.ascii_only else "●●●●●" if coloured else "·∘○◉●"
                lines += _small_lamps(panel, room, shades, coloured)
        return lines


def _large_lamps(panel: Panel, columns: int, glow: float) -> Iterator[list[Segment]]:
    colours, faulty = panel.colours(), panel.faulty_lamps()
    for first in range(0, panel.lamps, columns):
        upper: list[Segment] = []
        lower: list[Segment] = []
        for lamp in range(first, min(first + columns, panel.lamps)):
            light = colours[lamp]
            halo = _mix(_BOARD, light, glow * max(light) / 255)
            for line, half, cross in ((upper, "▄", "\\/"), (lower, "▀", "/\\")):
                mark, ink, paper = (cross, _WHITE, _ALARM) if lamp in faulty else (half * 2, _lens(light), halo)
                line.append(Segment(f" {mark} ", _style(ink, paper)))
        yield from (upper, lower)


def _small_lamps(panel: Panel, room: int, shades: str, coloured: bool) -> Iterator[list[Segment]]:
    per_chip = panel.lamps // panel.chips
    gap = " " if panel.lamps <= 128 and 2 * per_chip <= room else ""
    columns = per_chip * max(1, room // (per_chip * (1 + len(gap)) + 1))
    colours, faulty = panel.colours(), panel.faulty_lamps()
    for first in range(0, panel.lamps, columns):
        line = []
        for lamp in range(first, min(first + columns, panel.lamps)):
            mark, ink = shades[-(-max(colours[lamp]) // 64)], _lens(colours[lamp])
            mark, ink = ("X", _ALARM) if lamp in faulty else (mark, ink)
            line.append(
                Segment(mark + gap + " " * (lamp % per_chip == per_chip - 1), _style(ink) if coloured else None)
            )
        yield line


def _voltages(panel: Panel, room: int, large: bool) -> Iterator[list[Segment]]:
    for line in reversed(range(_BAR_LINES if large else 0)):
        eighths = [round(8 * (volts / panel.full_scale * _BAR_LINES - line)) for volts in panel.values]
        yield [Segment(f" {' ▁▂▃▄▅▆▇█'[min(8, max(0, part))] * 4} ", _style(_BAR)) for part in eighths]
    columns = max(1, room // 6)
    for first in range(0, panel.lamps, columns):
        yield [Segment(f"{volts:5.2f} ") for volts in panel.values[first : first + columns]]
