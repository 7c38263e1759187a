"""The rig of the Home Assistant example: a strip of 16 RGB LEDs on two BD2808s, on a Pico W."""

FORMAT = 1
MCU = "rp2040"

BD2808_CLOCK = 2
BD2808_DATA = 3
BD2808_ADDRESSES = (0, 1)
BD2808_R_ISET = 56_000
