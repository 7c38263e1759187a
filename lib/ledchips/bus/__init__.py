"""The buses, which move packets to pins. Only this package knows the runtimes' modules and the register addresses.

A program makes a ``BitBang``, a ``Pio`` or a ``Spi`` and hands it to a driver. The names in this file are for whoever
writes a driver, which gets a ``Link`` from the ``Bus`` and sends ``Packet``s through it.
"""

from ledchips import _checks
from ledchips._compat import const, load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any, Self

    from ledchips.bus._runtime import Line, Pwm, Runtime

# The latch styles, which say how a chip's latch line works.
STREAM = const(0)  # The chip has no latch.
PULSE = const(1)  # The latch is high for at least PULSE_MICROS after each row.
COUNTED = const(2)  # The latch is high during the last clocks of each row.
PULSE_MICROS = const(3)

_HALF_SECOND_NANOS = const(500_000_000)  # Divided by a baudrate, this gives the half clock period.
# At most this many deferred calls run in a row, and the rest run after the next show(). Without a limit, a timer that
# fires faster than show() can send would keep the queue from ever emptying.
_MAX_DEFERRED_CALLS = const(4)


def runtime() -> "Runtime":
    """Return the package for pins and time: ``_micropython``, or on CircuitPython and Blinka ``_circuitpython``."""
    try:
        found: Runtime = load("ledchips.bus._micropython")
    except ImportError:
        found = load("ledchips.bus._circuitpython")
    return found


def port(part: str) -> "Any":
    """Import and return this runtime's own version of a module, such as ``"spi"`` or ``"pwm"``."""
    return load(runtime().__name__ + "." + part)


def distinct(pins: "Runtime", wanted: "Sequence[object]") -> "list[object]":
    """Resolve pins, and check that none is given twice. It sends nothing.

    :param pins: The package that ``runtime()`` returns.
    :param wanted: The pins, with None for any that is not wired.
    :return: The pin objects of those that are wired.
    :raises ValueError: If the board lacks a pin, or one is given twice.
    """
    seen = []
    for pin in wanted:
        if pin is not None:
            if pins.resolve(pin) in seen:
                raise ValueError("pin %s is used twice" % str(pin))
            seen.append(pins.resolve(pin))
    return seen


def put(data: bytearray, at: int, word: int) -> None:
    """Store a 16-bit ``word`` at byte ``at`` of ``data``, high byte first."""
    data[at] = word >> 8
    data[at + 1] = word & 0xFF


class BusLock:
    """Keeps a timer's or a pin's handler from starting a transfer in the middle of another.

    ``with`` takes the lock, and raises ``BusError`` if it is held already. A handler that finds the lock ``held`` may
    add a function to ``deferred`` instead. The code that releases the lock then calls the function.

    Handlers and Ctrl-C arrive only at a branch of the bytecode, so cleanup code must release the lock before its first
    branch.
    """

    def __init__(self) -> None:
        self.held = False
        self.deferred: list[Callable[[], None]] = []
        self._draining = False

    def run_deferred(self) -> None:
        """Make the deferred calls. Each takes and releases the lock, so ``_draining`` prevents recursion."""
        if not self._draining:
            try:
                self._draining = True
                for _ in range(_MAX_DEFERRED_CALLS):
                    if self.deferred:
                        self.deferred.pop(0)()
            finally:
                self._draining = False

    def __enter__(self) -> None:
        if self.held:
            from ledchips.errors import BusError

            raise BusError("the bus is in use by the code that this handler interrupted")
        self.held = True

    def __exit__(self, kind: object, value: object, traceback: object) -> None:
        self.held = False
        if self.deferred and kind is not KeyboardInterrupt:
            self.run_deferred()


class Packet:
    """A transfer that is built once and sent many times. ``Link.packet`` makes one.

    ``data`` has ``rows`` rows of ``step`` bytes. Row ``n`` begins at byte ``start + n * stride``.
    ``data`` ends with one spare byte, because a bit-bang loop may read one byte ahead.

    With a COUNTED latch, ``ending`` is the number of clocks for which the latch is high in the last row. In other rows
    the latch is high for one clock.

    For a STREAM, ``ending`` is the number of bytes that follow the last row. If the rows and the ending add up to an
    odd number of bytes, a link may leave out the last byte.
    """

    plan: "Any"  # The link's memoryviews of ``data``, made in advance so that sending allocates nothing.

    def __init__(self, link: "Link", rows: int, step: int, ending: int, start: int = 0, gap: int = 0) -> None:
        self.rows = rows
        self.step = step
        self.ending = ending
        self.start = start
        self.stride = step + gap
        self.data = bytearray(start + rows * self.stride - gap + (link.style == STREAM) * ending + 1)


