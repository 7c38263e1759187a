"""A PIO state machine on the circuit's clock. Both runtimes' shims stand on it."""

from collections import deque
from collections.abc import Sequence

from ledchips_tools.sim.circuit import quantise_nanos
from ledchips_tools.sim.fastpath import bursts
from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.peripherals.pio_cores import PLACES, WORD_BITS, BusCore, core_for, first_bits

_FIFO_DEPTH = 4


class DmaSource:
    """What a 16-bit DMA transfer puts in a FIFO. It is read only as that has room, so an early change tears it."""

    def __init__(self, buffer: object, count: int, swap: bool) -> None:
        self._data = memoryview(buffer).cast("B")[: 2 * count]  # type: ignore[arg-type]
        self._swap = swap

    @property
    def left(self) -> int:
        return len(self._data) // 2

    def peek(self, count: int) -> bytearray:
        """Return the next halfwords, high byte first."""
        data = bytearray(self._data[: 2 * count])
        if not self._swap:
            data[0::2], data[1::2] = data[1::2], data[0::2]
        return data

    def skip(self, count: int) -> None:
        self._data = self._data[2 * count :]

    def read(self) -> int:
        """Return the next halfword, in both halves of a word."""
        word = int.from_bytes(self.peek(1)) * 0x10001
        self.skip(1)
        return word


class PioMachine:
    """``pins`` has the GPIO of each role.

    On a board that sends whole runs, it falls behind the circuit's clock while it sends one, and catches up when the
    run ends or anything looks. Meanwhile its FIFO stays as full as it is, and its counter in the same loop.
    """

    def __init__(self, board: Board, program: Sequence[int], pins: dict[str, int], threshold: int) -> None:
        self.program = program
        self._board, self._circuit = board, board.circuit
        self._wires = {role: board.assign_to_peripheral(gpio) for role, gpio in pins.items() if role != "in"}
        self._outputs = [(PLACES[role], wire) for role, wire in self._wires.items()]
        heard = board.circuit.wire(pins["in"]) if "in" in pins else None
        self._core = core_for(program, threshold, lambda: heard.level if heard else 0, emulated=board.emulates_pio)
        self._divider: float = 1
        self._source: DmaSource | None = None
        self._running = self._scheduled = False
        self._clock_stopped = False
        board.on_clock_gate.append(self._gate_clock)
        self._drive()

    @property
    def counter(self) -> int:
        return self._core.counter

    @property
    def outgoing(self) -> deque[int]:
        return self._core.outgoing

    @property
    def incoming(self) -> deque[int]:
        return self._core.incoming

    @property
    def is_fed(self) -> bool:
        """Whether a DMA transfer to it is under way."""
        return self._source is not None

    @property
    def divider(self) -> float:
        return self._divider

    @divider.setter
    def divider(self, divider: float) -> None:
        self._circuit.catch_up()
        self._divider = divider

    def run(self, running: bool) -> None:
        self._circuit.catch_up()
        self._running = running
        self._wake()

    def feed(self, source: DmaSource | None) -> None:
        """Start a DMA transfer, or stop it."""
        self._circuit.catch_up()
        self._source = source
        if source and self._running:
            self._board.sending.add(self)
        self._wake()

    def take_reply(self) -> int:
        word = self.incoming.popleft()
        self._wake()
        return word

    def _gate_clock(self, stopped: bool) -> None:
        self._circuit.catch_up()
        self._clock_stopped = stopped
        if not stopped and self._running and (self._source or self.outgoing):
            self._board.sending.add(self)
        self._wake()

    def _wake(self) -> None:
        self._top_up()
        if self._running and not self._scheduled and not self._clock_stopped:
            self._schedule(0)

    def _schedule(self, nanos: float) -> None:
        self._scheduled = True
        self._circuit.after(nanos, self._step, observes=False)

    def _top_up(self) -> None:
        while self._source and len(self._core.outgoing) < _FIFO_DEPTH:
            if self._source.left:
                self._core.outgoing.append(self._source.read())
            else:
                self._source = None

    def _drive(self) -> None:
        pins = self._core.pins
        for place, wire in self._outputs:
            wire.drive(self._board, pins >> place & 1)

    def _nanos(self, cycles: int) -> float:
        return cycles * quantise_nanos(self._divider * 1e9 / self._board.hertz)

    def _step(self) -> None:
        self._scheduled = False
        core = self._core
        if not self._running or self._clock_stopped or len(core.incoming) >= _FIFO_DEPTH:
            self._board.sending.discard(self)
            return
        cycles = core.step()
        self._top_up()
        self._scheduled = cycles > 0
        if not cycles:
            self._board.sending.discard(self)
        behind = False
        try:
            self._drive()
            behind = cycles > 0 and self._board.whole_runs and isinstance(core, BusCore) and self._fall_behind(core)
        finally:  # a watcher may raise
            if cycles and not behind:
                self._schedule(self._nanos(cycles))

    def _fall_behind(self, core: BusCore) -> bool:
        """Start a run, if the core is in its loop and the chips have room."""
        loop = core.loop()
        if not loop or not self._running or not {"side", "out"} <= self._wires.keys():
            return False
        circuit, source, clock, data = self._circuit, self._source, self._wires["side"], self._wires["out"]
        sinks = bursts.find_sinks(clock, data, self._board)
        if sinks is None:
            return False
        passes, high, low = loop[0], self._nanos(loop[1]), self._nanos(loop[2])
        bits = core.word
        if source:  # a word may leave the FIFO only if another takes its place
            words = min(source.left, passes // WORD_BITS + 1)
            queued = "".join(map(first_bits, core.outgoing)) + bursts.as_bits(source.peek(words))
            bits += queued[: words * WORD_BITS]
        whole = bursts.fit_to_sinks(bursts.steady_burst(clock, data, bits[:passes], circuit.now, high, low), sinks)
        if not whole.bits:
            return False

        def catch_up(moment: float) -> None:
            run = whole.truncated(bursts.bits_before(whole, moment))
            count = len(run.bits)
            circuit.now = run.rise(count)
            if count:
                bursts.deliver(run, sinks, self._board)
                pulled = max(0, -((len(core.word) - count) // WORD_BITS))
                core.skip(count, data.level, bits[count : len(core.word) + pulled * WORD_BITS])
                self._pull(pulled)
            self._schedule(high)

        circuit.defer(catch_up, whole.rise(len(whole.bits)) + high)
        return True

    def _pull(self, words: int) -> None:
        """Drop words from the head of the FIFO, and of the transfer behind it."""
        if self._source:
            self._source.skip(max(0, words - _FIFO_DEPTH))
            for _ in range(min(words, _FIFO_DEPTH)):
                self._core.outgoing.popleft()
            self._top_up()
