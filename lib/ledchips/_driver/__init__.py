"""The base of the LED drivers: all chips as one array, and how a driver takes and releases its bus.

The other modules of this package are loaded when a program first needs them.
"""

from ledchips import _checks
from ledchips._compat import const
from ledchips.bus import RELEASED, Absent, Bus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence
    from typing import Any, Self, TypeVar, overload

    from ledchips._driver.outputs import Budget, Outputs
    from ledchips._driver.slices import SliceWriter
    from ledchips.bus import Link

    _T = TypeVar("_T")

_MAX_CHIPS = const(64)


class _Slicer:
    def __getitem__(self, key: slice) -> slice:
        return key


# ``SLICE[a:b]`` returns a slice object, since MicroPython has no ``slice()``. Reusing that object avoids the allocation
# that ``buffer[a:b] = ...`` makes each time.
SLICE = _Slicer()
WHOLE = SLICE[:]


def plan_fill_copies(buffer: bytearray, start: int, filled: int, size: int) -> "list[tuple[slice, memoryview]]":
    """Return the (target, source) copies that fill ``size`` bytes of ``buffer`` from ``start`` with a pattern.

    The pattern is the first ``filled`` of those bytes, and each copy doubles the filled part. Doing
    ``buffer[target] = source`` for each pair allocates nothing.
    """
    copies = []
    while filled < size:
        length = min(filled, size - filled)
        copies.append((SLICE[start + filled : start + filled + length], memoryview(buffer)[start : start + length]))
        filled += length
    return copies


