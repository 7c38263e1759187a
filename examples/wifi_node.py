"""A Wi-Fi node that shows DDP, sACN or Art-Net on BD2808s, and goes dark when the sender stops."""

import time

import wiring

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.listener import Listener
from ledchips.net.sacn import Sacn
from ledchips.pixels import Pixels

SSID = "your network"
PASSWORD = "your password"
SACN_UNIVERSE = 1
ARTNET_UNIVERSE = 0
MULTICAST = True

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False)

# Power saving is turned off, because a dozing radio delays packets.
if wiring.RUNTIME == "circuitpython":
    import socketpool
    import wifi

    wifi.radio.connect(SSID, PASSWORD)
    if hasattr(wifi, "PowerManagement"):
        wifi.radio.power_management = wifi.PowerManagement.NONE
    pool, ip = socketpool.SocketPool(wifi.radio), str(wifi.radio.ipv4_address)
else:
    import network

    wlan = network.WLAN(network.STA_IF)
    wlan.active(False)  # after a soft reset an ESP32 may still be trying to join, and would refuse to connect
    wlan.active(True)
    wlan.config(pm=wlan.PM_NONE)
    wlan.connect(SSID, PASSWORD)
    for _ in range(300):
        if wlan.isconnected():
            break
        time.sleep(0.1)
    else:
        raise OSError("cannot join %s: check SSID and PASSWORD" % SSID)
    pool, ip = None, wlan.ifconfig()[0]

# The first protocol to play keeps the pixels until it goes quiet. Put the one that you need most first here:
# CircuitPython on a Pico W may run out of sockets before the third.
listeners = []
for receiver in (Ddp(pixels), Sacn(pixels, SACN_UNIVERSE), ArtNet(pixels, ARTNET_UNIVERSE, ip=ip)):
    try:
        listeners.append(Listener(receiver, pool, multicast=MULTICAST))
    except OSError as error:
        if not listeners:
            raise
        print("going on without %s: %s" % (type(receiver).__name__, error))
print("%d pixels at %s" % (len(pixels), ip))

while True:
    packets = 0
    for listener in listeners:
        packets += listener.poll()
    if listeners[0].quiet:  # which is so only while no protocol plays to these pixels
        pixels.fill(0)
        pixels.show()
    if not packets:
        time.sleep(0.001)
