"""What sACN and Art-Net have in common."""

import itertools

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
def test_a_frame_of_several_universes_shows_once_and_whole(screen_of, protocol, bpp, channels, used, sent):
    (kind, build), screen = protocol, screen_of(512, bpp)
    frame = bytes(n % 251 for n in range(512 * bpp))
    receiver = kind(screen, 300, channels=channels)
    parts = [frame[at : at + used].ljust(sent, b"\xff") for at in range(0, len(frame), used)]
    for universe, part in zip(receiver.universes, parts, strict=True):
        receiver.feed(build(part, universe))
    assert screen.shown == [frame]


def test_a_board_may_start_inside_a_universe(screen_of, protocol):
    (kind, build), screen = protocol, screen_of(2)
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
def test_frames_stay_in_step(screen_of, protocol, arrivals, shown):
    (kind, build), screen = protocol, screen_of(3, 1)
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
        assert screen.news() == shown


def test_a_short_universe_leaves_the_other_channels(screen_of, protocol):
    (kind, build), screen = protocol, screen_of(2)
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
def test_bad_settings_are_named(screen_of, kind, settings, message):
    with pytest.raises(ValueError, match=message):
        kind(screen_of(341), **settings)


def test_unused_channels_do_not_spill_into_the_next_universe(screen_of, protocol):
    (kind, build), screen = protocol, screen_of(171)
    receiver = kind(screen, 1)
    receiver.feed(build(b"a" * 512, 1))
    assert screen.frame[509:] == b"a\0\0\0"
