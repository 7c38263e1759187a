"""``rp2pio``, as far as the Pio bus needs it."""

import weakref
from array import array
from typing import Any

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.circuitpython.pins import PinOwner
from ledchips_tools.sim.runtime.peripherals.pio import FIFO_DEPTH, DmaSource, PioMachine

_PIN_ROLES = {"first_in_pin": "in", "first_out_pin": "out", "first_set_pin": "set", "first_sideset_pin": "side"}


class StateMachine(PinOwner):
    """As on a board, reads and writes block while the state machine is stalled. ``background_write`` does not block."""

    # This is the ``swap`` argument of the first background write. Later writes must pass the same value.
    _background_swap: bool | None = None
    _program_buffer: "weakref.ref[array[int]]"
    _machine: PioMachine

    def __init__(self, program: "array[int]", frequency: int, **settings: Any) -> None:
        board = current()
        self._all_machines: list[StateMachine] = board.state.setdefault("state machines", [])
        if len(self._all_machines) == 4 * board.mcu.pio_blocks:
            raise RuntimeError("All state machines in use")
        pins = {role: settings[name] for name, role in _PIN_ROLES.items() if name in settings}
        self._claim(*pins.values())
        gpios = {role: pin.gpio for role, pin in pins.items()}
        self._machine = PioMachine(board, self._program_in_memory(program), gpios, settings["pull_threshold"])
        self._program_buffer = weakref.ref(program)
        self.frequency = frequency
        self._machine.run(True)
        self._all_machines.append(self)

    def _program_in_memory(self, program: "array[int]") -> list[int]:
        """Return the program that a board would run for this buffer.

        The firmware identifies a loaded program by its buffer's address and length, but lets that buffer be freed.
        A new buffer of the same length may get the same address, and then the old program runs. The shim assumes
        that this always happens.
        """
        for other in self._all_machines:
            buffer = other._program_buffer()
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
        if self._background_swap not in (None, swap):
            raise ValueError("Mismatched swap flag")
        self._start_dma(once, swap)
        self._background_swap = swap

    def _start_dma(self, data: Any, swap: bool) -> None:
        self._begin_call()
        if self._machine.dma_is_busy or memoryview(data).itemsize != 2:
            raise NotImplementedError("the simulator writes halfwords, one buffer at a time")
        self._machine.set_dma(DmaSource(data, len(data), swap))

    def write_readinto(self, data: Any, reply: Any, *, swap_out: bool = False) -> None:
        """Write ``data`` and read ``reply``. On an RP2350, report a reply buffer that the firmware could overrun.

        If the heap is in PSRAM, the firmware copies the longer of the two lengths back, and overruns the reply.
        """
        board, excess = self._begin_call(), memoryview(data).nbytes - memoryview(reply).nbytes
        if board.mcu.name == "RP2350" and excess > 0 and (swap_out or len(data) > FIFO_DEPTH):
            board.circuit.report("RP2350", "access", f"write_readinto overruns a buffer in PSRAM by {excess} bytes")
        self._start_dma(data, swap_out)
        self.readinto(reply)

    def readinto(self, reply: Any, *, start: int = 0, end: int | None = None) -> None:
        self._begin_call()
        if memoryview(reply).itemsize != 2:
            raise NotImplementedError("the simulator reads halfwords")
        for at in range(len(reply))[start:end]:
            while not self._machine.rx_fifo:
                self._begin_call()
            reply[at] = self._machine.read_rx_fifo()

    @property
    def in_waiting(self) -> int:
        self._begin_call()
        return len(self._machine.rx_fifo)

    def stop(self) -> None:
        self._machine.run(False)

    @property
    def writing(self) -> bool:
        """Whether a background write is under way. As on a board, it is also true before the first one."""
        self._begin_call()
        return self._machine.dma_is_busy or self._background_swap is None

    @property
    def txstall(self) -> bool:
        self._begin_call()
        return not self._machine.tx_fifo and self._machine.program_counter == 0

    def clear_txstall(self) -> None:
        """``txstall`` shows the present state, so there is nothing to clear."""

    def deinit(self) -> None:
        if self in self._all_machines:
            self._all_machines.remove(self)
            self._machine.run(False)
        super().deinit()
