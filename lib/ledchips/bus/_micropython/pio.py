"""The Pio bus on MicroPython."""

import sys

import rp2
from machine import freq, mem32
from rp2 import DMA, PIO, StateMachine

from ledchips import _checks
from ledchips._compat import const
from ledchips.bus import STREAM, Packet
from ledchips.bus import _micropython as pins
from ledchips.bus._pio_link import PLACEHOLDER_NANOS, PioPacketLink, divider_for, program, ticks_for
from ledchips.errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

# These registers are the same on the RP2040 and the RP2350.
_PIO0_BASE = 0x50200000
_BLOCK_BYTES = const(0x100000)  # The address step from one PIO block to the next.
_TXF0 = const(0x10)  # The offset of state machine 0's TX FIFO.
_SM0_CLKDIV = const(0xC8)
_SM0_ADDR = const(0xD4)  # The offset of state machine 0's program counter.
_SM_BYTES = const(0x18)  # The address step from one state machine's registers to the next.
# The index of AL1_TRANS_COUNT_TRIG among a DMA channel's registers. Writing a count to it starts the transfer.
_TRANS_COUNT_TRIG = const(7)
_MACHINES_PER_BLOCK = const(4)
_DREQS_PER_BLOCK = const(8)  # Each PIO block has this many DMA request numbers.
_DMA_SIZE_16_BITS = const(1)  # The code for a DMA transfer of 16 bits.
_DIVIDER_SHIFT = const(16)  # The position of SM_CLKDIV's integer part.

# For each pin that a Pio bus drives, the function that releases that bus. A new bus on the pin calls the function,
# since the old state machine would otherwise hold the pin low.
_pin_owners: "dict[object, Callable[[], None]]" = {}


def state_machines(wanted: "int | None") -> "Sequence[int]":
    """Return the numbers of the state machines to try, in order."""
    # Before 1.26, MicroPython cannot load a program into the RP2350's third block.
    blocks = 3 if pins.MCU == "RP2350" and sys.implementation.version[:2] >= (1, 26) else 2
    last = blocks * _MACHINES_PER_BLOCK - 1
    # Counting down leaves the low numbers to programs that take StateMachine(0) without asking.
    return range(last, -1, -1) if wanted is None else (_checks.integer("state_machine", wanted, 0, last),)


def _assemble(style: int, ticks: int, latched: bool) -> "Any":
    instructions = program(style, ticks, True)

    def body() -> None:
        for instruction, clock, delay in instructions:
            word(instruction).side(clock).delay(delay)  # type: ignore[name-defined]  # noqa: F821

    low, left = PIO.OUT_LOW, PIO.SHIFT_LEFT
    assembler: Any = rp2.asm_pio
    return assembler(
        out_init=low, sideset_init=low, set_init=low if latched else None, out_shiftdir=left, in_shiftdir=left,
        autopull=True, autopush=True, pull_thresh=16, push_thresh=16,
    )(body)  # fmt: skip


