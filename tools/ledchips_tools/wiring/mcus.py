"""The microcontrollers: their pins for checking wiring files, and their peripherals for the simulator."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple


class GpioRegister(NamedTuple):
    """One GPIO register.

    ``action`` is "in", "out", "set", "clear", "toggle" or "function". Bit 0 stands for the GPIO ``first_pin``.
    """

    action: str
    first_pin: int = 0


class Mcu(NamedTuple):
    """One microcontroller. ``hertz`` is the CPU clock that its firmware starts with."""

    name: str
    hertz: int
    pins: Collection[int]
    adc_pins: Collection[int]
    registers: Mapping[int, GpioRegister]  # Each register is listed under its address.
    inputs_only: Collection[int] = ()
    flash: Collection[int] = ()  # These pins are wired to the flash memory on every board with this microcontroller.
    pio_blocks: int = 0
    io_bank: int = 0  # This is the address of an RP2's IO_BANK0, which holds each pin's function.
    i2c_blocks: int = 2
    sleep_overhead_micros: int = 0  # MicroPython's sleep_us() shortens each delay by this, to allow for the call.

    @property
    def is_rp2(self) -> bool:
        return self.name.startswith("RP2")

    @property
    def is_esp32(self) -> bool:
        return self.name.startswith("ESP32")

    def function_register(self, gpio: int) -> int:
        """Return the address of an RP2 pin's control register."""
        return self.io_bank + 8 * gpio + 4

    def store_nanos(self, hertz: int, value: int) -> float:
        """Return how long one viper store to a GPIO register takes, with the statements around it.

        A rough figure is enough for the RP2040, because the emulated Pico shows its true timing. The other
        microcontrollers get the shortest possible time, so that the chip models check the library's own delays. That
        time is 5 cycles of machine code on the RP2350, and 2 cycles of the peripheral bus on an ESP32.
        """
        if self.name == "RP2040":
            return (30 if value else 10) * 1e9 / hertz
        return 5e9 / hertz if self.name == "RP2350" else 25


def _registers_by_address(base: int, actions: Mapping[int, str], first_pin: int = 0) -> dict[int, GpioRegister]:
    return {base + offset: GpioRegister(action, first_pin) for offset, action in actions.items()}


def _esp32_mcu(name: str, gpio_base: int, pins: Collection[int], adc_pins: Collection[int], **fields: Any) -> Mcu:
    registers = _registers_by_address(gpio_base, {0x04: "out", 0x08: "set", 0x0C: "clear", 0x3C: "in"})
    if max(pins) >= 32:
        registers |= _registers_by_address(gpio_base, {0x14: "set", 0x18: "clear", 0x40: "in"}, first_pin=32)
    return Mcu(name, 160_000_000, pins, adc_pins, registers, sleep_overhead_micros=5, **fields)


def _with_function_registers(mcu: Mcu) -> Mcu:
    """Add an RP2's pin control registers. They read as 0 until a simulated peripheral takes the pin."""
    unused = GpioRegister("function", first_pin=len(mcu.pins))  # Past the last pin, so no bit maps to a GPIO.
    return mcu._replace(registers={**mcu.registers, **{mcu.function_register(gpio): unused for gpio in mcu.pins}})


_SIO_BASE = 0xD0000000
_RP2040_SIO_OFFSETS = {0x04: "in", 0x10: "out", 0x14: "set", 0x18: "clear", 0x1C: "toggle"}
_RP2350_SIO_OFFSETS = {0x04: "in", 0x10: "out", 0x18: "set", 0x20: "clear", 0x28: "toggle"}
_RP2040 = Mcu(
    "RP2040",
    125_000_000,
    pins=range(30),
    adc_pins=range(26, 30),
    registers=_registers_by_address(_SIO_BASE, _RP2040_SIO_OFFSETS),
    pio_blocks=2,
    io_bank=0x40014000,
)
_RP2350 = Mcu(
    "RP2350",
    150_000_000,
    pins=range(48),
    adc_pins=(*range(26, 30), *range(40, 48)),
    registers=_registers_by_address(_SIO_BASE, _RP2350_SIO_OFFSETS)
    | _registers_by_address(_SIO_BASE + 4, _RP2350_SIO_OFFSETS, first_pin=32),
    pio_blocks=3,
    io_bank=0x40028000,
)
_ESP32_PINS = (*range(24), 25, 26, 27, *range(32, 40))
_ESP32_ADC_PINS = (0, 2, 4, 12, 13, 14, 15, 25, 26, 27, *range(32, 40))
_ESP32_S2_PINS = (*range(22), *range(26, 47))

MCUS = {
    "rp2040": _with_function_registers(_RP2040),
    "rp2350": _with_function_registers(_RP2350),
    "esp32": _esp32_mcu(
        "ESP32", 0x3FF44000, _ESP32_PINS, _ESP32_ADC_PINS, inputs_only=range(34, 40), flash=(6, 7, 8, 11)
    ),
    "esp32s2": _esp32_mcu("ESP32-S2", 0x3F404000, _ESP32_S2_PINS, range(1, 21), inputs_only=(46,), flash=range(27, 33)),
    "esp32s3": _esp32_mcu("ESP32-S3", 0x60004000, (*_ESP32_S2_PINS, 47, 48), range(1, 21), flash=range(27, 33)),
    "esp32c3": _esp32_mcu("ESP32-C3", 0x60004000, range(22), range(6), flash=range(14, 18), i2c_blocks=1),
    "esp32c6": _esp32_mcu("ESP32-C6", 0x60091000, range(31), range(7), flash=range(24, 31), i2c_blocks=1),
    # Any other microcontroller. The simulator gives it a pyboard's name and clock.
    "other": Mcu("STM32F405RG", 168_000_000, pins=range(256), adc_pins=range(256), registers={}, i2c_blocks=4),
}
