import json
import random

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.sacn import Sacn
from ledchips.pixels import Pixels
from tests_host.packets import ART_POLL, ART_SYNC, artnet, ddp, sacn, sacn_sync
from tests_host.rigs import rig

A, B, DARK = bytes([255] * 12), bytes([0, 255, 0] * 4), bytes(12)


@pytest.fixture
def bench():
    """Eight pixels, which the tests split into two halves."""
    with rig("BD2808") as bench:
        bench.pixels = Pixels(bench.start(), gamma=1)
        bench.lit = lambda: bytes(255 * bool(level) for level in bench.model.levels())
        bench.wait = lambda seconds: bench.circuit.advance(seconds * 1e9)
        yield bench


def test_ddp_shows_each_packet_until_the_sender_pushes(bench):
    receiver = Ddp(bench.pixels)
    assert receiver.quiet
    for packet, shown in [
        (ddp(A, flags=0x40), A + DARK),
        (ddp(B, 12, flags=0x51), A + B),
        (ddp(DARK, flags=0x40), A + B),
        (ddp(b"", target=255), DARK + B),
    ]:
        receiver.feed(packet)
        assert (bench.lit(), receiver.quiet) == (shown, False)
    bench.wait(2.6)
    assert receiver.quiet
    receiver.feed(ddp(A, flags=0x40, kind=1))
    assert (bench.lit(), receiver.frames) == (A + B, 4)


def test_ddp_takes_its_own_part_of_a_larger_show(bench):
    Ddp(bench.pixels, start=100).feed(ddp(A + B + A + B, 288, kind=0))
    assert bench.lit() == B + A


def test_ddp_answers_queries(bench):
    receiver = Ddp(bench.pixels)
    (status,), (config,) = (receiver.feed(ddp(b"", flags=0x42, target=target)) for target in (251, 250))
    assert (status[0], status[3], status[9]) == (0x45, 251, len(status) - 10)
    assert json.loads(status[10:])["status"]["man"] == "ledchips"
    assert json.loads(config[10:])["config"]["ports"][0]["l"] == 8
    assert not receiver.feed(status)


@pytest.mark.parametrize(
    ("kind", "packet"),
    [
        *(
            (Ddp, ddp(A, **other))
            for other in ({"target": 246}, {"flags": 0x49}, {"flags": 0x45}, {"kind": 0x1B}, {"kind": 0x0C})
        ),
        (Ddp, ddp(A, 2**32 - 1, flags=0x40)),
        *((Sacn, sacn(A, **other)) for other in ({"universe": 2}, {"options": 0x80}, {"start_code": 0xDD})),
        (Sacn, sacn_sync(1)),
        (ArtNet, artnet(A, 0x100)),
        (ArtNet, ART_SYNC),
        (ArtNet, artnet(A).replace(b"\0\x50", b"\0\x51")),
    ],
)
def test_what_is_not_pixel_data_for_this_device_is_ignored(bench, kind, packet):
    receiver = kind(bench.pixels)
    receiver.feed(packet)
    assert (receiver.ignored, receiver.dropped, receiver.quiet, set(bench.pixels)) == (1, 0, True, {(0, 0, 0)})


@pytest.mark.parametrize(("kind", "packet"), [(Ddp, ddp(A, flags=0x51)), (Sacn, sacn(A)), (ArtNet, artnet(A))])
def test_a_packet_that_is_cut_anywhere_is_dropped_and_counted(bench, kind, packet):
    receiver = kind(bench.pixels)
    for size in range(len(packet)):
        receiver.feed(packet[:size])
    assert (receiver.dropped, set(bench.pixels)) == (len(packet), {(0, 0, 0)})
    receiver.feed(packet)
    assert bench.lit() == A + DARK


@pytest.mark.parametrize("kind", [Ddp, Sacn, ArtNet])
def test_no_packet_raises_or_writes_outside_the_frame(bench, kind):
    chance = random.Random(6)
    receiver = kind(Pixels(bench.leds, start=6, n=4))
    seeds = [ddp(A * 9), ddp(A, 7), sacn(A * 9, sync=1), sacn_sync(1), artnet(A * 9), ART_SYNC, ART_POLL + bytes(8)]
    for _ in range(4000):
        packet = bytearray(chance.choice(seeds))
        for _ in range(chance.randrange(4)):
            packet[chance.randrange(min(130, len(packet)))] = chance.randrange(256)
        receiver.feed(chance.choice([packet, packet[: chance.randrange(len(packet))], chance.randbytes(40)]), "a")
    assert bench.lit()[:6] == bench.lit()[18:] == bytes(6)
    assert min(receiver.frames, receiver.dropped, receiver.ignored) > 0


