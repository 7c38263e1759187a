"""The button saves the next colour and restarts the board. A watchdog is fed until the button is pressed."""

import json
import time

import machine

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

try:
    with open("/settings.json") as file:
        settings = json.load(file)
except OSError:
    settings = {"colour": 0xFF0000}
Pixels(BD2808(BitBang(2, 3))).fill(settings["colour"])
button, watchdog = machine.Pin(20, machine.Pin.IN, machine.Pin.PULL_UP), machine.WDT(timeout=500)
while button.value():
    watchdog.feed()
    time.sleep_ms(20)
with open("/settings.json", "w") as file:
    json.dump({"colour": settings["colour"] >> 8}, file)
machine.reset()