class LedDriver:
    """All the chips on a bus, as one array of levels from 0 to ``max_level``.

    ``leds[i]`` reads a level and ``leds[i] = level`` stores one. Negative indexes, slices, ``len()`` and iteration work
    as on a list, and a slice takes ``bytes`` or an ``array`` far more quickly than a list. Storing sends nothing:
    call ``show()``. A bad index raises ``IndexError`` and a bad level ``ValueError``, and then nothing has changed.

    Every call that sends raises ``BusError`` once the driver is released. ``with`` calls ``deinit()`` at its end.

    A subclass sets ``_CHANNELS`` and ``max_level``, calls ``_start`` at the end of its constructor, and adds
    ``_set_up``, ``_restore`` and ``_flush``. It may override ``_shut_down``, ``_milliamps_of`` and ``_share``.

    :param bus: A ``BitBang``, ``Pio`` or ``Spi``.
    :param count: The number of chips, 1 to 64.
    :param ohms: The resistor that sets the current, if it is known.
    """

    max_level = 255
    """The highest level. It is fixed by the chip, and assigning to it changes no limit."""

    _CHANNELS: int  # The number of channels on one chip.
    _at_once = True  # Whether a show() changes all channels at the same moment.
    _mirrored = False  # Whether the levels are broadcast, so that the number of chips that show them is unknown.
    _offsets: "Sequence[int] | None" = None  # For 16-bit levels, each channel's byte offset in ``_levels``.
    _fill_channel = 0  # The fill() method stores a level in this channel, and copies it to the others.
    _slice_writer: "SliceWriter | None" = None
    _pwm_share: float = 1  # The brightness, 0 to 1, on a chip whose ``set_brightness`` dims by PWM.

    def __init__(self, bus: Bus, count: int, ohms: "float | None" = None) -> None:
        if not isinstance(bus, Bus):
            raise TypeError("bus must be a BitBang, a Pio or a Spi from ledchips.bus")
        self._bus = bus
        self._link: Link = RELEASED
        # Looking up inherited names would double the cost of ``d[i] = v``. So max_level is copied into the instance,
        # and each chip's class has its own __setitem__. Each class also has its own show(), which saves 12 us a call.
        self._max_level = self.max_level  # It is private, so assigning to max_level does not lift the limit.
        self._bound_show, self._bound_flush = self.show, self._flush  # Bound once, since binding allocates.
        self._count = _checks.integer("count", count, 1, _MAX_CHIPS)
        self._size = count * self._CHANNELS  # The number of channels on all chips.
        self._ohms = ohms
        self._forbidden_level = -1  # A level that the chip cannot take, or -1. The next lower one is stored instead.
        self._diagnostics: Any = Absent("the bus is write-only: reading needs sdo=, or readback=True on Spi")
        self._budgets: list[Budget] = []
        # _current_codes is what the user has set. _dimmed_codes is what the chips hold at the present brightness.
        self._current_codes = self._dimmed_codes = bytearray(count)
        self._levels = bytearray(self._size)
        self._fill_copies = plan_fill_copies(self._levels, 0, 1, self._size)  # The slice copies that fill() makes.

    def _start(self, style: int, shortest: int, default: int, read: int, *pins: object) -> None:
        """Take the bus and start the chips. A failure releases the driver's own pins.

        ``Bus.attach`` describes the arguments.
        """
        link = self._link = self._bus.attach(type(self).__name__, style, shortest, default, read, pins)
        try:
            link.on_detach.append(self._on_detach)
            self._set_up(link, *pins)
            self.restore()
        except BaseException:
            link.detach()
            raise

    if TYPE_CHECKING:

        def _set_up(self, link: Link, *pins: Any, **_: Any) -> None:
            """Make the packets and take the driver's own pins.

            On a readable bus, also set ``_diagnostics`` to an object that has a ``faults(channel)`` method.
            """

        def _restore(self) -> None:
            """Run the chips' start-up, and call ``_flush``. The link is stale, and the caller holds the bus's lock."""

        def _flush(self) -> None:
            """Send the levels that changed, or everything if the link is stale. The caller holds the bus's lock."""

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
        # The types are not checked first, since that would make a store 50 % slower. The except is bare because naming
        # the exceptions would enlarge this function's frame, and MicroPython would then allocate it on the heap.
        try:
            if 0 <= level <= self._max_level:
                self._levels[index] = level - (level == self._forbidden_level)
                return
        except:  # noqa: E722
            if type(level) is int and type(index) is int and index < self._size and index >= -self._size:
                raise  # The arguments are valid, so the exception has another cause, such as Ctrl-C.
        self._store_slowly(index, level)

    def _store_slowly(self, index: "int | slice", levels: "Any") -> None:
        """Handle a store that the fast path of ``__setitem__`` could not, such as a slice. Raise for a bad argument."""
        if not isinstance(index, slice):
            channel = self._channel(index)
            self[int(channel)] = int(_checks.integer("level", levels, 0, self._max_level))
            return
        if not self._slice_writer:
            from ledchips._driver.slices import SliceWriter

            self._slice_writer = SliceWriter(self, self._max_level)
        self._slice_writer.store(index, levels)

    def _channel(self, channel: int) -> int:
        """Check a channel's index, and return it. A negative index is converted to its non-negative equivalent."""
        return _checks.index("channel", channel, self._size)

    def _get(self, channel: int) -> int:
        """Return the stored level of a channel whose index is already checked."""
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
        """Set every channel to one level. It sends nothing.

        :param level: 0 to ``max_level``.
        :raises ValueError: If the level is out of range.
        """
        self[self._fill_channel] = level
        levels = self._levels
        for target, source in self._fill_copies:
            levels[target] = source

    def show(self) -> None:
        """Send the levels that changed. After an interrupted transfer, send every setting and level.

        A timer's or a pin's handler may call this. If the handler has interrupted another use of the bus, the levels
        go out after that use. On ``Pio`` the call returns while the levels are still going out.

        :raises BusError: If the driver is released, or an earlier ``Pio`` transfer did not end.
        """
        lock = self._link.lock
        if lock.held:
            if self._bound_show not in lock.deferred:
                lock.deferred.append(self._bound_show)
            return
        try:  # This is ``with lock:`` without its two calls, which would slow a short transfer by 10 %.
            lock.held = True
            self._bound_flush()
        finally:
            lock.held = False
        if lock.deferred:
            lock.run_deferred()

    def restore(self) -> None:
        """Run the chips' start-up again, and send every setting and level. Use it after a brown-out or a hot-plug.

        :raises ChipError: If SDO is wired and a chained chip does not answer as it should.
        """
        with self._link.lock:
            self._link.begin()
            self._restore()

    def _require_pin(self, pin: "_T | None", name: str) -> "_T":
        """Return ``pin``, or raise ``ValueError`` if the driver was not given the pin called ``name``.

        Unless the bus's lock is held, first wait for the last transfer to end.
        """
        if not self._link.lock.held:
            self._link.wait()
        if not pin:
            raise ValueError("this needs a pin: give %s to the driver" % name)
        return pin

    def faults(self, channel: int) -> int:
        """Look up what the last ``check()`` found. It sends nothing.

        :param channel: The channel's index.
        :return: An OR of the ``ledchips.status`` flags of the channel and of its chip, or 0.
        :raises IndexError: If there is no such channel.
        """
        channel = self._channel(channel)
        flags: int = 0 if isinstance(self._diagnostics, Absent) else self._diagnostics.faults(channel)
        return flags

    def milliamps(self, channel: int, level: "int | None" = None) -> float:
        """Work out a channel's mean current from the datasheet's typical values. It sends nothing.

        It includes ``set_brightness``, but not ``dim`` or ``output_enable``.

        :param channel: The channel's index.
        :param level: The level to assume. By default it is the channel's own.
        :return: The current in milliamps.
        :raises ValueError: If the driver was not given its resistor, or the level is out of range.
        :raises IndexError: If there is no such channel.
        """
        channel = self._channel(channel)
        level = self[channel] if level is None else _checks.integer("level", level, 0, self._max_level)
        per_chip = len(self._dimmed_codes) // self._count
        code = self._dimmed_codes[channel // self._CHANNELS * per_chip + channel % per_chip]
        return self._milliamps_of(code) * self._pwm_share * self._share(level)

    def _milliamps_of(self, code: int) -> float:
        """Return the milliamps that a current code gives at the highest level. A chip without codes is passed 0."""
        raise NotImplementedError

    def _share(self, level: int) -> float:
        """Return the fraction of the full output that a level gives, 0 to 1."""
        return level / self._max_level

    def _settle(self) -> None:
        """Wait until the LEDs show what was last sent. The caller holds the bus's lock."""
        self._link.wait()

    def outputs(self) -> "Outputs":
        """Describe the level buffer to the library's upper layers, such as ``Pixels``. Programs do not need it.

        It sends nothing.

        :return: The buffer, its layout and the chips' current settings, as one object.
        """
        from ledchips._driver.outputs import Outputs

        return Outputs(
            self._link, self._settle, self._levels, self._offsets, self._share, self._at_once, self._mirrored,
            self._budgets, self._CHANNELS, self._current_codes, self._milliamps_of, self._max_level,
        )  # fmt: skip

    def deinit(self) -> None:
        """Send zeros to every LED, wait until they are dark, and release the driver's own pins.

        The bus stays open. This may be called again.
        """
        link = self._link
        if link is not RELEASED:
            with link.lock:
                try:
                    for _ in range(2):
                        self.fill(0)
                        self._flush()
                        if not link.lock.deferred:  # A second pass is needed only if a handler has called show().
                            break
                    self._settle()
                finally:
                    link.detach()

    def _on_detach(self) -> None:
        link = self._link
        try:
            self._shut_down()
            link.wait()
        finally:
            self._link = self._diagnostics = RELEASED
            link.lock.deferred.clear()  # A deferred show() would fail now.

    def _shut_down(self) -> None:
        """Leave the chips in a safe state. This runs whenever the driver is released, even after a failed start."""

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
