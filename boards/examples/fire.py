"""The rig of `ledchips demo fire`: 16 x 16 RGB LEDs on 32 BD2808s, on a Pico."""

FORMAT = 1
MCU = "rp2040"

BD2808_CLOCK = 2
BD2808_DATA = 3
BD2808_ADDRESSES = range(32)
BD2808_R_ISET = 56_000
BD2808_SHAPE = (16, 16)
