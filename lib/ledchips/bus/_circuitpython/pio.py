"""The Pio bus on CircuitPython."""

from array import array

from microcontroller import cpu
from rp2pio import StateMachine

from ledchips._compat import const
from ledchips.bus import STREAM, Packet
from ledchips.bus import _circuitpython as pins
from ledchips.bus._pio_link import PLACEHOLDER_NANOS, PioPacketLink, divider_for, program, ticks_for
from ledchips.errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# The positions of two fields in a PIO instruction
_SIDE_SET_SHIFT = const(12)
_DELAY_SHIFT = const(8)

# Every assembled program, by (style, ticks, reads). The rp2pio module identifies a program by its buffer's address, so
# no buffer may ever be garbage-collected or changed.
_programs: "dict[tuple[int, int, bool], array[int]]" = {}


def state_machines(wanted: "int | None") -> None:
    if wanted is not None:
        raise ValueError("CircuitPython picks the state machine itself: leave state_machine out")


def _assemble(style: int, ticks: int, reads: bool) -> "array[int]":
    code = [
        word | side << _SIDE_SET_SHIFT | delay << _DELAY_SHIFT for word, side, delay in program(style, ticks, reads)
    ]
    return _programs.setdefault((style, ticks, reads), array("H", code))


class PioLink(PioPacketLink):
    """Sends packets through an ``rp2pio.StateMachine``.

    ``packet.plan[n]`` is a view of the packet's first ``n + 1`` rows. The views are of 16-bit items, since rp2pio takes
    the width of a transfer from its buffer.
    """

    def __init__(self, clock: object, data: object, latch: object, sdo: object, *_: object) -> None:
        super().__init__(pins, sdo is not None)
        roles = {"first_sideset_pin": clock, "first_out_pin": data, "first_set_pin": latch, "first_in_pin": sdo}
        self._pin_settings: dict[str, Any] = {role: pins.resolve(pin) for role, pin in roles.items() if pin is not None}
        if self.readable:
            self._pin_settings["pull_in_pin_down"] = 1
        self._rx_word = array("H", [0])
        self._dma_done = False
        self._machine = self._new_machine(STREAM, PLACEHOLDER_NANOS)

    def _new_machine(self, style: int, nanos: int) -> StateMachine:
        self._half_period_ticks = ticks_for(nanos, cpu.frequency)
        self._cpu_hertz = self._half_period_nanos = 0
        try:
            return StateMachine(
                _assemble(style, self._half_period_ticks, self.readable), cpu.frequency,
                auto_pull=True, pull_threshold=16, out_shift_right=False,
                auto_push=self.readable, push_threshold=16, in_shift_right=False, **self._pin_settings,
            )  # fmt: skip
        except RuntimeError:
            raise BusError("no PIO state machine is free with room for the program: release one, or use BitBang")

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self.close()
        self._machine = self._new_machine(style, write_nanos)

    def packet(self, rows: int, step: int, ending: int = 0) -> Packet:
        packet = super().packet(rows, step, ending)
        data = memoryview(packet.data)
        packet.plan = [data[: 2 * self.words(packet, count + 1)].cast("H") for count in range(rows)]
        return packet

    def busy(self) -> bool:
        machine = self._machine
        if not self.background:
            return False
        if not self._dma_done:
            if machine.writing:
                return True
            self._dma_done = True  # From here on, a stall means that the last word is out.
            machine.clear_txstall()
        return not machine.txstall

    def wait(self) -> None:
        if self.busy():
            self._wait_with_timeout()
        self.background = False

    def _start_write(self, words: memoryview, nanos: int) -> None:
        hertz = cpu.frequency
        if hertz != self._cpu_hertz or nanos != self._half_period_nanos:
            self._machine.frequency = hertz // divider_for(nanos, hertz, self._half_period_ticks)
            self._cpu_hertz, self._half_period_nanos = hertz, nanos
        self.background, self._dma_done = True, False
        self._machine.background_write(words, swap=True)

    def transmit(self, packet: Packet, rows: int) -> None:
        self.wait()
        self.words(packet, rows)
        self._start_write(packet.plan[rows - 1], self.write_nanos)

    def _start_read(self, packet: Packet) -> None:
        # write_readinto() is not used: it could wait for ever, and on boards with PSRAM it overruns its input buffer.
        self._start_write(packet.plan[0], self.read_nanos)

    def _read_word(self) -> int:
        if not self._machine.in_waiting:
            return -1
        self._machine.readinto(self._rx_word)
        return self._rx_word[0]

    def close(self) -> None:
        self._machine.deinit()
        self.background = False
