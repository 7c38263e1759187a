"""Turns a frame of colours into levels in plain Python."""

from ledchips._compat import const
from ledchips._driver import WHOLE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from ledchips.pixels._response import Response

_SCALE_BITS = const(14)  # ``scale`` is the brightness in fixed point, with this many fraction bits.
_STEP_BITS = const(6)  # A 16-bit light value is shifted right by this much to index ``Response.curve``.
_EVERY_VALUE = range(256)
_BLOCK_PIXELS = const(32)  # The frame is checked for changes in blocks of this many pixels.


class Renderer:
    """Converts a frame's colours into ``levels``. Colour ``c`` goes to channel ``channels[c]`` of each pixel.

    Each component is looked up in a table that holds gamma, balance and scale. Blocks of pixels that have not changed
    since the last frame are skipped, which doubles the frame rate of Adafruit's Comet on CircuitPython.
    """

    def __init__(self, frame: bytearray, channels: "Sequence[int]", response: "Response", round_down: bool) -> None:
        self.levels = response.new_levels(len(frame))
        self._response = response
        self._round_down = round_down
        self._bpp = bpp = len(channels)
        self._scale = self._min_visible = -1  # The two arguments of the last render() that ran to its end.
        self._table_scale = -1  # The scale for which the tables are complete, or -1 if they are not.

        # ``rendered`` is a copy of the colours from which the present levels were made.
        new, rendered = memoryview(frame), memoryview(bytearray(len(frame)))
        self._block_bytes = _BLOCK_PIXELS * bpp
        self._blocks: list[tuple[int, memoryview, memoryview, range]] = []
        for start in range(0, len(frame), self._block_bytes):
            stop = min(start + self._block_bytes, len(frame))
            self._blocks.append((len(self._blocks), new[start:stop], rendered[start:stop], range(start, stop, bpp)))
        self._raised_in_block = bytearray(len(self._blocks))  # Counts the levels that _keep_lit() set to 1.
        self._frame, self._rendered = new, rendered
        self._pixel_offsets = range(0, len(frame), bpp)

        # Colours with the same balance share one table from a value to its level.
        tables = {id(light): (response.new_levels(256), light) for light in response.light}
        self._tables = list(tables.values())
        # A plane is the tuple (values, levels, table) of one colour. Its two views start at that colour's place in the
        # first pixel, so a pixel has the same offset in every plane.
        self._colour_planes: list[Any] = []
        self._hue_planes = []  # For each colour: (values, levels, hue weight, half hue weight).
        for colour, light in enumerate(response.light):
            values, levels = rendered[colour:], memoryview(self.levels)[channels[colour] :]
            self._colour_planes.append((values, levels, tables[id(light)][0]))
            self._hue_planes.append((values, levels, response.hue_weights[colour], response.half_hue_weights[colour]))
        self._rgb_planes = self._colour_planes[:3]
        self._white_values = rendered[bpp - 1 :]  # RGB pixels have no white, so their blue stands in for it.

    def render(self, scale: int, min_visible: int) -> int:
        """Write the levels, and return how many of them were raised from 0 to 1 to keep faint pixels lit.

        A pixel whose levels all round to 0 is kept lit if one of its components is at least ``min_visible``.
        A component whose balance is 0 does not count.
        """
        redo_all = scale != self._scale or min_visible != self._min_visible
        if scale != self._table_scale:
            self._update_tables(scale)
            redo_all = True
        self._scale = -1  # If this call is interrupted, the next one redoes everything.
        self._min_visible = min_visible
        has_colours, has_white = self._bpp > 1, self._bpp != 3
        tables_are_complete = scale == self._table_scale
        for block, new, rendered, offsets in self._blocks:
            if redo_all or new != rendered:
                # Partly filled tables cover only the colours already in ``rendered``, so newer ones are not copied in.
                if tables_are_complete:
                    rendered[WHOLE] = new
                self._raised_in_block[block] = 0
                if has_white:
                    self._convert_white(offsets)
                if has_colours:
                    self._convert_colours(offsets)
        self._scale = scale
        return sum(self._raised_in_block)

    def _update_tables(self, scale: int) -> None:
        """Fill the tables from value to level for this scale.

        If the frame is under 256 bytes and the scale has just changed, fill only the entries that the frame uses.
        """
        self._table_scale = -1
        if scale == self._scale or len(self._frame) >= len(_EVERY_VALUE):
            for table, light in self._tables:
                self._fill_table(table, light, _EVERY_VALUE, _EVERY_VALUE, scale)
            self._table_scale = scale
        else:
            self._rendered[WHOLE] = self._frame
            for colour in range(self._bpp):
                values, _, table = self._colour_planes[colour]
                self._fill_table(table, self._response.light[colour], values, self._pixel_offsets, scale)

    def _fill_table(
        self, table: "Any", light: "Sequence[int]", values: "Sequence[int]", offsets: "Iterable[int]", scale: int
    ) -> None:
        response, round_down = self._response, self._round_down
        if response.is_wide:
            shift = response.shift
            rounding = 0 if round_down else 1 << shift >> 1
            for at in offsets:
                value = values[at]
                table[value] = (light[value] * scale >> _SCALE_BITS) + rounding >> shift
            return
        curve, level_light = response.curve, response.level_light
        for at in offsets:
            value = values[at]
            step = light[value] * scale >> _SCALE_BITS + _STEP_BITS
            level = curve[step]
            while round_down and level_light[level] >> _STEP_BITS > step:
                level -= 1
            table[value] = level

    def _convert_white(self, offsets: range) -> None:
        values, levels, table = self._colour_planes[-1]
        for at in offsets:
            levels[at] = level = table[values[at]]
            if not level and values[at] and self._bpp == 1:
                self._keep_lit(at)

    def _convert_colours(self, offsets: range) -> None:
        # This single loop takes 14 ms for 512 pixels. Separate loops for each colour and for dark pixels take 18 ms.
        (reds, red_levels, red_table), (greens, green_levels, green_table), (blues, blue_levels, blue_table) = (
            self._rgb_planes
        )
        for at in offsets:
            red_levels[at] = red = red_table[reds[at]]
            green_levels[at] = green = green_table[greens[at]]
            blue_levels[at] = blue = blue_table[blues[at]]
            if not (red or green or blue) and (reds[at] or greens[at] or blues[at] or self._white_values[at]):
                self._keep_lit(at)

    def _keep_lit(self, at: int) -> None:
        """Keep a faint pixel lit if all its levels have rounded to 0.

        Each component with at least half the light of the strongest one gets level 1, which roughly keeps the hue.
        """
        is_visible, threshold = False, 1
        for values, levels, weight, half_weight in self._hue_planes:
            if levels[at]:
                return
            value = values[at]
            if value >= self._min_visible and weight:
                is_visible = True
            if value * half_weight > threshold:
                threshold = value * half_weight
        if is_visible:
            for values, levels, weight, _ in self._hue_planes:
                if values[at] * weight >= threshold:
                    levels[at] = 1
                    self._raised_in_block[at // self._block_bytes] += 1


def scatter(target: bytearray, levels: "Sequence[int]", offsets: "Sequence[int]", start: int, count: int) -> None:
    """Write ``count`` two-byte levels into ``target``, high byte first. Level ``i`` goes to ``offsets[start + i]``."""
    for channel in range(count):
        at, level = offsets[start + channel], levels[channel]
        target[at] = level >> 8
        target[at + 1] = level & 0xFF
