"""Two interpreters of PIO instructions: the pioemu package, and a small one that knows only those of the Pio bus.

The small one exists because pioemu depends on pytest and cannot skip through a loop. Both have one pin for each role,
one side-set bit, and automatic pull and push, shifting left.
"""

from collections import deque
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Protocol

# A core's ``pins`` has one fixed bit for each pin role, whichever GPIO has that role. The bits cannot be the GPIO
# numbers, because pioemu's IN pins must start at 0.
PIN_BITS = {"in": 0, "out": 1, "set": 2, "side": 3}
WORD_BITS = 16

_SIDE_SET_MASK, _DELAY_MASK, _DELAY_SHIFT = 0x1000, 0x0F00, 8
_OPERAND_MASK = 0x1F
_OPCODE_MASK, _OUT_OPCODE = 0xE000, 0x6000
# These are the encodings of the instructions that the Pio bus uses, without their side-set and delay bits.
_JMP, _JMP_X_DEC, _JMP_Y_ZERO, _JMP_Y_DEC, _SET_PIN, _SET_X = 0x0000, 0x0040, 0x0060, 0x0080, 0xE000, 0xE020
_IN_PIN, _OUT_PIN, _OUT_X, _OUT_Y, _NOP = 0x4001, 0x6001, 0x6030, 0x6050, 0xA042
_OPERATIONS_WITH_OPERAND = (_JMP, _JMP_X_DEC, _JMP_Y_ZERO, _JMP_Y_DEC, _SET_PIN, _SET_X)
_OPERATIONS_WITHOUT_OPERAND = (_IN_PIN, _OUT_PIN, _OUT_X, _OUT_Y, _NOP)
_REGISTER_MASK = 0xFFFFFFFF


class Core(Protocol):
    @property
    def program_counter(self) -> int: ...

    @property
    def pins(self) -> int: ...

    @property
    def tx_fifo(self) -> deque[int]: ...

    @property
    def rx_fifo(self) -> deque[int]: ...

    def step(self) -> int:
        """Execute an instruction. Return its cycles, or 0 if it waits for data."""


def core_for(program: Sequence[int], threshold: int, sample: Callable[[], int], *, emulated: bool) -> Core:
    """Return an interpreter for a program.

    ``sample`` reads the IN pin. With ``emulated``, even the Pio bus's program runs on pioemu, if that is installed.
    """
    known = threshold == WORD_BITS and all(
        _decode(word)[0] in _OPERATIONS_WITH_OPERAND + _OPERATIONS_WITHOUT_OPERAND for word in program
    )
    if (emulated or not known) and find_spec("pioemu"):
        return EmulatedCore(program, threshold, sample)
    if not known:
        raise NotImplementedError(
            "to run a PIO program of your own, the simulator needs a further package: pip install rp2040-pio-emulator"
        )
    return BusCore(program, sample)


def _decode(word: int) -> tuple[int, int, int, int]:
    """Return an instruction's operation, operand, side-set level and cycle count.

    The side-set level is shifted to its bit in a core's ``pins``.
    """
    operation = word & ~(_SIDE_SET_MASK | _DELAY_MASK)
    operand = 0 if operation in _OPERATIONS_WITHOUT_OPERAND else operation & _OPERAND_MASK
    return (
        operation - operand,
        operand,
        bool(word & _SIDE_SET_MASK) << PIN_BITS["side"],
        1 + ((word & _DELAY_MASK) >> _DELAY_SHIFT),
    )


class EmulatedCore:
    def __init__(self, program: Sequence[int], threshold: int, sample: Callable[[], int]) -> None:
        from pioemu import State, emulate

        def input_source(_state: State) -> int:
            return sample()

        self._program, self._threshold = program, threshold
        self._state = State(pin_directions=0b1110)
        self._emulator_steps = emulate(
            list(program),
            stop_when=lambda _opcode, _state: False,
            initial_state=self._state,
            input_source=input_source,
            auto_pull=True,
            auto_push=True,
            pull_threshold=threshold,
            push_threshold=threshold,
            shift_isr_right=False,
            shift_osr_right=False,
            out_base=PIN_BITS["out"],
            out_count=1,
            set_base=PIN_BITS["set"],
            set_count=1,
            side_set_base=PIN_BITS["side"],
            side_set_count=1,
        )

    @property
    def program_counter(self) -> int:
        return int(self._state.program_counter)

    @property
    def pins(self) -> int:
        return int(self._state.pin_values)

    @property
    def tx_fifo(self) -> deque[int]:
        fifo: deque[int] = self._state.transmit_fifo
        return fifo

    @property
    def rx_fifo(self) -> deque[int]:
        fifo: deque[int] = self._state.receive_fifo
        return fifo

    def step(self) -> int:
        state = self._state
        refill = self._program[state.program_counter] & _OPCODE_MASK == _OUT_OPCODE
        refill = refill and state.output_shift_register.counter >= self._threshold
        starved = refill and not self.tx_fifo
        if refill and not starved:
            # The emulator spends a cycle on the pull, which the hardware does in the background.
            next(self._emulator_steps)
        before, self._state = next(self._emulator_steps)
        return 0 if starved else int(self._state.clock - before.clock)


