"""Wi-Fi settings, and a wrong password."""

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.sacn import Sacn
from ledchips_tools.resources import EXAMPLES
from ledchips_tools.sim import Simulator
from tests_host.senders import free_port

JOIN = "import network\nwlan = network.WLAN()\n{}\nwlan.active(True)\nwlan.connect('home', {!r})\nprint(wlan.status())"


def test_a_refused_esp32_takes_no_connect_until_it_is_turned_off(save, capsys):
    with Simulator("esp32") as sim:
        sim.wifi_password = "right"
        sim.run(save(JOIN.format("", "wrong")))
        with pytest.raises(OSError, match="Wifi Internal Error"):
            sim.run(save(JOIN.format("", "right")))
        sim.run(save(JOIN.format("wlan.active(False)", "right")))
    assert capsys.readouterr().out.split() == ["202", "1010"]


def test_an_access_point_in_the_older_spelling(run_script):
    text = """
        import network
        wlan = network.WLAN(network.AP_IF)
        wlan.config(essid="lamp", authmode=network.AUTH_WPA_WPA2_PSK)
        print(wlan.config("ssid"), wlan.config("essid"), wlan.config("authmode"))
    """
    sim = run_script(text)
    assert (sim.lines, sim.rig.mcu) == (["lamp lamp 4"], "esp32")


def test_the_wifi_example_can_be_deployed_again_after_a_wrong_password(save, capsys, monkeypatch):
    for kind in (Ddp, Sacn, ArtNet):
        monkeypatch.setattr(kind, "PORT", free_port())
    text = (EXAMPLES / "wifi_node.py").read_text(encoding="utf-8").replace("MULTICAST = True", "MULTICAST = False")
    with Simulator("esp32") as sim:
        sim.wifi_password = "right"
        with pytest.raises(OSError, match="PASSWORD"):
            sim.run(save(text))
        assert not sim.run(save(text.replace('"your password"', '"right"')), 0.3)
    assert "pixels at 127.0.0.1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("import network\nw = network.WLAN()\nw.active(True)\nprint([n[0] for n in w.scan()])", "[b'home']"),
        ("import wifi\nprint([n.ssid for n in wifi.radio.start_scanning_networks()])", "['home']"),
    ],
)
def test_a_scan_finds_the_network_that_the_script_names(save, run_script, text, found):
    save("secrets = {'ssid': 'home', 'password': 'sesame'}", "secrets.py")
    assert run_script(f"import secrets\n{text}").lines == [found]
    assert run_script(text).lines == [found.replace("home", "ledchips")]
