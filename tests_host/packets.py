"""Packets of the three show protocols."""

import struct


def ddp(data, offset=0, flags=0x41, kind=0x0B, target=1):
    return struct.pack(">BBBBIH", flags, 1, kind, target, offset, len(data)) + b"time" * (flags >> 4 & 1) + data


def _acn(vector, source, body):
    return (
        b"\0\x10\0\0ASC-E1.17\0\0\0"
        + struct.pack(">HI16sH", 0x7000 + 24 + len(body), vector, source, 0x7002 + len(body))
        + body
    )


def sacn(data, universe=1, sequence=0, priority=100, source=b"a", options=0, sync=0, start_code=0):
    framing = struct.pack(">I64sBHBBH", 2, b"test", priority, sync, sequence, options, universe)
    return _acn(
        4,
        source,
        framing + struct.pack(">HBBHHHB", 0x700B + len(data), 2, 0xA1, 0, 1, len(data) + 1, start_code) + data,
    )


def sacn_sync(address, sequence=0):
    return _acn(8, b"a", struct.pack(">IBHH", 1, sequence, address, 0))


def artnet(data, universe=0, sequence=0):
    return (
        b"Art-Net\0\0\x50\0\x0e"
        + bytes([sequence, 0])
        + struct.pack("<H", universe)
        + struct.pack(">H", len(data))
        + data
    )


ART_SYNC = b"Art-Net\0\0\x52\0\x0e\0\0"
ART_POLL = b"Art-Net\0\0\x20\0\x0e\0\0"