class PioLink(PioPacketLink):
    def __init__(
        self,
        clock: object,
        data: object,
        latch: object,
        sdo: object,
        choices: "Sequence[int]",
        release: "Callable[[], None]",
    ) -> None:
        super().__init__(pins, sdo is not None)
        self._candidate_machines = choices
        self._pin_bases = {"sideset_base": pins.resolve(clock), "out_base": pins.resolve(data)}
        if latch is not None:
            self._pin_bases["set_base"] = pins.resolve(latch)
        self._output_pins = list(self._pin_bases.values())
        for pin in self._output_pins:
            if pin in _pin_owners:
                _pin_owners[pin]()
        if sdo is not None:
            self._pin_bases["in_base"] = pins.input(sdo)
        self._machine: Any = None
        try:
            self._dma: Any = DMA()
        except OSError:
            raise BusError("no DMA channel is free: release one, or use BitBang")
        self._dma.active(0)  # A soft reset frees a channel without stopping it.
        try:
            self.configure(STREAM, PLACEHOLDER_NANOS, PLACEHOLDER_NANOS)
        except BaseException:
            self._dma.close()
            raise
        for pin in self._output_pins:
            _pin_owners[pin] = release

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._unload_program()
        self._half_period_ticks = ticks_for(write_nanos, freq())
        self._program = _assemble(style, self._half_period_ticks, "set_base" in self._pin_bases)
        reason = ""
        for number in self._candidate_machines:
            try:
                machine: Any = StateMachine(number)  # This raises if the Pico W's radio uses that machine.
                if machine.active():
                    continue
                machine.init(self._program, **self._pin_bases)  # This raises if the block has no room.
            except (ValueError, OSError) as error:
                reason = " (%s)" % error
            else:
                return self._start_machine(number, machine)
        which = "no PIO state machine is" if len(self._candidate_machines) > 1 else "state machine %d is not" % number
        raise BusError("%s free with room for the program%s: release one, or use BitBang" % (which, reason))

    def _start_machine(self, number: int, machine: "Any") -> None:
        self._block, index = divmod(number, _MACHINES_PER_BLOCK)
        base = _PIO0_BASE + self._block * _BLOCK_BYTES
        registers = base + index * _SM_BYTES
        self._divider_register, pc_register = registers + _SM0_CLKDIV, registers + _SM0_ADDR
        dma = self._dma
        # ring_size, ring_sel and chain_to are given because their RP2350 defaults are wrong before MicroPython 1.26.
        control = dma.pack_ctrl(
            size=_DMA_SIZE_16_BITS, inc_write=False, bswap=True, treq_sel=self._block * _DREQS_PER_BLOCK + index,
            ring_size=0, ring_sel=0, chain_to=dma.channel,
        )  # fmt: skip
        # The DMA target is the TX FIFO's address, since MicroPython 1.22 does not accept a StateMachine there.
        dma.config(write=base + _TXF0 + 4 * index, ctrl=control)
        self._cpu_hertz = 0  # The CPU frequency that the divider was set for. 0 makes transmit() set the divider.
        self._machine = machine
        # busy() and transmit() unpack these tuples, which is quicker than attribute lookups of about 5 us each.
        self._busy_operands = (dma.active, machine.tx_fifo, pc_register, mem32[pc_register])
        self._transmit_operands = (dma, dma.registers, self.words)
        self.background = False
        machine.active(1)

    def busy(self) -> bool:
        dma_active, fifo_level, pc_register, first_instruction = self._busy_operands
        return self.background and bool(dma_active() or fifo_level() or mem32[pc_register] != first_instruction)

    def wait(self) -> None:
        if self.busy():
            self._wait_with_timeout()
        self.background = False

    def _set_divider(self, nanos: int) -> None:
        mem32[self._divider_register] = divider_for(nanos, freq(), self._half_period_ticks) << _DIVIDER_SHIFT

    def transmit(self, packet: Packet, rows: int) -> None:
        if self.background:
            self.wait()
        if freq() != self._cpu_hertz:
            self._set_divider(self.write_nanos)
            self._cpu_hertz = freq()
        dma, registers, words = self._transmit_operands
        self.background = True
        dma.read = packet.data
        registers[_TRANS_COUNT_TRIG] = words(packet, rows)

    def _start_read(self, packet: Packet) -> None:
        self._cpu_hertz = 0
        self._set_divider(self.read_nanos)
        self.background = True
        self._dma.config(read=packet.data, count=self.words(packet, 1), trigger=True)

    def _read_word(self) -> int:
        machine = self._machine
        word: int = machine.get() if machine.rx_fifo() else -1
        return word

    def _unload_program(self) -> None:
        if self._machine is not None:
            self._dma.active(0)
            self._machine.active(0)
            self._machine, self.background = None, False
            PIO(self._block).remove_program(self._program)

    def close(self) -> None:
        self._unload_program()
        self._dma.close()
        for pin in self._output_pins:
            del _pin_owners[pin]
            pins.output(pin)
