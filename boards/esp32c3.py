"""ESP32-C3 with MicroPython. A pin is a GPIO number; None means not wired.

For your own rig, copy this file, change the pins and delete the chips that you do not have.
"""

FORMAT = 1
MCU = "esp32c3"
RUNTIME = "micropython"

# Six BD2808s: 48 RGB LEDs. Their SDO outputs meet in an OR gate.
BD2808_CLOCK = 6
BD2808_DATA = 7
BD2808_SDO = 5
BD2808_OE = None
BD2808_XERR = None
BD2808_ADDRESSES = (0, 1, 2, 3, 4, 5)
BD2808_R_ISET = 56_000

# A chain of two BD18378s: 24 lamps. PWM lists the pins of PWM0, PWM1 and so on.
BD18378_CLOCK = 4
BD18378_DATA = 3
BD18378_LATCH = 10
BD18378_SDO = 1
BD18378_PWM = (0,)
BD18378_ERR = None
BD18378_COUNT = 2
BD18378_R_EXT = 20_000
