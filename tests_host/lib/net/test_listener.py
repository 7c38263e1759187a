import asyncio
import errno
import json
import select
import socket
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.listener import Listener
from ledchips.net.sacn import Sacn
from tests_host.packets import ART_POLL, artnet, ddp, sacn
from tests_host.senders import LOOPBACK, free_port, udp_socket

IP_ADD_MEMBERSHIP, IP_DROP_MEMBERSHIP = 0x400, 0x401
DESK = ("127.0.0.7", 50_000)


class MockSocket:
    """MicroPython's socket, with no network behind it."""

    def __init__(self, pool):
        self.pool, self.closed = pool, False

    def bind(self, address):
        self.pool.bound.append(address)

    def setblocking(self, blocking):
        assert not blocking

    def setsockopt(self, level, option, value):
        groups = self.pool.groups
        assert (level, value[4:]) == (0, self.pool.interface)
        if option == IP_DROP_MEMBERSHIP:
            groups.remove(tuple(value[:4]))
        elif len(groups) < self.pool.max_groups:
            groups.append(tuple(value[:4]))
        else:
            raise OSError(errno.ENOMEM)

    def recvfrom(self, size):
        assert not self.closed
        if not self.pool.waiting:
            raise OSError(errno.EAGAIN)
        return self.pool.waiting.pop(0)[:size], DESK

    def sendto(self, packet, address):
        self.pool.sent.append(address)
        raise OSError(errno.EHOSTUNREACH)

    def close(self):
        self.closed = True


def mock_pool(*waiting, max_groups=99, options=("IP_ADD_MEMBERSHIP", "IP_DROP_MEMBERSHIP")):
    """Return a fake socket module with these datagrams waiting. It records binds, groups and reply addresses."""
    pool = SimpleNamespace(
        AF_INET=2, SOCK_DGRAM=2, waiting=list(waiting), max_groups=max_groups, bound=[], groups=[], sent=[]
    )
    pool.interface = bytes(4)
    pool.socket = lambda *_: MockSocket(pool)
    pool.getaddrinfo = lambda host, port: [(2, 2, 0, "", (host, port))]
    vars(pool).update(zip(options, (IP_ADD_MEMBERSHIP, IP_DROP_MEMBERSHIP), strict=False))
    return pool


def groups(*numbers):
    """Return the multicast groups of these sACN universes."""
    return [(239, 255, *divmod(number, 256)) for number in numbers]


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def sender():
    with udp_socket() as opened:
        yield opened


def wait_for_datagram(listener):
    """Block until the listener's socket has something to read."""
    assert select.select([listener._udp._socket], [], [], 10)[0]


def test_a_poll_does_bounded_work(screen):
    listener = Listener(Ddp(screen), mock_pool(*(ddp(bytes([n])) for n in range(12))))
    assert [(listener.poll(*limit), screen.frame[0]) for limit in ([], [1], [], [])] == [
        (8, 7),
        (1, 8),
        (3, 11),
        (0, 11),
    ]


def test_polling_runs_the_clock_even_under_a_flood_of_other_packets(screen, clock):
    pool = mock_pool(artnet(b"ab"), *[artnet(b"ab", 9)] * 30)
    listener = Listener(ArtNet(screen, channels=12), pool)
    assert listener.quiet
    for wait, frames, quiet in [(0, 0, False), (0.04, 1, False), (10, 1, True)]:
        clock.wait(wait)
        assert (listener.poll(), len(screen.shown), listener.quiet) == (8, frames, quiet)


def test_over_a_real_socket(screen, sender, port):
    receiver = Ddp(screen)
    with Listener(receiver, host=LOOPBACK, port=port) as listener:
        assert listener.poll() == 0
        for packet in (ddp(b"abcd"), ddp(b"wxyz")[:-1], b"", ddp(bytes(1600)), ddp(b"", flags=0x42, target=251)):
            sender.sendto(packet, (LOOPBACK, port))
            wait_for_datagram(listener)
            assert listener.poll() == 1
        assert b'"man":"ledchips"' in sender.recv(300)
    assert (screen.shown, receiver.dropped) == ([b"abcd" + bytes(20)], 3)
    listener.deinit()
    with pytest.raises(OSError, match="released"):
        listener.poll()
    udp_socket(port=port).close()


