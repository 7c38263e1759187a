"""ESP32 with MicroPython. A pin is a GPIO number; None means not wired.

For your own rig, copy this file, change the pins and delete the chips that you do not have.
"""

FORMAT = 1
MCU = "esp32"
RUNTIME = "micropython"

# Six BD2808s: 48 RGB LEDs. Their SDO outputs meet in an OR gate.
BD2808_CLOCK = 18
BD2808_DATA = 23
BD2808_SDO = 19
BD2808_OE = None
BD2808_XERR = 33
BD2808_ADDRESSES = (0, 1, 2, 3, 4, 5)
BD2808_R_ISET = 56_000

# A chain of two BD18378s: 24 lamps. PWM lists the pins of PWM0, PWM1 and so on.
BD18378_CLOCK = 14
BD18378_DATA = 13
BD18378_LATCH = 26
BD18378_SDO = 27
BD18378_PWM = (25,)
BD18378_ERR = 32
BD18378_COUNT = 2
BD18378_R_EXT = 20_000

# A BD81849 on I2C 0, with no EEPROM.
BD81849_SCL = 22
BD81849_SDA = 21
BD81849_ADDRESS = 0x74
BD81849_SEL = 4
BD81849_EN = None
BD81849_EN_AR = None
BD81849_AUTO_READ = False
BD81849_A1 = 0
BD81849_A2 = 0
BD81849_V_REFIN = 3.5
BD81849_VCC = 15.0
BD81849_EEPROM_KBIT = None
