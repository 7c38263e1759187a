"""Selects the effects' inner loops for this runtime. Every version of a loop gives the same bytes."""

import sys

from ledchips._compat import kernel, load

# CircuitPython has no viper. The loops in ``_circuitpython`` are about three times as fast there as the plain ones.
if sys.implementation.name == "circuitpython":
    mix = load("ledchips.effects._circuitpython.mix")
    paint = load("ledchips.effects._circuitpython.paint")
else:
    mix = kernel("ledchips.effects._mix")
    paint = kernel("ledchips.effects._paint")
