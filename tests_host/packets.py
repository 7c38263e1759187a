"""Packets of the three show protocols, built field by field from their specifications."""

import random
import struct


def ddp(data, offset=0, flags=0x41, kind=0x0B, target=1, sequence=1):
    timecode = b"time" if flags & 0x10 else b""
    return struct.pack(">BBBBIH", flags, sequence, kind, target, offset, len(data)) + timecode + data


def _acn_pdu(body):
    """Put the flags and length field of an ACN layer before its body."""
    return struct.pack(">H", 0x7000 | len(body) + 2) + body


def _root_layer(vector, source, framing):
    return b"\0\x10\0\0ASC-E1.17\0\0\0" + _acn_pdu(struct.pack(">I16s", vector, source) + _acn_pdu(framing))


def sacn(data, universe=1, sequence=0, priority=100, source=b"\xe9a", options=0, sync=0, start_code=0):
    dmp = struct.pack(">BBHHHB", 2, 0xA1, 0, 1, len(data) + 1, start_code) + data
    framing = struct.pack(">I64sBHBBH", 2, "Bühne".encode(), priority, sync, sequence, options, universe)
    return _root_layer(4, source, framing + _acn_pdu(dmp))


def sacn_sync(address, sequence=0, source=b"\xe9a"):
    return _root_layer(8, source, struct.pack(">IBHH", 1, sequence, address, 0))


def sacn_discovery():
    return _root_layer(8, b"\xe9a", struct.pack(">I64sI", 2, b"test", 0) + _acn_pdu(struct.pack(">IBBH", 1, 0, 0, 1)))


def _artnet_packet(operation, body, version=14):
    return b"Art-Net\0" + struct.pack("<H", operation) + struct.pack(">H", version) + body


def artnet(data, universe=0, sequence=0, operation=0x5000, version=14):
    return _artnet_packet(
        operation, struct.pack("<BBH", sequence, 0, universe) + struct.pack(">H", len(data)) + data, version
    )


def art_poll(low, high):
    return _artnet_packet(0x2000, struct.pack(">BBHH", 0x20, 0, high, low))


ART_SYNC = _artnet_packet(0x5200, bytes(2))
ART_POLL = _artnet_packet(0x2000, bytes(2))


def fuzzed_packets(protocol, count, seed):
    """Yield packets of one protocol: valid ones with random fields, and damaged, truncated, padded or random ones."""
    rng = random.Random(seed)
    pick, byte = rng.choice, lambda: rng.randrange(256)
    for _ in range(count):
        data, universe = rng.randbytes(pick([0, 1, 2, 12, 13, 60, 512])), rng.randrange(5)
        source, sync = pick([b"a", b"a", b"\xff"]), rng.randrange(3)
        if protocol == "Ddp":
            offset = pick([0, rng.randrange(60), 2**30, 2**32 - 1])
            packet = ddp(data, offset, 0x40 | pick([0, 1, byte() & 0x1F]), pick([0, byte()]), pick([1, 1, 250, 251]))
        elif protocol == "Sacn":
            levels = sacn(data, universe, byte(), pick([0, 100, 200]), source, pick([0, 0, byte()]), sync)
            packet = pick([levels, levels, sacn_sync(sync, byte(), source), sacn_discovery()])
        else:
            levels = artnet(data, universe, byte())
            packet = pick([levels, levels, levels, ART_SYNC, ART_POLL, art_poll(universe, sync)])
        damaged = bytearray(packet)
        for _ in range(rng.randrange(1, 4)):
            damaged[rng.randrange(min(126, len(packet)))] = byte()
        cut = packet[: rng.randrange(len(packet))]
        yield bytes(pick([packet, packet, damaged, damaged, cut, packet + data, rng.randbytes(byte())]))
