import json

import pytest

from ledchips import __version__
from ledchips.net.ddp import Ddp
from tests_host.packets import ddp

A, B, DARK = b"a" * 12, b"b" * 12, bytes(12)
WRITE, PUSH, QUERY = 0x40, 0x41, 0x42


def test_each_packet_shows_until_the_sender_pushes(screen):
    receiver = Ddp(screen)
    for packet, shown in [
        (ddp(A, flags=WRITE), [A + DARK]),
        (ddp(B, 12), [A + B]),
        (ddp(B, flags=WRITE), []),
        (ddp(A, 12), [B + A]),
    ]:
        receiver.feed(packet)
        assert screen.take_shown() == shown
    assert (receiver.frames, receiver.dropped, receiver.ignored) == (3, 0, 0)


@pytest.mark.parametrize("target", [1, 255])
def test_the_empty_push_that_xlights_broadcasts_shows_only_what_is_new(screen, target):
    receiver, push = Ddp(screen), ddp(b"", kind=0x80, target=target, sequence=0)
    for packet, shown in [(push, []), (ddp(A + B, flags=WRITE), []), (push, [A + B]), (push, [])]:
        receiver.feed(packet)
        assert screen.take_shown() == shown


def test_a_sender_that_stops_pushing_does_not_freeze_the_picture(screen, clock):
    receiver = Ddp(screen)
    receiver.feed(ddp(A + A))
    for wait, shown in [(0, [A + A]), (2.4, []), (0.2, [B + A])]:
        clock.wait(wait)
        receiver.feed(ddp(B, flags=WRITE))
        assert screen.take_shown() == shown


def test_a_timecode_is_skipped_and_padding_is_not_data(screen):
    Ddp(screen).feed(ddp(A, flags=0x51) + B)
    assert screen.shown == [A + DARK]


def test_a_sequence_number_that_never_changes_is_no_duplicate(screen):
    receiver = Ddp(screen)
    receiver.feed(ddp(A, sequence=5))
    receiver.feed(ddp(B, sequence=5))
    assert screen.shown == [A + DARK, B + DARK]


@pytest.mark.parametrize(
    ("bpp", "taken", "refused"),
    [
        (3, [0x00, 0x01, 0x0A, 0x0B, 0x0D, 0x8B], [0x0C, 0x13, 0x1B, 0x23]),
        (4, [0x00, 0x01, 0x1A, 0x1B, 0x1E, 0x9B], [0x0B, 0x1C]),
        (1, [0x00, 0x23], [0x0B, 0x24]),
    ],
)
def test_the_types_that_senders_use(make_screen, bpp, taken, refused):
    receiver = Ddp(make_screen(bpp=bpp))
    for kind in refused:
        receiver.feed(ddp(A, kind=kind))
    assert (receiver.frames, receiver.ignored) == (0, len(refused))
    for kind in taken:
        receiver.feed(ddp(A, kind=kind))
    assert receiver.frames == len(taken)


@pytest.mark.parametrize("offset", [0, 301, 0xFFFFFF])
def test_it_takes_its_own_part_of_a_larger_show(screen, offset):
    receiver, before = Ddp(screen, offset=offset), min(offset, 7)
    receiver.feed(ddp(b"x" * before + A + B + b"x" * 9, offset - before))
    assert screen.take_shown() == [A + B]
    receiver.feed(ddp(B, offset, WRITE))
    receiver.feed(ddp(A, offset + 24))  # The push flag comes with another board's part of the frame.
    assert screen.take_shown() == [B + B]


def test_it_answers_discovery(screen):
    receiver = Ddp(screen, offset=30)
    answers = {}
    for target in (250, 251):
        (reply,) = receiver.feed(ddp(b"", flags=QUERY, target=target, sequence=7))
        assert reply[:10] == bytes([0x45, 7, 0, target, 0, 0, 0, 0, 0, len(reply) - 10])
        assert not receiver.feed(reply)
        answers |= json.loads(reply[10:])
    assert answers == {
        "config": {"ports": [{"port": 0, "ts": 0, "l": 8, "ss": 30}]},
        "status": {"man": "ledchips", "mod": "Pixels", "ver": __version__, "push": True},
    }
    assert (screen.shown, receiver.quiet) == ([], True)


@pytest.mark.parametrize(("target", "offset"), [(1, 0), (246, 0), (251, 200)])
def test_a_read_that_it_cannot_serve_gets_an_empty_reply(screen, target, offset):
    query = ddp(A, offset, QUERY, target=target)[:10]  # The header alone, which asks to read 12 bytes.
    assert list(Ddp(screen).feed(query)) == [bytes([0x45, 1, 0, target]) + bytes(6)]


def test_a_reply_echoes_only_the_four_bits_of_the_sequence_number(screen):
    (reply,) = Ddp(screen).feed(ddp(b"", flags=QUERY, target=251, sequence=0xF7))
    assert reply[1] == 7


def test_a_frame_at_the_highest_offset_takes_packets_beyond_24_bits(screen):
    Ddp(screen, offset=0xFFFFFF).feed(ddp(B, 0xFFFFFF + 12))
    assert screen.shown == [DARK + B]


def test_data_that_was_never_pushed_is_not_shown_after_its_sender_has_gone(screen, clock):
    receiver = Ddp(screen)
    receiver.feed(ddp(A))
    receiver.feed(ddp(B, flags=WRITE))
    clock.wait(2.6)
    receiver.feed(ddp(b""))
    assert screen.shown == [A + DARK]


def test_a_sender_owns_every_part_that_it_has_written(screen):
    receiver = Ddp(screen)
    for sender, data, offset in [("first", A, 0), ("first", A, 12), ("second", B, 12)]:
        receiver.feed(ddp(data, offset), sender)
    assert screen.frame == A + A
