"""What is special about the ESP32 family. It is loaded only there."""

import time

from ledchips._compat import const

# The firmware's sleep_us() subtracts 5 us for its own call, and may end a further microsecond early.
_SHORTFALL_MICROS = const(6)

# For each chip, where its GPIO registers start and how many pins it has.
_GPIO = {
    "": (0x3FF44000, 40),
    "S2": (0x3F404000, 47),
    "S3": (0x60004000, 49),
    "C3": (0x60004000, 22),
    "C6": (0x60091000, 31),
}
# The offsets of the set, clear and input registers for pins 0 to 31, and then for those from 32.
_OFFSETS = b"\x08\x0c\x3c\x14\x18\x40"


def sleep_us(micros: int) -> None:
    time.sleep_us(micros + _SHORTFALL_MICROS)


def gpio(name: str) -> "tuple[int, bytes, int] | None":
    """Return an MCU's register base, offsets and number of pins, or None. Its name may end in a package or variant."""
    model = name[len("ESP32") :].replace("-", "")
    if model[:1] == "D" or not model[1:2].isdigit():  # D0WD, D2WD, UNICORE and PICO are all the first ESP32.
        model = ""
    elif not model[2:3].isdigit():  # The C61 is not a C6.
        model = model[:2]
    return (_GPIO[model][0], _OFFSETS, _GPIO[model][1]) if model in _GPIO else None
