"""The pins of each microcontroller."""

from collections.abc import Collection
from typing import NamedTuple


class Mcu(NamedTuple):
    """``flash`` holds only the pins that no module leaves free."""

    pins: Collection[int]
    inputs_only: Collection[int] = ()
    flash: Collection[int] = ()


_ESP32_S = (*range(22), *range(26, 47))

MCUS = {
    "rp2040": Mcu(range(30)),
    "rp2350": Mcu(range(48)),
    "esp32": Mcu((*range(24), 25, 26, 27, *range(32, 40)), inputs_only=range(34, 40), flash=(6, 7, 8, 11)),
    "esp32s2": Mcu(_ESP32_S, inputs_only=(46,), flash=range(27, 33)),
    "esp32s3": Mcu((*_ESP32_S, 47, 48), flash=range(27, 33)),
    "esp32c3": Mcu(range(22), flash=range(14, 18)),
    "esp32c6": Mcu(range(31), flash=range(24, 31)),
    "other": Mcu(range(256)),
}
