"""The base class for writing a driver for another LED chip, and the latch styles that it can ask of a bus.

The page "Adding a chip" of the manual has a complete example.
"""

from ledchips._driver import LedDriver
from ledchips.bus import COUNTED, PULSE, STREAM

__all__ = ("COUNTED", "PULSE", "STREAM", "LedDriver")
