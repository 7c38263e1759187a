"""A script's sockets. What could leave the PC is tried against a mock; real sockets stay on loopback."""

import socket
from unittest.mock import Mock

import pytest

from ledchips_tools.sim import Simulator
from ledchips_tools.sim.runtime import clock
from ledchips_tools.sim.runtime.network import sockets

_GROUP = bytes((239, 255, 0, 1))


@pytest.fixture
def wall(monkeypatch):
    wall = Mock(now=100.0)
    monkeypatch.setattr(clock, "perf_counter", lambda: wall.now)
    monkeypatch.setattr(clock, "sleep", lambda seconds: setattr(wall, "now", wall.now + seconds))
    return wall


@pytest.fixture
def system(monkeypatch):
    mock = Mock()
    monkeypatch.setattr(sockets, "_PC_SOCKET", mock)
    return mock


@pytest.mark.parametrize("host", ["", "0.0.0.0", "<broadcast>", "239.255.0.1", "192.0.2.7"])
@pytest.mark.parametrize(("options", "address"), [({}, "127.0.0.1"), ({"listen": "127.0.0.2"}, "127.0.0.2")])
def test_binds_and_joins_go_to_the_boards_address(system, host, options, address):
    with Simulator("pico_w", **options), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind((host, 5568))
        udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, _GROUP + bytes(4))
    system.bind.assert_called_once_with(udp, (address, 5568))
    join = _GROUP + socket.inet_aton(address)
    system.setsockopt.assert_called_once_with(udp, socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, join)


def test_listening_without_a_bind_stays_on_loopback_too(system):
    with Simulator("pico_w"), socket.socket() as tcp:
        tcp.listen()
    system.bind.assert_called_once_with(tcp, ("127.0.0.1", 0))


_MICROPYTHON = """
import network, select, socket
wlan = network.WLAN(network.STA_IF)
wlan.active(True)
assert not wlan.isconnected()
wlan.connect("home", "key")
assert network.WLAN().status() == network.STAT_GOT_IP
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
udp.bind((wlan.ifconfig()[0], 0))
udp.setblocking(False)
poller = select.poll()
poller.register(udp, select.POLLIN)
buffer = bytearray(9)
assert udp.readinto(buffer) is None and poller.poll(5) == []
udp.sendto(b"frame", udp.getsockname())
assert poller.poll() == [(udp, select.POLLIN)]
print(udp.getsockname()[0], buffer[:udp.readinto(buffer)].decode())
"""
_CIRCUITPYTHON = """
import errno, socketpool, wifi
wifi.radio.connect("home", "key")
pool = socketpool.SocketPool(wifi.radio)
udp = pool.socket(pool.AF_INET, pool.SOCK_DGRAM)
udp.bind((str(wifi.radio.ipv4_address), 0))
udp.settimeout(0.005)
buffer = bytearray(9)
try:
    udp.recv_into(buffer)
except OSError as error:
    assert error.errno == errno.ETIMEDOUT
udp.sendto(b"frame", udp.getsockname())
print(udp.getsockname()[0], buffer[:udp.recvfrom_into(buffer)[0]].decode())
"""


@pytest.mark.parametrize(("board", "text"), [("pico_w", _MICROPYTHON), ("esp32s3_circuitpython", _CIRCUITPYTHON)])
def test_a_wifi_script_runs_unchanged_and_a_blocking_read_still_ends(tmp_path, capsys, wall, board, text):
    script = tmp_path / "node.py"
    script.write_text(f"{text}udp.setblocking(True)\nudp.recv(9)\n")
    with Simulator(board) as sim:
        assert sim.run(script, seconds=1) is False
    assert capsys.readouterr().out == "127.0.0.1 frame\n"


def test_a_socket_ties_virtual_time_to_the_wall_clock(tmp_path, wall):
    script = tmp_path / "loop.py"
    script.write_text("for _ in range(1): pass")
    with Simulator("pico_w") as sim:
        sim.sleep(5)
        assert wall.now == 100
        socket.socket().close()
        sim.sleep(2)
        assert wall.now == pytest.approx(102, abs=0.01)
        wall.now += 3
        sim.run(script)
        assert sim.seconds == pytest.approx(10, abs=0.01)


_CONNECTED_PAIR = """
import network, socket
server = socket.socket()
server.bind(socket.getaddrinfo("0.0.0.0", 0)[0][-1])
server.listen(1)
client = socket.socket()
client.connect(socket.getaddrinfo("localhost", server.getsockname()[1])[0][-1])
peer, _ = server.accept()
"""


def test_micropythons_stream_methods(run_script):
    text = """
print(client.write(b"abcdef", 2), client.write(bytearray(b"abcdef"), 3, 2), client.write("\\u00e9\\n"))
print(client.send("one\\n"), client.sendall("two"), peer.readline(), peer.makefile("rwb", 0).readline(2))
buffer = bytearray(9)
print(peer.readinto(buffer, 2), buffer[:2], peer.read(3))
peer.setblocking(False)
print(peer.read(1), peer.readline())
client.close()
peer.setblocking(True)
print(peer.read())
"""
    assert run_script(_CONNECTED_PAIR + text).lines == [
        "2 2 3",
        r"4 None b'abde\xc3\xa9\n' b'on'",
        r"2 bytearray(b'e\n') b'two'",
        "None None",
        "b''",
    ]


def test_a_refused_connection_raises(run_script):
    text = "address = server.getsockname()\nserver.close()\nsocket.socket().connect(address)"
    with pytest.raises(ConnectionRefusedError):
        run_script(_CONNECTED_PAIR + text)
