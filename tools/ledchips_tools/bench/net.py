"""A frame of 512 pixels from each protocol's packets to 64 BD2808s.

The emulated Pico has no network. A stand-in socket hands over a copy of each packet, as MicroPython's own does.
"""

import struct
from collections.abc import Iterator

from ledchips_tools.bench.figure import Figure, micros, violations
from ledchips_tools.bench.rig import CLOCK, DATA, wrong_levels
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot

_CHANNELS = 512 * 3
_SET_UP = f"""
import gc, io, micropython
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
leds = BD2808(BitBang({CLOCK}, {DATA}), range(64), r_iset=56_000)
pixels = Pixels(leds, auto_write=False)
waiting, listener = [], None

class Socket(io.IOBase):
    def bind(self, _):
        pass
    setblocking = bind
    def close(self):
        pass
    def ioctl(self, request, flags):
        return flags if waiting else 0
    def recvfrom(self, _):
        return waiting.pop() + b" ", ("127.0.0.1", 1)

class Pool:
    AF_INET = SOCK_DGRAM = 2
    socket = lambda *_: Socket()
    getaddrinfo = lambda *_: [[0]]

def make(parts, at):
    global number, colour
    number += 1
    colour = (200 - 9 * number, 90, 30 + 9 * number)
    packets = [bytearray(header + bytes(colour) * count) for header, count in parts]
    for packet in packets:
        packet[at] = number
    gc.collect()
    return packets
"""


def _ddp(at: int, size: int) -> bytes:
    return struct.pack(">BBBBIH", 0x40 | (at + size == _CHANNELS), 0, 0x0B, 1, at, size)


def _sacn(at: int, size: int) -> bytes:
    root = struct.pack(">HH12sHI16s", 16, 0, b"ASC-E1.17", 0x7000 + 110 + size, 4, b"bench")
    framing = struct.pack(">HI64sBHBBH", 0x7000 + 88 + size, 2, b"bench", 100, 0, 0, 0, 1 + at // 510)
    return root + framing + struct.pack(">HBBHHHB", 0x7000 + 11 + size, 2, 0xA1, 0, 1, size + 1, 0)


def _artnet(at: int, size: int) -> bytes:
    return b"Art-Net\0" + struct.pack(">BBHHBBH", 0x00, 0x50, 14, 0, at // 510, 0, size)


# The receiver, its header, the channels in a packet, and where the sequence number lies.
_PROTOCOLS = (("Ddp", _ddp, 1440, 1), ("Sacn", _sacn, 510, 111), ("ArtNet", _artnet, 510, 12))
_TARGET_MICROS = 8000


def _time_feed(pico: EmulatedPico, packets: int, prepare: str) -> float:
    feed = "; ".join(f"receiver.feed(packets[{n}], '127.0.0.1')" for n in range(packets))
    return micros(pico, feed, "receiver", f"{prepare}; micropython.heap_lock()", "micropython.heap_unlock()")


def measure() -> Iterator[Figure]:
    pico = boot()
    model = BD2808Model(pico.circuit, pico.circuit.wire(CLOCK), pico.circuit.wire(DATA), addresses=range(64))
    pico.run(_SET_UP)
    for name, header, step, sequence_at in _PROTOCOLS:
        sizes = {at: min(step, _CHANNELS - at) for at in range(0, _CHANNELS, step)}
        pico.run("listener and listener.deinit()")  # or the protocol before would keep the pixels
        heap = pico.value("gc.collect() or gc.mem_alloc()")
        pico.run(f"from ledchips.net.{name.lower()} import {name}; from ledchips.net.listener import Listener")
        pico.run(f"receiver = {name}(pixels); listener = Listener(receiver, Pool)")
        if name == "Ddp":  # the others find the shared modules loaded
            yield Figure("RAM for Ddp and Listener", pico.value("gc.collect() or gc.mem_alloc()") - heap, "bytes")
        pico.run(f"number, parts = 0, {[(header(at, size), size // 3) for at, size in sizes.items()]}")
        prepare = f"packets = make(parts, {sequence_at})"
        poll = f"{prepare}; waiting.extend([bytes(packet) for packet in reversed(packets)])"
        pico.run(f"{poll}; listener.poll()")  # it meets the sender
        polled = micros(pico, "listener.poll()", "listener", poll)
        yield Figure(f"{name}: {len(sizes)} packets, from poll() to the wire", polled, "us", at_most=_TARGET_MICROS)
        wrong = pico.value("512 - pixels[:].count(colour)")
        fed = _time_feed(pico, len(sizes), prepare)
        yield Figure(f"{name}: from feed() to the wire, under heap_lock()", fed, "us", at_most=_TARGET_MICROS)
        wrong += pico.value("512 - pixels[:].count(colour)")
        yield Figure(f"{name}: pixels that did not arrive", wrong, "", at_most=0)
        yield wrong_levels(pico, model)
    idle = micros(pico, "listener.poll()", "listener", "micropython.heap_lock()", "micropython.heap_unlock()")
    yield Figure("poll() with nothing waiting, under heap_lock()", idle, "us")
    yield Figure("a garbage collection with all this loaded", micros(pico, "gc.collect()", "gc"), "us")
    yield violations(pico)