def test_a_port_that_is_taken_is_named_unless_its_holder_shares_it(screen, sender, port):
    taken = sender.getsockname()[1]
    with pytest.raises(OSError, match=rf"cannot listen on 127\.0\.0\.1 port {taken}"):
        Listener(Ddp(screen), host=LOOPBACK, port=taken)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sharer:
        sharer.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        sharer.bind((LOOPBACK, port))
        if sys.platform == "linux":  # BSD shares a port only between different addresses.
            Listener(Ddp(screen), host=LOOPBACK, port=port).deinit()


def test_as_a_task_it_gives_others_a_turn_and_ends_with_the_listener(screen):
    async def main():
        with Listener(Ddp(screen), mock_pool(*[ddp(b"a")] * 3)) as listener:
            task = asyncio.create_task(listener.run())
            for count in (1, 2, 3, 3):
                await asyncio.sleep(0)
                assert len(screen.shown) == count
        await asyncio.wait_for(task, 10)

    asyncio.run(main())


@pytest.mark.parametrize(
    ("kind", "port", "request_", "reply_port"),
    [(Ddp, 4048, ddp(b"", flags=0x42, target=251), DESK[1]), (ArtNet, 6454, ART_POLL, 6454)],
    ids=["ddp", "artnet"],
)
def test_replies_go_where_the_protocol_says_and_may_fail(screen, kind, port, request_, reply_port):
    pool = mock_pool(request_)
    assert Listener(kind(screen, ip=LOOPBACK) if kind is ArtNet else kind(screen), pool).poll() == 1
    assert (pool.bound, pool.sent, pool.groups) == ([("0.0.0.0", port)], [(DESK[0], reply_port)], [])


def test_it_joins_the_data_groups_and_follows_the_synchronisation_group(screen):
    pool = mock_pool(*(sacn(b"a", 255, n, sync=address) for n, address in enumerate((700, 63999, 256, 64000))))
    with Listener(Sacn(screen, 255, channels=12), pool) as listener:
        assert (pool.bound, pool.groups) == ([("0.0.0.0", 5568)], groups(255, 256))
        for extra in ([700], [63999], [], []):
            listener.poll(1)
            assert (pool.groups, listener.joined) == (groups(255, 256, *extra), True)
    assert pool.groups == []


def test_where_groups_cannot_be_left_packets_add_only_a_few(screen):
    pool = mock_pool(*(sacn(b"a", 1, n, sync=100 + n) for n in range(9)), options=["IP_ADD_MEMBERSHIP"])
    listener = Listener(Sacn(screen), pool)
    while listener.poll(1):
        pass
    assert (pool.groups, listener.joined, len(screen.shown)) == (groups(1, 100, 101, 102, 103), False, 9)


@pytest.mark.parametrize(
    ("pool_settings", "multicast", "joined"),
    [({"options": ()}, True, []), ({"max_groups": 1}, True, [1]), ({}, False, [])],
)
def test_without_its_groups_it_still_takes_unicast(screen, pool_settings, multicast, joined):
    pool = mock_pool(sacn(b"a", 2), **pool_settings)
    listener = Listener(Sacn(screen, channels=12), pool, multicast=multicast)
    listener.poll()
    assert (pool.groups, listener.joined, len(screen.shown)) == (groups(*joined), False, 1)


@pytest.mark.parametrize(("platform", "binds"), [("esp32", 2), ("rp2", 1)])
def test_an_empty_datagram_does_not_stop_an_esp32_from_receiving(screen, monkeypatch, platform, binds):
    pool = mock_pool(b"", sacn(b"a"))
    listener = Listener(Sacn(screen), pool)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        assert listener.poll() == 2
    assert (len(pool.bound), pool.groups, len(screen.shown)) == (binds, groups(1), 1)


def test_mistakes_are_named_before_anything_is_bound(screen, monkeypatch):
    pool = mock_pool()
    with pytest.raises(TypeError, match="must be a Ddp"):
        Listener(screen, pool)
    with pytest.raises(ValueError, match="host must be an IPv4 address"):
        Listener(Ddp(screen), pool, host="127.0.0.256")
    with pytest.raises(ValueError, match=r"port must be 1\.\.65535"):
        Listener(Ddp(screen), pool, port=0)
    assert pool.bound == []
    with pytest.raises(ValueError, match="limit must be"):
        Listener(Ddp(screen), pool).poll(0)
    monkeypatch.setitem(sys.modules, "socket", None)
    with pytest.raises(ValueError, match="give pool=socketpool"):
        Listener(Ddp(screen), host=LOOPBACK)