@pytest.mark.parametrize(("kind", "build"), [(Sacn, sacn), (ArtNet, artnet)])
def test_a_frame_of_two_universes_shows_when_whole_or_when_the_rest_is_lost(bench, kind, build):
    receiver = kind(bench.pixels, 7, channels=12)
    for sequence, (packet, universe, shown) in enumerate(
        [(B, 8, DARK * 2), (A + A, 7, A + B), (B, 7, A + B), (DARK, 7, B + B)], 1
    ):
        receiver.feed(build(packet, universe, sequence))
        assert bench.lit() == shown
    bench.wait(0.04)
    receiver._idle()
    assert bench.lit() == DARK + B


@pytest.mark.parametrize(("kind", "build", "repeat_shows"), [(Sacn, sacn, False), (ArtNet, artnet, True)])
def test_sequence_rules(bench, kind, build, repeat_shows):
    receiver = kind(bench.pixels, 1)
    for sequence, shows in [(250, True), (250, repeat_shows), (231, False), (3, True), (255, False), (200, True)]:
        before = receiver.frames
        receiver.feed(build(A, 1, sequence))
        assert receiver.frames - before == shows, sequence


def test_universes_hold_whole_pixels_by_default():
    with rig("BD2808", 43, "spi") as bench:
        leds = bench.start()
        assert [len(Sacn(Pixels(leds, n=n)).universes) for n in (170, 171)] == [1, 2]
        assert ArtNet(Pixels(leds, order="RGBW", n=256), 5).universes == range(5, 7)
        with pytest.raises(ValueError, match=r"1\.\.63997"):
            Sacn(Pixels(leds), 63998)


def test_sacn_priority_loss_and_termination(bench):
    receiver = Sacn(bench.pixels)
    for sequence, (data, settings, wait, shown) in enumerate(
        [
            (A, {}, 0, A),
            (B, {"source": b"b"}, 0, A),
            (B, {"source": b"b", "priority": 101}, 0, B),
            (A, {}, 2.4, B),
            (A, {}, 0.2, A),
            (B, {"options": 0x40}, 0, A),
            (B, {"source": b"c", "priority": 1}, 0, B),
        ]
    ):
        bench.wait(wait)
        receiver.feed(sacn(data, sequence=sequence, **settings))
        assert (bench.lit()[:12], receiver.quiet) == (shown, "options" in settings), sequence


@pytest.mark.parametrize(("options", "after_loss"), [(0, B), (0x20, A)])
def test_sacn_synchronisation(bench, options, after_loss):
    receiver = Sacn(bench.pixels)
    for packet, wait, shown in [
        (sacn(A, sync=9), 0, A),
        (sacn_sync(9), 0, A),
        (sacn(B, sequence=1, sync=9), 0, A),
        (sacn_sync(8, 1), 0, A),
        (sacn_sync(9, 1), 0, B),
        (sacn(A, sequence=2, sync=9, options=options), 2, B),
        (sacn(A, sequence=3, sync=9, options=options), 1, after_loss),
    ]:
        bench.wait(wait)
        receiver.feed(packet)
        assert bench.lit()[:12] == shown
    assert receiver.groups == [bytes([239, 255, 0, 1]), bytes([239, 255, 0, 9])]


def test_artnet_synchronisation(bench):
    receiver = ArtNet(bench.pixels)
    for packet, sender, wait, shown in [
        (artnet(A), "desk", 0, A),
        (ART_SYNC, "desk", 0, A),
        (artnet(B), "desk", 0, A),
        (ART_SYNC, "other", 0, A),
        (artnet(DARK), "other", 0, A),
        (ART_SYNC, "desk", 0, B),
        (artnet(A), "desk", 4.1, A),
    ]:
        bench.wait(wait)
        receiver.feed(packet, sender)
        assert bench.lit()[:12] == shown


def test_artnet_answers_a_poll_for_each_universe(bench):
    receiver = ArtNet(bench.pixels, 0x12F, channels=12, name="stage")
    replies = receiver.feed(ART_POLL)
    assert [(len(r), r[8:10], r[14:16], r[18], r[19], r[190], r[211], r[26:32]) for r in replies] == [
        (239, b"\0\x21", b"\x36\x19", 1, 2, 15, 1, b"stage\0"),
        (239, b"\0\x21", b"\x36\x19", 1, 3, 0, 2, b"stage\0"),
    ]
    assert receiver.feed(ART_POLL[:12] + b"\x20\0\x02\0\x01\x30") == replies[1:]
