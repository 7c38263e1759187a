"""The rig of `ledchips demo instrument_cluster`: a Pico with two BD18378s, three buttons and two knobs."""

FORMAT = 1
MCU = "rp2040"

BD18378_CLOCK = 10
BD18378_DATA = 11
BD18378_LATCH = 13
BD18378_SDO = 12
BD18378_PWM = (14,)
BD18378_ERR = 15
BD18378_COUNT = 2
BD18378_R_EXT = 20_000

LEFT_BUTTON = 20
RIGHT_BUTTON = 21
HIGH_BEAM_BUTTON = 22
FUEL_KNOB = 26
DIMMER_KNOB = 27

BD18378_LAMPS = (
    ("left turn", "green"),
    ("right turn", "green"),
    ("high beam", "blue"),
    ("oil", "red"),
    ("battery", "red"),
    ("brake", "red"),
    ("ABS", "amber"),
    ("airbag", "red"),
    ("seat belt", "red"),
    ("low fuel", "amber"),
) + (("fuel", "cyan"),) * 14
