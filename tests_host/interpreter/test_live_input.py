"""The interpreter lane: third-party senders play to the receivers on real MicroPython, over loopback."""

import ast
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests_host.interpreter.replay import replay
from tests_host.lanes import micropython_command, micropython_environment, run_micropython
from tests_host.packets import ART_POLL, ART_SYNC, artnet, ddp, fuzzed_packets, sacn, sacn_sync
from tests_host.rigs import CLOCK, DATA, LATCH
from tests_host.senders import LOOPBACK, artnet_sender, free_port, sacn_sender, udp_socket

FRAMES = [bytes((step * n + 1) % 256 for n in range(48)) for step in (37, 101, 7)]
IMPORTS = """
from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.listener import Listener
from ledchips.net.sacn import Sacn
"""
SET_UP = f"""{IMPORTS}
import asyncio, machine, micropython
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
from ledchips.stp1612pw05 import STP1612PW05
pixels = Pixels(STP1612PW05(BitBang({CLOCK}, {DATA}, {LATCH}), 3), gamma=1, auto_write=False)
"""
NODE_MAIN_LOOP = """
async def main():
    task = asyncio.create_task(listener.run())
    frames = 0
    while frames < wanted:
        await asyncio.sleep_ms(0)
        if receiver.frames > frames:
            frames = receiver.frames
            print((frames, receiver.dropped, list(machine.take_log())))
    listener.deinit()
    await task
print("ready")
asyncio.run(asyncio.wait_for(main(), 30))
"""


@contextmanager
def run_node(receiver, frames):
    """Run a receiver on MicroPython. Yield its port, and its output: a line for each frame that it shows."""
    port = free_port()
    # The receiver's clock stands still. Otherwise a busy PC could delay a universe, and half a frame would be shown.
    listen = "from ledchips.net import _receiver\n_receiver.ticks_source = lambda: lambda: 0\n"
    listen += f"receiver, wanted = {receiver}, {frames}\n"
    listen += f"listener = Listener(receiver, host={LOOPBACK!r}, port={port}, multicast=False)"
    command = [micropython_command(), "-c", SET_UP + listen + NODE_MAIN_LOOP]
    with subprocess.Popen(command, env=micropython_environment(), stdout=subprocess.PIPE, text=True) as board:
        try:
            assert board.stdout.readline() == "ready\n"
            yield port, board.stdout
            assert board.wait(30) == 0
        finally:
            board.kill()


class DdpSender:
    def __init__(self, sock, port):
        self._socket, self._address = sock, (LOOPBACK, port)

    def play(self, halves):
        for packet in (ddp(b""), ddp(halves[0], flags=0x40), ddp(halves[1], 24)):
            self._socket.sendto(packet, self._address)


@contextmanager
def ddp_sender(port):
    with udp_socket() as sock:
        yield DdpSender(sock, port)


@pytest.mark.parametrize(
    ("receiver", "open_sender"),
    [
        ("Sacn(pixels, channels=24)", sacn_sender),
        ("ArtNet(pixels, channels=24)", artnet_sender),
        ("Ddp(pixels)", ddp_sender),
    ],
    ids=["sacn", "stupidArtnet", "ddp"],
)
def test_a_sender_lights_the_chips_with_whole_frames(receiver, open_sender):
    writes = []
    with run_node(receiver, len(FRAMES)) as (port, output), open_sender(port) as sender:
        for number, frame in enumerate(FRAMES, 1):
            sender.play([frame[:24], frame[24:]])
            frames, dropped, new_writes = ast.literal_eval(output.readline())
            writes += new_writes
            assert (frames, dropped) == (number, 0)
            assert replay("STP1612PW05", writes) == [257 * value for value in frame]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_a_poll_is_answered_at_the_art_net_port_of_its_sender():
    desk = "127.0.0.2"
    with (
        run_node(f"ArtNet(pixels, 5, ip={LOOPBACK!r})", 1) as (port, _),
        udp_socket(desk) as poller,
        udp_socket(desk, port) as reply_socket,
    ):
        poller.sendto(ART_POLL, (LOOPBACK, port))
        reply = reply_socket.recv(300)
        poller.sendto(artnet(b"ab", 5), (LOOPBACK, port))
    assert (len(reply), reply[8:14], reply[190]) == (239, b"\0\x21\x7f\0\0\1", 5)


