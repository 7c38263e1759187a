"""The analogue inputs that both runtimes read, and ``machine.ADC``."""

from typing import Any

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.micropython.machine_pins import Pin

_FULL_SCALE_CODE = 4095
_RP2_FIRST_ADC_GPIO = 26
# At 27 degrees Celsius, the temperature sensor reads this share of the ADC's range.
_RP2_TEMPERATURE_READING = 0.706 / 3.3
# An ESP32's ADC has one of these full-scale voltages at each attenuation.
_FULL_SCALE_MICROVOLTS = (950_000, 1_250_000, 1_750_000, 2_450_000)


def connect(gpio: int) -> bool:
    """Connect a simulated knob to a pin. Return False if the pin is not an ADC input."""
    board = current()
    if gpio not in board.mcu.adc_pins:
        return False
    board.check_pin_reuse(gpio)
    board.inputs.clear_input(gpio)
    board.assign_to_peripheral(gpio).drive(board, None)
    board.inputs.knob(gpio)
    return True


def sample(gpio: int) -> float:
    board = current()
    board.poll()
    return board.inputs.knob(gpio)


def to_u16(share: float) -> int:
    """Scale a reading to 16 bits. The firmware pads the ADC's 12-bit code with a copy of its top four bits."""
    code = round(share * _FULL_SCALE_CODE)
    return code << 4 | code >> 8


class ADC:
    """A knob's position is a share of the converter's range, whatever the attenuation."""

    CORE_TEMP = 4
    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)
    WIDTH_9BIT, WIDTH_10BIT, WIDTH_11BIT, WIDTH_12BIT = range(9, 13)

    def __new__(cls, *_: Any, **__: Any) -> "ADC":
        return super().__new__(_Esp32ADC if cls is ADC and not current().mcu.is_rp2 else cls)

    def __init__(self, source: int | str | Pin, /) -> None:
        is_rp2 = current().mcu.is_rp2
        self._gpio: int | None = None
        if is_rp2 and isinstance(source, int) and 0 <= source <= ADC.CORE_TEMP:
            if source == ADC.CORE_TEMP:
                return
            source += _RP2_FIRST_ADC_GPIO
        self._gpio = Pin(source).gpio
        if not connect(self._gpio):
            raise ValueError("Pin doesn't have ADC capabilities" if is_rp2 else "invalid pin")

    def _read_fraction(self) -> float:
        return _RP2_TEMPERATURE_READING if self._gpio is None else sample(self._gpio)

    def read_u16(self) -> int:
        return to_u16(self._read_fraction())


class _Esp32ADC(ADC):
    def __init__(self, source: int | str | Pin, /, *, atten: int = ADC.ATTN_0DB) -> None:
        super().__init__(source)
        self._resolution_bits = ADC.WIDTH_12BIT
        self.atten(atten)

    def init(self, *, atten: int = ADC.ATTN_0DB) -> None:
        self.atten(atten)

    def atten(self, attenuation: int, /) -> None:
        if attenuation not in range(len(_FULL_SCALE_MICROVOLTS)):
            raise ValueError("invalid atten")
        self._attenuation = attenuation

    def width(self, bits: int, /) -> None:
        if not ADC.WIDTH_9BIT <= bits <= ADC.WIDTH_12BIT:
            raise ValueError("invalid bits")
        self._resolution_bits = bits

    def read(self) -> int:
        return self.read_u16() >> 16 - self._resolution_bits

    def read_uv(self) -> int:
        return round(self._read_fraction() * _FULL_SCALE_MICROVOLTS[self._attenuation])
