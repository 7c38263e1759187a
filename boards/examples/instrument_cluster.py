"""The rig of `ledchips demo instrument_cluster`: ten tell-tales and a fuel gauge on two BD18378s, on a Pico."""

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
