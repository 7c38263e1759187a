"""The viper version of ``_levels_plain``. It is fast enough to convert every pixel of every frame.

Some MicroPython releases miscompile a ``ptr16`` access with a variable index, so the loops compute the address instead.
"""

from array import array

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any  # Buffers that are passed to viper as pointers are annotated as Any.

    from ledchips._viper_types import ptr8, ptr16, uint
    from ledchips.pixels._response import Response

_SCALE_BITS = const(14)  # ``scale`` is the brightness in fixed point, with this many fraction bits.
_STEP_BITS = const(6)  # A 16-bit light value is shifted right by this much to index ``Response.curve``.

# ``_keep_lit`` gets a record of three 16-bit fields for each colour. These are the indexes of the fields.
_FIELD_LEVEL_OFFSET = const(0)  # This field holds the byte offset of the colour's level within a pixel's levels.
_FIELD_HUE_WEIGHT = const(1)
_FIELD_HALF_HUE_WEIGHT = const(2)
_RECORD_BYTES = const(6)


class Renderer:
    """Converts a frame's colours into ``levels``. Colour ``c`` goes to channel ``channels[c]`` of each pixel."""

    def __init__(self, frame: bytearray, channels: "Sequence[int]", response: "Response", round_down: bool) -> None:
        self.levels: Any = response.new_levels(len(frame))
        self._frame: Any = frame
        self._frame_size, self._bpp = len(frame), len(channels)
        self._response: Any = response
        self._round_down = int(round_down)
        self._look_up = _look_up_wide if response.is_wide else _look_up
        self._level_bytes = 2 if response.is_wide else 1
        self._table_scale = -1  # The scale for which the tables are filled, or -1 if they are not.

        # Colours with the same balance share one table from a value to its level.
        tables = {id(light): (response.new_levels(256), light) for light in response.light}
        self._tables: list[Any] = list(tables.values())
        self._colour_planes: list[Any] = []  # For each colour: its values, its levels and its table.
        self._hue_records: Any = array("H")
        for colour, light in enumerate(response.light):
            channel = channels[colour]
            self._colour_planes.append(
                (memoryview(frame)[colour:], memoryview(self.levels)[channel:], tables[id(light)][0])
            )
            fields = (channel * self._level_bytes, response.hue_weights[colour], response.half_hue_weights[colour])
            self._hue_records.extend(array("H", fields))

    def render(self, scale: int, min_visible: int) -> int:
        """Write the levels, and return how many of them were raised from 0 to 1 to keep faint pixels lit.

        A pixel whose levels all round to 0 is kept lit if one of its components is at least ``min_visible``.
        A component whose balance is 0 does not count.
        """
        if scale != self._table_scale:
            self._update_tables(scale)
        size, bpp = self._frame_size, self._bpp
        for values, levels, table in self._colour_planes:
            self._look_up(values, levels, table, size, bpp)
        if min_visible > 255:
            return 0
        return _keep_lit(self._frame, self.levels, self._hue_records, size, bpp, bpp * self._level_bytes, min_visible)

    def _update_tables(self, scale: int) -> None:
        response = self._response
        self._table_scale = -1
        for table, light in self._tables:
            if response.is_wide:
                _fill_table_wide(table, light, scale, response.shift, self._round_down)
            else:
                _fill_table(table, light, scale, response.curve, response.level_light, self._round_down)
        self._table_scale = scale


@micropython.viper
def _fill_table(table: ptr8, light: ptr16, scale: int, curve: ptr8, level_light: ptr16, round_down: int) -> int:
    for value in range(256):
        step = light[0] * scale >> _SCALE_BITS + _STEP_BITS
        level = curve[step]
        while round_down and ptr16(uint(level_light) + uint(level << 1))[0] >> _STEP_BITS > step:
            level -= 1
        table[value] = level
        light = ptr16(uint(light) + uint(2))
    return 0


@micropython.viper
def _fill_table_wide(table: ptr16, light: ptr16, scale: int, shift: int, round_down: int) -> int:
    """Fill the table from value to level, for a chip with two-byte levels."""
    rounding = 0 if round_down else 1 << shift >> 1
    for _ in range(256):
        table[0] = (light[0] * scale >> _SCALE_BITS) + rounding >> shift
        table = ptr16(uint(table) + uint(2))
        light = ptr16(uint(light) + uint(2))
    return 0


@micropython.viper
def _look_up(values: ptr8, levels: ptr8, table: ptr8, size: int, bpp: int) -> int:
    """Convert one colour of every pixel to its one-byte level, by looking its value up in ``table``."""
    end = uint(values) + uint(size)
    while uint(values) != end:
        levels[0] = table[values[0]]
        values = ptr8(uint(values) + uint(bpp))
        levels = ptr8(uint(levels) + uint(bpp))
    return 0


@micropython.viper
def _look_up_wide(values: ptr8, levels: ptr16, table: ptr16, size: int, bpp: int) -> int:
    """Convert one colour of every pixel to its two-byte level, by looking its value up in ``table``."""
    end = uint(values) + uint(size)
    while uint(values) != end:
        levels[0] = ptr16(uint(values[0] << 1) + uint(table))[0]
        values = ptr8(uint(values) + uint(bpp))
        levels = ptr16(uint(levels) + uint(bpp << 1))
    return 0


@micropython.viper
def _keep_lit(frame: ptr8, levels: ptr8, records: ptr16, size: int, bpp: int, stride: int, min_visible: int) -> int:
    """Keep faint pixels lit as ``_levels_plain`` does, and return how many levels were raised to 1.

    ``stride`` is the size of a pixel's levels in bytes.
    """
    raised = 0
    end = uint(frame) + uint(size)
    while uint(frame) != end:
        any_level = levels[0]
        at = stride - 1
        while not any_level and at:
            any_level = levels[at]
            at -= 1
        if not any_level:
            is_visible = 0
            threshold = 1
            colour = 0
            while colour != bpp:
                value = frame[colour]
                if value:
                    fields = ptr16(uint(records) + uint(colour * _RECORD_BYTES))
                    if value >= min_visible and fields[_FIELD_HUE_WEIGHT]:
                        is_visible = 1
                    if value * fields[_FIELD_HALF_HUE_WEIGHT] > threshold:
                        threshold = value * fields[_FIELD_HALF_HUE_WEIGHT]
                colour += 1
            while is_visible and colour:
                colour -= 1
                fields = ptr16(uint(records) + uint(colour * _RECORD_BYTES))
                if frame[colour] * fields[_FIELD_HUE_WEIGHT] >= threshold:
                    levels[fields[_FIELD_LEVEL_OFFSET]] = 1
                    raised += 1
        frame = ptr8(uint(frame) + uint(bpp))
        levels = ptr8(uint(levels) + uint(stride))
    return raised


@micropython.viper
def scatter(target: ptr8, levels: ptr16, offsets: ptr16, start: int, count: int) -> int:
    """Write ``count`` two-byte levels into ``target``, high byte first. Level ``i`` goes to ``offsets[start + i]``."""
    offsets = ptr16(uint(offsets) + uint(start << 1))
    end = uint(levels) + uint(count << 1)
    while uint(levels) != end:
        target[offsets[0]] = levels[0] >> 8
        target[offsets[0] + 1] = levels[0]
        levels = ptr16(uint(levels) + uint(2))
        offsets = ptr16(uint(offsets) + uint(2))
    return 0