def test_plain_cpython_needs_no_board_modules():
    script = f"""
import time
from unittest.mock import MagicMock
from ledchips.net.ddp import Ddp
pixels = MagicMock(bpp=3, **{{"__len__.return_value": 1}})
receiver = Ddp(pixels, quiet_seconds=0.1)
receiver.feed({ddp(b"abc")!r})
print(receiver.quiet)
time.sleep(0.2)
receiver.update()
print(receiver.quiet)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False", "True"]


@pytest.mark.parametrize(
    ("make", "packets"),
    [
        (lambda screen, n: Ddp(screen, offset=3 * n), [ddp(b"abcdef")]),
        (lambda screen, n: Sacn(screen, 1 + n), [sacn(b"abc", 1), sacn(b"def", 2)]),
        (lambda screen, n: ArtNet(screen, offset=3 * n), [artnet(b"abcdef")]),
    ],
    ids=["ddp", "sacn", "artnet"],
)
def test_one_stream_lights_several_receivers(make_screen, sender, port, make, packets):
    screens = [make_screen(1), make_screen(1)]
    receivers = [make(screen, n) for n, screen in enumerate(screens)]
    with Listener(receivers, host=LOOPBACK, port=port, multicast=False) as listener:
        assert listener.quiet
        for packet in packets:
            sender.sendto(packet, (LOOPBACK, port))
            wait_for_datagram(listener)
            assert (listener.poll(), listener.quiet) == (1, False)
    assert [screen.shown for screen in screens] == [[b"abc"], [b"def"]]


def test_it_joins_the_groups_of_all_its_receivers_once(make_screen):
    pool = mock_pool(sacn(b"a", 7, sync=9))
    with Listener((Sacn(make_screen()), Sacn(make_screen(), 7), Sacn(make_screen(), 7)), pool) as listener:
        listener.poll()
        assert (pool.groups, listener.joined) == (groups(1, 7, 9), True)
    assert pool.groups == []


def test_several_receivers_answer_discovery_as_one_device(make_screen):
    nodes = (ArtNet(make_screen(), 0, channels=12, ip=LOOPBACK), ArtNet(make_screen(), 8, ip=LOOPBACK))
    with Listener(nodes, mock_pool(ART_POLL)) as listener:
        assert (listener.poll(), listener.lost_replies) == (1, 3)
        assert [(reply[190], reply[211]) for node in nodes for reply in node.feed(ART_POLL)] == [(0, 1), (1, 2), (8, 3)]
    displays = (Ddp(make_screen(8)), Ddp(make_screen(5), offset=24))
    with Listener(displays, mock_pool()):
        (reply,) = [reply for display in displays for reply in display.feed(ddp(b"", flags=0x42, target=250))]
    ports = json.loads(reply[10:])["config"]["ports"]
    assert [(port["port"], port["l"], port["ss"]) for port in ports] == [(0, 8, 0), (1, 5, 24)]


def test_receivers_that_cannot_share_a_socket_are_refused(screen):
    pool, one = mock_pool(), Ddp(screen)
    for receivers, error, message in [
        ((), ValueError, "at least one"),
        ((one, one), ValueError, "twice"),
        ((one, Sacn(screen)), ValueError, "DDP and sACN need a Listener each"),
        ((one, screen), TypeError, "must be a Ddp"),
    ]:
        with pytest.raises(error, match=message):
            Listener(receivers, pool)
    assert pool.bound == []


@pytest.mark.parametrize("pools", [(None, None), (socket, socket), (None, socket)], ids=["none", "same", "other"])
def test_a_second_listener_on_a_port_is_refused_until_the_first_is_released(screen, sender, port, pools):
    def light(listener, levels):
        sender.sendto(ddp(levels), (LOOPBACK, port))
        wait_for_datagram(listener)
        listener.poll()
        assert screen.shown[-1][:3] == levels

    with Listener(Ddp(screen), pools[0], host=LOOPBACK, port=port) as first:
        with pytest.raises(OSError, match=rf"port {port}: another Listener has it.*deinit\(\)"):
            Listener(Ddp(screen), pools[1], host=LOOPBACK, port=port)
        light(first, b"abc")
    with Listener(Ddp(screen), pools[1], host=LOOPBACK, port=port) as second:
        light(second, b"xyz")


@pytest.mark.skipif(sys.platform != "linux", reason="BSD shares a port only between different addresses")
def test_a_sender_that_starts_later_can_share_the_port(screen, port):
    with Listener(Ddp(screen), host=LOOPBACK, port=port), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sharer:
        sharer.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        sharer.bind((LOOPBACK, port))
        assert sharer.getsockname() == (LOOPBACK, port)


def test_a_listener_whose_socket_has_gone_does_not_keep_its_port(screen, port):
    Listener(Ddp(screen), host=LOOPBACK, port=port)._udp._socket.close()  # A simulation ends like this.
    with Listener(Ddp(screen), host=LOOPBACK, port=port) as listener:
        assert listener.poll() == 0


@pytest.mark.parametrize("error", [RuntimeError("Out of sockets"), OSError(errno.ENOMEM)])
def test_a_board_that_is_out_of_sockets_says_so(screen, error):
    pool = mock_pool()
    pool.socket = Mock(side_effect=error)
    with pytest.raises(OSError, match=r"port 4048: no socket is free"):
        Listener(Ddp(screen), pool)


def test_only_a_read_that_found_nothing_passes_in_silence(screen, monkeypatch):
    errors = [OSError(code) for code in (errno.EAGAIN, errno.ETIMEDOUT, errno.ECONNRESET, errno.EBADF)]
    monkeypatch.setattr(MockSocket, "recvfrom", Mock(side_effect=errors))
    listener = Listener(Ddp(screen), mock_pool())
    assert [listener.poll() for _ in range(3)] == [0, 0, 0]
    with pytest.raises(OSError, match=str(errno.EBADF)):
        listener.poll()


def test_receivers_with_too_many_universes_between_them_announce_the_first_255(make_screen):
    nodes = [ArtNet(make_screen(200, 1), first, channels=1, ip=LOOPBACK) for first in (0, 200)]
    with Listener(nodes, mock_pool()):
        assert [reply[211] for node in nodes for reply in node.feed(ART_POLL)] == list(range(1, 256))


def test_a_socket_that_cannot_be_bound_is_closed(screen, monkeypatch):
    pool = mock_pool()
    pool.socket = Mock(return_value=MockSocket(pool))
    monkeypatch.setattr(MockSocket, "bind", Mock(side_effect=OSError(errno.EADDRINUSE)))
    with pytest.raises(OSError, match="cannot listen"):
        Listener(Ddp(screen), pool)
    assert pool.socket().closed


def test_a_second_listener_is_refused_where_bind_would_allow_it(screen):
    pool = mock_pool()
    with Listener(Ddp(screen), pool), pytest.raises(OSError, match="another Listener has it"):
        Listener(Ddp(screen), pool)


def test_groups_are_joined_on_the_interface_that_it_listens_on(screen):
    pool = mock_pool()
    pool.interface = bytes([127, 0, 0, 1])
    with Listener(Sacn(screen), pool, host=LOOPBACK):
        assert pool.groups == groups(1)


@pytest.mark.parametrize(
    "address",
    [lambda host, port: (f"127.0.0.{host}", port), lambda host, port: bytes([2, 0, 0, port, 127, 0, 0, host])],
)
def test_senders_are_told_apart_by_host_and_not_by_port(screen, monkeypatch, address):
    """MicroPython's unix port gives an address as the bytes of a sockaddr_in."""
    datagrams = [(ddp(b"a"), address(1, 1)), (ddp(b"b"), address(1, 2)), (ddp(b"c"), address(2, 1))]
    monkeypatch.setattr(MockSocket, "recvfrom", Mock(side_effect=datagrams))
    with Listener(Ddp(screen), mock_pool()) as listener:
        listener.poll(3)
    assert [frame[:1] for frame in screen.shown] == [b"a", b"b"]
