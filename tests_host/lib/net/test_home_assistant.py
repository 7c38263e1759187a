"""The Home Assistant example, with the real umqtt and a real broker on loopback.

A scenario is a generator that runs beside the script. It yields a condition, and goes on once that is true.
"""

import re
import shutil
import signal
import subprocess
import sys
import time

import pytest

from ledchips_tools.resources import BOARDS, EXAMPLES
from ledchips_tools.sim import Simulator
from tests_host.lanes import micropython_command, micropython_environment
from tests_host.lib.net.mqtt import PASSWORD, UMQTT, USER, Broker, HomeAssistant, needs_mosquitto, needs_umqtt
from tests_host.senders import LOOPBACK

pytestmark = [needs_mosquitto, needs_umqtt]

TIMEOUT_SECONDS = 60  # Only a failing test waits this long.
WIRING = BOARDS / "examples" / "home_assistant.py"
DARK, RED, BLUE = [0, 0, 0], [254, 0, 0], [0, 0, 254]  # A BD2808's highest level is 254.
TURN_RED = {"state": "ON", "color": {"r": 255, "g": 0, "b": 0}}
TURN_BLUE = {"state": "ON", "color": {"r": 0, "g": 0, "b": 255}}
MALFORMED = [
    *(b"", b"ON", b"{", b"\xff\xfe\x00", b"null", b"5", b'"ON"', b"[]", b"[" * 3000, b"x" * 20_000),
    *({"state": state} for state in ("on", None, 1, ["ON"])),
    *({"state": "OFF", "brightness": brightness} for brightness in (0, 256, -1, "9", None, 10**30)),
    *({"state": "OFF", "color": colour} for colour in ("red", [1, 2, 3], {"r": 1}, {"h": 1, "s": 2}, None)),
    *({"state": "OFF", "color": {"r": 1, "g": 2, "b": blue}} for blue in (256, -1, "3")),
    *({"state": "OFF", "transition": seconds} for seconds in (-1, "2", 1e9, float("nan"))),
    b'{"state": "OFF", "brightness": 1e999}',
]


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


@pytest.fixture
def home(broker):
    home = HomeAssistant(broker.port)
    yield home
    home.close()


@pytest.fixture
def save_example(tmp_path, broker):
    """Make the folder that a user would: the example with its settings filled in, its wiring, and umqtt in lib."""

    def save(**changes):
        settings = {"BROKER": LOOPBACK, "PORT": broker.port, "MQTT_USER": USER, "MQTT_PASSWORD": PASSWORD}
        text = (EXAMPLES / "home_assistant.py").read_text(encoding="utf-8")
        for name, value in (settings | {"NAME": 'Küche "☀"', "RETRY_SECONDS": 0.1} | changes).items():
            text, count = re.subn(rf"^{name} = .*", f"{name} = {value!r}", text, flags=re.M)
            assert count == 1
        folder = tmp_path / "project"
        shutil.copytree(UMQTT, folder / "lib" / "umqtt")
        shutil.copy(WIRING, folder / "wiring.py")
        (folder / "main.py").write_text(text, encoding="utf-8")
        return folder / "main.py"

    return save


@pytest.fixture
def simulate(save_example):
    def simulate(scenario, board=WIRING, **settings):
        script = save_example(**settings)
        with Simulator(board) as sim:
            steps, condition = scenario(sim), lambda: True

            def advance():
                nonlocal condition
                while condition and condition():
                    condition = next(steps, None)
                if not condition:
                    sim.stop()

            sim.every(0.01, advance)
            assert not sim.run(script, TIMEOUT_SECONDS)
        assert not condition, f"the scenario is stuck at line {steps.gi_frame.f_lineno}"
        assert sim.violations == []

    return simulate


