"""Whole-frame operations from which animations are composed.

Each acts on all of a ``Pixels``, a ``Matrix`` or a ``Layer``, whether RGB, RGBW or single-colour. It sends the result
to the chips only if the pixels have ``auto_write`` on. A strip counts as a matrix of one row.

``RAINBOW``, ``FIRE``, ``OCEAN``, ``FOREST``, ``SUNSET``, ``TRAFFIC`` and ``GREY`` are tuples of colours for
``Palette``.
"""

# Import only the names in __all__ here. Older firmware ignores __all__, so "import *" would export the others too.
from ledchips.effects._dashboard import Transition, bar
from ledchips.effects._draw import Noise, paint, rainbow, ramp
from ledchips.effects._mix import blend, blur, fade, scroll
from ledchips.effects._palette import FIRE, FOREST, GREY, OCEAN, RAINBOW, SUNSET, TRAFFIC, Palette, hsv
from ledchips.effects._surface import Layer

__all__ = ["FIRE", "FOREST", "GREY", "OCEAN", "RAINBOW", "SUNSET", "TRAFFIC", "Layer", "Noise", "Palette"]
__all__ += ["Transition", "bar", "blend", "blur", "fade", "hsv", "paint", "rainbow", "ramp", "scroll"]
