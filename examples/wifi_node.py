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

receivers = (Ddp(pixels), Sacn(pixels, SACN_UNIVERSE), ArtNet(pixels, ARTNET_UNIVERSE, ip=ip))
listeners = [Listener(receiver, pool, multicast=MULTICAST) for receiver in receivers]
print("%d pixels at %s" % (len(pixels), ip))

while True:
    packets, quiet = 0, True
    for listener in listeners:
        packets += listener.poll()
        quiet = quiet and listener.quiet
    if quiet:
        pixels.fill(0)
        pixels.show()
    if not packets:
        time.sleep(0.001)