def shows(sim, levels):
    """Return the condition that every pixel has these levels."""
    return lambda: sim.bd2808.levels() == levels * (len(sim.bd2808.levels()) // 3)


def prints(capsys, words):
    return lambda: words in capsys.readouterr().out


def send(home, command):
    """Send a command, and return the condition that the light has answered with its state."""
    count = home.state_count
    home.command(command)
    return lambda: home.state_count > count


def survives_malformed_commands(home):
    yield home.sees_the_light
    home.command(TURN_RED)
    yield lambda: home.state["state"] == "ON"
    before = home.state
    assert before == {"brightness": 255, "color_mode": "rgb", **TURN_RED}
    for command in MALFORMED:
        yield send(home, command)
        assert home.state == before, command


def test_it_is_discovered_as_a_json_light_and_goes_offline_with_the_board(simulate, home):
    def scenario(sim):
        yield home.sees_the_light
        home.subscribe_again()
        yield lambda: len(home.retained) == 3
        assert shows(sim, DARK)()

    simulate(scenario)
    device = "ledchips_020000000001"
    assert home.discovery_topic == f"homeassistant/light/{device}/config"
    assert home.config == {
        "schema": "json",
        "name": None,
        "unique_id": device,
        "device": {"identifiers": [device], "name": 'Küche "☀"'},
        "command_topic": f"{device}/set",
        "state_topic": f"{device}/state",
        "availability_topic": f"{device}/availability",
        "supported_color_modes": ["rgb"],
        "brightness": True,
        "flash": False,
    }
    assert home.state["state"] == "OFF"
    wait_until(lambda: home.availability == b"offline")


def test_colour_and_brightness_are_shown_reported_and_kept_while_off(simulate, home):
    def scenario(sim):
        yield home.sees_the_light
        home.command({"state": "ON"})
        yield shows(sim, [254] * 3)
        home.command(TURN_BLUE | {"brightness": 128})
        yield shows(sim, [0, 0, 112])  # With a gamma of 2.2, 128 is 22 % of the light: a duty of 112 in 512.
        home.command({"state": "OFF"})
        yield shows(sim, DARK)
        home.command({"state": "ON", "brightness": 1})
        yield lambda: sim.bd2808.levels()[-1] and home.state["brightness"] == 1
        assert sim.bd2808.levels()[:3] == [0, 0, 1]
        assert home.state == {"brightness": 1, "color_mode": "rgb", **TURN_BLUE}

    simulate(scenario)


def test_a_transition_takes_its_time_and_can_be_redirected(simulate, home):
    def scenario(sim):
        yield home.sees_the_light
        sent_at, reds = sim.seconds, []
        home.command(TURN_RED | {"transition": 0.6})
        yield lambda: reds.append(sim.bd2808.levels()[0]) or shows(sim, RED)()
        assert sim.seconds - sent_at > 0.55
        assert reds == sorted(reds)
        home.command({"state": "OFF", "transition": 20})
        yield lambda: sim.bd2808.levels()[0] < 254
        assert sim.bd2808.levels()[0] > 0
        home.command(TURN_BLUE | {"transition": 0.1})
        yield shows(sim, BLUE)

    simulate(scenario)


def test_malformed_commands_change_nothing_and_do_not_disconnect_it(simulate, home, capsys):
    def scenario(sim):
        yield from survives_malformed_commands(home)
        assert shows(sim, RED)()

    simulate(scenario)
    printed = capsys.readouterr().out
    assert (printed.count("bad command"), printed.count("connected as")) == (len(MALFORMED), 1)


def test_it_announces_itself_again_when_home_assistant_starts(simulate, home):
    def scenario(sim):
        yield home.sees_the_light
        home.forget()
        home.publish("homeassistant/status", "online")
        yield home.sees_the_light

    simulate(scenario)


def test_a_fade_goes_on_through_a_broker_restart_and_the_light_comes_back(simulate, home, broker):
    def scenario(sim):
        yield home.sees_the_light
        home.command(TURN_RED | {"transition": 0.5})
        yield lambda: home.state["state"] == "ON"
        broker.stop()
        yield shows(sim, RED)
        home.forget()
        broker.start()
        yield home.sees_the_light
        assert home.state["color"] == TURN_RED["color"]
        home.command(TURN_BLUE)
        yield shows(sim, BLUE)

    simulate(scenario)


@pytest.mark.parametrize("board", ["pico_w", "esp32"])
def test_it_joins_wifi_again(simulate, home, board, capsys):
    def scenario(sim):
        yield home.sees_the_light
        network = sys.modules["network"]
        network.WLAN(network.STA_IF).disconnect()
        yield prints(capsys, "Wi-Fi is lost")
        yield prints(capsys, "connected as")
        home.command(TURN_BLUE)
        yield shows(sim, BLUE)
        yield home.sees_the_light

    simulate(scenario, board)


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs a signal that suspends the broker")
def test_it_pings_and_reconnects_if_the_broker_goes_silent(simulate, home, broker, capsys):
    def scenario(sim):
        yield home.sees_the_light
        yield lambda: broker.log().count("Received PINGREQ from ledchips_") >= 2
        broker.process.send_signal(signal.SIGSTOP)
        yield prints(capsys, "the broker does not answer")
        broker.process.send_signal(signal.SIGCONT)
        yield prints(capsys, "connected as")
        home.command(TURN_RED)
        yield shows(sim, RED)

    simulate(scenario, PING_SECONDS=1)


def test_a_wrong_password_is_reported_and_tried_again(simulate, capsys):
    def scenario(sim):
        for _ in range(2):
            yield prints(capsys, "will try again: MQTTException(5)")

    simulate(scenario, MQTT_PASSWORD="wrong")


FAKE_NETWORK = """
STA_IF = 0
class WLAN:
    __init__ = active = lambda *_: None
    isconnected = lambda _: True
    config = lambda *_: b"abcdef"
"""


def test_it_runs_on_real_micropython(save_example, home, broker):
    def scenario():
        yield from survives_malformed_commands(home)
        broker.stop()
        home.forget()
        broker.start()
        yield home.sees_the_light
        assert (home.state["state"], home.config["device"]["name"]) == ("ON", 'Küche "☀"')

    script = save_example()
    script.with_name("network.py").write_text(FAKE_NETWORK)
    environment = micropython_environment()
    environment["MICROPYPATH"] += f":{script.parent}:{script.parent / 'lib'}"
    with subprocess.Popen([micropython_command(), script], env=environment) as board:
        try:
            for condition in scenario():
                wait_until(lambda: condition() or board.poll() is not None)  # noqa: B023
                assert board.poll() is None
        finally:
            board.kill()


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
