"""``ledchips calc``: resistors, dissipation and temperature from the datasheets' equations."""
