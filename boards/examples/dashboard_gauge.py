"""The rig of `ledchips demo dashboard_gauge`: a ring of 32 RGB LEDs on four BD2808s, on a Pico."""

FORMAT = 1
MCU = "rp2040"

BD2808_CLOCK = 2
BD2808_DATA = 3
BD2808_ADDRESSES = range(4)
BD2808_R_ISET = 56_000
BD2808_SHAPE = "ring"
