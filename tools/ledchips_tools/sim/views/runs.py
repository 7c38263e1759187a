"""The script's ``Pixels`` and matrices, as the channels that they cover."""

from collections.abc import Mapping
from functools import lru_cache

from ledchips_tools.sim.introspect.constructors import Grid, Strip
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views.layout import Cell, Run


def runs_on(simulator: Simulator, chip: str) -> tuple[Run, ...]:
    """Return those on one kind of chip, less any pixel whose chip the rig lacks."""
    runs = [_of_strip(strip) for strip in simulator.strips if strip.chip == chip]
    runs += [_of_matrix(grid) for grid in simulator.matrices if grid.strip.chip == chip]
    return tuple(run for run in runs if run.channels)


@lru_cache(maxsize=256)
def _of_strip(strip: Strip) -> Run:
    return Run(_joined(_fitted(strip)), strip.order)


@lru_cache(maxsize=64)
def _of_matrix(grid: Grid) -> Run:
    cells: dict[int | None, Cell] = {pixel: (at % grid.width, at // grid.width) for at, pixel in enumerate(grid.pixels)}
    pixels = {pixel: channels for pixel, channels in _fitted(grid.strip).items() if pixel in cells}
    return Run(_joined(pixels), grid.strip.order, tuple(cells[pixel] for pixel in pixels))


def _fitted(strip: Strip) -> dict[int, list[int]]:
    """Return the channels of each pixel that has them all."""
    step = len(strip.order)
    pixels = {
        pixel: [channel for channel in strip.channels[pixel * step : (pixel + 1) * step] if channel is not None]
        for pixel in range(strip.n)
    }
    return {pixel: channels for pixel, channels in pixels.items() if len(channels) == step}


def _joined(pixels: Mapping[int, list[int]]) -> tuple[int, ...]:
    return tuple(channel for channels in pixels.values() for channel in channels)
