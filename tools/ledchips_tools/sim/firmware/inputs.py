"""Finds the script's buttons and knobs from how the firmware configures the emulated pins."""

from typing import Any

from rp2040py.gpio_pin import FUNCTION_SIO

from ledchips_tools.sim.firmware.bridge import PULLS
from ledchips_tools.sim.runtime.inputs import Inputs

_FALLING_EDGE_IRQ = 1 << 2
_FIRST_ADC_PIN = 26
_ADC_FULL_SCALE = 4095
_TEMPERATURE_CHANNEL = 4
_TEMPERATURE_READING = round(0.706 / 3.3 * _ADC_FULL_SCALE)  # The sensor gives 0.706 V at 27 degrees Celsius.


class InputMonitor:
    """Treats each GPIO input as a button, and each pin that the ADC samples as a knob."""

    def __init__(self, mcu: Any, inputs: Inputs) -> None:
        self._mcu, self._inputs = mcu, inputs
        self._start_conversion = mcu.adc.on_adc_read
        mcu.adc.on_adc_read = self._on_conversion
        mcu.adc.channel_values[_TEMPERATURE_CHANNEL] = _TEMPERATURE_READING

    def update(self, gpio: int) -> None:
        """Follow a change of a pin's function, direction, pull or interrupt."""
        pin = self._mcu.gpio[gpio]
        if pin.function_select == FUNCTION_SIO and not pin.output_enable:
            # If the pin has no internal pull but interrupts only on a falling edge, assume an external pull-up.
            external_pull = 1 if pin.irq_enable_mask == _FALLING_EDGE_IRQ else None
            self._inputs.set_input(gpio, PULLS.get(pin.value, external_pull))
            self._inputs.watch(gpio)
        else:
            self._inputs.clear_input(gpio)

    def _on_conversion(self, channel: int) -> None:
        if channel < _TEMPERATURE_CHANNEL:
            position = self._inputs.knob(_FIRST_ADC_PIN + channel)
            self._mcu.adc.channel_values[channel] = round(position * _ADC_FULL_SCALE)
        self._start_conversion(channel)
