"""A mosquitto broker on loopback, and a client that plays Home Assistant's part."""

import getpass
import json
import os
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from tests_host.senders import LOOPBACK

# The umqtt library measures text in characters, so these non-ASCII credentials work only if they are encoded first.
USER, PASSWORD = "küche", "pässword"
UMQTT = Path(__file__).parents[3] / "build" / "umqtt" / "umqtt"

_SEARCH_PATH = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
_MOSQUITTO = shutil.which("mosquitto", path=_SEARCH_PATH)
_MOSQUITTO_PASSWD = shutil.which("mosquitto_passwd", path=_SEARCH_PATH)

needs_mosquitto = pytest.mark.skipif(not (_MOSQUITTO and _MOSQUITTO_PASSWD), reason="install mosquitto")
needs_umqtt = pytest.mark.skipif(
    not UMQTT.is_dir(),
    reason="get umqtt: mkdir -p build/umqtt && pipkin --dir build/umqtt install --no-mp-org micropython-umqtt.simple",
)


class Broker:
    """A mosquitto process that requires a password, and loses its retained messages when it restarts."""

    def __init__(self, folder):
        with socket.socket() as probe:
            probe.bind((LOOPBACK, 0))
            self.port = probe.getsockname()[1]
        self._config_path, self._log_path = folder / "mosquitto.conf", folder / "mosquitto.log"
        passwords = folder / "passwords"
        subprocess.run([_MOSQUITTO_PASSWD, "-c", "-b", passwords, USER, PASSWORD], check=True, capture_output=True)
        settings = [f"listener {self.port} {LOOPBACK}", f"password_file {passwords}", f"user {getpass.getuser()}"]
        self._config_path.write_text("\n".join([*settings, "log_type all", ""]), encoding="utf-8")
        self.start()

    def start(self):
        with self._log_path.open("w") as log:
            self.process = subprocess.Popen([_MOSQUITTO, "-c", self._config_path], stdout=log, stderr=log)

    def stop(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return self._log_path.read_text(encoding="utf-8")


class HomeAssistant:
    """Subscribes to every topic, in a thread of its own. It knows the light's topics only from discovery."""

    def __init__(self, port):
        self.messages = {}  # The last payload on each topic.
        self.retained = set()
        self.state_count = 0
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.username_pw_set(USER, PASSWORD)
        self._client.reconnect_delay_set(0.05, 0.05)
        self._client.on_connect = lambda client, *_: client.subscribe("#")
        self._client.on_message = self._on_message
        self._client.connect_async(LOOPBACK, port)
        self._client.loop_start()

    def _on_message(self, _client, _userdata, message):
        if message.topic == self.config.get("state_topic"):
            self.state_count += 1
        if message.retain:
            self.retained.add(message.topic)
        # Make a new dict, because the test's thread may be iterating over the old one.
        self.messages = self.messages | {message.topic: message.payload}

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def forget(self):
        self.messages = {}

    def subscribe_again(self):
        """Have the broker send its retained messages."""
        self._client.subscribe("#")

    @property
    def discovery_topic(self):
        return next((topic for topic in self.messages if topic.endswith("/config")), None)

    @property
    def config(self):
        return json.loads(self.messages.get(self.discovery_topic, "{}"))

    @property
    def state(self):
        return json.loads(self.messages.get(self.config.get("state_topic"), "null"))

    @property
    def availability(self):
        return self.messages.get(self.config.get("availability_topic"))

    def sees_the_light(self):
        return self.availability == b"online" and self.state is not None

    def publish(self, topic, payload):
        self._client.publish(topic, payload)

    def command(self, command):
        """Send a dict as JSON, or bytes as they are."""
        self.publish(self.config["command_topic"], command if isinstance(command, bytes) else json.dumps(command))
