"""Two gamma curves on a BD81849, with a clean change between them. `ledchips gamma` makes a real panel's codes.

The chip powers up at about 0 V, so turn a panel on only after the first change. A restart of the board lets go of SEL
and EN. The first change fills both banks, which makes SEL harmless; EN must be tied high or have a pull-up.
"""

import time

import wiring

from ledchips.bd81849 import BD81849
from ledchips.bus.i2c import open_i2c

# Made-up voltages for OUT0 to OUT11: six above the panel's VCOM and six below.
DAY = (13.2, 11.9, 10.9, 10.1, 9.2, 7.6, 6.4, 4.8, 3.9, 3.1, 2.1, 0.8)
NIGHT = (11.8, 10.8, 10.1, 9.5, 8.8, 7.6, 6.4, 5.2, 4.5, 3.9, 3.2, 2.2)

# No auto_read: the curves come from here, and a refresh could load a blank EEPROM onto the panel.
dac = BD81849(
    open_i2c(wiring.BD81849_SCL, wiring.BD81849_SDA),
    wiring.BD81849_ADDRESS,
    v_refin=wiring.BD81849_V_REFIN,
    sel=wiring.BD81849_SEL,
    en=wiring.BD81849_EN,
)
curves = (("day", dac.to_codes(DAY)), ("night", dac.to_codes(NIGHT)))

while True:
    for name, codes in curves:
        dac.change(codes)  # This writes the hidden bank, reads it back, and flips SEL.
        print(name)
        time.sleep(2)
