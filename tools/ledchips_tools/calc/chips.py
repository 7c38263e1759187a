"""Each chip's figures."""

from typing import NamedTuple

JUNCTION_LIMIT = 150


class LedChip(NamedTuple):
    """``volts_times_gain`` over the resistor is the full current. ``boards`` gives C/W from junction to ambient."""

    channels: int
    volts_times_gain: float
    ohms: tuple[float, float]
    milliamps: tuple[float, float]
    output_volts: tuple[float, float]  # the least that regulates, and the most that is allowed
    supply_milliamps: float
    hottest_ambient: float
    boards: dict[str, float]


LED_CHIPS = {
    "bd2808": LedChip(24, 40 * 64, (50e3, 200e3), (0, 50), (1.0, 20), 5, 105, {"2-layer": 30.5, "4-layer": 24.0}),
    # Its datasheet gives the thermal resistance only as a graph.
    "bd18377": LedChip(12, 1.2 * 500, (12e3, 40e3), (15, 50), (0.65, 10), 5, 105, {}),
    "bd18378": LedChip(12, 1.2 * 500, (12e3, 60e3), (10, 50), (0.75, 8), 7.5, 105, {"1-layer": 107, "4-layer": 26}),
    "stp1612pw05": LedChip(
        16, 1.24 * 560, (11.4e3, 238.2e3), (3, 60), (1.0, 20), 15, 125,
        {"tssop24": 55, "tssop24-pad": 37.5, "so24": 42.7, "qfn24": 55},
    ),
}  # fmt: skip

BD2808_FIRST_CODE = 24  # the driver's
BD81849_FEEDBACK_VOLTS = 1.25
BD81849_BOARDS = {"1-layer": 138.9, "4-layer": 39.1}
