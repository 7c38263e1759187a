"""What sACN and Art-Net have in common."""

import itertools
import random

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.sacn import Sacn
from tests_host.packets import artnet, sacn


@pytest.fixture(params=[(Sacn, sacn), (ArtNet, artnet)], ids=["sacn", "artnet"])
def protocol(request):
    """The receiver's class, and a builder of packets that numbers them."""
    kind, build = request.param
    numbers = itertools.count(1)
    return kind, lambda data, universe: build(data, universe, next(numbers))


@pytest.mark.parametrize(
    ("bpp", "channels", "used", "sent"),
    [(3, None, 510, 510), (3, None, 510, 512), (3, 512, 512, 512), (4, None, 512, 512)],
)
def test_a_frame_of_several_universes_shows_once_and_whole(make_screen, protocol, bpp, channels, used, sent):
    (kind, build), screen = protocol, make_screen(512, bpp)
    frame = bytes(n % 251 for n in range(512 * bpp))
    receiver = kind(screen, 300, channels=channels)
    parts = [frame[at : at + used].ljust(sent, b"\xff") for at in range(0, len(frame), used)]
    for universe, part in zip(receiver.universes, parts, strict=True):
        receiver.feed(build(part, universe))
    assert screen.shown == [frame]


def test_a_board_may_start_inside_a_universe(make_screen, protocol):
    (kind, build), screen = protocol, make_screen(2)
    receiver = kind(screen, 4, offset=507)
    receiver.feed(build(bytes(507) + b"abcxx", 4))
    receiver.feed(build(b"defx", 5))
    assert (receiver.universes, screen.shown) == (range(4, 6), [b"abcdef"])


@pytest.mark.parametrize(
    ("arrivals", "shown"),
    [
        pytest.param("2a 3a 1b 2b 3b 1c 2c 3c", ["-aa", "bbb", "ccc"], id="the first is lost"),
        pytest.param("1a 3a 1b 2b 3b", ["a-a", "bbb"], id="the middle is lost"),
        pytest.param("1a 2a 1b 2b 3b", ["aa-", "bbb"], id="the last is lost"),
        pytest.param("2a 2b 2c", ["-a-", "-b-"], id="only one is sent"),
    ],
)
def test_frames_stay_in_step(make_screen, protocol, arrivals, shown):
    (kind, build), screen = protocol, make_screen(3, 1)
    receiver = kind(screen, 1, channels=1)
    for universe, level in arrivals.split():
        receiver.feed(build(level.encode(), int(universe)))
    assert [frame.replace(b"\0", b"-").decode() for frame in screen.shown] == shown


def test_an_unfinished_frame_shows_once_after_a_short_wait(screen, clock, protocol):
    kind, build = protocol
    receiver = kind(screen, 1, channels=12)
    receiver.feed(build(b"a" * 12, 1))
    for wait, shown in [(0.025, []), (0.01, [b"a" * 12 + bytes(12)]), (1, [])]:
        clock.wait(wait)
        receiver.update()
        assert screen.take_shown() == shown


def test_a_short_universe_leaves_the_other_channels(make_screen, protocol):
    (kind, build), screen = protocol, make_screen(2)
    receiver = kind(screen, 1)
    for data in (b"abcdef", b"", b"XY"):
        receiver.feed(build(data, 1))
    assert (screen.shown, receiver.ignored) == ([b"abcdef", b"XYcdef"], 1)


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        (Sacn, {"universe": 0}, r"universe must be 1\.\.63997"),
        (Sacn, {"universe": 63998}, r"universe must be 1\.\.63997"),
        (ArtNet, {"universe": 32766}, r"universe must be 0\.\.32765"),
        (Sacn, {"channels": 513}, r"channels must be 1\.\.512"),
        (Sacn, {"channels": 4}, "need 256 universes"),
        (ArtNet, {"offset": 510}, r"offset must be 0\.\.509"),
        (ArtNet, {"name": "é" * 9}, "17 bytes"),
        (ArtNet, {"ip": "stage.local"}, "ip must be an IPv4 address"),
        (Sacn, {"quiet_seconds": 0}, "quiet_seconds must be"),
    ],
)
def test_bad_settings_are_named(make_screen, kind, settings, message):
    with pytest.raises(ValueError, match=message):
        kind(make_screen(341), **settings)


