"""What the shims need to know of each microcontroller."""

from collections.abc import Collection
from typing import NamedTuple


class Mcu(NamedTuple):
    """``registers`` maps an address to what it does and its first pin.

    ``io_bank`` is where an RP2 shows each pin's function. MicroPython's ``sleep_us`` leaves ``sleep_overhead_micros``
    out of every wait, taking the call itself to last that long.
    """

    name: str
    hertz: int
    pins: Collection[int]
    registers: dict[int, tuple[str, int]]
    inputs_only: Collection[int] = ()
    pio_blocks: int = 0
    io_bank: int = 0
    i2c_blocks: int = 2
    sleep_overhead_micros: int = 0

    def function_register(self, gpio: int) -> int:
        """Return the address of an RP2 pin's control register."""
        return self.io_bank + 8 * gpio + 4

    def store_nanos(self, hertz: int, value: int) -> float:
        """Return what one viper store to a GPIO register costs, with the statements around it.

        On the RP2040 it is a round figure, since the emulated Pico shows the true timing. On the others it is the
        least that is possible, so that the models check the library's delays: 5 cycles in its machine code for
        the RP2350, and 2 of an ESP32's peripheral bus. docs/buses.md gives the reasoning.
        """
        if self.name == "RP2040":
            return (30 if value else 10) * 1e9 / hertz
        return 5e9 / hertz if self.name == "RP2350" else 25


def _esp32(name: str, hertz: int, base: int, pins: Collection[int], inputs_only: Collection[int] = ()) -> Mcu:
    registers = {base + 0x04: ("out", 0), base + 0x08: ("set", 0), base + 0x0C: ("clear", 0), base + 0x3C: ("in", 0)}
    if max(pins) > 31:
        registers |= {base + 0x14: ("set", 32), base + 0x18: ("clear", 32), base + 0x40: ("in", 32)}
    blocks = 1 if name.startswith("ESP32-C") else 2
    return Mcu(name, hertz, pins, registers, inputs_only, i2c_blocks=blocks, sleep_overhead_micros=5)


def _rp2(name: str, hertz: int, pins: range, sio: dict[int, tuple[str, int]], pio_blocks: int, io_bank: int) -> Mcu:
    mcu = Mcu(name, hertz, pins, {_SIO + at: what for at, what in sio.items()}, (), pio_blocks, io_bank)
    # These start beyond the last pin, and so read as 0 until a peripheral takes the pin and answers for it.
    mcu.registers.update({mcu.function_register(gpio): ("function", len(pins)) for gpio in pins})
    return mcu


_SIO = 0xD0000000
_RP2040 = {0x04: ("in", 0), 0x10: ("out", 0), 0x14: ("set", 0), 0x18: ("clear", 0), 0x1C: ("flip", 0)}
_RP2350 = {0x04: ("in", 0), 0x10: ("out", 0), 0x18: ("set", 0), 0x20: ("clear", 0), 0x28: ("flip", 0)}
_RP2350 |= {offset + 4: (action, 32) for offset, (action, _) in _RP2350.items()}

MCUS = {
    "rp2040": _rp2("RP2040", 125_000_000, range(30), _RP2040, 2, 0x40014000),
    "rp2350": _rp2("RP2350", 150_000_000, range(48), _RP2350, 3, 0x40028000),
    "esp32": _esp32("ESP32", 160_000_000, 0x3FF44000, set(range(40)) - {24, 28, 29, 30, 31}, range(34, 40)),
    "esp32s2": _esp32("ESP32-S2", 160_000_000, 0x3F404000, set(range(47)) - set(range(22, 26)), (46,)),
    "esp32s3": _esp32("ESP32-S3", 160_000_000, 0x60004000, set(range(49)) - set(range(22, 26))),
    "esp32c3": _esp32("ESP32-C3", 160_000_000, 0x60004000, range(22)),
    "esp32c6": _esp32("ESP32-C6", 160_000_000, 0x60091000, range(31)),
    "other": Mcu("STM32F405RG", 168_000_000, range(64), {}, i2c_blocks=4),
}
