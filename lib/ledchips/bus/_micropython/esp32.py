"""What is special about the ESP32 family. It is loaded only there."""

import time

from ledchips._compat import const

# The firmware's sleep_us() subtracts 5 us for its own call, and may end a further microsecond early.
_SLEEP_SHORTFALL_MICROS = const(6)

# For each model, where its GPIO registers start and how many pins it has. The key "" is the original ESP32.
_GPIO_BY_MODEL = {
    "": (0x3FF44000, 40),
    "S2": (0x3F404000, 47),
    "S3": (0x60004000, 49),
    "C3": (0x60004000, 22),
    "C6": (0x60091000, 31),
}
# The offsets of the set, clear and input registers for pins 0 to 31, and then for those from 32.
_REGISTER_OFFSETS = b"\x08\x0c\x3c\x14\x18\x40"


def sleep_us(micros: int) -> None:
    time.sleep_us(micros + _SLEEP_SHORTFALL_MICROS)


def gpio(name: str) -> "tuple[int, bytes, int] | None":
    """Return an MCU's GPIO base address, register offsets and number of pins, or None for an unknown MCU.

    ``name`` may end in a package or a variant, which is ignored.
    """
    model = name[len("ESP32") :].replace("-", "")
    if model[:1] == "D" or not model[1:2].isdigit():  # D0WD, D2WD, UNICORE and PICO are all the original ESP32.
        model = ""
    elif not model[2:3].isdigit():  # The C61 is not a C6.
        model = model[:2]
    return (_GPIO_BY_MODEL[model][0], _REGISTER_OFFSETS, _GPIO_BY_MODEL[model][1]) if model in _GPIO_BY_MODEL else None
