"""Colours on any of the LED drivers, with the interface of NeoPixel."""

from ledchips import _checks
from ledchips._compat import const, kernel
from ledchips._driver import LedDriver
from ledchips.pixels._levels import ONE, Converter

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence
    from typing import Self, overload

    from ledchips._colour import Colour

_BUFFERS = (bytes, bytearray, memoryview)
_NUMBERS = (int, float)
_BRIGHTNESS_RANGE = "brightness must be a number, 0..1"
_isinstance, _len, _int = isinstance, len, int  # a global is found far sooner than a builtin


def _places(order: str) -> "list[int]":
    """Return where in a pixel each colour is wired."""
    if not isinstance(order, str):
        raise TypeError('order must be a string, such as "GRB"')
    for colours in ("RGB", "RGBW", "W"):
        if sorted(order) == sorted(colours):
            return [order.index(colour) for colour in colours]
    raise ValueError('order must be "W", or the letters of "RGB" or "RGBW" in any order')


class Pixels:
    """``n`` pixels, by default all that fit, from channel ``start`` of a driver.

    ``order`` names the colours as they are wired: "RGB", "GRBW" and the like, or "W" for single-colour LEDs.
    ``balance`` scales red, green, blue and white, each 0 to 1. ``max_milliamps`` dims any frame that would draw more.
    With ``auto_write`` every change is shown at once: code written for MicroPython's NeoPixel turns it off.
    ``frame`` is a writable view of the colours, in the order R, G, B, W.
    """

    def __init__(
        self,
        driver: LedDriver,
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
        if not isinstance(driver, LedDriver):
            raise TypeError("driver must be a BD2808, a BD18377, a BD18378 or an STP1612PW05")
        places = _places(order)
        bpp = len(places)
        room = (len(driver) - _checks.integer("start", start, 0, len(driver) - bpp)) // bpp
        n = room if n is None else _checks.integer("n", n, 1, room)
        _checks.number("gamma", gamma, 0.1, 5)
        balance = [1] * bpp if balance is None else balance
        if not isinstance(balance, (tuple, list)) or len(balance) != bpp:
            raise ValueError("balance takes a number for each colour, %d in all" % bpp)
        balance = [min(1, _checks.number("balance", share, 0, 1)) for share in balance]

        self.n, self.bpp, self.byteorder, self.auto_write = n, bpp, order, False
        self._frame = frame = bytearray(n * bpp)
        self.frame = memoryview(frame)
        self._bpp = bpp
        loops = kernel("ledchips.pixels._loops")
        self._store, self._copy, self._spread, self._plan = (
            loops.store,
            loops.copy,
            loops.spread,
            loops.plan(frame, bpp),
        )
        self._driver, self._first_channel, self._settings = driver, start, (places, gamma, balance)
        self._limit(max_milliamps, brightness)
        self.auto_write = auto_write

    def _limit(self, milliamps: "float | None", brightness: float) -> None:
        if not _isinstance(brightness, _NUMBERS):
            raise TypeError(_BRIGHTNESS_RANGE)
        driver, frame, start = self._driver, self._frame, self._first_channel
        places, gamma, balance = self._settings
        if milliamps is None:
            converter = Converter(driver, frame, start, places, gamma, balance)
        else:
            from ledchips.pixels._budget import Limiter

            converter = Limiter(driver, frame, start, places, gamma, balance, milliamps)
        converter.open()
        self._converter, self._show, self._milliamps = converter, converter.show, milliamps
        self.brightness = brightness

    @property
    def max_milliamps(self) -> "float | None":
        """The most that these pixels may draw, or None. A lower one dims what is lit at once."""
        return self._milliamps

    @max_milliamps.setter
    def max_milliamps(self, milliamps: "float | None") -> None:
        earlier = self._converter
        self._limit(milliamps, self.brightness)
        earlier.close()

    @property
    def brightness(self) -> float:
        """Scales the light from 0 to 1, and leaves the stored colours as they are. Other values are clamped."""
        return self._converter.brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        if not _isinstance(value, _NUMBERS):
            raise TypeError(_BRIGHTNESS_RANGE)
        converter = self._converter
        converter.brightness = value = 1.0 if value >= 1 else value if value > 0 else 0.0
        converter.scale = _int(value * ONE + 0.5)
        if self.auto_write:
            self.show()

    def __len__(self) -> int:
        return self.n

    def __iter__(self) -> "Iterator[tuple[int, ...]]":
        return map(self.__getitem__, range(self.n))

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: int) -> tuple[int, ...]: ...
        @overload
        def __getitem__(self, index: slice) -> tuple[tuple[int, ...], ...]: ...

    def __getitem__(self, index: "int | slice") -> "tuple[int, ...] | tuple[tuple[int, ...], ...]":
        if isinstance(index, slice):
            return tuple(map(self._get, range(self.n)[index]))
        return self._get(_checks.index("pixel", index, self.n))

    def _get(self, pixel: int) -> "tuple[int, ...]":
        return tuple(self._frame[pixel * self.bpp : (pixel + 1) * self.bpp])

    if TYPE_CHECKING:

        @overload
        def __setitem__(self, index: int, colour: Colour) -> None: ...
        @overload
        def __setitem__(self, index: slice, colour: Iterable[Colour]) -> None: ...

    def __setitem__(self, index: "int | slice", colour: "Colour | Iterable[Colour]") -> None:
        self._store(self._frame, self._bpp, index, colour)
        if self.auto_write:
            self.show()

    def __repr__(self) -> str:
        return repr(list(self))

    def fill(self, color: "Colour") -> None:
        """Set every pixel to one colour."""
        self._store(self._frame, self._bpp, 0, color)
        self._spread(self._frame, self._plan)
        if self.auto_write:
            self.show()

    def load(
        self, buffer: "bytes | bytearray | memoryview", offset: int = 0, start: int = 0, stop: "int | None" = None
    ) -> None:
        """Copy ``buffer[start:stop]``, in the order R, G, B, W, to byte ``offset`` of the frame. It never shows."""
        if not _isinstance(buffer, _BUFFERS):
            raise TypeError("buffer must be bytes, a bytearray or a memoryview of bytes")
        if stop is None:
            stop = _len(buffer)
        if not 0 <= start <= stop <= _len(buffer):
            raise ValueError("start and stop must be in order, 0..%d" % len(buffer))
        if not 0 <= offset <= _len(self._frame) - (stop - start):
            raise ValueError("%d bytes at %d do not fit the frame's %d" % (stop - start, offset, len(self._frame)))
        self._copy(self._frame, buffer, offset | 0, start | 0, stop | 0)  # "| 0" refuses a float

    def show(self) -> None:
        """Turn the colours into levels, and send those that changed."""
        self._show()

    def write(self) -> None:
        """MicroPython's name for ``show()``."""
        self.show()

    def deinit(self) -> None:
        """Turn these pixels off. The driver stays open."""
        if self._driver.outputs().is_open:
            self.fill(0)
            self.show()
        self._converter.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
