"""What both runtimes' slow bit-banging has in common. It works through pin objects, and so runs on any board."""

from ledchips._compat import const
from ledchips.bus import STREAM, Link, Packet

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ledchips.bus._runtime import Line, Runtime

# A half clock period up to this long needs no added delay. A clock period takes three pin accesses, and no interpreter
# gets from one access to the next in under 50 ns.
_MAX_NANOS_WITHOUT_DELAY = const(60)


def _delay_micros(half_period_nanos: int) -> int:
    return 0 if half_period_nanos <= _MAX_NANOS_WITHOUT_DELAY else (half_period_nanos + 999) // 1000


class PinLink(Link):
    """Opens the pins and splits a packet into rows. Each runtime's subclass adds ``_shift_row``."""

    path = "pins"

    def __init__(self, pins: "Runtime", clock: object, data: object, latch: object, sdo: object) -> None:
        super().__init__(pins, sdo is not None)
        self._open_lines: list[Line] = []
        try:
            self._lines: tuple[Any, Any, Any, Any] = (
                self._open_line(pins.output, clock),
                self._open_line(pins.output, data),
                self._open_line(pins.output, latch),
                self._open_line(pins.input, sdo),
            )
        except BaseException:
            self.close()
            raise

    def _open_line(self, set_up: "Callable[[object], Line]", pin: object) -> "Line | None":
        if pin is None:
            return None
        self._open_lines.append(set_up(pin))
        return self._open_lines[-1]

    if TYPE_CHECKING:

        def _shift_row(
            self, source: bytearray, start: int, size: int, latch_clocks: int, micros: int, reply: bytearray | None
        ) -> None:
            """Send ``size`` bytes from ``start``, and read as many into ``reply`` unless that is None.

            The latch is high for the last ``latch_clocks`` clocks. Each half clock period is lengthened by ``micros``.
            """

    def transmit(self, packet: Packet, rows: int) -> None:
        step, micros = packet.step, _delay_micros(self.write_nanos)
        if self.style == STREAM:
            self._shift_row(packet.data, 0, rows * step + packet.ending, 0, micros, None)
            return
        for row in range(rows):
            latch_clocks = packet.ending if row == rows - 1 else min(1, packet.ending)
            self._shift_row(packet.data, row * step, step, latch_clocks, micros, None)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        self._shift_row(packet.data, 0, packet.step, 0, _delay_micros(self.read_nanos), reply)

    def close(self) -> None:
        # The clock is released last. A released pin may be pulled up, which makes a stray edge. A stray clock edge
        # before a stray latch edge would make the chips run a shifted command.
        while self._open_lines:
            self.pins.release(self._open_lines.pop())
