"""The Pio bus on CircuitPython."""

from array import array

from microcontroller import cpu
from rp2pio import StateMachine

from ledchips._leds import put
from ledchips.bus import _cp_pins
from ledchips.bus._bus import STREAM, Packet
from ledchips.bus._pio_link import HeaderLink, cycles, program, ticks_for
from ledchips.errors import BusError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class PioLink(HeaderLink):
    _pins: "Any" = _cp_pins

    def __init__(self, wires: "tuple[object, ...]", wanted: "int | None", _release: object) -> None:
        clock, data, sdo, latch = wires
        if wanted is not None:
            raise ValueError("CircuitPython picks the state machine itself: leave state_machine out")
        roles = {"first_sideset_pin": clock, "first_out_pin": data, "first_set_pin": latch, "first_in_pin": sdo}
        self._settings: dict[str, Any] = {role: _cp_pins.resolve(p) for role, p in roles.items() if p is not None}
        self.readable = sdo is not None
        if self.readable:
            self._settings["pull_in_pin_down"] = 1
        self._machine: Any = None
        self._fed = False
        self.configure(STREAM, 50, 50)  # this reserves a state machine

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self.close()
        self._ticks = ticks_for(write_nanos, cpu.frequency)
        code = array(
            "H", [word | side << 12 | delay << 8 for word, side, delay in program(style, self._ticks, self.readable)]
        )
        self._hertz = self._nanos = 0
        try:
            self._machine = StateMachine(
                code, cpu.frequency, auto_pull=True, pull_threshold=16, out_shift_right=False,
                auto_push=self.readable, push_threshold=16, in_shift_right=False, **self._settings,
            )  # fmt: skip
        except RuntimeError:
            raise BusError("no PIO state machine is free with room for the program: release one, or use BitBang")

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        packet = super().packet(rows, step, clocks, tail)
        # rp2pio takes the width of a transfer from its buffer. The last item is for what a read brings.
        data = memoryview(packet.data)
        packet.views = [data[: 2 * self.words(packet, count + 1)].cast("H") for count in range(rows)]
        packet.views.append(array("H", [0] * (step // 2 if self.readable and rows == 1 else 0)))
        return packet

    def busy(self) -> bool:
        machine = self._machine
        if not self.background:
            return False
        if not self._fed:
            if machine.writing:
                return True
            self._fed = True  # from here on, a stall means the end
            machine.clear_txstall()
        return not machine.txstall

    def wait(self) -> None:
        if self.busy():
            self._linger()
        self.background = False

    def _begin(self, nanos: int) -> None:
        hertz = cpu.frequency
        if hertz != self._hertz or nanos != self._nanos:
            self._machine.frequency = hertz // -(-cycles(nanos, hertz) // self._ticks)
            self._hertz, self._nanos = hertz, nanos
        self.background, self._fed = True, False

    def send(self, packet: Packet, rows: int) -> None:
        self.wait()
        self.words(packet, rows)
        self._begin(self.write_nanos)
        self._machine.background_write(packet.views[rows - 1], swap=True)

    def _exchange(self, packet: Packet, reply: bytearray) -> None:
        heard = packet.views[1]
        self._begin(self.read_nanos)
        self._machine.write_readinto(packet.views[0], heard, swap_out=True)
        self._fed = True  # ``writing`` would not tell: it starts as true, and only a background write clears it
        for at in range(len(heard)):
            put(reply, 2 * at, heard[at])

    def close(self) -> None:
        if self._machine is not None:
            self._machine.deinit()
            self._machine, self.background = None, False
