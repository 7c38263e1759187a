"""Colours on any of the LED drivers, with the interface of NeoPixel."""

from array import array

from ledchips import _checks
from ledchips._compat import const
from ledchips._leds import doubling
from ledchips.bus._load import kernel

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Self

    from ledchips._leds import Leds

_ONE = const(16384)  # a scale of 1. Times 16 bits of light, it is still a small int.
_SCALE = const(2)  # its place in _layout
_SEQUENCES = (tuple, list, bytes, bytearray, memoryview)


def _curve(driver: "Leds", round_down: bool) -> bytearray:
    """Return the level for each 512th of full output: the nearest, or the nearest that is not above."""
    curve, level, top = bytearray(513), 0, min(254, driver.max_level)
    for step in range(513):
        while level < top:
            here, above = driver._share(level), driver._share(level + 1)
            if step / 512 < (above if round_down else (here + above) / 2):
                break
            level += 1
        curve[step] = level
    return curve


class Pixels:
    """``n`` pixels, by default all that fit, from channel ``start`` of a driver.

    ``order`` names the colours as they are wired: "RGB", "GRBW" and the like, or "W" for single-colour LEDs.
    ``balance`` scales red, green, blue and white, each 0 to 1. ``max_milliamps`` dims any frame that would draw more.
    """

    def __init__(
        self,
        driver: "Leds",
        *,
        order: str = "RGB",
        brightness: float = 1.0,
        gamma: float = 2.2,
        auto_write: bool = True,
        max_milliamps: "float | None" = None,
        balance: "Sequence[float] | None" = None,
        start: int = 0,
        n: "int | None" = None,
    ) -> None:
        if not hasattr(driver, "_share"):
            raise TypeError("driver must be one of the four LED drivers")
        colours = {1: "W", 3: "RGB", 4: "RGBW"}.get(len(order), "")
        if not colours or sorted(order) != sorted(colours):
            raise ValueError('order must be "W", or the letters of "RGB" or "RGBW" in any order')
        bpp = len(order)
        room = (len(driver) - _checks.integer("start", start, 0, len(driver) - bpp)) // bpp
        n = room if n is None else _checks.integer("n", n, 1, room)
        _checks.number("gamma", gamma, 0.1, 5)
        balance = [_checks.number("balance", share, 0, 1) for share in balance or [1] * bpp]
        if len(balance) != bpp:
            raise ValueError("balance takes %d numbers" % bpp)
        self.n, self.bpp, self.byteorder, self.auto_write = n, bpp, order, False
        self._rgb_count = n if bpp == 3 else 0  # for the fast path
        self._driver, self._start = driver, start
        self._buffer = bytearray(n * bpp)
        self._copies = doubling(self._buffer, 0, bpp, n * bpp)
        self._light = array("H", (round(65535 * min(1, b) * (v / 255) ** gamma) for b in balance for v in range(256)))
        self._places = [order.index(colour) for colour in colours]
        self._offsets = array("H", (driver._offset(self._channel(at)) for at in range(n * bpp)))
        # A budget holds whatever the rounding if all of it is downward.
        limited = max_milliamps is not None
        self._curve = _curve(driver, limited) if driver._WIDTH == 1 else 0
        shift = 7 if self._curve else 4 if driver.max_level < 65535 else 0
        self._layout = array("H", (n, bpp, _ONE, shift, 0 if limited else 1 << shift >> 1, driver.max_level))
        self._budget, self._epoch = -1, -1
        if max_milliamps is not None:
            self._budget = int(1024 * _checks.number("max_milliamps", max_milliamps, 0, 200_000))
            self._weights = array("H", self._offsets)
            self._weigh()
        self._code = kernel("pixels")
        Pixels.__setitem__ = self._code.store  # type: ignore[method-assign]
        self.brightness = brightness
        self.auto_write = auto_write

    def _channel(self, at: int) -> int:
        return self._start + at - at % self.bpp + self._places[at % self.bpp]

    def _weigh(self) -> None:
        """Note each channel's full current, in 64ths of a mA and rounded up."""
        driver = self._driver
        for at in range(len(self._buffer)):
            self._weights[at] = int(driver._full_milliamps(self._channel(at)) * 64.05) + 1
        self._epoch = driver._epoch

    @property
    def brightness(self) -> float:
        """Scales the light from 0 to 1, and leaves the stored colours as they are. Other values are clamped."""
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._brightness = min(1.0, max(0.0, value))
        self._scale = round(self._brightness * _ONE)
        self._changed()

    def __len__(self) -> int:
        return self.n

    def __getitem__(self, index: "int | slice") -> "Any":
        if isinstance(index, slice):
            return list(map(self.__getitem__, range(self.n)[index]))
        at = _checks.index("pixel", index, self.n) * self.bpp
        return tuple(self._buffer[at : at + self.bpp])

    def __setitem__(self, index: "int | slice", colour: "Any") -> None:
        self._store(index, colour)

    def _store(self, index: "int | slice", colour: "Any") -> None:
        if isinstance(index, slice):
            self._store_slice(range(self.n)[index], list(colour))
        else:
            self._put(self._buffer, _checks.index("pixel", index, self.n) * self.bpp, colour)
        self._changed()

    def _store_slice(self, pixels: range, colours: "list[Any]") -> None:
        bpp = self.bpp
        if len(colours) == len(pixels) * bpp and bpp > 1:  # NeoPixel also takes the components in one run
            colours = [colours[at : at + bpp] for at in range(0, len(colours), bpp)]
        if len(colours) != len(pixels):
            raise ValueError("the slice takes %d colours, not %d" % (len(pixels), len(colours)))
        draft = bytearray(len(pixels) * bpp)
        for n, colour in enumerate(colours):
            self._put(draft, n * bpp, colour)
        for n, pixel in enumerate(pixels):
            self._buffer[pixel * bpp : pixel * bpp + bpp] = draft[n * bpp : n * bpp + bpp]

    def _put(self, buffer: bytearray, at: int, colour: "Any") -> None:
        bpp, white = self.bpp, -1
        if isinstance(colour, int):
            _checks.integer("a colour", colour, 0, 0xFFFFFF)
            red, green, blue = colour >> 16, colour >> 8 & 0xFF, colour & 0xFF
        elif not isinstance(colour, _SEQUENCES):
            raise TypeError("a colour is 0xRRGGBB or a sequence such as (red, green, blue)")
        elif len(colour) == 3 or len(colour) == 4:
            red, green, blue = _component(colour[0]), _component(colour[1]), _component(colour[2])
            white = _component(colour[3]) if len(colour) == 4 else -1
        elif len(colour) == bpp:
            red = green = blue = _component(colour[0])
        else:
            raise ValueError("a colour has 3 or 4 components, not %d" % len(colour))
        if bpp == 1:
            buffer[at] = max(red, green, blue, white)
            return
        if bpp == 4:
            if white < 0 and red == green == blue:  # as on NeoPixel, grey goes to the white LED
                white, red = red, 0
                green = blue = 0
            buffer[at + 3] = max(0, white)
        buffer[at] = red
        buffer[at + 1] = green
        buffer[at + 2] = blue

    def _changed(self) -> None:
        if self.auto_write:
            self.show()

    def fill(self, colour: "Any") -> None:
        """Set every pixel to one colour."""
        buffer = self._buffer
        self._put(buffer, 0, colour)
        for target, source in self._copies:
            buffer[target] = source
        self._changed()

    def load(
        self, buffer: "bytes | bytearray | memoryview", offset: int = 0, start: int = 0, stop: "int | None" = None
    ) -> None:
        """Copy ``buffer[start:stop]``, in the order R, G, B, W, to byte ``offset`` of the frame. It never shows."""
        stop = len(buffer) if stop is None else stop
        if not 0 <= start <= stop <= len(buffer):
            raise ValueError("start and stop must be in order, 0..%d" % len(buffer))
        if not 0 <= offset <= len(self._buffer) - (stop - start):
            raise ValueError("%d bytes at %d do not fit the frame's %d" % (stop - start, offset, len(self._buffer)))
        self._code.copy(self._buffer, buffer, offset, start, stop)

    def _affordable(self) -> int:
        """Return the greatest scale at which this frame stays within the budget."""
        if self._epoch != self._driver._epoch:
            self._weigh()
        budget, demand = self._budget, self._code.demand(self._buffer, self._weights, self._light, self._layout)
        if demand <= budget:
            return _ONE
        while demand >> 15:  # keep the product a small int
            budget, demand = budget >> 1, (demand >> 1) + 1
        return int(_ONE * budget // demand)

    def show(self) -> None:
        """Turn the colours into levels, and send those that changed."""
        self._layout[_SCALE] = self._scale if self._budget < 0 else min(self._scale, self._affordable())
        self._code.convert(self._buffer, self._offsets, self._light, self._layout, self._curve, self._driver._levels)
        self._driver.show()

    def write(self) -> None:
        """MicroPython's name for ``show()``."""
        self.show()

    def deinit(self) -> None:
        """Turn these pixels off. The driver stays open."""
        if self._driver._is_open():
            self.auto_write = False
            self.fill(0)
            self.show()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()


def _component(value: "Any") -> int:
    return _checks.integer("a colour's component", int(value) if isinstance(value, float) else value, 0, 255)
