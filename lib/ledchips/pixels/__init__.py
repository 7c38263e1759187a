"""Colours on any of the LED drivers, with the interface of NeoPixel."""

import sys

from ledchips import _checks
from ledchips._colour import NUMBERS
from ledchips._compat import const, kernel, load
from ledchips._driver import LedDriver
from ledchips.pixels._buffers import as_bytes
from ledchips.pixels._converter import Converter
from ledchips.pixels._response import FULL_SCALE, Response

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence
    from typing import Any, Self, overload

    from ledchips._colour import Colour

# If an interrupt handler calls show() during another show(), the outer call sends one more frame. This limit stops a
# fast timer from keeping the outer call busy for ever. The timer's next tick shows the frame that was skipped.
_MAX_FRAMES_PER_SHOW = const(4)


class _PortableFrame:
    """The base class of ``Pixels`` where the firmware has no ``PixelBuf``."""

    def _allocate_frame(self, n: int, bpp: int) -> bytearray:
        return bytearray(n * bpp)


_Base = _PortableFrame
# Only real CircuitPython has a native PixelBuf. Blinka's is written in Python, so it would be no faster.
if not TYPE_CHECKING and sys.implementation.name == "circuitpython":
    try:
        _Base = load("ledchips.pixels._circuitpython").NativeFrame
    except ImportError:
        pass


def _colour_channels(order: str) -> "list[int]":
    """Return each colour's channel within a pixel, in the order R, G, B, W. For "GRB", that is [1, 0, 2]."""
    if not isinstance(order, str):
        raise TypeError('order must be a string, such as "GRB"')
    for colours in ("RGB", "RGBW", "W"):
        if sorted(order) == sorted(colours):
            return [order.index(colour) for colour in colours]
    raise ValueError('order must be "W", or the letters of "RGB" or "RGBW" in any order')


def _checked_bytes(buffer: "Any") -> "bytes | bytearray | memoryview":
    checked: bytes | bytearray | memoryview | None = as_bytes(buffer)
    if checked is None:
        raise TypeError("buffer must be bytes, a bytearray or a memoryview of bytes")
    return checked


def _checked_int(name: str, value: int) -> int:
    if not isinstance(value, _checks.INTS):
        raise TypeError("%s must be an int" % name)
    return int(value)


