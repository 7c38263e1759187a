"""What every link on an SPI object has in common, on both runtimes."""

from ledchips._compat import const, kernel
from ledchips.bus import PULSE_MICROS, STREAM, Link, Packet

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.bus._pulse_plain import RowWriter
    from ledchips.bus._runtime import Runtime, SpiPort

_HALF_SECOND_NANOS = const(500_000_000)  # Divided by a half clock period, this gives the baudrate.
# An ESP32 makes its SPI clock by dividing 80 MHz by a prescaler and then by a counter. On the S3, the C3 and later
# models, the prescaler goes only up to 16.
_ESP32_HERTZ = const(80_000_000)
_ESP32_MAX_COUNTER = const(64)
_ESP32_MAX_SMALL_PRESCALER = const(16)


def safe_baudrate(mcu: str, half_period_nanos: int) -> int:
    """Return the rate to ask an SPI for, so that no half of its clock is shorter than ``half_period_nanos``.

    Most ports round a rate down. The ESP32 family rounds to the nearest rate, which may be higher, so for it this
    returns a rate that it can make exactly.
    """
    hertz = _HALF_SECOND_NANOS // half_period_nanos
    if not mcu.startswith("ESP32"):
        return hertz
    divider = (_ESP32_HERTZ - 1) // hertz + 1
    prescaler = (divider - 1) // _ESP32_MAX_COUNTER + 1
    model = mcu.replace("-", "")
    if prescaler > _ESP32_MAX_SMALL_PRESCALER and model.startswith(("ESP32S3", "ESP32C", "ESP32H")):
        slowest = _ESP32_HERTZ // (_ESP32_MAX_SMALL_PRESCALER * _ESP32_MAX_COUNTER)
        raise ValueError("the %s's SPI cannot go below %d Hz: raise baudrate, or use BitBang" % (mcu, slowest))
    counts = (divider - 1) // prescaler + 1
    return _ESP32_HERTZ // (prescaler * counts)


def _write_stream(writer: "RowWriter", views: "list[memoryview]", rows: int) -> None:
    write, _, _, _ = writer
    write(views[rows - 1])


class BufferLink(Link):
    """A link that writes whole buffers to an SPI object.

    A subclass's ``transmit`` calls ``self._write_rows(self._writer, packet.plan, rows)``.

    A packet's plan is a list of views of its data. For a STREAM, view ``n`` covers the first ``n + 1`` rows and the
    ending. For a PULSE it covers row ``n``.
    """

    def __init__(self, pins: "Runtime", spi: "SpiPort", latch: object, readable: bool) -> None:
        super().__init__(pins, readable)
        self._spi = spi
        self._latch = (lambda level=0: 0) if latch is None else pins.output(latch)

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._write_rows = _write_stream if style == STREAM else kernel("ledchips.bus._pulse").write_rows
        self._writer: RowWriter = (self._spi.write, self._latch, self.pins.sleep_us, PULSE_MICROS)

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        packet = Packet(self, rows, step, ending)
        data = memoryview(packet.data)
        stream = self.style == STREAM
        packet.plan = [data[0 if stream else row * step : (row + 1) * step + ending] for row in range(rows)]
        return packet

    def _exchange_row(self, packet: Packet, reply: bytearray) -> None:
        if self.style != STREAM:
            self._latch(0)
        self._spi.write_readinto(packet.plan[0], reply)
        if self.style != STREAM:
            self._latch(1)
            self.pins.sleep_us(PULSE_MICROS)
            self._latch(0)

    def close(self) -> None:
        self.pins.release(self._latch)
