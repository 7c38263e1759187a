"""MicroPython's ``framebuf``. Every shape covers the same pixels as on a board, and only the letters differ."""

from collections.abc import Iterable, Iterator
from typing import Any

from ledchips_tools.sim.runtime.micropython import font
from ledchips_tools.sim.runtime.shims import integer

__all__ = [
    "GS2_HMSB",
    "GS4_HMSB",
    "GS8",
    "MONO_HLSB",
    "MONO_HMSB",
    "MONO_VLSB",
    "MVLSB",
    "RGB565",
    "FrameBuffer",
    "FrameBuffer1",
]

MONO_VLSB, RGB565, GS4_HMSB, MONO_HLSB, MONO_HMSB, GS2_HMSB, GS8 = range(7)
MVLSB = MONO_VLSB

_BITS_PER_PIXEL = {MONO_VLSB: 1, RGB565: 16, GS4_HMSB: 4, MONO_HLSB: 1, MONO_HMSB: 1, GS2_HMSB: 2, GS8: 8}
_MSB_FIRST_FORMATS = (GS4_HMSB, MONO_HLSB)  # These formats keep the leftmost pixel in a byte's top bits.
_MAX_DIMENSION = 0xFFFF
_GLYPH_SIZE = 8
# These are the signs of x and y in each quadrant of an ellipse.
_QUADRANT_SIGNS = ((1, -1), (-1, -1), (-1, 1), (1, 1))
_SUBPIXELS = 32  # A filled polygon's edges are computed in this many steps to a pixel.

_Point = tuple[int, int]


