"""Converts the script's ``Pixels`` and matrices to the channels that they cover."""

from collections.abc import Mapping
from functools import lru_cache

from ledchips_tools.sim.introspect.constructors import Grid, Strip
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views.layout import Cell, PixelMap


def pixel_maps_of(simulator: Simulator, chip: str) -> tuple[PixelMap, ...]:
    """Return the maps on one kind of chip. Pixels on a chip that the rig lacks are left out."""
    maps = [_strip_map(strip) for strip in simulator.strips if strip.chip == chip]
    maps += [_matrix_map(grid) for grid in simulator.matrices if grid.strip.chip == chip]
    return tuple(pixel_map for pixel_map in maps if pixel_map.channels)


@lru_cache(maxsize=256)
def _strip_map(strip: Strip) -> PixelMap:
    return PixelMap(_flatten_channels(_complete_pixels(strip)), strip.order)


@lru_cache(maxsize=64)
def _matrix_map(grid: Grid) -> PixelMap:
    cells: dict[int | None, Cell] = {pixel: (at % grid.width, at // grid.width) for at, pixel in enumerate(grid.pixels)}
    pixels = {pixel: channels for pixel, channels in _complete_pixels(grid.strip).items() if pixel in cells}
    return PixelMap(_flatten_channels(pixels), grid.strip.order, tuple(cells[pixel] for pixel in pixels))


def _complete_pixels(strip: Strip) -> dict[int, list[int]]:
    """Return the channels of each pixel, skipping pixels with a missing channel."""
    step = len(strip.order)
    pixels = {
        pixel: [channel for channel in strip.channels[pixel * step : (pixel + 1) * step] if channel is not None]
        for pixel in range(strip.n)
    }
    return {pixel: channels for pixel, channels in pixels.items() if len(channels) == step}


def _flatten_channels(pixels: Mapping[int, list[int]]) -> tuple[int, ...]:
    return tuple(channel for channels in pixels.values() for channel in channels)
