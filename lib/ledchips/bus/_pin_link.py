"""Bit-banging by plain pin calls: slow, but it runs anywhere."""

from ledchips._compat import const
from ledchips.bus._bus import PULSE, PULSE_MICROS, Link, Packet

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_CALL_NANOS = const(50)  # no interpreter gets from one pin call to the next in less


class PinLink(Link):
    path = "pins"

    def __init__(self, pins: "Any", clock: object, data: object, latch: object, sdo: object) -> None:
        self._pins = pins
        self.readable = sdo is not None
        self.clock = self.data = self.latch = self.sdo = None  # type: Any
        try:
            self.clock = pins.output(clock)
            self.data = pins.output(data)
            self.latch = None if latch is None else pins.output(latch)
            self.sdo = None if sdo is None else pins.input(sdo)
        except BaseException:
            self.close()
            raise

    def send(self, packet: Packet, rows: int) -> None:
        step = packet.step
        if self.style:
            for row in range(rows):
                clocks = packet.clocks if row == rows - 1 else min(1, packet.clocks)
                self._row(packet.data, row * step, step, clocks, self.write_nanos, None)
        else:
            self._row(packet.data, 0, rows * step + packet.tail, 0, self.write_nanos, None)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self._row(packet.data, 0, packet.step, 0, self.read_nanos, reply)

    def _row(self, source: bytearray, start: int, size: int, clocks: int, nanos: int, reply: "Any") -> None:
        clock, data = self.clock, self.data
        latch = self.latch
        sdo, rest = self.sdo, self._pins.sleep_us
        micros = 0 if nanos <= _CALL_NANOS else (nanos + 999) // 1000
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
        for pin in (self.latch, self.clock, self.data, self.sdo):
            self._pins.release(pin)
