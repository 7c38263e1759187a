"""The buses, which move packets to pins. Only this package knows the runtimes' modules and the register addresses.

The names in this file are what a bus offers to the library's drivers, and may change with them. The user holds a
``Bus``; the driver gets its ``Link`` and sends ``Packet``s.
"""

from ledchips import _checks
from ledchips._compat import const, load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any, Self

    from ledchips.bus._runtime import Line, Pwm, Runtime

# How a chip's latch line works.
STREAM = const(0)  # there is none
PULSE = const(1)  # a pulse after each row, then PULSE_MICROS of rest
COUNTED = const(2)  # high during the last clocks of each row
PULSE_MICROS = const(3)


def runtime() -> "Runtime":
    """Return the pins and time of MicroPython, or else those of CircuitPython and Blinka."""
    try:
        found: Runtime = load("ledchips.bus._micropython")
    except ImportError:
        found = load("ledchips.bus._circuitpython")
    return found


def port(part: str) -> "Any":
    """Return a module of the runtime's package."""
    return load(runtime().__name__ + "." + part)


def distinct(pins: "Runtime", wanted: "Sequence[object]") -> "list[object]":
    """Return the pins that are not None. Refuse one that the board lacks or that is given twice."""
    seen = []
    for pin in wanted:
        if pin is not None:
            if pins.resolve(pin) in seen:
                raise ValueError("pin %s is used twice" % str(pin))
            seen.append(pins.resolve(pin))
    return seen


def put(data: bytearray, at: int, word: int) -> None:
    """Store 16 bits, high byte first."""
    data[at] = word >> 8
    data[at + 1] = word & 0xFF


class Packet:
    """A prebuilt transfer: rows of ``step`` bytes, each ``stride`` after the last, the first at ``start``.

    ``ending`` is how far the end of a transfer reaches. With a COUNTED latch it is the last row's clocks under the
    latch, where the other rows have one. For a STREAM it is the bytes that follow the last row; if that makes an odd
    number, the last one may be left out. ``data`` ends in a spare byte.
    """

    plan: "Any"  # whatever the link has prepared for sending it

    def __init__(self, link: "Link", rows: int, step: int, ending: int, start: int = 0, gap: int = 0) -> None:
        self.rows = rows
        self.step = step
        self.ending = ending
        self.start = start
        self.stride = step + gap
        self.data = bytearray(start + rows * self.stride - gap + (link.style == STREAM) * ending + 1)


class Link:
    """Moves one driver's packets, and keeps that driver's own pins.

    Each kind of bus adds ``send`` and ``exchange``, and overrides what else it needs to.
    """

    path = ""

    def __init__(self, pins: "Runtime", readable: bool) -> None:
        self.pins = pins
        self.readable = readable
        self.background = False  # whether a packet may still be going out, so that wait() is worth calling
        # How many transfers are under way or were cut. Unless it is 0, the chips may not hold what the driver sent.
        self.stale = 1
        self.on_detach: list[Callable[[], None]] = []

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        """Set the latch's style, and the shortest that either half of a clock may be."""
        self.style = style
        self.write_nanos = write_nanos
        self.read_nanos = read_nanos

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        """Make a packet. Its data may be changed only after ``wait()``."""
        return Packet(self, rows, step, ending)

    if TYPE_CHECKING:

        def send(self, packet: Packet, rows: int) -> None:
            """Send the first rows, at least one. It may return before they are out."""

        def exchange(self, packet: Packet, reply: bytearray) -> None:
            """Send a packet of one row, an even number of bytes, and read as many. A COUNTED latch stays low."""

        def busy(self) -> bool:
            """Return whether a packet is still going out. Only a link that sets ``background`` needs it."""
            ...

    def hold(self, held: bool) -> None:
        """Keep a shared bus set up, or stop doing so. Changing its mode can clock a waiting reply out of place."""

    def wait(self) -> None:
        """Return when the last packet is out."""

    def begin(self) -> None:
        """Start sending settings. If ``end()`` does not follow, the link stays stale."""
        self.wait()
        self.stale += 1

    def end(self) -> None:
        self.stale -= 1

    def output(self, pin: object, level: int) -> "Line | None":
        """Set up a pin until ``detach()``. No pin gives None."""
        return None if pin is None else self._keep(self.pins.output(pin, level))

    def input(self, pin: object) -> "Line | None":
        """Likewise, with a pull-up."""
        return None if pin is None else self._keep(self.pins.input(pin, True))

    def pwm(self, pin: object, hertz: int, high: int, idle: int) -> "Pwm | None":
        """Likewise. The pin rests at ``idle`` afterwards, where the runtime can hold it."""
        if pin is None:
            return None
        wave: Pwm = port("pwm").Pwm(pin, hertz, high, idle)
        self.on_detach.append(wave.close)
        return wave

    def _keep(self, line: "Line") -> "Line":
        self.on_detach.append(lambda: self.pins.release(line))
        return line

    def detach(self) -> None:
        """Let the driver finish, and then give back its pins, whatever fails on the way."""
        if self.on_detach:
            try:
                self.on_detach.pop(0)()
            finally:
                self.detach()

    def close(self) -> None:
        """Give back the bus's pins and hardware."""


class Absent:
    """Stands in for something that cannot be used, and says why when it is.

    Never make one a class attribute: before MicroPython 1.24, storing that name in an instance asks it for __set__.
    """

    def __init__(self, reason: str) -> None:
        self._reason = reason

    def __getattr__(self, name: str) -> "Any":
        from ledchips.errors import BusError

        raise BusError(self._reason)


RELEASED: "Any" = Absent("the driver or its bus is released, or a newer driver took the bus")


class Bus:
    """The part of the public buses that they share."""

    def __init__(self, baudrate: "int | None", latch: object, sdo: object, *needed: object) -> None:
        self._link: Link = RELEASED
        if baudrate is not None:
            _checks.integer("baudrate", baudrate, 1000, 1_000_000_000)
        self._pins = pins = runtime()
        for pin in needed:
            pins.resolve(pin)
        self._wires = distinct(pins, needed + (latch, sdo))
        self._baudrate = baudrate
        self._latch = latch

    @property
    def path(self) -> str:
        """What moves the pins: "viper", "pins", "bitbangio", "pio" or "spi"."""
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
        """Return when the last transfer is out, or raise ``BusError`` if it takes far longer than it should."""
        self._link.wait()

    def attach(self, chip: str, style: int, shortest: int, usual: int, read: int, pins: "Sequence[object]") -> Link:
        """For drivers: take the bus from any earlier one. ``pins`` are the driver's own, which must not clash.

        The times are half clock periods in ns: ``shortest`` is the chip's limit, ``usual`` holds unless ``baudrate``
        was given, and ``read`` is a further limit on reading.
        """
        link = self._link
        distinct(self._pins, self._wires + list(pins))
        self._admit(chip, style)
        link.wait()
        link.detach()
        nanos = max(shortest, -(-500_000_000 // self._baudrate)) if self._baudrate else usual
        link.configure(style, nanos, max(nanos, read))
        link.stale = 1
        return link

    def _admit(self, chip: str, style: int) -> None:
        """Refuse a chip that this bus cannot serve."""
        if style != STREAM and self._latch is None:
            raise ValueError("the %s needs a bus with a latch pin" % chip)

    def deinit(self) -> None:
        """Release the bus and its driver. LEDs that need none of the driver's own pins keep their levels."""
        link, self._link = self._link, RELEASED
        if link is not RELEASED:
            try:
                link.detach()
                link.wait()
            finally:
                link.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
