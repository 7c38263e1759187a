"""Accurate timing on the emulated RP2040.

The emulator counts every cycle as 8 ns and steps PIO only between CPU instructions. These classes make it follow
``machine.freq()`` and put each PIO edge on its own cycle.
"""

import math
from collections.abc import Callable
from typing import Any

_CYCLE_NANOS = 8
_CRYSTAL_HERTZ = 12_000_000
_PLL_SYS, _PIO_BLOCKS = 0x40028, (0x50200, 0x50300)
_PLL_CS, _PLL_FBDIV, _PLL_PRIM = 0x0, 0x8, 0xC
_PLL_LOCKED = 1 << 31
_FIXED_POINT_ONE = 256
_FIFO_JOIN_SHIFT = 30  # The two join bits are the top bits of SHIFTCTRL.
_NEVER_DUE = 1 << 60  # A due time of this value or more means that no state machine can run.


class AccessHook:
    """Wraps a peripheral, and calls ``before`` and ``after`` around each register access."""

    def __init__(self, inner: Any, after: Callable[[], None], before: Callable[[], None] = lambda: None) -> None:
        self._inner, self._after, self._before = inner, after, before

    def read_uint32(self, offset: int) -> int:
        self._before()
        value = int(self._inner.read_uint32(offset))
        self._after()
        return value

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        self._before()
        self._inner.write_uint32_atomic(offset, value, atomic_type)
        self._after()


class RegisterFile:
    """A peripheral that only stores its registers, and calls ``changed`` with the offset of each write."""

    def __init__(self, changed: Callable[[int], None], defaults: dict[int, int]) -> None:
        self.values = dict(defaults)
        self._changed = changed

    def read_uint32(self, offset: int) -> int:
        return self.values.get(offset & 0xFFF, 0)

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        old = self.read_uint32(offset)
        # The four types of access are write, XOR, set and clear.
        self.values[offset] = (value, old ^ value, old | value, old & ~value)[atomic_type]
        self._changed(offset)


class _ScaledAlarm:
    def __init__(self, clock: "SystemClock", inner: Any) -> None:
        self._clock, self._inner = clock, inner

    def schedule(self, nanos: float) -> None:
        self._inner.schedule(nanos / self._clock.scale)

    def cancel(self) -> None:
        self._inner.cancel()


class SystemClock:
    """Reads the CPU frequency from the PLL and converts the emulator's time. The microsecond timer runs on it."""

    def __init__(self, mcu: Any) -> None:
        self.hertz = 1e9 / _CYCLE_NANOS
        self.scale = 1.0  # One of the emulator's nanoseconds lasts this many on the board.
        self._emulator_clock = mcu.clock
        self._offset_nanos = 0.0
        self._speedup = 1
        self._pll = mcu.peripherals[_PLL_SYS] = RegisterFile(self._on_pll, {_PLL_CS: _PLL_LOCKED})
        self._core, self._hardware_divide = mcu.core, mcu.sio.update_hardware_divider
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
        """Count the hardware divider's cycles. The emulator adds them to the core's count, but lets no time pass."""
        before = self._core.cycles
        self._hardware_divide(signed)
        self._untimed_cycles += self._core.cycles - before

    def _on_pll(self, offset: int) -> None:
        values = self._pll.values
        values[_PLL_CS] |= _PLL_LOCKED
        if offset == _PLL_PRIM:
            refdiv, postdiv1, postdiv2 = values[_PLL_CS] & 0x3F, values[offset] >> 16 & 7, values[offset] >> 12 & 7
            self.hertz = _CRYSTAL_HERTZ * values[_PLL_FBDIV] / (refdiv * postdiv1 * postdiv2)
            self.set_speedup(self._speedup)

    def set_speedup(self, factor: int) -> None:
        """Make emulated time run ``factor`` times as fast as the CPU's cycles would make it."""
        now, self._speedup = self.nanos, factor
        self.scale = factor * 1e9 / _CYCLE_NANOS / self.hertz
        self._offset_nanos = now - self._emulator_clock.nanos * self.scale


class PioPacer:
    """Takes a PIO block out of the CPU's loop and steps it from alarms, at the cycle on which each step is due."""

    def __init__(self, mcu: Any, index: int) -> None:
        self._clock, self._pio = mcu.clock, mcu.pio[index]
        self._dma = mcu.dma
        self._fifo_joins = [0] * 4
        self._alarm = mcu.clock.create_alarm(self._step)
        mcu.peripherals[_PIO_BLOCKS[index]] = AccessHook(self._pio, self._after_access, self._catch_up)

    def _catch_up(self) -> None:
        # The emulator's ``_fp`` values count cycles in fixed point.
        self._pio.cycle_fp = round(self._clock.nanos / _CYCLE_NANOS) * _FIXED_POINT_ONE

    def _after_access(self) -> None:
        # Changing a FIFO join bit empties both FIFOs, which is how the SDK clears them. The emulator lacks that.
        for index, machine in enumerate(self._pio.machines):
            if machine.shift_ctrl >> _FIFO_JOIN_SHIFT != self._fifo_joins[index]:
                self._fifo_joins[index] = machine.shift_ctrl >> _FIFO_JOIN_SHIFT
                machine.tx_fifo.reset()
                machine.rx_fifo.reset()
                self._dma.set_dreq(machine.dreq_tx)
        self._rearm()

    def _step(self) -> None:
        self._catch_up()
        self._pio.advance(0)
        self._rearm()

    def _rearm(self) -> None:
        pio = self._pio
        pio.stopped = True
        pio.check_changed_pins()
        if pio.next_due_fp < _NEVER_DUE:
            due = math.ceil(pio.next_due_fp / _FIXED_POINT_ONE) * _CYCLE_NANOS
            self._alarm.schedule(max(0, due - self._clock.nanos))
