"""The Wi-Fi example in the simulator, played by third-party senders."""

import ast

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.sacn import Sacn
from ledchips_tools.resources import EXAMPLES
from ledchips_tools.sim import Simulator
from tests_host.lanes import run_micropython
from tests_host.senders import LOOPBACK, artnet_sender, free_port, sacn_sender

TIMEOUT_SECONDS = 60  # A script with a socket runs by the wall clock. Only a failing test waits this long.


class Done(Exception):
    """Ends the simulation when the last step has been seen."""


@pytest.fixture
def script(tmp_path, monkeypatch):
    """The example, kept off multicast and on free ports."""
    script = tmp_path / "node.py"
    text = (EXAMPLES / "wifi_node.py").read_text(encoding="utf-8")
    assert "MULTICAST = True" in text
    script.write_text(text.replace("MULTICAST = True", "MULTICAST = False"), encoding="utf-8")
    for kind in (Ddp, Sacn, ArtNet):
        monkeypatch.setattr(kind, "PORT", free_port())
    return script


@pytest.mark.parametrize("board", ["pico_w", "esp32s3_circuitpython"])
def test_senders_light_it_and_it_goes_dark_when_they_end(board, script, monkeypatch):
    with sacn_sender(Sacn.PORT) as desk, artnet_sender(ArtNet.PORT) as other, Simulator(board) as sim:
        pixels = len(sim.bd2808.levels()) // 3
        steps = [
            (lambda: desk.play([[255, 0, 0] * pixels]), [254, 0, 0]),
            (desk.end, [0, 0, 0]),
            (lambda: other.play([[0, 255, 255] * pixels]), [0, 254, 254]),
        ]

        def step():
            if sim.bd2808.levels() == steps[0][1] * pixels:
                steps.pop(0)
            if not steps:
                raise Done
            steps[0][0]()
            sim.circuit.after(50e6, step)

        # The script is listening once it has printed its address.
        monkeypatch.setattr("builtins.print", lambda *_: step())
        with pytest.raises(Done):
            sim.run(script, TIMEOUT_SECONDS)
        assert sim.violations == []


def test_it_goes_on_with_the_sockets_that_the_board_has(script, capsys):
    text = script.read_text(encoding="utf-8")
    limit = """
def limited(*arguments, make=pool.socket, left=[1, 2]):
    if not left:
        raise RuntimeError("Out of sockets")
    return left.pop() and make(*arguments)
pool.socket = limited
listeners = []
"""
    set_up, _main_loop = text.split("while True:\n")
    script.write_text(set_up.replace("listeners = []\n", limit), encoding="utf-8")
    with Simulator("esp32s3_circuitpython") as sim:
        assert sim.run(script, TIMEOUT_SECONDS)
    warning, address = capsys.readouterr().out.splitlines()
    assert warning.startswith("going on without ArtNet") and "no socket is free" in warning
    assert address.endswith("pixels at 127.0.0.1")


@pytest.mark.parametrize(
    ("protocol", "modules"),
    [("DDP", {"ddp"}), ("sACN", {"sacn", "_universes", "_arbiter"}), ("Art-Net", {"artnet", "_universes", "_arbiter"})],
)
def test_on_micropython_it_starts_wifi_first_and_loads_only_the_chosen_protocol(script, protocol, modules):
    """The fake radio reports what was loaded before it, and the first sleep of the main loop ends the run."""
    text = script.read_text(encoding="utf-8").replace('("DDP", "sACN", "Art-Net")', repr((protocol,)))
    text = text.replace("pool, multicast", f"pool, host={LOOPBACK!r}, port={free_port()}, multicast")
    fakes = f"""
import sys
def loaded(prefix):
    print(sorted([name[len(prefix):] for name in sys.modules if name.startswith(prefix)]))
class wiring:
    RUNTIME, BD2808_CLOCK, BD2808_DATA, BD2808_ADDRESSES, BD2808_R_ISET = "micropython", 2, 3, (0,), 56_000
class network:
    STA_IF = 0
    class WLAN:
        PM_NONE = 0
        active = config = connect = isconnected = lambda *_, **__: True
        ifconfig = lambda _: [{LOOPBACK!r}]
        def __init__(self, _):
            loaded("ledchips")
sys.modules.update(wiring=wiring, network=network)
"""
    text = text.replace("time.sleep(0.001)", "loaded('ledchips.net.'); break")
    before_wifi, _, at_the_end = run_micropython(fakes + text).splitlines()
    assert before_wifi == "[]"
    assert set(ast.literal_eval(at_the_end)) - {"_bytes_viper"} == {"listener", "_receiver", "_udp", *modules}
