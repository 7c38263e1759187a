"""The current of each BD2808 DAC code, from the datasheet's "LED Driver operation". It is loaded on first use."""

from ledchips._driver.currents import Currents


class DacCurrents(Currents):
    CODE_NAME = "DAC code"
    RESISTOR_NAME = "r_iset"
    CODES_PER_CHIP = 3
    HIGHEST_CODE = 63
    MILLIAMP_OHMS = 40_000
    RATED_MILLIAMPS = 50

    def gain(self, code: int) -> float:
        return code + 1
