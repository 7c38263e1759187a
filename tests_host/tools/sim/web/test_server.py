"""What the page's server gives, takes and refuses."""

import http.client
import json
import re
import signal
import socket
import sys
import time
from contextlib import ExitStack

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from ledchips_tools.cli import main
from ledchips_tools.sim.web import server as server_module
from ledchips_tools.sim.web.messages import Button, Knob, TabClosed
from ledchips_tools.sim.web.server import MAX_MESSAGE_BYTES, MAX_PENDING_COMMANDS, MAX_TABS, Server
from ledchips_tools.sim.web.snapshot import MAX_LOG_LINES, Snapshot


def port_of(server):
    return int(re.search(r"127\.0\.0\.1:(\d+)/", server.announcement())[1])


@pytest.fixture
def server():
    with Server("127.0.0.1", 0) as server:
        yield server


def tab(port, **options):
    own = socket.create_connection(("127.0.0.1", port))
    return connect(f"ws://127.0.0.1:{port}/", sock=own, close_timeout=0.2, **options)


def get(port, path="/", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.headers, response.read().decode()


def wait_for_state(page, wanted):
    """Return the first state that is wanted."""
    deadline = time.monotonic() + 30
    while True:
        message = json.loads(page.recv(deadline - time.monotonic()))
        if message["kind"] == "state" and wanted(message):
            return message


def collect_commands(server, count):
    commands, deadline = [], time.monotonic() + 30
    while len(commands) < count and time.monotonic() < deadline:
        time.sleep(0.05)
        batch = server.take_commands()
        assert len(batch) <= MAX_PENDING_COMMANDS
        commands += [command for _, command in batch]
    return commands


def test_the_page_is_one_document_that_may_load_nothing(server):
    status, headers, body = get(port_of(server))
    assert (status, headers["Content-Type"]) == (200, "text/html; charset=utf-8")
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert re.findall(r"""(?:src|href)=["'](?!data:)|url\(|@import|innerHTML""", body) == []
    assert [get(port_of(server), path)[0] for path in ("/?a", "/page.js", "/../server.py")] == [200, 404, 404]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "lamps.example"}, 403),
        ({"Host": "lamps.example", "Origin": "http://lamps.example"}, 403),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Host": "localhost:80@lamps.example"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Host": ""}, 403),
        ({"Origin": "http://lamps.example"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_other_host_names_and_origins_are_refused(server, headers, status):
    assert get(port_of(server), **headers)[0] == status


@pytest.mark.parametrize("origin", ["http://lamps.example", "http://127.0.0.1:1", "null"])
def test_the_socket_is_refused_to_other_origins(server, origin):
    with pytest.raises(InvalidStatus, match="403"), tab(port_of(server), origin=origin):
        pass


@pytest.mark.parametrize(
    ("message", "code"),
    [
        *((text, 1008) for text in ("", "{}", '["knob", 26, 1.5]', '["knob", 26, NaN]', '["button", "15", true]')),
        *((text, 1008) for text in ('["button", true, true]', '["power", "BD2808", true, true]')),
        (b"\xff\xfe\xfd", 1008),
        ("[" * MAX_MESSAGE_BYTES, 1008),
        (" " * MAX_MESSAGE_BYTES + "1", 1009),
    ],
    ids=repr,
)
def test_a_message_that_the_page_would_not_send_ends_its_connection(server, message, code):
    with tab(port_of(server)) as page:
        page.send('["button", 15, true]')
        page.send(message)
        with pytest.raises(ConnectionClosed) as caught:
            page.recv(30)
    assert (caught.value.rcvd.code, collect_commands(server, 2)) == (code, [Button(15, True), TabClosed()])


def test_a_flood_of_commands_waits_and_none_is_lost(server):
    count = 3 * MAX_PENDING_COMMANDS
    with tab(port_of(server)) as page:
        for step in range(count):
            page.send(json.dumps(["knob", 26, step / count]))
        assert collect_commands(server, count) == [Knob(26, step / count) for step in range(count)]


def test_the_number_of_tabs_is_bounded(server):
    with ExitStack() as stack:
        for _ in range(MAX_TABS):
            stack.enter_context(tab(port_of(server)))
        with pytest.raises(InvalidStatus, match="503"), tab(port_of(server)):
            pass


def test_a_tab_that_fell_behind_gets_only_the_latest():
    seen = snapshot = Snapshot("rig", "old").with_lines("print", ["first"])
    for number in range(1000):
        snapshot = snapshot.with_lines("print", [str(number)])._replace(state=str(number))
    lines, state = snapshot.messages_since(seen)
    assert (state, [text for _, text in json.loads(lines)["lines"]]) == (
        "999",
        [*map(str, range(1000))][-MAX_LOG_LINES:],
    )
    assert list(snapshot.messages_since(snapshot)) == []


def test_idle_and_stalled_connections_are_dropped_quietly(monkeypatch, capsys):
    monkeypatch.setattr(server_module, "_SEND_TIMEOUT_SECONDS", 0.2)
    with ExitStack() as stack, Server("127.0.0.1", 0) as server:
        _, wrong = (stack.enter_context(socket.create_connection(("127.0.0.1", port_of(server)))) for _ in "12")
        wrong.sendall(b"hello\r\n\r\n")
        stack.enter_context(tab(port_of(server), max_queue=1))
        deadline = time.monotonic() + 30
        while not (commands := server.take_commands()) and time.monotonic() < deadline:
            server.publish(Snapshot("rig", f"{time.monotonic():500000}"))
            time.sleep(0.005)
        assert commands == [(0, TabClosed())]
    assert capsys.readouterr().err == ""


def test_a_taken_port(server, monkeypatch, capsys):
    monkeypatch.setattr(server_module, "DEFAULT_PORT", port_of(server))
    assert main(["demo", "--web", "--seconds", "0.05"]) == 0
    assert int(re.search(r"http://127\.0\.0\.1:(\d+)/", capsys.readouterr().out)[1]) != port_of(server)
    assert main(["demo", "--web-at", str(port_of(server))]) == 2
    assert f"cannot serve the page on 127.0.0.1 port {port_of(server)}: " in capsys.readouterr().err


def test_tabs_share_the_rig_and_a_closed_one_lets_go(start):
    run = start()
    with tab(run.port) as first:
        wait_for_state(first, lambda state: state["buttons"] and state["knobs"])
        for void in (["button", 2, True], ["knob", 3, 1], ["led", "BD2808", 99, True], ["power", "x", 0, True]):
            first.send(json.dumps(void))
        with tab(run.port) as second:
            second.send('["button", 15, true]')
            down = wait_for_state(first, lambda state: state["boards"][0]["colours"][6:12] == "00ff00")
            first.send('["button", 15, false]')
            later = wait_for_state(first, lambda state: state["seconds"] > down["seconds"] + 0.4)
            assert (later["buttons"], later["boards"][0]["faultSummary"]) == ([[15, True]], "")
        wait_for_state(first, lambda state: state["buttons"] == [[15, False]])
    run.process.kill()


def test_an_endless_script_hears_of_a_disagreement_while_it_runs(start):
    script = "import time\nfrom ledchips.bd2808 import BD2808\nfrom ledchips.bus.bitbang import BitBang\n"
    run = start(script + "BD2808(BitBang(2, 3), (5,))\ntime.sleep(60)")
    assert "main.py:4 gives the BD2808 addresses=(5,), but wiring.py:4 has" in run.process.stdout.readline()
    with tab(run.port) as page:
        assert wait_for_state(page, lambda state: True)["status"] == "Running"
    run.process.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot type Ctrl-C there")
@pytest.mark.parametrize(("script", "status", "code"), [("print(1)", "Finished", 0), ("1 / 0", "Failed", 1)])
def test_the_page_outlives_its_script(start, script, status, code):
    run = start(script)
    assert "The page stays up until Ctrl-C.\n" in iter(run.process.stdout.readline, "")
    with tab(run.port) as page:
        assert wait_for_state(page, lambda state: state["seconds"] > 0.1)["status"] == status
    run.process.send_signal(signal.SIGINT)
    assert run.process.wait(30) == code


def test_the_last_frame_reaches_the_page_beside_a_script_with_a_socket(start):
    script = "import socket, select\nown = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)\nselect.select([], [], [])"
    run = start(script, "--seconds", "1.5")
    with tab(run.port) as page:
        assert wait_for_state(page, lambda state: state["status"] != "Running")["status"] == "Stopped"
    assert (run.process.wait(30), run.process.stderr.read()) == (0, "")
