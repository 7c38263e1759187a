"""The current through an LED on a constant-current sink, with or without a wiring fault."""

from collections.abc import Collection

from ledchips_tools.sim.chips.base import Output


def led_output(intended: Output, faults: Collection[str], rated_milliamps: float) -> Output:
    """Return what flows through the LED when the chip is set to sink ``intended``.

    An output shorted to ground lights its LED whatever the chip does. That current depends on the board and is
    unknown here, so the chip's rated current is used instead.
    """
    if "open" in faults or "short" in faults:
        return Output(intended.milliamps, 0.0)
    return Output(rated_milliamps, 1.0) if "ground" in faults else intended
