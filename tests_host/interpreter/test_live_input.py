"""The interpreter lane: other people's senders play to the receivers on real MicroPython, over loopback."""

import ast
import socket
import subprocess

import pytest
import sacn
from stupidArtnet import StupidArtnet

from tests_host.interpreter.replay import replay
from tests_host.lanes import micropython_command, micropython_environment, run_micropython
from tests_host.packets import ddp
from tests_host.rigs import CLOCK, DATA, LATCH, addresses

LOOPBACK = "127.0.0.1"
DATA_SENT = [(37 * n) % 256 for n in range(48)]
RECEIVER = f"""
import machine, time
from ledchips.bus.bitbang import BitBang
from ledchips.net import artnet, ddp, listener, sacn
from ledchips.pixels import Pixels
from ledchips.stp1612pw05 import STP1612PW05
pixels = Pixels(STP1612PW05(BitBang({CLOCK}, {DATA}, {LATCH}), 3), gamma=1, auto_write=False)
receiver = %s
with listener.Listener(receiver, host="{LOOPBACK}", port=%d, multicast=False) as ears:
    print("ready")
    for _ in range(20_000):
        ears.poll()
        if pixels[0] != (0, 0, 0) and pixels[-1] != (0, 0, 0) and not receiver._waiting:
            break
        time.sleep_ms(1)
print((receiver.dropped, list(machine.take_log())))
"""


def send_sacn(port):
    sender = sacn.sACNsender(bind_address=LOOPBACK, bind_port=0, universeDiscovery=False)
    try:
        sender.manual_flush = True
        for universe in (1, 2):
            sender.activate_output(universe)
            sender[universe].multicast, sender[universe].destination = False, LOOPBACK
            sender[universe].dmx_data = DATA_SENT[24 * universe - 24 : 24 * universe]
        # The package has the port built in, and flush() would multicast a synchronisation packet.
        transport = sender._sender_handler.socket
        transport.send_packet = lambda data, _: transport._socket.sendto(bytes(data), (LOOPBACK, port))
        for universe in (1, 2):
            sender._sender_handler.send_out(sender._outputs[universe], 0)
    finally:
        sender._outputs.clear()
        sender.stop()


def send_artnet(port):
    for universe in (0, 1):
        sender = StupidArtnet(LOOPBACK, universe, 24, port=port)
        sender.set(bytearray(DATA_SENT[24 * universe : 24 * universe + 24]))
        sender.show()
        sender.close()


def send_ddp(port):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(ddp(bytes(DATA_SENT)), (LOOPBACK, port))


@pytest.mark.parametrize(
    ("receiver", "send"),
    [
        ("sacn.Sacn(pixels, channels=24)", send_sacn),
        ("artnet.ArtNet(pixels, channels=24)", send_artnet),
        ("ddp.Ddp(pixels)", send_ddp),
    ],
)
def test_a_sender_lights_the_chips(receiver, send):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        port = probe.getsockname()[1]
    command = [micropython_command(), "-c", RECEIVER % (receiver, port)]
    with subprocess.Popen(command, env=micropython_environment(), stdout=subprocess.PIPE, text=True) as board:
        assert board.stdout.readline() == "ready\n"
        send(port)
        dropped, writes = ast.literal_eval(board.stdout.read())
    assert (dropped, replay("STP1612PW05", writes)) == (0, [257 * value for value in DATA_SENT])


def test_pixels_allocate_nothing_and_viper_agrees_with_plain():
    script = f"""
import micropython
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
leds = BD2808(BitBang({CLOCK}, {DATA}), {addresses(3)}, r_iset=56_000)
def run(pixels, colour):
    micropython.heap_lock()
    pixels.fill(colour)
    pixels[1] = 0xFF8040
    pixels[-1] = colour
    pixels.show()
    micropython.heap_unlock()
    print(leds[:8], pixels[1])
run(Pixels(leds, auto_write=False), (9, 99, 255))
run(Pixels(leds, order="GRBW", max_milliamps=100), (9, 99, 255, 200))
"""
    printed = run_micropython(script)
    assert printed == run_micropython("from ledchips.bus import _load\n_load.viper = lambda part: None" + script)
    assert printed.startswith("[0, 64, 254, 254, 112, 24, 0, 64] (255, 128, 64)")