def test_unused_channels_do_not_spill_into_the_next_universe(make_screen, protocol):
    (kind, build), screen = protocol, make_screen(171)
    receiver = kind(screen, 1)
    receiver.feed(build(b"a" * 512, 1))
    assert screen.frame[509:] == b"a\0\0\0"


NUMBERINGS = {
    "by frame": lambda frame, universe, packet: frame,
    "by packet": lambda frame, universe, packet: packet,
    "by universe": lambda frame, universe, packet: frame + 60 * universe,
}


@pytest.fixture(
    params=[(kind, way) for kind in (Sacn, ArtNet) for way in NUMBERINGS], ids=lambda p: f"{p[0].PORT} {p[1]}"
)
def play(request, make_screen, clock):
    """Plays frames 1, 2, ..., each a list of the universes that arrive, and returns what was shown."""
    kind, way = request.param

    def play(frames, count=3, pause=0.02, spacing=0):
        screen, packets = make_screen(count, 1), itertools.count(1)
        receiver, build = kind(screen, 1, channels=1), sacn if kind is Sacn else artnet
        for frame, universes in enumerate(frames, 1):
            clock.wait(pause)
            for universe in universes:
                number = 1 + NUMBERINGS[way](frame, universe, next(packets)) % 255
                receiver.feed(build(bytes([frame]), universe, number))
                clock.wait(spacing)
                receiver.update()
        clock.wait(0.04)
        receiver.update()
        return [tuple(frame) for frame in screen.shown]

    return play


def torn(shown):
    """Return the shown frames that mix levels from two sent frames. Channels that are still dark do not count."""
    return [frame for frame in shown if len(set(frame) - {0}) > 1]


@pytest.mark.parametrize(("pause", "spacing"), [(0.02, 0), (0.008, 0.001), (1, 0.01)])
def test_universes_in_any_order_give_whole_frames(play, pause, spacing):
    for order in itertools.permutations((1, 2, 3)):
        shown = play([order] * 6, pause=pause, spacing=spacing)
        assert (torn(shown), shown[-6:]) == ([], [(n, n, n) for n in range(1, 7)]), order


def test_the_order_may_change_with_every_frame(play):
    rng = random.Random(3)
    shown = play([rng.sample(range(1, 6), 5) for _ in range(60)], count=5)
    assert (torn(shown), shown[-60:]) == ([], [(n,) * 5 for n in range(1, 61)])


def test_falling_universes_that_have_queued_up_give_whole_frames(play):
    assert play([(3, 2, 1)] * 6, pause=0)[-6:] == [(n, n, n) for n in range(1, 7)]


def test_a_universe_that_is_never_sent_tears_nothing(play):
    for order in itertools.permutations((1, 2, 3), 2):
        shown = play([order] * 6)
        assert (torn(shown), shown[-6:]) == ([], [tuple(n * (u in order) for u in (1, 2, 3)) for n in range(1, 7)])


def test_one_lost_packet_spoils_only_its_own_frame(play):
    for order, lost in itertools.product(itertools.permutations((1, 2, 3)), (1, 2, 3)):
        frames = [[universe for universe in order if (frame, universe) != (4, lost)] for frame in range(1, 9)]
        spoilt = tuple(4 - (universe == lost) for universe in (1, 2, 3))
        assert play(frames)[-8:] == [spoilt if n == 4 else (n, n, n) for n in range(1, 9)], (order, lost)


def test_joining_in_the_middle_of_a_frame_does_not_stay_out_of_step(play):
    for order in itertools.permutations((1, 2, 3)):
        assert play([order[1:]] + [order] * 5)[-4:] == [(n, n, n) for n in range(3, 7)], order
