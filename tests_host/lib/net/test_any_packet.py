"""What holds for all three receivers, whatever they are sent."""

import random
import tracemalloc

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.sacn import Sacn
from ledchips.pixels import Pixels
from tests_host.packets import ART_POLL, ART_SYNC, artnet, ddp, fuzzed_packets, sacn, sacn_discovery, sacn_sync
from tests_host.rigs import rig

DATA = b"abcdef"
VALID = [(Ddp, ddp(DATA, flags=0x51)), (Sacn, sacn(DATA)), (ArtNet, artnet(DATA))]


def class_name(value):
    return getattr(value, "__name__", "")


def offset_receiver(kind, pixels):
    """Return a receiver whose pixels start at an offset and, in sACN and Art-Net, span several small universes."""
    settings = {Ddp: {}, Sacn: {"channels": 6}, ArtNet: {"channels": 6, "ip": "127.0.0.1"}}[kind]
    return kind(pixels, offset=2, **settings)


@pytest.mark.parametrize(
    ("kind", "packet"),
    [
        *((Ddp, ddp(DATA, target=target)) for target in (0, 2, 246, 250, 251, 254)),
        *((Ddp, ddp(DATA, flags=flags)) for flags in (0x49, 0x45, 0x47)),
        *((Ddp, ddp(DATA, offset)) for offset in (24, 2**24, 2**32 - 1)),
        *((Sacn, sacn(DATA, universe)) for universe in (0, 2, 257)),
        *((Sacn, sacn(DATA, options=options)) for options in (0x80, 0x40)),
        *((Sacn, sacn(DATA, start_code=code)) for code in (0x17, 0xDD)),
        (Sacn, sacn_sync(1)),
        (Sacn, sacn_discovery()),
        *((ArtNet, artnet(DATA, universe)) for universe in (1, 0x100, 0x8000)),
        *((ArtNet, artnet(DATA, operation=code)) for code in (0x5100, 0x6000, 0x0050)),
        (ArtNet, artnet(DATA, version=13)),
        (ArtNet, ART_SYNC),
    ],
    ids=class_name,
)
def test_what_is_not_pixel_data_for_this_device_is_ignored(screen, kind, packet):
    receiver = kind(screen)
    assert not receiver.feed(packet)
    assert (receiver.ignored, receiver.dropped, receiver.quiet) == (1, 0, True)
    assert (screen.shown, any(screen.frame)) == ([], False)


@pytest.mark.parametrize(
    ("kind", "packet"),
    [*VALID, (Ddp, ddp(b"", flags=0x42)), (Sacn, sacn_sync(1)), (ArtNet, ART_SYNC), (ArtNet, ART_POLL)],
    ids=class_name,
)
def test_a_packet_that_is_cut_anywhere_is_dropped_and_counted(screen, kind, packet):
    receiver = kind(screen)
    for size in range(len(packet)):
        assert not receiver.feed(packet[:size])
        assert not receiver.feed(packet, size=size)  # A reused buffer still holds the rest of the packet.
    assert (receiver.dropped, receiver.ignored, any(screen.frame)) == (2 * len(packet), 0, False)
    receiver.feed(packet)
    assert receiver.dropped == 2 * len(packet)


@pytest.mark.parametrize(
    ("kind", "packet"),
    [(Ddp, ddp(DATA, flags=0x81)), (Ddp, sacn(DATA)), (Sacn, sacn(b"a" * 513)), (ArtNet, artnet(b"a" * 514))],
    ids=class_name,
)
def test_another_version_or_an_overlong_universe_is_dropped(screen, kind, packet):
    receiver = kind(screen)
    receiver.feed(packet)
    assert (receiver.dropped, any(screen.frame)) == (1, False)