class BusCore:
    """Interprets only the Pio bus's instructions.

    ``osr_bits`` holds the bits that are yet to leave the output shift register.
    """

    def __init__(self, program: Sequence[int], sample: Callable[[], int]) -> None:
        self.program_counter = self.pins = 0
        self.tx_fifo: deque[int] = deque()
        self.rx_fifo: deque[int] = deque()
        self.osr_bits = ""
        self._program = [_decode(word) for word in program]
        self._read_in_pin = sample
        self._x = self._y = 0  # These are the scratch registers X and Y.
        self._input_bits = ""
        # A bit loop sends one bit per iteration. Each loop's address maps to the clock's high and low cycles.
        self._bit_loop_cycles = {
            start: cycles for start in range(len(program)) if (cycles := self._match_bit_loop(start))
        }

    def step(self) -> int:
        operation, operand, side, cycles = self._program[self.program_counter]
        self.pins = self.pins & ~(1 << PIN_BITS["side"]) | side
        if operation & _OPCODE_MASK == _OUT_OPCODE and not self.osr_bits:
            if not self.tx_fifo:
                return 0
            self.osr_bits = top_half_bits(self.tx_fifo.popleft())
        jumps = operation == _JMP
        if operation == _OUT_PIN:
            self._set_pin("out", self._shift_out(1))
        elif operation == _JMP_Y_ZERO:
            jumps = not self._y
        elif operation == _JMP_X_DEC:
            jumps, self._x = self._x > 0, self._x - 1 & _REGISTER_MASK
        elif operation == _JMP_Y_DEC:
            jumps, self._y = self._y > 0, self._y - 1 & _REGISTER_MASK
        elif operation == _OUT_X:
            self._x = self._shift_out(WORD_BITS)
        elif operation == _OUT_Y:
            self._y = self._shift_out(WORD_BITS)
        elif operation == _SET_X:
            self._x = operand
        elif operation == _SET_PIN:
            self._set_pin("set", operand & 1)
        elif operation == _IN_PIN:
            self._input_bits += str(self._read_in_pin())
            if len(self._input_bits) == WORD_BITS:
                self.rx_fifo.append(int(self._input_bits, 2))
                self._input_bits = ""
        self.program_counter = operand if jumps else (self.program_counter + 1) % len(self._program)
        return cycles

    def bit_loop(self) -> tuple[int, int, int] | None:
        """If the core is at the top of its bit loop, return the iterations left and the clock's high and low cycles."""
        if self.program_counter in self._bit_loop_cycles and self._x and self._y and self.pins >> PIN_BITS["side"]:
            return self._x, *self._bit_loop_cycles[self.program_counter]
        return None

    def skip_bits(self, count: int, level: int, osr_bits: str) -> None:
        """Skip ``count`` iterations of the bit loop. They leave the OUT pin at ``level``, and ``osr_bits`` unsent."""
        self._x -= count
        self._set_pin("out", level)
        self.osr_bits = osr_bits

    def _match_bit_loop(self, start: int) -> tuple[int, int] | None:
        """If a loop that sends one bit per iteration begins at ``start``, return its clock's high and low cycles."""
        body = self._program[start : start + 3]
        shape = [(operation, bool(side)) for operation, _, side, _ in body]
        if shape != [(_OUT_PIN, False), (_JMP_Y_ZERO, False), (_JMP_X_DEC, True)] or body[-1][1] != start:
            return None
        out, test, repeat = (cycles for *_, cycles in body)
        return repeat, out + test

    def _shift_out(self, count: int) -> int:
        bits, self.osr_bits = self.osr_bits[:count], self.osr_bits[count:]
        return int(bits, 2)

    def _set_pin(self, role: str, level: int) -> None:
        self.pins = self.pins & ~(1 << PIN_BITS[role]) | level << PIN_BITS[role]


def top_half_bits(word: int) -> str:
    """Return the top half of a FIFO word as a string of bits. Only these are shifted out before the next pull."""
    return f"{word >> 32 - WORD_BITS:0{WORD_BITS}b}"