class _Surface:
    """Pixels in a buffer. Drawing is clipped to its edges."""

    def __init__(self, buffer: Any, *settings: Any, writable: bool = True) -> None:
        self.width, self.height, self._format, *rest = map(integer, settings)
        stride = rest[0] if rest else self.width
        if not (1 <= self.width <= stride <= _MAX_DIMENSION and 1 <= self.height <= _MAX_DIMENSION):
            raise ValueError("width and height must be 1 to 65535, and stride at least the width")
        if self._format not in _BITS_PER_PIXEL:
            raise ValueError("invalid format")
        self._bits_per_pixel = bits = _BITS_PER_PIXEL[self._format]
        if self._format == MONO_VLSB:
            self._row_bytes, rows, last_row = stride, -(-self.height // 8), self.width
        else:
            self._row_bytes, rows, last_row = -(-stride * bits // 8), self.height, -(-self.width * bits // 8)
        self.bytes = memoryview(buffer).cast("B")
        if writable and self.bytes.readonly:
            raise TypeError("object with buffer protocol required")
        if len(self.bytes) < (needed := (rows - 1) * self._row_bytes + last_row):
            raise ValueError(f"the buffer has {len(self.bytes)} bytes, and needs {needed}")

    def _locate(self, x: int, y: int) -> tuple[int, int]:
        """Return the index of a pixel's first byte, and the position of the pixel's lowest bit in that byte."""
        if self._format == MONO_VLSB:
            return y // 8 * self._row_bytes + x, y % 8
        byte, bit = divmod(x * self._bits_per_pixel, 8)
        return y * self._row_bytes + byte, 8 - self._bits_per_pixel - bit if self._format in _MSB_FIRST_FORMATS else bit

    def holds(self, x: int, y: int) -> bool:
        return 0 <= x < self.width and 0 <= y < self.height

    def get(self, x: int, y: int) -> int:
        at, shift = self._locate(x, y)
        if self._format == RGB565:
            return self.bytes[at] | self.bytes[at + 1] << 8
        return self.bytes[at] >> shift & (1 << self._bits_per_pixel) - 1

    def plot(self, points: Iterable[_Point], colour: int) -> None:
        data, mask = self.bytes, (1 << self._bits_per_pixel) - 1
        value = colour != 0 if mask == 1 else colour & mask
        for x, y in points:
            if self.holds(x, y):
                at, shift = self._locate(x, y)
                if self._format == RGB565:
                    data[at], data[at + 1] = value & 0xFF, value >> 8
                else:
                    data[at] = data[at] & ~(mask << shift) | value << shift

    def box(self, x: int, y: int, width: int, height: int, colour: int) -> None:
        columns = range(max(x, 0), min(x + width, self.width))
        rows = range(max(y, 0), min(y + height, self.height) if columns else 0)
        if self._bits_per_pixel < 8:
            self.plot(((column, row) for row in rows for column in columns), colour)
            return
        span = (colour % (1 << self._bits_per_pixel)).to_bytes(self._bits_per_pixel // 8, "little") * len(columns)
        for row in rows:
            at, _ = self._locate(columns[0], row)
            self.bytes[at : at + len(span)] = span

    def copy(self, source: "_Surface", x: int, y: int, cells: Iterable[_Point], key: int, palette: Any) -> None:
        """Copy ``source``, with its top left corner at x, y. ``cells`` lists the destination pixels to draw."""
        for column, row in cells:
            colour = source.get(column - x, row - y)
            colour = palette.get(colour, 0) if palette else colour
            if colour != key:
                self.plot([(column, row)], colour)


def _line_points(x1: int, y1: int, x2: int, y2: int) -> Iterator[_Point]:
    """Yield a line's pixels. Where the line passes halfway between two pixels, round toward x2, y2."""
    across, down = abs(x2 - x1), abs(y2 - y1)
    steps = max(across, down, 1)
    for step in range(steps + 1):
        x, y = ((2 * length * step + steps) // (2 * steps) for length in (across, down))
        yield x1 + (x if x2 > x1 else -x), y1 + (y if y2 > y1 else -y)


def _arc_points(a: int, b: int) -> Iterator[_Point]:
    """Yield the steep part of a quarter ellipse of radii ``a`` and ``b``, from (a, 0) on."""
    x, y = a, 0
    while b * b * x >= a * a * y:
        yield x, y
        y += 1
        excess = b * b * x * x + a * a * y * y - a * a * b * b
        x -= 2 * excess + b * b * (1 - 2 * x) > 0


def _divide_toward_zero(dividend: int, divisor: int) -> int:
    return abs(dividend) // abs(divisor) * (1 if (dividend < 0) == (divisor < 0) else -1)


def _polygon_interior(edges: list[tuple[_Point, _Point]]) -> Iterator[_Point]:
    """Yield the pixels of a filled polygon. An edge counts as a crossing in each of its rows but the bottom one."""
    heights = [y for (_, y), _ in edges]
    for row in range(min(heights), max(heights) + 1):
        crossings = []
        for (x1, y1), (x2, y2) in edges:
            if min(y1, y2) <= row < max(y1, y2):
                fine = _SUBPIXELS * x1 + _divide_toward_zero(_SUBPIXELS * (x2 - x1) * (row - y1), y2 - y1)
                crossings.append(_divide_toward_zero(fine + _SUBPIXELS // 2, _SUBPIXELS))
            elif row == max(y1, y2):
                yield from _line_points(x1, y1, x2, y2) if y1 == y2 else [(x1 if y1 > y2 else x2, row)]
        crossings.sort()
        for left, right in zip(crossings[::2], crossings[1::2], strict=True):
            yield from ((x, row) for x in range(left, right + 1))


class FrameBuffer:
    """Display drivers subclass this class, so it calls no overridable method and mangles its attribute names."""

    def __init__(self, buffer: Any, width: int, height: int, format: int, stride: int | None = None, /) -> None:
        self.__surface = _Surface(buffer, width, height, format, width if stride is None else stride)

    def __buffer__(self, _flags: int) -> memoryview:
        return self.__surface.bytes

    def fill(self, colour: int, /) -> None:
        self.__surface.box(0, 0, _MAX_DIMENSION, _MAX_DIMENSION, integer(colour))

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: int, /) -> None:
        self.__surface.box(*map(integer, (x, y, width, height, colour)))

    def pixel(self, x: int, y: int, colour: int | None = None, /) -> int | None:
        x, y = integer(x), integer(y)
        if colour is None:
            return self.__surface.get(x, y) if self.__surface.holds(x, y) else None
        self.__surface.plot([(x, y)], integer(colour))
        return None

    def hline(self, x: int, y: int, width: int, colour: int, /) -> None:
        FrameBuffer.fill_rect(self, x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: int, /) -> None:
        FrameBuffer.fill_rect(self, x, y, 1, height, colour)

    def rect(self, x: int, y: int, width: int, height: int, colour: int, fill: object = False, /) -> None:
        sides = [(x, y, width, 1), (x, y + height - 1, width, 1), (x, y, 1, height), (x + width - 1, y, 1, height)]
        for box in [(x, y, width, height)] if fill else sides:
            FrameBuffer.fill_rect(self, *box, colour)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: int, /) -> None:
        self.__surface.plot(_line_points(*map(integer, (x1, y1, x2, y2))), integer(colour))

    def ellipse(self, x: int, y: int, a: int, b: int, colour: int, fill: object = False, mask: int = 15, /) -> None:
        x, y, a, b, colour, mask = map(integer, (x, y, a, b, colour, mask))
        quarter = [*_arc_points(a, b), *((across, down) for down, across in _arc_points(b, a))] if a or b else [(0, 0)]
        for number, (x_sign, y_sign) in enumerate(_QUADRANT_SIGNS):
            for across, down in quarter if mask >> number & 1 else ():
                edge = x + x_sign * across
                left, width = (x if x_sign > 0 else edge, across + 1) if fill else (edge, 1)
                self.__surface.box(left, y + y_sign * down, width, 1, colour)

    def poly(self, x: int, y: int, coordinates: Any, colour: int, fill: object = False, /) -> None:
        x, y, numbers = integer(x), integer(y), [integer(number) for number in memoryview(coordinates)]
        corners = list(zip(numbers[::2], numbers[1::2], strict=False))
        if corners:
            edges = list(zip(corners[1:] + corners[:1], corners, strict=True))
            points = (
                _polygon_interior(edges)
                if fill
                else (point for start, end in edges for point in _line_points(*start, *end))
            )
            self.__surface.plot(((x + across, y + down) for across, down in points), integer(colour))

    def text(self, string: str | bytes, x: int, y: int, colour: int = 1, /) -> None:
        if not isinstance(string, str | bytes):
            raise TypeError(f"can't convert '{type(string).__name__}' object to str implicitly")
        x, y, colour = integer(x), integer(y), integer(colour)
        for byte in (string.encode() if isinstance(string, str) else string).partition(b"\0")[0]:
            if -_GLYPH_SIZE < x < self.__surface.width:
                self.__surface.plot(((x + across, y + down) for across, down in font.dots(byte)), colour)
            x += _GLYPH_SIZE

    def blit(self, source: Any, x: int, y: int, key: int = -1, palette: Any = None, /) -> None:
        own, other, x, y = self.__surface, self.__surface_of(source), integer(x), integer(y)
        columns = range(max(x, 0), min(x + other.width, own.width))
        cells = ((column, row) for row in range(max(y, 0), min(y + other.height, own.height)) for column in columns)
        own.copy(other, x, y, cells, integer(key), None if palette is None else self.__surface_of(palette))

    def scroll(self, x: int, y: int, /) -> None:
        own, x, y = self.__surface, integer(x), integer(y)
        columns, rows = (
            range(size + step) if step < 0 else range(size - 1, step - 1, -1)
            for size, step in ((own.width, x), (own.height, y))
        )
        own.copy(own, x, y, ((column, row) for row in rows for column in columns), -1, None)

    @staticmethod
    def __surface_of(source: Any) -> _Surface:
        if isinstance(source, FrameBuffer):
            return source.__surface
        if not isinstance(source, tuple | list) or len(source) not in (4, 5):
            raise TypeError("a source is a FrameBuffer, or a tuple of its constructor's arguments")
        return _Surface(*source, writable=False)


def FrameBuffer1(buffer: Any, width: int, height: int, stride: int | None = None, /) -> FrameBuffer:
    return FrameBuffer(buffer, width, height, MONO_VLSB, stride)
