"""The gain of each STP1612PW05 gain code, from the datasheet's sections 11 and 13. It is loaded on first use."""

from ledchips._compat import const
from ledchips._driver.currents import Currents

_HIGH_RANGE_BIT = const(0x80)  # The datasheet's HC bit of a gain code.


class GainCurrents(Currents):
    CODE_NAME = "gain code"
    RESISTOR_NAME = "r_ext"
    CODES_PER_CHIP = 1
    HIGHEST_CODE = 255
    MILLIAMP_OHMS = 694_400
    RATED_MILLIAMPS = 60

    def gain(self, code: int) -> float:
        return (128 + 3 * (code & ~_HIGH_RANGE_BIT)) / (256 if code & _HIGH_RANGE_BIT else 1024)
