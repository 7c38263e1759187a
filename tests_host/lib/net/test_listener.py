import asyncio
import socket
from unittest.mock import Mock

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.listener import Listener
from ledchips.net.sacn import Sacn
from ledchips.pixels import Pixels
from tests_host.packets import ART_POLL, ddp, sacn
from tests_host.rigs import rig

LOOPBACK = "127.0.0.1"


@pytest.fixture
def pixels():
    with rig("BD2808") as bench:
        yield Pixels(bench.start())


@pytest.fixture
def sender():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind((LOOPBACK, 0))
        sender.settimeout(5)
        yield sender


def test_a_poll_does_bounded_work_and_never_blocks(pixels, sender):
    with Listener(Ddp(pixels), host=LOOPBACK, port=0) as listener:
        assert (listener.poll(), listener.quiet) == (0, True)
        for red in range(11):
            sender.sendto(ddp(bytes([red, 0, 0])), listener._socket.getsockname())
        assert [(listener.poll(), pixels[0][0]) for _ in range(2)] == [(8, 7), (3, 10)]
        assert not listener.quiet
        with pytest.raises(OSError, match=r"cannot listen on 127\.0\.0\.1 port"):
            Listener(Ddp(pixels), host=LOOPBACK, port=listener._socket.getsockname()[1])
    listener.deinit()
    with pytest.raises(OSError, match="released"):
        listener.poll()


def test_as_a_task_it_replies_with_the_boards_address(pixels, sender):
    async def main():
        with Listener(ArtNet(pixels), host=LOOPBACK, port=0, ip="127.0.0.9") as listener:
            task = asyncio.create_task(listener.run())
            sender.sendto(ART_POLL, listener._socket.getsockname())
            await asyncio.sleep(0)
        await task

    asyncio.run(main())
    assert sender.recv(300)[10:14] == bytes([127, 0, 0, 9])


def test_packets_can_make_it_join_only_a_few_groups(pixels):
    pool = Mock()
    packets = [sacn(b"\1", 0x102, sequence=n, sync=100 + n) for n in range(9)]

    def receive(buffer):
        buffer[: len(packets[0])] = packets[0]
        return len(packets.pop(0)), (LOOPBACK, 1)

    pool.socket().recvfrom_into = receive
    listener = Listener(Sacn(pixels, 0x102), pool)
    assert listener.multicast
    listener.poll(9)
    joined = [call.args[2] for call in pool.socket().setsockopt.call_args_list]
    assert joined == [bytes([239, 255, *group, 0, 0, 0, 0]) for group in [(1, 2), *((0, 100 + n) for n in range(4))]]
    assert not listener.multicast


def test_a_runtime_without_multicast_still_listens(pixels):
    assert not Listener(Sacn(pixels), Mock(spec=["socket", "AF_INET", "SOCK_DGRAM"])).multicast