def test_a_steady_stream_and_an_idle_poll_allocate_nothing():
    halves = [(FRAMES[n][at : at + 24], n + 1, at // 24) for n in range(3) for at in (0, 24)]
    streams = {
        "Ddp(pixels)": [[ddp(data, 24 * half, 0x40 | half), ddp(data, 2**32 - 1, 0x40)] for data, _, half in halves],
        "Sacn(pixels, channels=24)": [
            [sacn(data, 1 + half, n, sync=7), sacn_sync(7 * half, n)] for data, n, half in halves
        ],
        "ArtNet(pixels, channels=24)": [[artnet(data, half, n), ART_SYNC * half] for data, n, half in halves],
    }
    script = f"""{SET_UP}
import time
def run(receiver, packets):
    with Listener(receiver, host={LOOPBACK!r}, port={free_port()}, multicast=False) as listener:
        for packet in packets[:4]:
            receiver.feed(packet)
        rest, before = [bytearray(packet) for packet in packets[4:]], receiver.frames
        micropython.heap_lock()
        for packet in rest:
            receiver.feed(packet)
        time.sleep_ms(60)
        listener.poll()
        micropython.heap_unlock()
    print(receiver.frames - before, pixels[-1])
"""
    for receiver, pairs in streams.items():
        script += f"run({receiver}, {[packet for pair in pairs for packet in pair]})\n"
    assert run_micropython(script).splitlines() == [f"2 {tuple(FRAMES[2][-3:])}"] * 3


def test_random_and_cut_packets_do_the_same_as_on_cpython(tmp_path):
    script = f"""{IMPORTS}
from binascii import crc32, unhexlify
class Screen:
    bpp, frame, digest = 3, bytearray(24), 0
    def __len__(self):
        return 8
    def load(self, buffer, offset, start, stop):
        assert 0 <= start <= stop <= len(buffer) and 0 <= offset <= 24 - (stop - start)
        self.frame[offset : offset + stop - start] = buffer[start:stop]
    def show(self):
        self.digest = crc32(self.frame, self.digest)
screen = Screen()
for receiver in (Ddp(screen), Sacn(screen, channels=9), ArtNet(screen, channels=9, ip={LOOPBACK!r})):
    receiver._ticks_ms = lambda: 100 * number
    receiver._timeouts_checked_at = replies = 0
    with open({str(tmp_path)!r} + "/" + type(receiver).__name__) as lines:
        for number, line in enumerate(lines.read().splitlines()):
            for reply in receiver.feed((bytes, bytearray, memoryview)[number % 3](unhexlify(line))):
                replies = crc32(reply, replies)
    print(receiver.frames, receiver.dropped, receiver.ignored, screen.digest, replies)
"""
    for protocol in ("Ddp", "Sacn", "ArtNet"):
        (tmp_path / protocol).write_text("".join(packet.hex() + "\n" for packet in fuzzed_packets(protocol, 3000, 9)))
    printed = run_micropython(script)
    assert printed == subprocess.check_output([sys.executable, "-c", script], text=True)
    assert [min(map(int, line.split()[:3])) > 50 for line in printed.splitlines()] == [True] * 3


def test_a_backup_another_protocol_and_a_hand_over_allocate_nothing():
    def frame(n):
        return [
            (0, sacn(FRAMES[0], 1, n, source=b"main"), "A"),
            (0, sacn(FRAMES[1], 1, n, source=b"backup", priority=50), "B"),
            *((1, artnet(FRAMES[2], 0, n), sender) for sender in "AB"),
            *((2, ddp(FRAMES[2]), sender) for sender in "AB"),
        ]

    ending = [(0, sacn(b"", 1, 9, source=source, options=0x40), "A") for source in (b"main", b"backup")]
    rounds = [frame(2), ending[:1] + frame(3)[1:], ending[1:] + frame(4)[2:]]
    script = f"""{SET_UP}
receivers = Sacn(pixels), ArtNet(pixels), Ddp(pixels)
def play(packets):
    for which, packet, sender in packets:
        receivers[which].feed(packet, sender)
play({frame(1)[:2]})
for packets in {rounds}:
    micropython.heap_lock()
    play(packets)
    micropython.heap_unlock()
    print(list(pixels.frame), [receiver.quiet for receiver in receivers])
"""
    assert run_micropython(script).splitlines() == [f"{list(frame)} {[False] * 3}" for frame in FRAMES]


def test_the_kernel_copies_and_compares_as_slices_do():
    script = """
from ledchips.net._bytes_viper import copy, same
source, wrong = bytes(range(1, 41)), 0
for at in range(4):
    for start in range(4):
        for count in range(30):
            target, expected = bytearray(40), bytearray(40)
            copy(memoryview(target), source, at, start, start + count)
            expected[at : at + count] = source[start : start + count]
            wrong += target != expected or same(target, source, count) != (target[:count] == source[:count])
print(wrong, [same(source, source[:n] + bytes(40 - n), 9) for n in (0, 8, 9)])
"""
    assert run_micropython(script) == "0 [False, False, True]\n"


def test_a_header_that_changes_in_any_byte_is_read_afresh():
    """With viper, a header that repeats the last one is not parsed again. Without it, every header is parsed."""
    script = f"""{SET_UP}
def outcome(use_viper, at):
    receiver, packet = Sacn(pixels), bytearray({sacn(FRAMES[0], 1, 1)})
    assert receiver._viper
    receiver._viper, receiver._ticks_ms = use_viper and receiver._viper, lambda: 0
    receiver.feed(packet)
    packet[111] += 1
    packet[at] ^= 0xC1
    receiver.feed(packet)
    receiver.detach()
    return receiver.frames, receiver.dropped, receiver.ignored
fast, plain = [[outcome(use_viper, at) for at in range(127)] for use_viper in (True, False)]
print(fast == plain, len(set(fast)))
"""
    assert run_micropython(script) == "True 3\n"
