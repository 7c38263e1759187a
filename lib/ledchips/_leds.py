"""What the four LED drivers share: all chips as one array, and the life of a driver on its bus."""

from array import array

from ledchips import _checks
from ledchips._compat import const
from ledchips.bus._bus import RELEASED, distinct
from ledchips.bus._load import port
from ledchips.errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Self

    from ledchips.bus._bus import Bus, Link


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


def put(data: bytearray, at: int, word: int) -> None:
    """Store 16 bits, high byte first."""
    data[at] = word >> 8
    data[at + 1] = word & 0xFF


class Leds:
    """An array of levels, one byte each unless a chip overrides that.

    Three things cost 30 us or more each on an RP2040 under MicroPython, and the hot calls avoid them: a name that is
    not in the first place where it is sought (hence the copies of names in the instance and in each chip's class);
    storing an attribute of a class that has properties; and a function with more than 11 words of locals and stack,
    whose frame is borrowed from the heap.
    """

    max_level = 255
    _CHANNELS = 0  # of one chip
    _WIDTH = 1  # bytes a level in ``_levels``, high byte first
    _RESISTOR = "r_ext"

    def __init__(self, bus: "Bus", count: int, ohms: "float | None") -> None:
        if not hasattr(bus, "_attach"):
            raise TypeError("bus must be a BitBang, a Pio or a Spi from ledchips.bus")
        self._bus = bus
        self._link: Link = RELEASED
        self.max_level = self.max_level
        self.show = self.show  # type: ignore[method-assign]
        self._count = _checks.integer("count", count, 1, 64)
        self._size = count * self._CHANNELS
        self._ohms = ohms
        self._epoch = 0  # counts changes of current, for Pixels
        self._chip_flags = array("H", [0] * count)

    def _attach(self, style: int, shortest: int, usual: int, read: int, *pins: object) -> None:
        """Check the driver's own pins, then take the bus. See ``Bus._attach`` for the rest."""
        self._pins = port("pins")
        self._owned: list[Any] = []
        distinct(self._pins, pins + self._bus._wires)
        self._link = self._bus._attach(self, style, shortest, usual, read)
        self._send = self._link.send

    def _own(self, kind: str, pin: object, *settings: object) -> "Any":
        """Set up an "output", an "input" or a "pwm" that lives as long as the driver. No pin gives None."""
        if pin is None:
            return None
        try:
            owned = (port("pwm").Pwm if kind == "pwm" else getattr(self._pins, kind))(pin, *settings)
        except BaseException:
            self._drop()
            raise
        self._owned.append(owned.close if kind == "pwm" else lambda: self._pins.release(owned))
        return owned

    def _pin(self, pin: "Any", name: str) -> "Any":
        """Return an optional pin that a call needs."""
        self._link.wait()
        if not pin:
            raise ValueError("this needs a pin: give %s to the driver" % name)
        return pin

    def _begin(self) -> None:
        """Start sending settings. If ``_end`` does not follow, the next ``show()`` sends everything."""
        self._link.wait()
        self._link.stale += 1

    def _end(self) -> None:
        self._link.stale -= 1

    def _allocate(self) -> None:
        self._levels = bytearray(self._size)
        self._seed = 0  # the channel that ``_copies`` spread
        self._copies = doubling(self._levels, 0, 1, self._size)

    @property
    def count(self) -> int:
        """The number of chips."""
        return self._count

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: "int | slice") -> "Any":
        if isinstance(index, slice):
            return list(map(self._get, range(self._size)[index]))
        return self._get(_checks.index("channel", index, self._size))

    def __setitem__(self, index: "Any", level: "Any") -> None:
        try:
            if 0 <= level <= self.max_level:
                self._levels[index] = level - (level == 255)  # the BD2808 cannot be sent 0xFF
                return
        except:  # noqa: E722 - naming the exceptions would push the frame onto the heap
            pass
        self._set_slowly(index, level)

    def _set_slowly(self, index: "int | slice", levels: "Any") -> None:
        """Store a slice, or raise what stopped ``__setitem__``."""
        if not isinstance(index, slice):
            _checks.index("channel", index, self._size)
            _checks.integer("level", levels, 0, self.max_level)
            raise KeyboardInterrupt  # with good arguments, nothing else can have
        channels = range(self._size)[index]
        if isinstance(levels, int):
            raise TypeError("a slice takes a sequence of levels")
        levels = [_checks.integer("level", level, 0, self.max_level) for level in levels]
        if len(levels) != len(channels):
            raise ValueError("the slice takes %d levels, not %d" % (len(channels), len(levels)))
        for channel, level in zip(channels, levels):
            self[channel] = level

    def _get(self, channel: int) -> int:
        return self._levels[channel]

    def _offset(self, channel: int) -> int:
        """Return where a channel's level lies in ``_levels``."""
        return channel

    def fill(self, level: int) -> None:
        """Set every channel to ``level``. Nothing is sent."""
        self[self._seed] = level
        levels = self._levels
        for target, source in self._copies:
            levels[target] = source

    def show(self) -> None:
        """Send what changed."""
        raise NotImplementedError

    def faults(self, channel: int) -> int:
        """Return the ``ledchips.status`` flags that the last ``check()`` found for a channel or its chip."""
        return self._flags(_checks.index("channel", channel, self._size))

    def _flags(self, channel: int) -> int:
        return self._chip_flags[channel // self._CHANNELS]

    def milliamps(self, channel: int, level: "int | None" = None) -> float:
        """Return a channel's mean current, at its present level or at ``level``."""
        channel = _checks.index("channel", channel, self._size)
        level = self[channel] if level is None else _checks.integer("level", level, 0, self.max_level)
        return self._full_milliamps(channel) * self._share(level)

    def _full_milliamps(self, channel: int) -> float:
        raise NotImplementedError

    def _share(self, level: int) -> float:
        """Return how much of the full output a level gives, 0 to 1."""
        return level / self.max_level

    def _resistance(self) -> float:
        if self._ohms is None:
            raise ValueError("currents need the resistor: give %s to the driver" % self._RESISTOR)
        return self._ohms

    def _chips(self, chip: "int | None") -> "Sequence[int]":
        return range(self._count) if chip is None else (_checks.index("chip", chip, self._count),)

    def _need_sdo(self) -> None:
        if not self._link.readable:
            raise BusError("the bus is write-only: reading needs sdo=, or readback=True on Spi")

    def _start(self) -> None:
        """Run the first ``restore()``. A constructor that fails holds no pin afterwards."""
        try:
            self.restore()
        except BaseException:
            self._drop()
            raise

    def restore(self) -> None:
        """Run the start-up again, and resend every setting and level."""
        raise NotImplementedError

    def _is_open(self) -> bool:
        return self._link is not RELEASED

    def deinit(self) -> None:
        """Turn every LED off and release the driver's own pins. The bus stays open."""
        if self._is_open():
            try:
                self.fill(0)
                self.show()
                self._link.wait()
            finally:
                self._drop()

    def _drop(self) -> None:
        """Let go of the bus and the pins without sending anything."""
        self._link = RELEASED
        while self._owned:
            self._owned.pop()()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
