"""The ``rp2`` module, as far as the Pio bus needs it. It does not assemble other programs."""

import errno
from collections.abc import Callable
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any, Self

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.micropython.machine_pins import Pin
from ledchips_tools.sim.runtime.peripherals.pio import DmaSource, PioMachine

_INSTRUCTION_MEMORY_WORDS = 32
_DMA_CHANNEL_COUNT = 12
_TRANS_COUNT_TRIG_REGISTER = 7
_PIO0_BASE, _PIO_BLOCK_STRIDE, _TXF0_OFFSET = 0x50200000, 0x100000, 0x10
# Each state machine's registers begin with CLKDIV. The offset of its ADDR register is relative to CLKDIV.
_SM0_CLKDIV_OFFSET, _SM_STRIDE, _SM_ADDR_OFFSET = 0xC8, 0x18, 0x0C
_PIN_ROLES = {"in_base": "in", "out_base": "out", "set_base": "set", "sideset_base": "side"}


@dataclass(eq=False)
class _Program:
    threshold: int
    words: list[int] = field(default_factory=list)

    def word(self, instruction: int) -> Self:
        self.words.append(instruction)
        return self

    def side(self, level: int) -> Self:
        self.words[-1] |= level << 12
        return self

    def delay(self, ticks: int) -> Self:
        if not 0 <= ticks < 16:
            raise ValueError("delay too large")
        self.words[-1] |= ticks << 8
        return self


def country(code: str | None = None) -> str | None:
    """Set or return the Wi-Fi region, which has no effect in the simulator."""
    if code is None:
        return str(current().retained.get("country", "XX"))
    current().retained["country"] = code
    return None


def bootsel_button() -> int:
    """Return 0, since the BOOTSEL button is on no GPIO and so cannot be pressed in the simulator."""
    current().poll()
    return 0


def asm_pio(*, pull_thresh: int = 32, **_: Any) -> Callable[[FunctionType], _Program]:
    def assemble(body: FunctionType) -> _Program:
        program = _Program(pull_thresh)
        try:
            FunctionType(body.__code__, {"word": program.word}, closure=body.__closure__)()
        except NameError:
            raise NotImplementedError("the simulator runs only the PIO programs of ledchips' own Pio bus") from None
        return program

    return assemble


class PIO:
    OUT_LOW, SHIFT_LEFT = 2, 0

    def __init__(self, block: int) -> None:
        if not 0 <= block < current().mcu.pio_blocks:
            raise ValueError("invalid PIO")
        self._loaded_programs: list[_Program] = current().state.setdefault(f"pio{block}", [])

    def add_program(self, program: _Program) -> None:
        if program not in self._loaded_programs:
            if sum(len(loaded.words) for loaded in [*self._loaded_programs, program]) > _INSTRUCTION_MEMORY_WORDS:
                raise OSError(errno.ENOMEM, "ENOMEM")
            self._loaded_programs.append(program)

    def remove_program(self, program: _Program) -> None:
        self._loaded_programs.remove(program)


class StateMachine:
    """As on a board, constructing the same state machine number again returns the same object."""

    number: int
    machine: PioMachine | None = None
    _active = False

    def __new__(cls, number: int) -> "StateMachine":
        if not 0 <= number < 4 * current().mcu.pio_blocks:
            raise ValueError("invalid StateMachine")
        self: StateMachine = current().state.setdefault(f"sm{number}", super().__new__(cls))
        self.number = number
        return self

    def init(self, program: _Program, **bases: Pin) -> None:
        board = current()
        PIO(self.number // 4).add_program(program)
        self.active(False)
        pins = {_PIN_ROLES[name]: pin.gpio for name, pin in bases.items()}
        machine = self.machine = PioMachine(board, program.words, pins, program.threshold)
        registers = (
            _PIO0_BASE + self.number // 4 * _PIO_BLOCK_STRIDE + _SM0_CLKDIV_OFFSET + self.number % 4 * _SM_STRIDE
        )
        board.register_writers[registers] = lambda value: setattr(machine, "divider", value / 0x10000)
        board.register_readers[registers + _SM_ADDR_OFFSET] = lambda: machine.program_counter

    def active(self, on: object = None) -> bool:
        if on is not None:
            self._active = bool(on)
            if self.machine:
                self.machine.run(self._active)
        return self._active

    def _begin_call(self) -> PioMachine:
        """Advance the clock by one firmware call, and return the simulated state machine."""
        current().charge_call()
        assert self.machine is not None
        return self.machine

    def tx_fifo(self) -> int:
        return len(self._begin_call().tx_fifo)

    def rx_fifo(self) -> int:
        return len(self._begin_call().rx_fifo)

    def get(self) -> int:
        return self._begin_call().read_rx_fifo()


class DMA:
    """A channel that feeds halfwords to a state machine."""

    channel: int

    def __init__(self) -> None:
        self._open_channels: list[DMA] = current().state.setdefault("dma", [])
        if len(self._open_channels) == _DMA_CHANNEL_COUNT:
            raise OSError(errno.EBUSY, "EBUSY")
        self.channel = min(set(range(_DMA_CHANNEL_COUNT)) - {other.channel for other in self._open_channels})
        self._open_channels.append(self)
        self.read: Any = None
        self.registers = self
        self._settings: dict[str, Any] = {}
        self._target_machine: PioMachine | None = None

    def pack_ctrl(self, **fields: int) -> dict[str, int]:
        return fields

    def __setitem__(self, register: int, count: int) -> None:
        if register != _TRANS_COUNT_TRIG_REGISTER:
            raise NotImplementedError(f"the simulator's DMA has no register {register}")
        self.config(count=count, trigger=True)

    def config(self, *, trigger: bool = False, **settings: Any) -> None:
        self.read = settings.pop("read", self.read)
        self._settings |= settings
        if trigger:
            block, offset = divmod(self._settings["write"] - _PIO0_BASE - _TXF0_OFFSET, _PIO_BLOCK_STRIDE)
            target, control = StateMachine(4 * block + offset // 4), self._settings["ctrl"]
            request = 8 * block + offset // 4
            if (control["size"], control["inc_write"], control["treq_sel"]) != (1, False, request) or self.active():
                raise NotImplementedError("the simulator's DMA only feeds halfwords to a state machine, one at a time")
            machine = self._target_machine = target.machine
            assert machine is not None
            machine.set_dma(DmaSource(self.read, self._settings["count"], control["bswap"]))

    def active(self, on: object = None) -> bool:
        current().charge_call()
        if self._target_machine and on is not None and not on:
            self._target_machine.set_dma(None)
        return self._target_machine is not None and self._target_machine.dma_is_busy

    def close(self) -> None:
        if self in self._open_channels:
            self._open_channels.remove(self)
