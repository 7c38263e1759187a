"""A PIO state machine on the circuit's clock, run by the pioemu package. Both runtimes' shims stand on it."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pioemu import State, emulate

from ledchips_tools.sim.shims.board import Board

_FIFO_DEPTH = 4
# The emulator's IN pins start at 0, so each role has a fixed place there, whichever GPIO it is.
_PLACES = {"in": 0, "out": 1, "set": 2, "side": 3}
_OUT_MASK, _OUT = 0xE000, 0x6000


@dataclass(eq=False)
class Machine:
    """Runs a program with one pin for each role, one side-set bit, and automatic pull and push, shifting left.

    ``source`` stands for DMA: it is read only as the FIFO has room, so a buffer that changes early tears.
    """

    board: Board
    program: Sequence[int]
    pins: dict[str, int]
    threshold: int
    divider: float = 1
    source: Iterator[int] | None = None
    running: bool = False
    state: State = field(default_factory=lambda: State(pin_directions=0b1110))

    def __post_init__(self) -> None:
        self._outputs = [
            (_PLACES[role], self.board.hand_over(gpio)) for role, gpio in self.pins.items() if role != "in"
        ]
        self._scheduled = False
        self._steps = emulate(
            list(self.program),
            stop_when=lambda _opcode, _state: False,
            initial_state=self.state,
            input_source=self._sample,
            auto_pull=True,
            auto_push=True,
            pull_threshold=self.threshold,
            push_threshold=self.threshold,
            shift_isr_right=False,
            shift_osr_right=False,
            out_base=_PLACES["out"],
            out_count=1,
            set_base=_PLACES["set"],
            set_count=1,
            side_set_base=_PLACES["side"],
            side_set_count=1,
        )
        self._drive()

    @property
    def outgoing(self) -> deque[int]:
        fifo: deque[int] = self.state.transmit_fifo
        return fifo

    @property
    def incoming(self) -> deque[int]:
        fifo: deque[int] = self.state.receive_fifo
        return fifo

    def wake(self) -> None:
        """Go on after a change from outside: a start, new data, or room for a reply."""
        self._top_up()
        if self.running and not self._scheduled:
            self._scheduled = True
            self.board.circuit.after(0, self._step)

    def _top_up(self) -> None:
        while self.source is not None and len(self.outgoing) < _FIFO_DEPTH:
            word = next(self.source, None)
            if word is None:
                self.source = None
            else:
                self.outgoing.append(word)

    def _sample(self, state: State) -> int:
        return self.board.circuit.wire(self.pins["in"]).level if "in" in self.pins else 0

    def _drive(self) -> None:
        for place, wire in self._outputs:
            wire.drive(self.board, self.state.pin_values >> place & 1)

    def _step(self) -> None:
        self._scheduled = False
        if not self.running or len(self.incoming) >= _FIFO_DEPTH:
            return
        self._top_up()
        state = self.state
        refill = self.program[state.program_counter] & _OUT_MASK == _OUT
        refill = refill and state.output_shift_register.counter >= self.threshold
        starved = refill and not self.outgoing
        if refill and not starved:
            next(self._steps)  # the emulator spends a cycle on the pull, which the hardware does in the background
        before, self.state = next(self._steps)
        if not starved:
            self._scheduled = True
            nanos = (self.state.clock - before.clock) * self.divider * 1e9 / self.board.hertz
            self.board.circuit.after(nanos, self._step)
        self._drive()


def halfwords(buffer: object, count: int, swap: bool) -> Iterator[int]:
    """Yield what a 16-bit DMA transfer puts in a FIFO: each halfword, in both halves of the word."""
    data = memoryview(buffer).cast("B")  # type: ignore[arg-type]
    for at in range(0, 2 * count, 2):
        yield int.from_bytes(data[at : at + 2], "big" if swap else "little") * 0x10001
