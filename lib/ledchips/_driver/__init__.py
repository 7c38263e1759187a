"""The base of the LED drivers: all chips as one array, and the life of a driver on its bus.

The modules of this package are the parts of the drivers that a program may never need, and their fast loops.
"""

from ledchips import _checks
from ledchips._compat import const
from ledchips.bus import RELEASED, Absent, Bus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence
    from typing import Any, Self, TypeVar, overload

    from ledchips._driver.outputs import Budget, Outputs
    from ledchips._driver.slices import Slices
    from ledchips.bus import Link

    _T = TypeVar("_T")

_MOST_CHIPS = const(64)


class _Slicer:
    def __getitem__(self, key: slice) -> slice:
        return key


# ``buffer[a:b] = ...`` allocates a slice, and MicroPython has no ``slice()``. ``SLICE[a:b]`` makes one to keep.
SLICE = _Slicer()
WHOLE = SLICE[:]


def doubling(buffer: bytearray, start: int, seed: int, size: int) -> "list[tuple[slice, memoryview]]":
    """Return the copies that spread the first ``seed`` bytes from ``start`` over ``size`` bytes."""
    copies = []
    while seed < size:
        length = min(seed, size - seed)
        copies.append((SLICE[start + seed : start + seed + length], memoryview(buffer)[start : start + length]))
        seed += length
    return copies


class LedDriver:
    """An array of levels. A chip's class adds ``_set_up``, ``show`` and ``restore``: see docs/architecture.md.

    On MicroPython a name that is not in the first place where it is sought costs as long as 200 bits, which is why
    ``show`` and ``max_level`` are copied into the instance, and ``__setitem__`` into each chip's class.
    """

    max_level = 255
    _CHANNELS: int  # of one chip
    _at_once = True  # whether a show() changes all channels at the same moment
    _mirrored = False  # whether an unknown number of chips shows each level
    _offsets: "Sequence[int] | None" = None  # as in Outputs
    _first = 0  # the channel that ``_copies`` spread
    _slices: "Slices | None" = None

    def __init__(self, bus: Bus, count: int, ohms: "float | None" = None) -> None:
        if not isinstance(bus, Bus):
            raise TypeError("bus must be a BitBang, a Pio or a Spi from ledchips.bus")
        self._bus = bus
        self._link: Link = RELEASED
        self.max_level = self.max_level
        self.show = self.show  # type: ignore[method-assign]
        self._count = _checks.integer("count", count, 1, _MOST_CHIPS)
        self._size = count * self._CHANNELS
        self._ohms = ohms
        self._reserved = -1  # a level that the chip cannot be sent, and that is stored as the one below
        self._reader: Any = Absent("the bus is write-only: reading needs sdo=, or readback=True on Spi")
        self._budgets: list[Budget] = []
        self._current_codes = bytearray(count)
        self._levels = bytearray(self._size)
        self._copies = doubling(self._levels, 0, 1, self._size)

    def _start(self, style: int, shortest: int, usual: int, read: int, *pins: object) -> None:
        """Take the bus as ``Bus.attach`` says, and run the start-up. After a failure no pin is held."""
        link = self._link = self._bus.attach(type(self).__name__, style, shortest, usual, read, pins)
        self._send = link.send
        try:
            link.on_detach.append(self._finish)
            self._set_up(link, *pins)
            self.restore()
        except BaseException:
            link.detach()
            raise

    if TYPE_CHECKING:

        def _set_up(self, link: Link, *pins: Any, **_: Any) -> None:
            """Make the packets, take the driver's own pins, and on a readable bus make the ``_reader``.

            That has ``faults(channel)``, and whatever the chip's own calls need.
            """

        def show(self) -> None:
            """Send what changed."""

        def restore(self) -> None:
            """Run the start-up again, and resend every setting and level."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: int) -> int: ...
        @overload
        def __getitem__(self, index: slice) -> list[int]: ...

    def __getitem__(self, index: "int | slice") -> "int | list[int]":
        if isinstance(index, slice):
            return list(map(self._get, range(self._size)[index]))
        return self._get(self._channel(index))

    if TYPE_CHECKING:

        @overload
        def __setitem__(self, index: int, level: int) -> None: ...
        @overload
        def __setitem__(self, index: slice, level: Iterable[int]) -> None: ...

    def __setitem__(self, index: "Any", level: "Any") -> None:
        # Asking for the types first would make this half as slow again, and naming the exceptions would move the frame
        # onto the heap.
        try:
            if 0 <= level <= self.max_level:
                self._levels[index] = level - (level == self._reserved)
                return
        except:  # noqa: E722
            if type(level) is int and type(index) is int and index < self._size and ~index < self._size:
                raise  # the arguments are not to blame
        self._store(index, level)

    def _store(self, index: "int | slice", levels: "Any") -> None:
        """Take what ``__setitem__`` leaves: a slice, or a mistake."""
        if not isinstance(index, slice):
            channel = self._channel(index)
            self[int(channel)] = int(_checks.integer("level", levels, 0, self.max_level))
            return
        if not self._slices:
            from ledchips._driver.slices import Slices

            self._slices = Slices(self)
        self._slices.store(index, levels)

    def _channel(self, channel: int) -> int:
        return _checks.index("channel", channel, self._size)

    def _get(self, channel: int) -> int:
        return self._levels[channel]

    def __iter__(self) -> "Iterator[int]":
        return map(self.__getitem__, range(self._size))

    def __len__(self) -> int:
        return self._size

    @property
    def count(self) -> int:
        """The number of chips."""
        return self._count

    def fill(self, level: int) -> None:
        """Set every channel to ``level``. Nothing is sent."""
        self[self._first] = level
        levels = self._levels
        for target, source in self._copies:
            levels[target] = source

    def _wired(self, pin: "_T | None", name: str) -> "_T":
        """Return an optional pin that a call needs."""
        self._link.wait()
        if not pin:
            raise ValueError("this needs a pin: give %s to the driver" % name)
        return pin

    def faults(self, channel: int) -> int:
        """Return the ``ledchips.status`` flags that the last ``check()`` found for a channel or its chip."""
        channel = self._channel(channel)
        flags: int = 0 if isinstance(self._reader, Absent) else self._reader.faults(channel)
        return flags

    def milliamps(self, channel: int, level: "int | None" = None) -> float:
        """Return a channel's mean current, at its present level or at ``level``."""
        channel = self._channel(channel)
        level = self[channel] if level is None else _checks.integer("level", level, 0, self.max_level)
        return self._full_milliamps(channel) * self._share(level)

    def _milliamps_of(self, code: int) -> float:
        raise NotImplementedError

    def _share(self, level: int) -> float:
        return level / self.max_level

    def outputs(self) -> "Outputs":
        """For the library's upper layers: where the levels lie, and what they mean."""
        from ledchips._driver.outputs import Outputs

        is_open = self._link is not RELEASED
        layout = (self._levels, self._offsets, self._share, self._at_once, self._mirrored, self._budgets, is_open)
        return Outputs(*layout, self._CHANNELS, self._current_codes, self._milliamps_of)

    def deinit(self) -> None:
        """Turn every LED off and release the driver's own pins. The bus stays open."""
        link = self._link
        if link is not RELEASED:
            try:
                self.fill(0)
                self.show()
            finally:
                link.detach()

    def _finish(self) -> None:
        try:
            self._park()
            self._link.wait()
        finally:
            self._link = self._reader = RELEASED

    def _park(self) -> None:
        """Make the chips safe to leave. It runs however the driver ends, even after a failed ``_set_up``."""

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
