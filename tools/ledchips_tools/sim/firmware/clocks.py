"""Accurate timing on the emulated RP2040.

The emulator counts every cycle as 8 ns and steps PIO only between CPU instructions. These classes make it follow
``machine.freq()`` and put each PIO edge on its own cycle.
"""

import math
from collections.abc import Callable
from typing import Any

_EMULATOR_CYCLE_NANOS = 8
_CRYSTAL_HERTZ = 12_000_000
# The emulator's key for a peripheral is its address without the last three hex digits.
_PLL_SYS_KEY, _PIO_KEYS = 0x40028, (0x50200, 0x50300)
_PLL_CS, _PLL_FBDIV, _PLL_PRIM = 0x0, 0x8, 0xC
_PLL_LOCKED = 1 << 31
_FIXED_POINT_ONE = 256  # The emulator's PIO attributes that end in ``_fp`` count in 1/256 of a cycle.
_FIFO_JOIN_SHIFT = 30  # The two join bits are the top bits of SHIFTCTRL.
_NEVER_DUE_FP = 1 << 60  # The PIO's ``next_due_fp`` is at least this when no state machine can run.


class AccessHook:
    """Wraps a peripheral, and calls ``before`` and ``after`` around each register access."""

    def __init__(self, inner: Any, after: Callable[[], None], before: Callable[[], None] = lambda: None) -> None:
        self._wrapped, self._after_access, self._before_access = inner, after, before

    def read_uint32(self, offset: int) -> int:
        self._before_access()
        value = int(self._wrapped.read_uint32(offset))
        self._after_access()
        return value

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        self._before_access()
        self._wrapped.write_uint32_atomic(offset, value, atomic_type)
        self._after_access()


class RegisterFile:
    """A peripheral that only stores its registers, and calls ``changed`` with the offset of each write."""

    def __init__(self, changed: Callable[[int], None], defaults: dict[int, int]) -> None:
        self.values = dict(defaults)
        self._on_write = changed

    def read_uint32(self, offset: int) -> int:
        return self.values.get(offset & 0xFFF, 0)

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        old = self.read_uint32(offset)
        # ``atomic_type`` is 0 for a plain write, 1 for XOR, 2 to set bits and 3 to clear them.
        self.values[offset] = (value, old ^ value, old | value, old & ~value)[atomic_type]
        self._on_write(offset)


class _ScaledAlarm:
    """Wraps an emulator alarm, so that its delay is given in the board's nanoseconds instead of the emulator's."""

    def __init__(self, clock: "SystemClock", inner: Any) -> None:
        self._clock, self._wrapped = clock, inner

    def schedule(self, nanos: float) -> None:
        self._wrapped.schedule(nanos / self._clock.scale)

    def cancel(self) -> None:
        self._wrapped.cancel()


class SystemClock:
    """Converts the emulator's time to the board's time, using the CPU frequency that is set in the PLL.

    The RP2040's microsecond timer is made to follow this clock.
    """

    def __init__(self, mcu: Any) -> None:
        self.hertz = 1e9 / _EMULATOR_CYCLE_NANOS
        self.scale = 1.0  # Nanoseconds on the board per nanosecond of the emulator's clock.
        self._emulator_clock = mcu.clock
        self._offset_nanos = 0.0
        self._speedup = 1
        self._pll_registers = mcu.peripherals[_PLL_SYS_KEY] = RegisterFile(self._on_pll_write, {_PLL_CS: _PLL_LOCKED})
        self._core, self._emulator_divide = mcu.core, mcu.sio.update_hardware_divider
        self._untimed_cycles = 0
        mcu.sio.update_hardware_divider = self._on_division
        mcu.timer.clock = self
        for alarm in mcu.timer.alarms:
            alarm.clock_alarm = _ScaledAlarm(self, alarm.clock_alarm)

    @property
    def nanos(self) -> float:
        return float(self._emulator_clock.nanos * self.scale + self._offset_nanos)

    @property
    def busy_nanos(self) -> float:
        """How long the processor has been awake, calculated at its present frequency."""
        return float((self._core.cycles - self._untimed_cycles) * 1e9 / self.hertz)

    def create_alarm(self, action: Callable[[], None]) -> _ScaledAlarm:
        return _ScaledAlarm(self, self._emulator_clock.create_alarm(action))

    def _on_division(self, signed: bool) -> None:
        """Run the hardware divider, and count its cycles so that ``busy_nanos`` can leave them out.

        The emulator adds these cycles to the core's count, but lets no time pass for them.
        """
        before = self._core.cycles
        self._emulator_divide(signed)
        self._untimed_cycles += self._core.cycles - before

    def _on_pll_write(self, offset: int) -> None:
        values = self._pll_registers.values
        values[_PLL_CS] |= _PLL_LOCKED
        if offset == _PLL_PRIM:
            refdiv, postdiv1, postdiv2 = values[_PLL_CS] & 0x3F, values[offset] >> 16 & 7, values[offset] >> 12 & 7
            self.hertz = _CRYSTAL_HERTZ * values[_PLL_FBDIV] / (refdiv * postdiv1 * postdiv2)
            self.set_speedup(self._speedup)

    def set_speedup(self, factor: int) -> None:
        """Make emulated time run ``factor`` times as fast as the CPU's cycles would make it."""
        now, self._speedup = self.nanos, factor
        self.scale = factor * 1e9 / _EMULATOR_CYCLE_NANOS / self.hertz
        self._offset_nanos = now - self._emulator_clock.nanos * self.scale


class PioPacer:
    """Takes a PIO block out of the CPU's loop and steps it from alarms, at the cycle on which each step is due."""

    def __init__(self, mcu: Any, index: int) -> None:
        self._clock, self._pio = mcu.clock, mcu.pio[index]
        self._dma = mcu.dma
        self._fifo_joins = [0] * 4
        self._alarm = mcu.clock.create_alarm(self._run_due_instructions)
        mcu.peripherals[_PIO_KEYS[index]] = AccessHook(self._pio, self._after_access, self._sync_cycle_count)

    def _sync_cycle_count(self) -> None:
        self._pio.cycle_fp = round(self._clock.nanos / _EMULATOR_CYCLE_NANOS) * _FIXED_POINT_ONE

    def _after_access(self) -> None:
        # On a real RP2040, changing a FIFO join bit empties both FIFOs, and the Pico SDK clears them in that way.
        # The emulator does not empty them, so it is done here.
        for index, machine in enumerate(self._pio.machines):
            if machine.shift_ctrl >> _FIFO_JOIN_SHIFT != self._fifo_joins[index]:
                self._fifo_joins[index] = machine.shift_ctrl >> _FIFO_JOIN_SHIFT
                machine.tx_fifo.reset()
                machine.rx_fifo.reset()
                self._dma.set_dreq(machine.dreq_tx)
        self._schedule_next_step()

    def _run_due_instructions(self) -> None:
        self._sync_cycle_count()
        self._pio.advance(0)
        self._schedule_next_step()

    def _schedule_next_step(self) -> None:
        pio = self._pio
        pio.stopped = True
        pio.check_changed_pins()
        if pio.next_due_fp < _NEVER_DUE_FP:
            due = math.ceil(pio.next_due_fp / _FIXED_POINT_ONE) * _EMULATOR_CYCLE_NANOS
            self._alarm.schedule(max(0, due - self._clock.nanos))
