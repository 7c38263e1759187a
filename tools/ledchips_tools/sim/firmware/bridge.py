"""Connects the emulated RP2040's pins to a Circuit.

The emulator's SPI, I2C and PWM blocks do not drive its pins, so their signals are generated here.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from ledchips_tools.sim.chips.i2c import I2CController
from ledchips_tools.sim.circuit import Circuit, Wave, Wire
from ledchips_tools.sim.firmware.clocks import AccessHook, PioPacer, RegisterFile, SystemClock
from ledchips_tools.sim.runtime.peripherals import rp2_pins
from ledchips_tools.sim.runtime.peripherals.spi import SPIController

_PINS = range(30)
_FUNCTION_SPI, _FUNCTION_I2C, _FUNCTION_PWM = 1, 3, 4  # These numbers select a pin's function in IO_BANK0.
# The emulator's key for a peripheral is its address without the last three hex digits.
_RESETS_KEY, _IO_BANK_KEY, _PWM_KEY = 0x4000C, 0x40014, 0x40050
_RESET_I2C0 = 1 << 3

# The registers and their fields have the names of the RP2040's datasheet.
_PWM_SLICES, _SLICE_BYTES = 8, 0x14
_CSR, _DIV, _CC, _TOP = 0x00, 0x04, 0x0C, 0x10
_CSR_EN, _CSR_PH_CORRECT, _CSR_A_INV = 1, 2, 4  # B_INV is the bit above A_INV.
_DIV_BY_1, _DIV_BY_256 = 0x10, 0x1000  # DIV has four fractional bits. A value of 0 divides by 256.
_SSPCR0, _SPO_BIT, _SPH_BIT = 0x00, 6, 7
_AUXSRC_SHIFT, _AUXSRC_MASK, _AUXSRC_USB_PLL = 5, 0b111, 2  # AUXSRC in CLK_PERI_CTRL selects the SPI's clock source.

PULLS = {3: 1, 4: 0}  # Maps the emulator's pin states for a pull-up and a pull-down to the level that each gives.
_STATE_INPUT = 2  # The emulator's pin state for an input. States 0 and 1 are the output levels.
_USB_PLL_HERTZ = 48e6


class Bridge:
    """Keeps ``circuit`` in step with the emulator.

    ``on_pin_config`` is called with a GPIO number when that pin's function, direction, pull or interrupt changes.
    """

    def __init__(self, mcu: Any) -> None:
        self._mcu = mcu
        self.clock = SystemClock(mcu)
        self._circuit_event_alarm = self.clock.create_alarm(self.sync)
        self._transfer_done_alarm = self.clock.create_alarm(lambda: self._on_transfer_done())
        self._on_transfer_done: Callable[[], None] = lambda: None
        defaults = {number * _SLICE_BYTES + _DIV: _DIV_BY_1 for number in range(_PWM_SLICES)}
        self._pwm_registers = mcu.peripherals[_PWM_KEY] = RegisterFile(lambda _: self._apply_pin_functions(), defaults)
        mcu.peripherals[_IO_BANK_KEY] = AccessHook(mcu.peripherals[_IO_BANK_KEY], self._apply_pin_functions)
        self._reset_controller = mcu.peripherals[_RESETS_KEY]
        mcu.peripherals[_RESETS_KEY] = AccessHook(self._reset_controller, self._disable_i2c_in_reset)
        self.on_pin_config: Callable[[int], None] = lambda _gpio: None
        self._pin_functions = [mcu.gpio[pin].function_select for pin in _PINS]
        self._irq_masks = [0] * len(_PINS)
        self._i2c_controller: I2CController | None = None
        for index in range(2):
            PioPacer(mcu, index)
            mcu.spi[index].on_transmit = partial(self._on_spi_transmit, index)
            self._connect_i2c(index)
        for pin in _PINS:
            mcu.gpio[pin].add_listener(partial(self._on_pin_state, pin))
        self.rewire()

    def rewire(self, circuit: Circuit | None = None) -> Circuit:
        """Connect ``circuit`` to the pins and apply their present states to it. The default is a new, empty circuit."""
        self.circuit = circuit or Circuit()
        self._circuit_origin_nanos = self.clock.nanos - self.circuit.now
        self._alarm_due_at = math.inf
        self._wires = [self.circuit.wire(pin) for pin in _PINS]
        for pin, wire in enumerate(self._wires):
            self._mcu.gpio[pin].set_input_value(bool(wire.level))
            wire.watch(partial(self._copy_level_to_gpio, self._mcu.gpio[pin]))
        if circuit:
            self.refresh_pins()
        return self.circuit

    def refresh_pins(self) -> None:
        """Apply every pin's state to the circuit. The emulator does not report the changes that a reset makes."""
        for pin in _PINS:
            self._on_pin_state(pin, self._mcu.gpio[pin].value, _STATE_INPUT)
        self._apply_pin_functions()

    def sync(self) -> None:
        """Advance the circuit to the emulator's time, and set an alarm for the circuit's next event."""
        self._advance_circuit()
        self._alarm_due_at = math.inf
        self._arm_alarm()

    def _advance_circuit(self) -> None:
        behind = self.clock.nanos - self._circuit_origin_nanos - self.circuit.now
        if behind > 0:
            self.circuit.advance(behind)

    def _arm_alarm(self) -> None:
        if self.circuit.next_event < self._alarm_due_at:
            self._alarm_due_at = self.circuit.next_event
            self._circuit_event_alarm.schedule(
                max(0, self._alarm_due_at + self._circuit_origin_nanos - self.clock.nanos) + 0.001
            )

    def _on_pin_state(self, pin: int, state: int, before: int) -> None:
        self._advance_circuit()
        if state >= _STATE_INPUT or before >= _STATE_INPUT:
            self.on_pin_config(pin)
        wire = self._wires[pin]
        if state >= _STATE_INPUT:
            wire.drive(self, None)
            if wire.floating and state in PULLS and self._mcu.gpio[pin].function_select != _FUNCTION_PWM:
                wire.pull(PULLS[state])  # An internal pull is weak, so it only sets the starting level.
                wire.pull(None)
        elif self._mcu.gpio[pin].function_select != _FUNCTION_PWM:
            wire.drive(self, int(state))
        self._arm_alarm()

    @staticmethod
    def _copy_level_to_gpio(gpio: Any, level: int) -> None:
        gpio.set_input_value(bool(level))

    def _disable_i2c_in_reset(self) -> None:
        """Disable each I2C block that is in reset.

        The emulator leaves such a block enabled, so CircuitPython would think that it is in use.
        """
        for index, block in enumerate(self._mcu.i2c):
            if self._reset_controller.read_uint32(0) & _RESET_I2C0 << index:
                block.enable = 0

    def _apply_pin_functions(self) -> None:
        self._advance_circuit()
        for pin, wire in enumerate(self._wires):
            gpio = self._mcu.gpio[pin]
            if (self._pin_functions[pin], self._irq_masks[pin]) != (gpio.function_select, gpio.irq_enable_mask):
                self._pin_functions[pin], self._irq_masks[pin] = gpio.function_select, gpio.irq_enable_mask
                self.on_pin_config(pin)
            if self._pin_functions[pin] == _FUNCTION_PWM:
                self._update_pwm_pin(pin, wire)
            else:
                wire.play(None)
        self._arm_alarm()

    def _update_pwm_pin(self, pin: int, wire: Wire) -> None:
        base, channel = pin // 2 % _PWM_SLICES * _SLICE_BYTES, pin % 2
        csr, divider, compare, top = (
            self._pwm_registers.read_uint32(base + offset) for offset in (_CSR, _DIV, _CC, _TOP)
        )
        high = min(1.0, (compare >> 16 * channel & 0xFFFF) / (top + 1)) if csr & _CSR_EN else 0.0
        if csr & (_CSR_A_INV << channel):
            high = 1 - high
        if 0 < high < 1:
            cycles = (divider or _DIV_BY_256) / _DIV_BY_1 * (top + 1) * (2 if csr & _CSR_PH_CORRECT else 1)
            wire.play(Wave(self.clock.hertz / cycles, high))
        else:
            wire.drive(self, int(high))
            wire.play(None)

    def _wire_with_function(self, function: int, block: int, role: str) -> Wire | None:
        routed = (pin for pin in _PINS if self._pin_functions[pin] == function)
        return next((self._wires[pin] for pin in routed if rp2_pins.can_serve(pin, block, role)), None)

    def _complete_later(self, finish: Callable[[], None]) -> None:
        """Call ``finish`` when the CPU's time reaches the circuit's. The circuit runs ahead to clock a whole byte."""
        self._on_transfer_done = finish
        self._transfer_done_alarm.schedule(max(0, self.circuit.now + self._circuit_origin_nanos - self.clock.nanos))
        self._arm_alarm()

    def _on_spi_transmit(self, index: int, byte: int) -> None:
        self._advance_circuit()
        block, reply = self._mcu.spi[index], 0
        clock, mosi, miso = (self._wire_with_function(_FUNCTION_SPI, index, role) for role in ("sck", "mosi", "miso"))
        if clock:
            clock_source = self._mcu.clocks.peri_ctrl >> _AUXSRC_SHIFT & _AUXSRC_MASK
            source_hertz = _USB_PLL_HERTZ if clock_source == _AUXSRC_USB_PLL else self.clock.hertz
            hertz = block.clock_frequency * source_hertz / self._mcu.clk_peri
            polarity, phase = (block.read_uint32(_SSPCR0) >> bit & 1 for bit in (_SPO_BIT, _SPH_BIT))
            controller = SPIController(self.circuit, clock, mosi, miso, self, hertz, polarity, phase)
            reply = controller.exchange(byte)
        self._complete_later(partial(block.complete_transmit, reply))

    def _connect_i2c(self, index: int) -> None:
        block = self._mcu.i2c[index]

        def play(step: Callable[[I2CController], Any], finish: Callable[[Any], None]) -> None:
            self._advance_circuit()
            if self._i2c_controller is None:
                sda, scl = (self._wire_with_function(_FUNCTION_I2C, index, role) for role in ("sda", "scl"))
                hertz = self.clock.hertz / (block.scl_low_period + block.scl_high_period)
                self._i2c_controller = I2CController(self.circuit, scl or Wire("SCL"), sda or Wire("SDA"), hertz)
            self._complete_later(partial(finish, step(self._i2c_controller)))

        def stopped(_: None) -> None:
            self._i2c_controller = None
            block.complete_stop()

        block.on_start = lambda _: play(I2CController.start, lambda _: block.complete_start())
        block.on_connect = lambda to, mode: play(lambda bus: bus.write(to << 1 | mode), block.complete_connect)
        block.on_write_byte = lambda byte: play(lambda bus: bus.write(byte), block.complete_write)
        block.on_read_byte = lambda ack: play(lambda bus: bus.read(ack), block.complete_read)
        block.on_stop = lambda: play(I2CController.stop, stopped)