class Link:
    """Moves one driver's packets, and holds that driver's own pins.

    Each kind of bus adds ``transmit`` and ``exchange``. Drivers call ``send`` in place of ``transmit``. ``send`` is the
    same function unless a hook in ``Bus.on_attach`` has replaced it.
    """

    path = ""
    lock: BusLock
    send: "Callable[[Packet, int], None]"

    def __init__(self, pins: "Runtime", readable: bool) -> None:
        self.pins = pins
        self.readable = readable
        self.background = False  # True while a packet may still be going out in the background.
        # The number of updates that are under way or were interrupted. Unless it is 0, the chips' state is unknown.
        self.stale = 1
        self.on_detach: list[Callable[[], None]] = []

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        """Prepare the link for a chip. It sends no command.

        :param style: The latch style: ``STREAM``, ``PULSE`` or ``COUNTED``.
        :param write_nanos: The shortest half clock period for writing, in nanoseconds.
        :param read_nanos: The same for reading.
        """
        self.style = style
        self.write_nanos = write_nanos
        self.read_nanos = read_nanos

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        """Make a packet. It sends nothing. Once the packet has been sent, change its data only after ``wait()``.

        :param rows: The number of rows. With a latch, each row is latched by itself.
        :param step: The number of bytes in a row.
        :param ending: Latch clocks or trailing bytes, as ``Packet`` describes.
        :return: The packet, whose rows are zeros.
        """
        return Packet(self, rows, step, ending)

    if TYPE_CHECKING:

        def transmit(self, packet: Packet, rows: int) -> None:
            """Send the first ``rows`` rows of a packet, after whatever was sent before. ``rows`` is at least 1."""

        def exchange(self, packet: Packet, reply: bytearray) -> None:
            """Send a one-row packet, and read as many bytes into ``reply``.

            The number of bytes must be even. A COUNTED latch stays low.
            """

        def busy(self) -> bool:
            """Return whether a packet is still going out. Only a link that sets ``background`` has this."""
            ...

    def hold(self, held: bool) -> None:
        """While ``held``, keep a shared SPI in this link's mode. A change of mode can shift the chips' unread reply."""

    def wait(self) -> None:
        """Return when the last packet is out."""

    def begin(self) -> None:
        """Start an update of the chips' settings. The link is stale until ``end()``."""
        self.wait()
        self.stale += 1

    def end(self) -> None:
        """Note that an update has been sent in full."""
        self.stale -= 1

    def output(self, pin: object, level: int) -> "Line | None":
        """Make a pin an output until ``detach()``.

        :param pin: The pin, or None if it is not wired.
        :param level: The level to start at, 0 or 1.
        :return: A function that sets the pin's level, or None without a pin.
        """
        return self._open_pin(self.pins.output, pin, level)

    def input(self, pin: object) -> "Line | None":
        """Make a pin an input with a pull-up until ``detach()``.

        :param pin: The pin, or None if it is not wired.
        :return: A function that reads the pin's level, or None without a pin.
        """
        return self._open_pin(self.pins.input, pin, True)

    def _open_pin(self, set_up: "Callable[[object, Any], Line]", pin: object, value: int) -> "Line | None":
        if pin is None:
            return None
        line = set_up(pin, value)
        self.on_detach.append(lambda: self.pins.release(line))
        return line

    def pwm(self, pin: object, hertz: int, high: int, idle: int) -> "Pwm | None":
        """Run PWM on a pin until ``detach()``.

        :param pin: The pin, or None if it is not wired.
        :param hertz: The frequency.
        :param high: The part of the period for which the pin is high, 0 to 65535.
        :param idle: The pin's level after ``detach()``, 0 or 1. On CircuitPython it floats instead.
        :return: An object with ``set(high)`` and ``hertz()``, or None without a pin.
        """
        if pin is None:
            return None
        pwm: Pwm = port("pwm").Pwm(pin, hertz, high, idle)
        self.on_detach.append(pwm.close)
        return pwm

    def detach(self) -> None:
        """Call each of ``on_detach`` in turn, even if one fails. That ends the driver and releases its pins."""
        if self.on_detach:
            try:
                self.on_detach.pop(0)()
            finally:
                self.detach()

    def close(self) -> None:
        """Release the bus's pins and hardware."""


