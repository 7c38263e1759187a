"""The inner loops that this runtime uses. Every version of a loop gives the same bytes."""

import sys

from ledchips._compat import kernel, load

# CircuitPython has no viper. Its own versions are about three times as fast as the plain loops.
if sys.implementation.name == "circuitpython":
    mix = load("ledchips.effects._circuitpython.mix")
    paint = load("ledchips.effects._circuitpython.paint")
else:
    mix = kernel("ledchips.effects._mix")
    paint = kernel("ledchips.effects._paint")
