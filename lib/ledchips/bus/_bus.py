"""What a driver sees of any bus. The user holds a ``Bus``; the driver gets its ``Link`` and sends ``Packet``s."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.bus._load import port
from ledchips.errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Self

    from ledchips._leds import Leds

# How a chip's latch line works.
STREAM = const(0)  # there is none
PULSE = const(1)  # a pulse after each row, then PULSE_MICROS of rest
COUNTED = const(2)  # high during the last clocks of each row
PULSE_MICROS = const(3)


class Packet:
    """A prebuilt transfer: rows of ``step`` bytes, each ``stride`` after the last, the first at ``start``.

    With a COUNTED latch, the last row that is sent has ``clocks`` clocks under the latch and the others one.
    A STREAM has ``tail`` more bytes after the last row that is sent; if that makes an odd number, the last one
    may be left out. ``data`` ends in a spare byte.
    """

    def __init__(self, rows: int, step: int, clocks: int, tail: int, start: int = 0, gap: int = 0) -> None:
        self.rows = rows
        self.step = step
        self.clocks = clocks
        self.tail = tail
        self.start = start
        self.stride = step + gap
        self.data = bytearray(start + rows * self.stride - gap + tail + 1)
        self.views: Any = None  # the link's own


class Link:
    """Moves packets. ``write_nanos`` and ``read_nanos`` are the shortest that either half of a clock may be."""

    path = ""
    readable = False
    background = False  # whether a packet may still be going out, so that wait() is worth calling
    stale = 1  # not 0 while a transfer is under way, or was cut: the chips may not hold what the driver sent
    driver: "Leds | None" = None

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        self.style = style
        self.write_nanos = write_nanos
        self.read_nanos = read_nanos

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        """Make a packet. Its data may be changed only after ``wait()``."""
        return Packet(rows, step, clocks, tail)

    def send(self, packet: Packet, rows: int) -> None:
        """Send the first rows, at least one. It may return before they are out."""
        raise NotImplementedError

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        """Send a packet of one row, an even number of bytes, and read as many. A COUNTED latch stays low."""
        raise NotImplementedError

    def hold(self, held: bool) -> None:
        """Keep a shared bus set up, or stop doing so. Changing its mode can clock a waiting reply out of place."""

    def busy(self) -> bool:
        return False

    def wait(self) -> None:
        """Return when the last packet is out."""

    def detach(self) -> None:
        """Take the link away from its driver, if it has one."""
        if self.driver is not None:
            self.driver._drop()
            self.driver = None

    def close(self) -> None:
        """Give back the pins and the hardware."""
        raise NotImplementedError


class _Released:
    def __getattr__(self, name: str) -> "Any":
        if name[0] == "_":
            raise AttributeError(name)
        raise BusError("the driver or its bus is released, or a newer driver took the bus")

    def __call__(self, *_: object) -> "Any":
        return self.call


RELEASED: "Any" = _Released()


def distinct(module: "Any", pins: "tuple[object, ...]") -> None:
    """Refuse a pin that the board lacks or that is given twice, before any is touched. None stands for unwired."""
    seen = []
    for pin in pins:
        if pin is not None:
            resolved = module.resolve(pin)
            if resolved in seen:
                raise ValueError("pin %s is used twice" % str(pin))
            seen.append(resolved)


class Bus:
    """The part of the public buses that they share."""

    def __init__(self, baudrate: "int | None", latch: object, *pins: object) -> None:
        self._link: Link = RELEASED
        if baudrate is not None:
            _checks.integer("baudrate", baudrate, 1000, 1_000_000_000)
        module = port("pins")
        for pin in pins[:2]:  # clock and data are not optional
            module.resolve(pin)
        self._wires = pins + (latch,)
        distinct(module, self._wires)
        self._baudrate = baudrate
        self._has_latch = latch is not None

    @property
    def path(self) -> str:
        """What moves the pins: "viper", "pins", "bitbangio", "pio" or "spi"."""
        return self._link.path

    @property
    def busy(self) -> bool:
        """Whether a transfer is still going out. Only ``Pio`` is ever busy."""
        return self._link.busy()

    def wait(self) -> None:
        """Return when the last transfer is out, or raise ``BusError`` if it takes far longer than it should."""
        self._link.wait()

    def _attach(self, driver: "Leds", style: int, shortest: int, usual: int, read: int = 0) -> Link:
        """Hand the bus to a driver. The times are half clock periods in ns.

        ``shortest`` is the chip's limit, ``usual`` holds unless ``baudrate`` was given, and ``read`` is a
        further limit on reading.
        """
        link = self._link
        if style and not self._has_latch:
            raise ValueError("the %s needs a bus with a latch pin" % type(driver).__name__)
        self._admit(style)
        link.wait()
        link.detach()
        nanos = max(shortest, -(-500_000_000 // self._baudrate)) if self._baudrate else usual
        link.configure(style, nanos, max(nanos, read))
        link.driver, link.stale, link.background = driver, 1, link.background
        return link

    def _admit(self, style: int) -> None:
        """Refuse a chip that this bus cannot serve."""

    def deinit(self) -> None:
        """Release the bus. The LEDs keep their levels, unless their driver's ``deinit()`` came first."""
        link = self._link
        if link is not RELEASED:
            try:
                link.wait()
            finally:
                self._link = RELEASED
                link.detach()
                link.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()
