"""The commands ``ledchips sim`` and ``ledchips demo``."""
