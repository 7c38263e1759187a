"""A Wi-Fi node that shows DDP, sACN or Art-Net on BD2808s, and goes dark when the sender stops."""

# ruff: noqa: E402 (the library is imported after Wi-Fi has started)

import time

import wiring

SSID = "your network"
PASSWORD = "your password"
PROTOCOLS = ("DDP", "sACN", "Art-Net")  # Each takes memory and a socket, so keep only what your sender uses.
SACN_UNIVERSE = 1
ARTNET_UNIVERSE = 0
MULTICAST = True

# Wi-Fi starts first, because on an ESP32 the library could otherwise take the memory that Wi-Fi needs.
# Power saving is turned off, because it delays packets.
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
    wlan.active(False)  # After a soft reset an ESP32 may still be trying to join, and would refuse to connect.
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

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.net.listener import Listener
from ledchips.pixels import Pixels

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False)

receivers = []
if "DDP" in PROTOCOLS:
    from ledchips.net.ddp import Ddp

    receivers.append(Ddp(pixels))
if "sACN" in PROTOCOLS:
    from ledchips.net.sacn import Sacn

    receivers.append(Sacn(pixels, SACN_UNIVERSE))
if "Art-Net" in PROTOCOLS:
    from ledchips.net.artnet import ArtNet

    receivers.append(ArtNet(pixels, ARTNET_UNIVERSE, ip=ip))
if not receivers:
    raise ValueError('PROTOCOLS must name "DDP", "sACN" or "Art-Net"')

# CircuitPython on a Pico W may run out of sockets before the third protocol.
listeners = []
for receiver in receivers:
    try:
        listeners.append(Listener(receiver, pool, multicast=MULTICAST))
    except OSError as error:
        if not listeners:
            raise
        print("going on without %s: %s" % (type(receiver).__name__, error))
print("%d pixels at %s" % (len(pixels), ip))

# The first protocol to play keeps the pixels. A listener is quiet only while none of them is playing.
while True:
    packets = 0
    for listener in listeners:
        packets += listener.poll()
    if listeners[0].quiet:
        pixels.fill(0)
        pixels.show()
    if not packets:
        time.sleep(0.001)