class Absent:
    """Stands in for something that cannot be used. Any use of it raises ``BusError`` with the reason.

    Never make one a class attribute: before MicroPython 1.24, assigning to that attribute on an instance looks up
    ``__set__`` on this object, which raises.
    """

    def __init__(self, reason: str) -> None:
        self._reason = reason

    def __getattr__(self, name: str) -> "Any":
        from ledchips.errors import BusError

        raise BusError(self._reason)


RELEASED: "Any" = Absent("the driver or its bus is released, or a newer driver took the bus")


class Bus:
    """What ``BitBang``, ``Pio`` and ``Spi`` have in common. ``with`` calls ``deinit()`` at its end."""

    # A hook for tracing or simulating the traffic. Each function in it is called with the bus and the link whenever a
    # driver takes a bus, and may replace ``link.send``.
    on_attach: "list[Callable[[Bus, Link], None]]" = []

    def __init__(self, baudrate: "int | None", latch: object, sdo: object, *required_pins: object) -> None:
        self._link: Link = RELEASED
        if baudrate is not None:
            _checks.integer("baudrate", baudrate, 1000, 1_000_000_000)
        self._runtime = pins = runtime()
        for pin in required_pins:
            pins.resolve(pin)
        self._bus_pins = distinct(pins, required_pins + (latch, sdo))
        self._baudrate = baudrate
        self._latch = latch

    def _claim(self, clock_source: object, key: object) -> None:
        """Get the lock that all buses on ``clock_source`` share, and register this bus as the owner of ``key``.

        Each argument is a pin or an SPI object. On CircuitPython, an earlier bus is released first if its key is one
        of this bus's pins, or this bus's SPI.
        """
        self._lock = self._runtime.bus_locks.setdefault(id(clock_source), BusLock())
        with self._lock:  # Taking the lock raises BusError if a handler has interrupted a transfer on this clock.
            pass
        self._runtime.claim(key, self._bus_pins + [clock_source], self.deinit)

    @property
    def path(self) -> str:
        """What moves the pins: ``"viper"``, ``"pins"``, ``"bitbangio"``, ``"pio"`` or ``"spi"``."""
        return self._link.path

    @property
    def readable(self) -> bool:
        """Whether the chips' SDO is wired."""
        return self._link.readable

    @property
    def busy(self) -> bool:
        """Whether a transfer is still going out. Only ``Pio`` is ever busy."""
        return self._link.background and self._link.busy()

    def wait(self) -> None:
        """Return when the last transfer is out. It sends nothing new.

        Call it before the board sleeps or changes its CPU frequency.

        :raises BusError: If the transfer takes far longer than it should, the bus is released, or this call comes from
            a handler that has interrupted a transfer.
        """
        with self._lock:
            self._link.wait()

    def attach(self, chip: str, style: int, shortest: int, default: int, read: int, pins: "Sequence[object]") -> Link:
        """Give the bus to a driver, and release the previous driver. Only drivers call this.

        :param chip: The chip's name, for error messages.
        :param style: The latch style.
        :param shortest: The chip's shortest half clock period, in nanoseconds.
        :param default: The half clock period to use if the bus has no ``baudrate``.
        :param read: The shortest half clock period for reading.
        :param pins: The driver's own pins, which must differ from the bus's.
        :return: The link through which the driver sends.
        :raises ValueError: If this bus cannot serve the chip.
        """
        link = self._link
        distinct(self._runtime, self._bus_pins + list(pins))
        self._check_style(chip, style)
        nanos = default
        if self._baudrate:
            nanos = max(shortest, (_HALF_SECOND_NANOS - 1) // self._baudrate + 1)  # The half period, rounded up.
        with self._lock:
            link.wait()
            link.detach()
            link.configure(style, nanos, max(nanos, read))
        link.stale = 1
        link.lock = self._lock
        link.send = link.transmit
        for listener in self.on_attach:
            listener(self, link)
        return link

    def _check_style(self, chip: str, style: int) -> None:
        """Raise ``ValueError`` if this bus cannot drive the chip's latch style."""
        if style != STREAM and self._latch is None:
            raise ValueError("the %s needs a bus with a latch pin" % chip)

    def deinit(self) -> None:
        """Finish the last transfer, and release the bus and its driver. It may be called again.

        LEDs that need none of the driver's own pins keep their levels. Call the driver's ``deinit()`` to turn them off.
        This sends only what the driver needs to leave its chips in a safe state.
        """
        link = self._link
        if link is not RELEASED:
            with self._lock:
                try:
                    self._link = RELEASED
                    link.detach()
                    link.wait()
                finally:
                    link.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
