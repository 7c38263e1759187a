"""A PIO state machine on the circuit's clock. Both runtimes' shims are built on it."""

import math
from collections import deque
from collections.abc import Sequence

from ledchips_tools.sim.circuit import quantise_nanos
from ledchips_tools.sim.fastpath import bursts
from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.peripherals.pio_cores import PIN_BITS, WORD_BITS, BusCore, core_for, top_half_bits

FIFO_DEPTH = 4


class DmaSource:
    """The buffer of a 16-bit DMA transfer.

    Each halfword is fetched when the FIFO has room for it. As on a board, changing the buffer too early corrupts the
    frame.
    """

    def __init__(self, buffer: object, count: int, swap: bool) -> None:
        self._data = memoryview(buffer).cast("B")[: 2 * count]  # type: ignore[arg-type]
        self._swap_bytes = swap

    @property
    def remaining(self) -> int:
        return len(self._data) // 2

    def peek(self, count: int) -> bytearray:
        """Return the next halfwords, high byte first."""
        data = bytearray(self._data[: 2 * count])
        if not self._swap_bytes:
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
    """One state machine. ``pins`` maps each of "in", "out", "set" and "side" to a GPIO.

    A burst passes the chip models many bits at once. During a burst, the state machine does not execute instructions
    one by one. It catches up when the burst ends or when anything observes the wires. Until then its FIFO level and its
    program counter stay as they were.
    """

    def __init__(self, board: Board, program: Sequence[int], pins: dict[str, int], threshold: int) -> None:
        self.program = program
        self._board, self._circuit = board, board.circuit
        self._wires = {role: board.assign_to_peripheral(gpio) for role, gpio in pins.items() if role != "in"}
        self._output_bits_and_wires = [(PIN_BITS[role], wire) for role, wire in self._wires.items()]
        in_wire = board.circuit.wire(pins["in"]) if "in" in pins else None
        self._core = core_for(program, threshold, lambda: in_wire.level if in_wire else 0, emulated=board.emulates_pio)
        self._clock_divider: float = 1
        self._dma_source: DmaSource | None = None
        self._running = self._step_scheduled = False
        self._clock_stopped = False
        board.on_clock_gate.append(self._gate_clock)
        self._drive_pins()

    @property
    def program_counter(self) -> int:
        return self._core.program_counter

    @property
    def tx_fifo(self) -> deque[int]:
        return self._core.tx_fifo

    @property
    def rx_fifo(self) -> deque[int]:
        return self._core.rx_fifo

    @property
    def dma_is_busy(self) -> bool:
        """Whether a DMA transfer to the state machine is under way."""
        return self._dma_source is not None

    @property
    def divider(self) -> float:
        return self._clock_divider

    @divider.setter
    def divider(self, divider: float) -> None:
        self._circuit.catch_up()
        self._clock_divider = divider

    def run(self, running: bool) -> None:
        self._circuit.catch_up()
        self._running = running
        self._resume_stepping()

    def set_dma(self, source: DmaSource | None) -> None:
        """Start a DMA transfer from ``source``. None stops the transfer."""
        self._circuit.catch_up()
        self._dma_source = source
        if source and self._running:
            self._board.busy_state_machines.add(self)
        self._resume_stepping()

    def read_rx_fifo(self) -> int:
        word = self.rx_fifo.popleft()
        self._resume_stepping()
        return word

    def _gate_clock(self, stopped: bool) -> None:
        self._circuit.catch_up()
        self._clock_stopped = stopped
        if not stopped and self._running and (self._dma_source or self.tx_fifo):
            self._board.busy_state_machines.add(self)
        self._resume_stepping()

    def _resume_stepping(self) -> None:
        self._fill_fifo()
        if self._running and not self._step_scheduled and not self._clock_stopped:
            self._schedule_step(0)

    def _schedule_step(self, nanos: float) -> None:
        self._step_scheduled = True
        self._circuit.after(nanos, self._run_instruction, observes=False)

    def _fill_fifo(self) -> None:
        while self._dma_source and len(self._core.tx_fifo) < FIFO_DEPTH:
            if self._dma_source.remaining:
                self._core.tx_fifo.append(self._dma_source.read())
            else:
                self._dma_source = None

    def _drive_pins(self) -> None:
        pins = self._core.pins
        for bit, wire in self._output_bits_and_wires:
            wire.drive(self._board, pins >> bit & 1)

    def _cycles_to_nanos(self, cycles: int) -> float:
        return cycles * quantise_nanos(self._clock_divider * 1e9 / self._board.hertz)

    def _run_instruction(self) -> None:
        self._step_scheduled = False
        core = self._core
        if not self._running or self._clock_stopped or len(core.rx_fifo) >= FIFO_DEPTH:
            self._board.busy_state_machines.discard(self)
            return
        cycles = core.step()
        self._fill_fifo()
        self._step_scheduled = cycles > 0
        if not cycles:
            self._board.busy_state_machines.discard(self)
        in_burst = False
        try:
            self._drive_pins()
            in_burst = cycles > 0 and self._board.use_bursts and isinstance(core, BusCore) and self._start_burst(core)
        finally:
            # Driving a pin calls its wire's watchers. Schedule the next step even if one raises.
            if cycles and not in_burst:
                self._schedule_step(self._cycles_to_nanos(cycles))

    def _start_burst(self, core: BusCore) -> bool:
        """Start a burst if the core is in its bit loop and the chips can take one. Return whether it did."""
        loop = core.bit_loop()
        if not loop or not self._running or not {"side", "out"} <= self._wires.keys():
            return False
        circuit, source, clock, data = self._circuit, self._dma_source, self._wires["side"], self._wires["out"]
        sinks = bursts.find_sinks(clock, data, self._board)
        if sinks is None:
            return False
        iterations, high_cycles, low_cycles = loop
        high, low = self._cycles_to_nanos(high_cycles), self._cycles_to_nanos(low_cycles)
        bits = core.osr_bits
        if source:  # A burst may take a word from the FIFO only if the source has another to replace it.
            words = min(source.remaining, iterations // WORD_BITS + 1)
            queued = "".join(map(top_half_bits, core.tx_fifo)) + bursts.as_bits(source.peek(words))
            bits += queued[: words * WORD_BITS]
        burst = bursts.fit_to_sinks(bursts.steady_burst(clock, data, bits[:iterations], circuit.now, high, low), sinks)
        if not burst.bits:
            return False

        def catch_up(moment: float) -> None:
            sent = burst.truncated(bursts.bits_before(burst, moment))
            count = len(sent.bits)
            circuit.now = sent.rise(count)
            if count:
                bursts.deliver(sent, sinks, self._board)
                words_pulled = max(0, math.ceil((count - len(core.osr_bits)) / WORD_BITS))
                core.skip_bits(count, data.level, bits[count : len(core.osr_bits) + words_pulled * WORD_BITS])
                self._drop_words(words_pulled)
            self._schedule_step(high)

        circuit.defer(catch_up, burst.rise(len(burst.bits)) + high)
        return True

    def _drop_words(self, words: int) -> None:
        """Discard the words that a burst has sent. They come first from the FIFO, and then from the DMA buffer."""
        if self._dma_source:
            self._dma_source.skip(max(0, words - FIFO_DEPTH))
            for _ in range(min(words, FIFO_DEPTH)):
                self._core.tx_fifo.popleft()
            self._fill_fifo()
