"""Times a frame of 512 pixels, from each protocol's packets to the wire of 64 BD2808s.

The emulated Pico has no network. A fake socket allocates a copy of each packet, as MicroPython's own does.
"""

import struct
from collections.abc import Iterator

from ledchips_tools.bench.figure import Figure, micros, violations
from ledchips_tools.bench.rig import CLOCK, DATA, wrong_levels
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot

_FRAME_CHANNELS = 512 * 3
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

def next_frame(parts, sequence_at):
    global number, colour
    number += 1
    colour = (200 - 9 * number, 90, 30 + 9 * number)
    packets = [bytearray(header + bytes(colour) * count) for header, count in parts]
    for packet in packets:
        packet[sequence_at] = number
    gc.collect()
    return packets
"""


# The next three functions each return a packet's header. The packet carries ``size`` channels, starting at channel
# ``at`` of the frame.


def _ddp_header(at: int, size: int) -> bytes:
    return struct.pack(">BBBBIH", 0x40 | (at + size == _FRAME_CHANNELS), 0, 0x0B, 1, at, size)


def _sacn_header(at: int, size: int) -> bytes:
    root = struct.pack(">HH12sHI16s", 16, 0, b"ASC-E1.17", 0x7000 + 110 + size, 4, b"bench")
    framing = struct.pack(">HI64sBHBBH", 0x7000 + 88 + size, 2, b"bench", 100, 0, 0, 0, 1 + at // 510)
    return root + framing + struct.pack(">HBBHHHB", 0x7000 + 11 + size, 2, 0xA1, 0, 1, size + 1, 0)


def _artnet_header(at: int, size: int) -> bytes:
    return b"Art-Net\0" + struct.pack(">BBHHBBH", 0x00, 0x50, 14, 0, at // 510, 0, size)


# For each protocol: the receiver's class, the header function, the channels in a packet, and the byte offset of the
# sequence number in the header.
_PROTOCOLS = (("Ddp", _ddp_header, 1440, 1), ("Sacn", _sacn_header, 510, 111), ("ArtNet", _artnet_header, 510, 12))
_MAX_FRAME_MICROS = 10_000  # The target for a frame, from poll() to the wire.
# These limits catch regressions, and are about 25 % above what was measured.
_MAX_FEED_MICROS = {"Ddp": 5800, "Sacn": 7300, "ArtNet": 7100}
_MAX_IDLE_POLL_MICROS = 200
_MAX_GC_MICROS = 10_500
_MAX_DDP_RAM_BYTES = 16_500


def _time_feed(pico: EmulatedPico, packets: int, prepare: str) -> float:
    feed = "; ".join(f"receiver.feed(packets[{n}], '127.0.0.1')" for n in range(packets))
    return micros(pico, feed, "receiver", f"{prepare}; micropython.heap_lock()", "micropython.heap_unlock()")


def measure() -> Iterator[Figure]:
    pico = boot()
    model = BD2808Model(pico.circuit, pico.circuit.wire(CLOCK), pico.circuit.wire(DATA), addresses=range(64))
    pico.run(_SET_UP)
    pico.run("number = 0")
    one_buffer = "(frame,) = next_frame([(b'', 512)], 0)"
    baseline = micros(pico, "pixels.load(frame); pixels.show()", "pixels", one_buffer)
    yield Figure("baseline: load() and show() of one buffer", baseline, "us")
    for name, header, step, sequence_at in _PROTOCOLS:
        sizes = {at: min(step, _FRAME_CHANNELS - at) for at in range(0, _FRAME_CHANNELS, step)}
        pico.run("listener and listener.deinit()")  # Make the previous receiver release the pixels.
        heap = pico.value("gc.collect() or gc.mem_alloc()")
        pico.run(f"from ledchips.net.{name.lower()} import {name}; from ledchips.net.listener import Listener")
        pico.run(f"receiver = {name}(pixels); listener = Listener(receiver, Pool)")
        if name == "Ddp":  # Ddp is imported first, so only its RAM includes the modules that all three share.
            ram = pico.value("gc.collect() or gc.mem_alloc()") - heap
            yield Figure("RAM for Ddp and Listener", ram, "bytes", at_most=_MAX_DDP_RAM_BYTES)
        pico.run(f"number, parts = 0, {[(header(at, size), size // 3) for at, size in sizes.items()]}")
        prepare = f"packets = next_frame(parts, {sequence_at})"
        poll = f"{prepare}; waiting.extend([bytes(packet) for packet in reversed(packets)])"
        pico.run(f"{poll}; listener.poll()")  # A sender's first frame is slower, so it is not timed.
        polled = micros(pico, "listener.poll()", "listener", poll)
        yield Figure(f"{name}: {len(sizes)} packets, from poll() to the wire", polled, "us", at_most=_MAX_FRAME_MICROS)
        wrong = pico.value("512 - pixels[:].count(colour)")
        fed = _time_feed(pico, len(sizes), prepare)
        yield Figure(f"{name}: from feed() to the wire, under heap_lock()", fed, "us", at_most=_MAX_FEED_MICROS[name])
        wrong += pico.value("512 - pixels[:].count(colour)")
        yield Figure(f"{name}: pixels that did not arrive", wrong, "", at_most=0)
        yield wrong_levels(pico, model)
    idle = micros(pico, "listener.poll()", "listener", "micropython.heap_lock()", "micropython.heap_unlock()")
    yield Figure("poll() with nothing waiting, under heap_lock()", idle, "us", at_most=_MAX_IDLE_POLL_MICROS)
    collection = micros(pico, "gc.collect()", "gc")
    yield Figure("a garbage collection with all this loaded", collection, "us", at_most=_MAX_GC_MICROS)
    yield violations(pico)
