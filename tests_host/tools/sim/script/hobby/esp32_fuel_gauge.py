"""An ESP32 shows a fuel sensor's level on a bar of lamps. A timer blinks the last lamp while the fuel is low."""

import time

from machine import ADC, Pin, Timer

from ledchips.bd18378 import BD18378
from ledchips.bus.bitbang import BitBang

CLOCK, DATA, LATCH, SENDER = 18, 23, 5, 34
lamps = BD18378(BitBang(CLOCK, DATA, LATCH))
sender = ADC(Pin(SENDER))
sender.atten(ADC.ATTN_11DB)
blink = False


def toggle(_):
    global blink
    blink = not blink


Timer(0).init(period=250, callback=toggle)
while True:
    fuel = round(sender.read() * 10 / 4095)
    for lamp in range(10):
        lamps[lamp] = 64 if lamp < fuel else 0
    lamps[11] = 64 if fuel < 3 and blink else 0
    lamps.show()
    time.sleep_ms(40)
