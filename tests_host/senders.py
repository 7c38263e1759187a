"""Third-party sACN and Art-Net senders, limited to unicast on loopback. ``play`` sends one frame of universes."""

import os
import random
import socket
from contextlib import closing, contextmanager, suppress

import sacn
from sacn.sending.sender_socket_base import SenderSocketBase
from stupidArtnet import StupidArtnet

LOOPBACK = "127.0.0.1"

# These ports lie below the system's ephemeral range, so no socket gets one by chance. Each test process tries them in
# a different order.
_CANDIDATE_PORTS = iter(random.Random(os.getpid()).sample(range(20_000, 32_000), 2000))


def udp_socket(host=LOOPBACK, port=0):
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sock.settimeout(10)
    try:
        sock.bind((host, port))
    except OSError:
        sock.close()
        raise
    return sock


def free_port():
    """Return a free UDP port that this process has not been given before."""
    for port in _CANDIDATE_PORTS:
        with suppress(OSError), udp_socket(port=port):
            return port
    raise OSError("no UDP port is free")


class _LoopbackSocket(SenderSocketBase):
    """Replaces the sacn package's socket, which has a fixed port and sends synchronisation by multicast."""

    def __init__(self, sock, port):
        self._socket, self._port = sock, port

    def send_unicast(self, data, *_):
        self._socket.sendto(bytes(data.getBytes()), (LOOPBACK, self._port))

    send_multicast = send_unicast

    def stop(self):
        pass


class SacnSender:
    def __init__(self, sock, port):
        self._sender = sacn.sACNsender(LOOPBACK, universeDiscovery=False, socket=_LoopbackSocket(sock, port))
        self._sender.manual_flush = True

    def play(self, universes):
        for number, data in enumerate(universes, 1):
            self._sender.activate_output(number)
            output = self._sender[number]
            output.multicast, output.destination, output.dmx_data = False, LOOPBACK, tuple(data)
        self._sender.flush()

    def end(self):
        for number in self._sender.get_active_outputs():
            self._sender.deactivate_output(number)


@contextmanager
def sacn_sender(port):
    with udp_socket() as sock:
        yield SacnSender(sock, port)


class ArtNetSender:
    """Sends every universe through one StupidArtnet object, as LedFx does."""

    def __init__(self, sender):
        self._sender = sender

    def play(self, universes):
        self._sender.set_packet_size(len(universes[0]))
        for number, data in enumerate(universes):
            self._sender.set_universe(number)
            self._sender.set(bytearray(data))
            self._sender.show()
        self._sender.send_artsync()


@contextmanager
def artnet_sender(port):
    with closing(StupidArtnet(LOOPBACK, broadcast=False, source_address=(LOOPBACK, 0), port=port)) as sender:
        yield ArtNetSender(sender)
