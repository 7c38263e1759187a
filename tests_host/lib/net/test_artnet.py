import struct

import pytest

from ledchips.net.artnet import ArtNet
from tests_host.packets import ART_POLL, ART_SYNC, art_poll, artnet


@pytest.fixture
def one_pixel(make_screen):
    """One single-colour pixel, so that a frame is one byte."""
    return make_screen(1, 1)


def play(receiver, one_pixel, clock, steps):
    """Check each step: the seconds to wait, a sender, its packet, and the bytes that must then be shown."""
    for number, (wait, sender, packet, shown) in enumerate(steps):
        clock.wait(wait)
        receiver.feed(packet, sender)
        assert b"".join(one_pixel.take_shown()) == shown, f"step {number}"


def test_late_packets_are_ignored_but_numbers_may_repeat_or_be_off(one_pixel, clock):
    steps = [(250, True), (250, True), (231, False), (3, True), (255, False), (0, True), (254, True), (234, True)]
    play(
        ArtNet(one_pixel),
        one_pixel,
        clock,
        [(0, None, artnet(b"a", 0, number), b"a" * shows) for number, shows in steps],
    )


def test_the_first_sender_keeps_a_universe_for_ten_seconds(one_pixel, clock):
    a, b = artnet(b"a"), artnet(b"b")
    play(
        ArtNet(one_pixel),
        one_pixel,
        clock,
        [(0, "A", a, b"a"), (9.9, "B", b, b""), (0.2, "B", b, b"b"), (0, "A", a, b"")],
    )


def test_synchronisation_holds_data_and_lapses_after_four_seconds(one_pixel, clock):
    steps = [
        (0, "other", ART_SYNC, b""),
        (0, "desk", artnet(b"a"), b"a"),
        (0, "desk", ART_SYNC, b""),
        (0, "desk", artnet(b"b"), b""),
        (0, "other", artnet(b"x"), b""),
        (0, "other", ART_SYNC, b""),
        (0, "desk", ART_SYNC, b"b"),
        (3.9, "desk", artnet(b"c"), b""),
        (0.2, "desk", artnet(b"d"), b"d"),
    ]
    play(ArtNet(one_pixel), one_pixel, clock, steps)


def test_a_poll_is_answered_for_each_universe(screen):
    receiver = ArtNet(screen, 0x12F, channels=12, ip="127.0.0.9", name="stage")
    receiver.feed(artnet(b"ab", 0x130))
    layout = "<8sH4sH2xBB2sxB2x18s64s64s2s4s4x4s4x4s7x6x4sBB4s22x"
    ip, name = bytes([127, 0, 0, 9]), b"stage"
    assert receiver.feed(ART_POLL) == [
        struct.pack(
            layout,
            *(b"Art-Net", 0x2100, ip, 6454, 1, sub_net, b"\0\xff", 0xD0, name, name, b"#0001 [0001] ok"),
            *(b"\0\1", b"\x80", good_output, bytes([universe]), ip, bind_index, 0x08, b"\x80"),
        )
        for sub_net, universe, good_output, bind_index in [(2, 15, b"", 1), (3, 0, b"\x80", 2)]
    ]


@pytest.mark.parametrize(
    ("poll", "answered"),
    [(art_poll(6, 300), [6]), (art_poll(0, 5), [5]), (art_poll(7, 9), []), (art_poll(6, 9)[:16], [5, 6])],
)
def test_a_targeted_poll_is_answered_only_inside_its_range(screen, poll, answered):
    receiver = ArtNet(screen, 5, channels=12, ip="127.0.0.1")
    assert [reply[190] for reply in receiver.feed(poll + b"\xff" * 4, size=len(poll))] == answered


def test_it_neither_answers_a_reply_nor_announces_an_address_that_it_does_not_know(screen):
    receiver = ArtNet(screen, ip="127.0.0.1")
    assert not receiver.feed(receiver.feed(ART_POLL)[0])
    assert not ArtNet(screen).feed(ART_POLL)


def test_a_new_sender_does_not_wait_for_the_old_ones_synchronisation(one_pixel, clock):
    steps = [(0, "A", artnet(b"a"), b"a"), (9, "A", ART_SYNC, b""), (1.1, "B", artnet(b"b"), b"b")]
    play(ArtNet(one_pixel), one_pixel, clock, steps)


def rounded_up(data, universe=0):
    """Return a packet whose length field claims one byte more than it has."""
    return artnet(data + b"\xff", universe)[:-1]


@pytest.mark.parametrize(
    ("n", "bpp", "channels"), [(1, 3, None), (47, 3, None), (171, 3, None), (171, 3, 512), (173, 3, 512), (5, 1, None)]
)
def test_a_length_that_was_only_rounded_up_is_accepted(make_screen, n, bpp, channels):
    receiver = ArtNet(screen := make_screen(n, bpp), channels=channels)
    frame, step = bytes(1 + at % 250 for at in range(n * bpp)), channels or 510
    parts = [frame[at : at + step] for at in range(0, len(frame), step)]
    for universe, part in enumerate(parts):
        packet = (rounded_up if len(part) % 2 else artnet)(part, universe)
        receiver.feed(packet + b"rubbish", size=len(packet))
    assert (screen.shown, receiver.dropped) == ([frame], 0)


@pytest.mark.parametrize(
    ("packet", "shown", "dropped"),
    [
        (rounded_up(b"abc"), b"abc", 0),
        (rounded_up(b"abc", 1), b"", 0),
        (rounded_up(b"abcde"), b"", 1),
        (rounded_up(b"abcdef"), b"", 1),
        (artnet(b"abcdef")[:-3], b"", 1),
    ],
    ids=["fewer pixels", "another universe", "in a pixel", "odd length", "three short"],
)
def test_any_other_short_packet_was_cut(screen, packet, shown, dropped):
    receiver = ArtNet(screen)
    receiver.feed(packet)
    assert (b"".join(screen.shown).rstrip(b"\0"), receiver.dropped) == (shown, dropped)
