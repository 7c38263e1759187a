"""``rp2pio``, as far as the Pio bus needs it."""

import weakref
from array import array
from typing import Any

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.circuitpython.pins import PinOwner
from ledchips_tools.sim.runtime.peripherals.pio import DmaSource, PioMachine

_FIFO_DEPTH = 4
_ROLES = {"first_in_pin": "in", "first_out_pin": "out", "first_set_pin": "set", "first_sideset_pin": "side"}


class StateMachine(PinOwner):
    """As on a board, only the background write returns from a machine that has stalled."""

    _swap: bool | None = None  # that of the background writes, once there has been one
    _buffer: "weakref.ref[array[int]]"
    _machine: PioMachine

    def __init__(self, program: "array[int]", frequency: int, **settings: Any) -> None:
        board = current()
        self._running: list[StateMachine] = board.state.setdefault("state machines", [])
        if len(self._running) == 4 * board.mcu.pio_blocks:
            raise RuntimeError("All state machines in use")
        pins = {role: settings[name] for name, role in _ROLES.items() if name in settings}
        self._claim(*pins.values())
        gpios = {role: pin.gpio for role, pin in pins.items()}
        self._machine = PioMachine(board, self._loaded(program), gpios, settings["pull_threshold"])
        self._buffer = weakref.ref(program)
        self.frequency = frequency
        self._machine.run(True)
        self._running.append(self)

    def _loaded(self, program: "array[int]") -> list[int]:
        """A board knows a program by its buffer's address and length, and does not keep the buffer.

        The shim takes the worst case: a new buffer lies where a collected one of the same length did.
        """
        for other in self._running:
            buffer = other._buffer()
            if len(other._machine.program) == len(program) and (buffer is None or buffer is program):
                return list(other._machine.program)
        return list(program)

    @property
    def frequency(self) -> int:
        return int(current().hertz / self._machine.divider)

    @frequency.setter
    def frequency(self, hertz: int) -> None:
        self._machine.divider = current().hertz * 256 // hertz / 256

    def background_write(self, once: Any, *, swap: bool = False) -> None:
        if self._swap not in (None, swap):
            raise ValueError("Mismatched swap flag")
        self._feed(once, swap)
        self._swap = swap

    def _feed(self, data: Any, swap: bool) -> None:
        self._board()
        if self._machine.is_fed or memoryview(data).itemsize != 2:
            raise NotImplementedError("the simulator writes halfwords, one buffer at a time")
        self._machine.feed(DmaSource(data, len(data), swap))

    def write_readinto(self, data: Any, reply: Any, *, swap_out: bool = False) -> None:
        """Any RP2350 may have its heap in PSRAM, where DMA's reply is copied back at the longer of the lengths."""
        board, excess = self._board(), memoryview(data).nbytes - memoryview(reply).nbytes
        if board.mcu.name == "RP2350" and excess > 0 and (swap_out or len(data) > _FIFO_DEPTH):
            board.circuit.report("RP2350", "access", f"write_readinto overruns a buffer in PSRAM by {excess} bytes")
        self._feed(data, swap_out)
        self.readinto(reply)

    def readinto(self, reply: Any, *, start: int = 0, end: int | None = None) -> None:
        self._board()
        if memoryview(reply).itemsize != 2:
            raise NotImplementedError("the simulator reads halfwords")
        for at in range(len(reply))[start:end]:
            while not self._machine.incoming:
                self._board()
            reply[at] = self._machine.take_reply()

    @property
    def in_waiting(self) -> int:
        self._board()
        return len(self._machine.incoming)

    def stop(self) -> None:
        self._machine.run(False)

    @property
    def writing(self) -> bool:
        """As on a board, it is true until a first background write has ended."""
        self._board()
        return self._machine.is_fed or self._swap is None

    @property
    def txstall(self) -> bool:
        self._board()
        return not self._machine.outgoing and self._machine.counter == 0

    def clear_txstall(self) -> None:
        """``txstall`` shows the present state, so there is nothing to clear."""

    def deinit(self) -> None:
        if self in self._running:
            self._running.remove(self)
            self._machine.run(False)
        super().deinit()
