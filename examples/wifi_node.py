"""A Wi-Fi node that shows DDP, sACN and Art-Net on BD2808s, and goes dark when the sender stops."""

import time

import wiring

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.listener import Listener
from ledchips.net.sacn import Sacn
from ledchips.pixels import Pixels

SSID, PASSWORD = "your network", "your password"

if wiring.RUNTIME == "circuitpython":
    import socketpool
    import wifi

    wifi.radio.connect(SSID, PASSWORD)
    pool, ip = socketpool.SocketPool(wifi.radio), str(wifi.radio.ipv4_address)
else:
    import network

    wlan = network.WLAN(network.STA_IF)
    wlan.active(True)
    wlan.connect(SSID, PASSWORD)
    for _ in range(300):
        if wlan.isconnected():
            break
        time.sleep(0.1)
    else:
        raise OSError("cannot join %r: check SSID and PASSWORD" % SSID)
    pool, ip = None, wlan.ifconfig()[0]

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False)
listeners = [Listener(receiver, pool, ip=ip) for receiver in (Ddp(pixels), Sacn(pixels), ArtNet(pixels))]
print("%d pixels at %s" % (len(pixels), ip))

playing = False
while True:
    if not sum(listener.poll() for listener in listeners):
        time.sleep(0.002)
    was_playing, playing = playing, not all(listener.quiet for listener in listeners)
    if was_playing and not playing:
        pixels.fill(0)
        pixels.show()
