"""A Home Assistant light over MQTT, on BD2808s. It needs MicroPython and the package umqtt.simple."""

# ruff: noqa: E402 (the library is imported after Wi-Fi has started)

import json
import select
import time

import network
import wiring
from umqtt.simple import MQTTClient

SSID = "your network"
PASSWORD = "your password"
BROKER = "127.0.0.1"  # Put your broker's address here. This one is your own PC, for the simulator.
PORT = 1883
MQTT_USER = ""
MQTT_PASSWORD = ""
NAME = "LED strip"
PING_SECONDS = 15
RETRY_SECONDS = 5

# Wi-Fi starts first, because on an ESP32 the library could otherwise take the memory that Wi-Fi needs.
wlan = network.WLAN(network.STA_IF)
wlan.active(True)

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.effects import Transition
from ledchips.pixels import Pixels

leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES, r_iset=wiring.BD2808_R_ISET)
pixels = Pixels(leds, auto_write=False)
fade = Transition(pixels)

DEVICE_ID = "ledchips_" + wlan.config("mac").hex()
COMMAND_TOPIC = DEVICE_ID + "/set"
STATE_TOPIC = DEVICE_ID + "/state"
AVAILABILITY_TOPIC = DEVICE_ID + "/availability"
DISCOVERY_TOPIC = "homeassistant/light/" + DEVICE_ID + "/config"
BIRTH_TOPIC = "homeassistant/status"  # Home Assistant publishes "online" here whenever it starts.
DISCOVERY = {
    "schema": "json",
    "name": None,  # The light takes the name of its device.
    "unique_id": DEVICE_ID,
    "device": {"identifiers": [DEVICE_ID], "name": NAME},
    "command_topic": COMMAND_TOPIC,
    "state_topic": STATE_TOPIC,
    "availability_topic": AVAILABILITY_TOPIC,
    "supported_color_modes": ["rgb"],
    "brightness": True,
    "flash": False,
}

light = {"state": "OFF", "brightness": 255, "color_mode": "rgb", "color": {"r": 255, "g": 255, "b": 255}}


def in_range(name, value, low, high):
    if not low <= value <= high:
        raise ValueError("%s must be %d..%d" % (name, low, high))
    return value


def apply_command(command):
    """Fade to what a command asks for. Fields that it leaves out stay as they are, and a bad one changes nothing."""
    state = command.get("state", light["state"])
    if state not in ("ON", "OFF"):
        raise ValueError("state must be ON or OFF")
    brightness = int(in_range("brightness", command.get("brightness", light["brightness"]), 1, 255))
    colour = {key: int(in_range(key, command.get("color", light["color"])[key], 0, 255)) for key in "rgb"}
    seconds = in_range("transition", command.get("transition", 0), 0, 86_400)
    share = brightness / 255 if state == "ON" else 0
    fade.start(tuple(round(colour[key] * share) for key in "rgb"), round(1000 * seconds))
    light.update(state=state, brightness=brightness, color=colour)


def publish_json(topic, value):
    client.publish(topic, json.dumps(value).encode(), retain=True)


def announce():
    publish_json(DISCOVERY_TOPIC, DISCOVERY)
    publish_json(STATE_TOPIC, light)
    client.publish(AVAILABILITY_TOPIC, "online", retain=True)


def on_message(topic, payload):
    if topic.decode() == COMMAND_TOPIC:
        try:
            apply_command(json.loads(payload))
        except Exception as error:  # No command, however malformed, may stop the light.
            print("bad command:", repr(error))
        publish_json(STATE_TOPIC, light)
    elif payload == b"online":
        announce()


def draw():
    fade.update()
    pixels.show()


def wait(seconds):
    """Sleep, while any fade goes on."""
    for _ in range(round(50 * seconds)):
        draw()
        time.sleep_ms(20)


def join_wifi():
    wlan.active(False)  # An ESP32 that is still trying to join would refuse to connect.
    wlan.active(True)
    wlan.connect(SSID, PASSWORD)
    for _ in range(30):
        if wlan.isconnected():
            return
        wait(1)
    raise OSError("cannot join %s: check SSID and PASSWORD" % SSID)


def serve():
    """Connect to the broker and handle its messages, until the connection is lost."""
    client.connect()
    client.subscribe(COMMAND_TOPIC)
    client.subscribe(BIRTH_TOPIC)
    announce()
    print("connected as", DEVICE_ID)
    poller = select.poll()
    poller.register(client.sock, select.POLLIN)
    pinged_at, answered = time.ticks_ms(), True
    while wlan.isconnected():
        if poller.poll(20):
            client.wait_msg()
            answered = True
        if time.ticks_diff(time.ticks_ms(), pinged_at) > 1000 * PING_SECONDS:
            if not answered:
                raise OSError("the broker does not answer")
            client.ping()
            pinged_at, answered = time.ticks_ms(), False
        draw()
    raise OSError("Wi-Fi is lost")


user, password = MQTT_USER.encode() or None, MQTT_PASSWORD.encode()
client = MQTTClient(DEVICE_ID, BROKER, PORT, user, password, keepalive=2 * PING_SECONDS)
client.set_last_will(AVAILABILITY_TOPIC, "offline", retain=True)
client.set_callback(on_message)

while True:
    try:
        if not wlan.isconnected():
            join_wifi()
        serve()
    except Exception as error:  # umqtt reports a broken connection with several kinds of exception.
        print("will try again:", repr(error))
    if client.sock:
        client.sock.close()
    wait(RETRY_SECONDS)