class Pixels(_Base):
    """A strip of colour pixels on a driver's channels.

    Making one sends nothing, unless ``max_milliamps`` has to dim LEDs that are already lit.

    ``pixels[i] = colour`` stores a colour, which is ``0xRRGGBB`` or a sequence such as ``(red, green, blue)``. A
    component keeps its low byte. ``pixels[i]`` returns the colour as a tuple. Both take slices and negative indexes.
    A bad index raises IndexError and a bad colour TypeError or ValueError, and then nothing has changed.

    :param driver: A ``BD2808``, ``BD18377``, ``BD18378`` or ``STP1612PW05``. Several ``Pixels`` can share one.
    :param order: The colours as they are wired: the letters of "RGB" or "RGBW" in any order, or "W" for single-colour
        LEDs.
    :param brightness: Scales the light, from 0 to 1.
    :param gamma: The exponent from a component to its light, 0.1 to 5. NeoPixel's response is 1.
    :param auto_write: Whether every store, ``fill()`` and change of a setting is shown at once. The attribute of the
        same name can be changed.
    :param max_milliamps: The most that these pixels may draw, in mA, or None for no limit.
    :param balance: The share of its full light that each of red, green, blue and white gives, each from 0 to 1.
    :param start: The driver's channel on which the first pixel begins.
    :param n: The number of pixels. The default is as many as fit.
    :raises TypeError: If an argument has the wrong type.
    :raises ValueError: If an argument is out of range, or ``max_milliamps`` is given and the driver does not know its
        resistor or its number of chips.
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
        channels = _colour_channels(order)
        bpp = len(channels)
        start = int(_checks.integer("start", start, 0, len(driver) - bpp))
        room = (len(driver) - start) // bpp
        n = room if n is None else int(_checks.integer("n", n, 1, room))
        _checks.number("gamma", gamma, 0.1, 5)
        balance = [1] * bpp if balance is None else balance
        if not isinstance(balance, (tuple, list)) or len(balance) != bpp:
            raise ValueError("balance takes a number for each colour, %d in all" % bpp)
        balance = [min(1, _checks.number("balance", share, 0, 1)) for share in balance]

        self._n, self._bpp, self._order, self._frame_size = n, bpp, order, n * bpp
        self._frame = self._allocate_frame(n, bpp)
        self._frame_view = memoryview(self._frame)
        loops = kernel("ledchips.pixels._frame")
        self._store_colour = loops.store
        self._copier = loops.Copier(self._frame, bpp)

        self._driver = driver
        self._outputs = driver.outputs()
        response = Response(self._outputs, self._outputs.max_level, gamma, balance)
        self._converter_arguments = (driver, start, channels, response, self._frame)
        self._converter: Any = Converter(*self._converter_arguments)
        self._max_milliamps: float | None = None
        self._is_showing = self._show_requested = False
        # If the bus is busy, show() has this called later. It skips a subclass's override, which has already run.
        self._deferred_show = lambda: Pixels.show(self)
        self.auto_write = False
        self.brightness = brightness
        self.max_milliamps = max_milliamps
        self.auto_write = auto_write

    @property
    def n(self) -> int:
        """The number of pixels."""
        return self._n

    @property
    def bpp(self) -> int:
        """The number of colours in a pixel, which is 1, 3 or 4."""
        return self._bpp

    @property
    def byteorder(self) -> str:
        """The ``order`` in which the colours are wired."""
        return self._order

    @property
    def frame(self) -> memoryview:
        """A writable view of the colours, one byte for each component, in the order R, G, B, W.

        Assigning a buffer copies it into the frame. Neither that nor writing to the view sends anything.

        :raises TypeError: If what is assigned is not a buffer of bytes.
        :raises ValueError: If its length is not the frame's.
        """
        return self._frame_view

    @frame.setter
    def frame(self, buffer: "bytes | bytearray | memoryview") -> None:
        length = len(_checked_bytes(buffer))
        if length != self._frame_size:
            raise ValueError("frame takes %d bytes, not %d" % (self._frame_size, length))
        self.load(buffer)

    @property
    def brightness(self) -> float:
        """Scales the light from 0 to 1, and leaves the stored colours as they are. Other values are clamped.

        With ``auto_write``, a change is shown at once.

        :raises TypeError: If what is assigned is not a number.
        """
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        if not isinstance(value, NUMBERS):
            raise TypeError("brightness must be a number, 0..1")
        self._brightness = value = 1.0 if value >= 1 else value if value > 0 else 0.0
        self._scale = int(value * FULL_SCALE + 0.5)  # The brightness in fixed point.
        if self.auto_write:
            self.show()

    @property
    def max_milliamps(self) -> "float | None":
        """The most that these pixels may draw, in mA, or None for no limit.

        If what is lit draws more than a new or lower limit, it is dimmed and sent at once.

        :raises ValueError: If what is assigned is outside 0 to 200,000, or the driver does not know its resistor or its
            number of chips.
        """
        return self._max_milliamps

    @max_milliamps.setter
    def max_milliamps(self, milliamps: "float | None") -> None:
        old_limit, old_converter = self._max_milliamps, self._converter
        if milliamps is not None and old_limit is not None:
            old_converter.set_limit(milliamps)
        elif milliamps is not None:
            from ledchips.pixels._budget import CurrentLimiter

            self._converter = CurrentLimiter(*self._converter_arguments + (milliamps,))
        elif old_limit is not None:
            self._converter = Converter(*self._converter_arguments)
            old_converter.close()
        self._max_milliamps = milliamps
        if milliamps is not None and (old_limit is None or milliamps < old_limit):
            self._converter.enforce()
        # If this call has interrupted a show(), that frame was made for the old limit and must be sent again.
        if self.auto_write or self._is_showing:
            self.show()

    def __len__(self) -> int:
        return self._n

    def __iter__(self) -> "Iterator[tuple[int, ...]]":
        return map(self.__getitem__, range(self._n))

    def __repr__(self) -> str:
        return repr(list(self))

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: int) -> tuple[int, ...]: ...
        @overload
        def __getitem__(self, index: slice) -> tuple[tuple[int, ...], ...]: ...

    def __getitem__(self, index: "int | slice") -> "tuple[int, ...] | tuple[tuple[int, ...], ...]":
        if isinstance(index, slice):
            return tuple(map(self._colour_at, range(self._n)[index]))
        return self._colour_at(_checks.index("pixel", index, self._n))

    def _colour_at(self, pixel: int) -> "tuple[int, ...]":
        return tuple(self._frame[pixel * self._bpp : (pixel + 1) * self._bpp])

    if _Base is _PortableFrame:
        if TYPE_CHECKING:

            @overload
            def __setitem__(self, index: int, colour: Colour) -> None: ...
            @overload
            def __setitem__(self, index: slice, colour: Iterable[Colour]) -> None: ...

        def __setitem__(self, index: "int | slice", colour: "Colour | Iterable[Colour]") -> None:
            self._store_colour(self._frame, self._bpp, index, colour)
            if self.auto_write:
                self.show()

    else:
        # The method is copied into this class, because finding it in the base class would add 2 us to each store.
        __setitem__ = _Base.__setitem__  # type: ignore

    def fill(self, color: "Colour") -> None:
        """Set every pixel to one colour. With ``auto_write``, show it.

        :param color: ``0xRRGGBB`` or a sequence such as ``(red, green, blue)``.
        :raises TypeError: If it is not a colour.
        :raises ValueError: If it has the wrong number of components.
        """
        self._store_colour(self._frame, self._bpp, 0, color)
        self._copier.repeat_first_pixel()
        if self.auto_write:
            self.show()

    def load(
        self, buffer: "bytes | bytearray | memoryview", offset: int = 0, start: int = 0, stop: "int | None" = None
    ) -> None:
        """Copy ``buffer[start:stop]`` into the frame. It sends nothing, even with ``auto_write``.

        :param buffer: Components in the order R, G, B, W. It may be ``frame`` itself, or a part of it.
        :param offset: The byte of the frame at which the copy begins.
        :param start: The first byte of ``buffer`` to copy.
        :param stop: The byte of ``buffer`` before which to stop. The default is its length.
        :raises TypeError: If ``buffer`` is not a buffer of bytes, or a position is not an int.
        :raises ValueError: If the bytes lie outside ``buffer`` or do not fit the frame.
        """
        buffer = _checked_bytes(buffer)
        length = len(buffer)
        if stop is None:
            stop = length
        if not offset.__class__ is start.__class__ is stop.__class__ is int:
            offset = _checked_int("offset", offset)
            start = _checked_int("start", start)
            stop = _checked_int("stop", stop)
        if not 0 <= start <= stop <= length:
            raise ValueError("start and stop must be in order, 0..%d" % length)
        if not 0 <= offset <= self._frame_size - (stop - start):
            raise ValueError("%d bytes at %d do not fit the frame's %d" % (stop - start, offset, self._frame_size))
        self._copier.copy(buffer, offset, start, stop - start)

    def show(self) -> None:
        """Turn the colours into levels, and send those that changed.

        A timer's or a pin's handler may call this. If it has interrupted another ``show()`` or any other use of the
        bus, it returns at once, and the frame goes out when the interrupted call has ended.

        :raises BusError: If the driver has been released, or the transfer fails.
        """
        self._show_requested = True
        if self._is_showing or self._outputs.defer(self._deferred_show):
            return
        frames_left = _MAX_FRAMES_PER_SHOW
        while self._show_requested and frames_left:
            frames_left -= 1
            try:
                self._is_showing = True
                self._show_requested = False
                self._converter.show(self._scale)
            finally:
                self._is_showing = False

    def write(self) -> None:
        """Call ``show()``. This is its name in MicroPython's ``neopixel``."""
        self.show()

    def deinit(self) -> None:
        """Turn these pixels off, wait until they are dark, and end their current limit. The driver stays open."""
        if self._driver.outputs().is_open:
            self.fill(0)
            self.show()
            self._outputs.settle()
        self._converter.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
