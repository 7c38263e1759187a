"""Each chip's figures, from its datasheet, and the settings that its driver starts with."""

from typing import NamedTuple

MAX_JUNCTION_CELSIUS = 150
VCC_VOLTS = (3, 5.5)  # All four LED drivers have this supply range.


class LedChip(NamedTuple):
    """The ratings and thresholds of one LED driver chip."""

    name: str
    channels: int
    # The reference voltage times the current gain. Divided by the resistor's ohms, this is a channel's amps at scale 1.
    volts_times_gain: float
    ohms: tuple[float, float]  # The library's driver accepts resistors in this range.
    milliamps: tuple[float, float]
    scales: tuple[float, ...]  # The factor by which each DAC, CAL or gain code multiplies the current.
    start_up_code: int  # A fully lit channel has this code until the script sets a current.
    knee_volts: float  # The datasheet specifies the current only from this output voltage up.
    open_volts: float  # An output below this voltage may read as open.
    max_led_volts: float
    logic_high: float  # An input counts as high from this share of VCC up.
    supply_milliamps: float
    max_ambient: float
    hot_celsius: float  # The chip reports that it is hot at this temperature.
    boards: dict[str, float]  # Each PCB or package maps to its junction-to-ambient thermal resistance in C/W.


_SIX_BIT_SCALES = tuple((code + 1) / 64 for code in range(64))
# The formula for the gains comes from section 13 of the datasheet.
_STP1612PW05_GAINS = tuple((128 + 3 * step) / divisor for divisor in (1024, 256) for step in range(128))

BD2808 = LedChip(
    name="BD2808",
    channels=24,
    volts_times_gain=40 * 64,
    ohms=(50e3, 200e3),
    milliamps=(0, 50),
    scales=_SIX_BIT_SCALES,
    start_up_code=24,
    knee_volts=1.0,
    open_volts=0.3,
    max_led_volts=20,
    logic_high=0.75,
    supply_milliamps=5,
    max_ambient=105,
    hot_celsius=MAX_JUNCTION_CELSIUS,  # The chip has no temperature warning, and shuts down only at 175 C.
    boards={"2-layer": 30.5, "4-layer": 24.0},
)
BD18377 = LedChip(
    name="BD18377",
    channels=12,
    volts_times_gain=1.2 * 500,
    ohms=(12e3, 40e3),
    milliamps=(15, 50),
    scales=_SIX_BIT_SCALES,
    start_up_code=63,
    knee_volts=0.65,
    open_volts=0.39,
    max_led_volts=10,
    logic_high=0.45,
    supply_milliamps=5,
    max_ambient=105,
    hot_celsius=125,
    boards={},  # The datasheet gives the thermal resistance only as a graph.
)
BD18378 = BD18377._replace(
    name="BD18378",
    ohms=(12e3, 60e3),
    milliamps=(10, 50),
    knee_volts=0.75,  # At this voltage the current is already down to 80 %.
    open_volts=0.33,
    max_led_volts=8,
    supply_milliamps=7.5,
    hot_celsius=130,
    boards={"1-layer": 107, "4-layer": 26},
)
STP1612PW05 = LedChip(
    name="STP1612PW05",
    channels=16,
    volts_times_gain=1.24 * 560,
    ohms=(11.4e3, 250e3),
    milliamps=(3, 60),
    scales=_STP1612PW05_GAINS,
    start_up_code=0xAB,
    knee_volts=1.0,
    open_volts=0,  # This chip detects an open LED by its current, not its voltage.
    max_led_volts=20,
    logic_high=0.7,
    supply_milliamps=15,
    max_ambient=125,
    hot_celsius=MAX_JUNCTION_CELSIUS,
    boards={"tssop24": 55, "tssop24-pad": 37.5, "so24": 42.7, "qfn24": 55},
)
LED_CHIPS = {chip.name.lower(): chip for chip in (BD2808, BD18377, BD18378, STP1612PW05)}

BD81849_BOARDS = {"1-layer": 138.9, "4-layer": 39.1}
