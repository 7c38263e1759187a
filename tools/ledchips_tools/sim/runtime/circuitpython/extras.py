"""``rainbowio``, ``rtc``, and the names that a ``board`` has for its pins."""

import time
from functools import cache
from typing import Any

from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.circuitpython import buses
from ledchips_tools.sim.runtime.circuitpython.pins import Pin
from ledchips_tools.sim.runtime.peripherals import rtc

_COLORWHEEL_THIRD = 85  # Each fade from one primary colour to the next spans this many positions.
_PICO_PINS = {
    **{"LED": 25, "SMPS_MODE": 23, "VBUS_SENSE": 24, "VOLTAGE_MONITOR": 29},
    **{f"A{number}": 26 + number for number in range(4)},
    **{f"GP{26 + number}_A{number}": 26 + number for number in range(3)},
}
_FEATHER_RP2040_PINS = {"TX": 0, "RX": 1, "SDA": 2, "SCL": 3, "SCK": 18, "MOSI": 19, "MISO": 20}


def colorwheel(position: float) -> int:
    """Return a colour as 0xRRGGBB. As ``position`` goes from 0 to 255, the hue goes red, green, blue and red again."""
    position %= 256
    third = min(int(position // _COLORWHEEL_THIRD), 2)
    rising = min(int((position - third * _COLORWHEEL_THIRD) * 3), 255)
    fading_shift, rising_shift = ((16, 8), (8, 0), (0, 16))[third]
    return 255 - rising << fading_shift | rising << rising_shift


def struct_time(seconds: float | None = None) -> time.struct_time:
    return time.struct_time((*rtc.to_fields(None if seconds is None else int(seconds)), -1))


class RTC:
    calibration = 0

    @property
    def datetime(self) -> time.struct_time:
        return struct_time()

    @datetime.setter
    def datetime(self, fields: time.struct_time) -> None:
        rtc.set_time(rtc.to_seconds(fields[:6]))


def board_members(board: Board, gpios: dict[int, Pin]) -> dict[str, Any]:
    """Return the contents of the ``board`` module, with the pin names of a Pico or of an ESP32 development board."""
    if not board.mcu.is_rp2:
        return {"board_id": "simulated", **{f"IO{gpio}": pin for gpio, pin in gpios.items()}}
    names = {f"GP{gpio}": gpio for gpio in gpios} | _PICO_PINS
    members: dict[str, Any] = {"board_id": "simulated"}
    if board.has_all_pin_names:
        names |= {f"D{gpio}": gpio for gpio in gpios} | _FEATHER_RP2040_PINS
        members["SPI"] = cache(lambda: buses.SPI(members["SCK"], members["MOSI"], members["MISO"]))
        members["I2C"] = members["STEMMA_I2C"] = cache(lambda: buses.I2C(members["SCL"], members["SDA"]))
    members |= {name: gpios[gpio] for name, gpio in names.items()}
    return members
