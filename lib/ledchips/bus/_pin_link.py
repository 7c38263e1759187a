"""Bit-banging by plain pin calls: slow, but it runs anywhere."""

from ledchips._compat import const
from ledchips.bus import PULSE, PULSE_MICROS, Link, Packet

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from ledchips.bus._runtime import Line, Runtime

# No interpreter gets from one pin call to the next in under 50 ns, and a clock takes three calls.
_UNTIMED_NANOS = const(60)


def unwired(level: int = 0) -> int:
    """Stands in for a line that has no pin."""
    return 0


class PinLink(Link):
    path = "pins"

    def __init__(self, pins: "Runtime", clock: object, data: object, latch: object, sdo: object) -> None:
        super().__init__(pins, sdo is not None)
        self._lines: list[Line] = []
        try:
            self._clock = self._open(pins.output, clock)
            self._data = self._open(pins.output, data)
            self._latch = self._open(pins.output, latch)
            self._sdo = self._open(pins.input, sdo)
        except BaseException:
            self.close()
            raise

    def _open(self, set_up: "Callable[[object], Line]", pin: object) -> "Line":
        if pin is None:
            return unwired
        self._lines.append(set_up(pin))
        return self._lines[-1]

    def send(self, packet: Packet, rows: int) -> None:
        step = packet.step
        if self.style:
            for row in range(rows):
                clocks = packet.ending if row == rows - 1 else min(1, packet.ending)
                self._row(packet.data, row * step, step, clocks, self.write_nanos, None)
        else:
            self._row(packet.data, 0, rows * step + packet.ending, 0, self.write_nanos, None)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self._row(packet.data, 0, packet.step, 0, self.read_nanos, reply)

    def _row(
        self, source: bytearray, start: int, size: int, clocks: int, nanos: int, reply: "bytearray | None"
    ) -> None:
        clock, data = self._clock, self._data
        latch = self._latch
        sdo, rest = self._sdo, self.pins.sleep_us
        micros = 0 if nanos <= _UNTIMED_NANOS else (nanos + 999) // 1000
        left = size * 8
        if self.style:  # an exception may have left either high
            clock(0)
            latch(0)
        for position in range(start, start + size):
            byte = source[position]
            for _ in range(8):
                clock(0)
                data(byte >> 7 & 1)
                if left == clocks:
                    latch(1)
                if micros:
                    rest(micros)
                byte = byte << 1 & 0xFF | (reply is not None and sdo())
                clock(1)
                if micros:
                    rest(micros)
                left -= 1
            if reply is not None:
                reply[position] = byte
        clock(0)
        if self.style == PULSE:
            latch(1)
            rest(PULSE_MICROS)
        if self.style:
            latch(0)

    def close(self) -> None:
        # A released pin may be pulled up, and a clock edge before the latch's would run a shifted command.
        while self._lines:
            self.pins.release(self._lines.pop())