@pytest.mark.parametrize(("kind", "build"), [(Ddp, ddp), (Sacn, sacn), (ArtNet, artnet)], ids=class_name)
@pytest.mark.parametrize(
    ("bpp", "offset", "data", "missing_bytes", "shown"),
    [
        (3, 0, b"abc", 1, b"abc"),
        (3, 2, b"..abc", 1, b"abc"),
        (4, 1, b".abcd", 1, b"abcd"),
        (1, 0, b"abcde", 1, b"abcde"),
        (3, 0, b"abcdefghi..", 1, b"abcdefghi"),
        (3, 0, b"abcde", 1, None),  # The data stops inside a pixel.
        (3, 0, b"abcdef", 1, None),  # The claimed length is odd, so it was not rounded up.
        (3, 0, b"abc", 3, None),
    ],
)
def test_every_protocol_takes_a_length_that_was_only_rounded_up(
    make_screen, kind, build, bpp, offset, data, missing_bytes, shown
):
    receiver = kind(screen := make_screen(len(shown or DATA) // bpp, bpp), offset=offset)
    packet = build(data + b"\xff" * missing_bytes, **({"kind": 0} if kind is Ddp else {}))
    receiver.feed(packet, size=len(packet) - missing_bytes)
    assert screen.shown == ([shown] if shown else [])
    assert receiver.dropped == (not shown)


@pytest.mark.parametrize("form", [bytes, bytearray, memoryview])
@pytest.mark.parametrize(("kind", "packet"), VALID, ids=class_name)
def test_any_kind_of_buffer_will_do(screen, kind, packet, form):
    kind(screen).feed(form(packet))
    assert screen.shown == [DATA + bytes(18)]


@pytest.mark.parametrize("quiet_seconds", [None, 60])
@pytest.mark.parametrize(("kind", "packet"), VALID, ids=class_name)
def test_it_goes_quiet_and_stays_so_when_the_ticks_come_round(screen, clock, kind, packet, quiet_seconds):
    receiver = kind(screen, quiet_seconds=quiet_seconds) if quiet_seconds else kind(screen)
    seconds = quiet_seconds or (10 if kind is ArtNet else 2.5)
    assert receiver.quiet
    receiver.feed(packet, "first")
    for wait, quiet in [(seconds - 0.1, False), (0.2, True), (2**29 / 1000 - seconds, True)]:
        clock.wait(wait)
        receiver.feed(b"noise")
        assert receiver.quiet == quiet
    receiver.feed(packet, "second")
    assert (receiver.quiet, receiver.frames) == (False, 2)


def test_the_callers_own_mistakes_are_named(screen):
    with pytest.raises(TypeError, match="must be a Pixels"):
        Ddp([0] * 24)
    with pytest.raises(ValueError, match=r"size must be 0\.\.6, not 7"):
        Ddp(screen).feed(DATA, size=7)


@pytest.mark.parametrize("kind", [Ddp, Sacn, ArtNet])
def test_no_packet_raises_and_a_dropped_one_changes_nothing(screen, clock, kind):
    """A second receiver gets the same packets with random bytes after them, which must make no difference."""
    rng, other = random.Random(1), type(screen)()
    receiver, twin = offset_receiver(kind, screen), offset_receiver(kind, other)
    for packet in fuzzed_packets(kind.__name__, 5000, 7):
        clock.wait(rng.choice([0, 0, 0.02, 0.02, 1]))
        sender, dropped, frame = rng.choice("aaab"), receiver.dropped, bytes(screen.frame)
        replies = receiver.feed(packet, sender)
        assert replies == twin.feed(bytearray(packet + rng.randbytes(700)), sender, len(packet))
        shown = screen.take_shown()
        assert (screen.frame, shown, receiver.dropped) == (other.frame, other.take_shown(), twin.dropped)
        if receiver.dropped > dropped:
            assert (screen.frame, shown, replies) == (frame, [], ())
    assert min(receiver.frames, receiver.dropped, receiver.ignored) > 50


@pytest.mark.parametrize("kind", [Ddp, Sacn, ArtNet])
def test_no_packet_lights_a_chips_channel_outside_the_pixels(kind):
    with rig("BD2808", kind="spi") as bench:
        receiver, lit = offset_receiver(kind, Pixels(bench.start(), gamma=1, start=6, n=4)), set()
        for packet in fuzzed_packets(kind.__name__, 400, 8):
            receiver.feed(packet)
            lit.update(channel for channel, level in enumerate(bench.model.levels()) if level)
    assert lit == set(range(6, 18))


@pytest.mark.parametrize("kind", [Sacn, ArtNet])
def test_senders_cannot_make_it_grow(screen, clock, kind):
    screen.show = lambda: None
    receiver = kind(screen, 1)
    tracemalloc.start()
    try:
        for n in range(1, 2001):
            clock.wait(11)
            receiver.feed(sacn(DATA, source=b"%d" % n, sync=n) if kind is Sacn else artnet(DATA, 1), str(n))
        snapshot = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*/ledchips/net/*")])
    finally:
        tracemalloc.stop()
    assert receiver.frames == 2000
    assert sum(trace.size for trace in snapshot.traces) < 2000
