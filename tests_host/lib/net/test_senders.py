"""Backups, restarts and second senders, in every protocol."""

import gc
import itertools
import random
import weakref

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.sacn import Sacn
from ledchips.pixels import Pixels
from tests_host.lib.net.stage import STEP_MILLIS, Desk, Stage
from tests_host.packets import ART_SYNC, artnet, ddp, sacn, sacn_sync
from tests_host.rigs import rig

KINDS = [Ddp, Sacn, ArtNet]
TIMEOUT = {Ddp: 2500, Sacn: 2500, ArtNet: 10_000}
STILL_PERIOD = {Ddp: 1000, Sacn: 900, ArtNet: 4000}  # The milliseconds between repeats of a still picture.
every_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture
def stage(screen, clock):
    return Stage(screen, clock)


@every_kind
@pytest.mark.parametrize("still", [False, True])
def test_a_backup_takes_over_with_no_darkness(stage, kind, still):
    period = STILL_PERIOD[kind] if still else STEP_MILLIS
    stage.run(20_000, Desk(kind, "A", stop=5000), Desk(kind, "B", start=100, period=period))
    assert stage.pictures() == "AB"
    assert 0 <= stage.first_seen_at("B") - 5000 - TIMEOUT[kind] + STEP_MILLIS <= period + 50


@pytest.mark.parametrize(("priority", "pictures"), [(99, "AB"), (100, "AB"), (101, "ABAB")])
@pytest.mark.parametrize("period", [STEP_MILLIS, 900])
@pytest.mark.parametrize("terminates", [False, True])
def test_a_backup_of_any_priority_keeps_the_rig_lit(stage, priority, pictures, period, terminates):
    """If B has the higher priority, it interrupts A twice. Otherwise it takes over when A stops."""
    if priority > 100:
        shows = [Desk(Sacn, "B", at, at + 2000, period, priority, terminates=terminates) for at in (100, 7000)]
        stage.run(9000, Desk(Sacn, "A", period=period), *shows)
    else:
        stage.run(9000, Desk(Sacn, "A", stop=2000, terminates=terminates), Desk(Sacn, "B", 100, None, period, priority))
        assert stage.first_seen_at("B") <= 2050 + period + (0 if terminates else 2500)
    assert stage.pictures() == pictures


def test_of_two_backups_only_the_higher_is_ever_shown(stage):
    backups = Desk(Sacn, "B", 100, priority=50), Desk(Sacn, "C", 100, period=900, priority=60)
    stage.run(4000, Desk(Sacn, "A", stop=1100, terminates=True), *backups)
    assert stage.pictures() == "AC"


@pytest.mark.parametrize("stops", [(1000, 2000), (2000, 1000)])
def test_it_is_quiet_at_once_when_both_desks_have_terminated(stage, stops):
    stage.run(3000, *(Desk(Sacn, name, 0, stop, terminates=True) for name, stop in zip("AB", stops, strict=True)))
    assert (stage.pictures()[-1], stage.first_seen_at("-")) == ("-", 2000)


@every_kind
@pytest.mark.parametrize("periods", list(itertools.product([False, True], repeat=2)))
@pytest.mark.parametrize("start", [0, STEP_MILLIS, 500])
def test_the_first_of_two_live_senders_keeps_the_rig(stage, kind, periods, start):
    first, second = (STILL_PERIOD[kind] if still else STEP_MILLIS for still in periods)
    stage.run(13_000, Desk(kind, "A", period=first), Desk(kind, "B", start, period=second))
    assert stage.pictures() == "A"


@every_kind
def test_a_desk_that_settles_on_a_still_look_does_not_lose_it_to_its_backup(stage, kind):
    stage.run(9000, Desk(kind, "A", still_from=1000, still_period=STILL_PERIOD[kind]), Desk(kind, "B", 500))
    assert stage.pictures() == "A"


@every_kind
def test_a_sender_that_begins_in_anothers_pause_changes_the_picture_once(stage, kind):
    still = {"still_period": STILL_PERIOD[kind]}
    stage.run(13_000, Desk(kind, "A", still_from=1000, **still), Desk(kind, "B", 1100, still_from=6000, **still))
    assert stage.pictures() == "AB"


@every_kind
@pytest.mark.parametrize("identity", ["A", "new"])
@pytest.mark.parametrize("frames", [2, 10, 19, 100, 257])
@pytest.mark.parametrize("pause", [0, 200, 2000])
def test_a_sender_that_restarts_is_shown_at_once(stage, kind, identity, frames, pause):
    again = frames * STEP_MILLIS + pause
    stage.run(again + 500, Desk(kind, "A", stop=frames * STEP_MILLIS), Desk(kind, "B", again, identity=identity))
    assert stage.pictures() == "AB"
    assert stage.first_seen_at("B") - again <= (0 if pause else 150)


@pytest.mark.parametrize(("kind", "build"), [(Sacn, sacn), (ArtNet, artnet)])
@pytest.mark.parametrize(("wait", "shown"), [(0.4, [b"a"]), (0.5, [b"a", b"b"])])
def test_a_number_that_falls_back_after_half_a_second_is_a_restart(make_screen, clock, kind, build, wait, shown):
    receiver = kind(one_pixel := make_screen(1, 1), 1)
    receiver.feed(build(b"a", 1, 60))
    clock.wait(wait)
    receiver.feed(build(b"b", 1, 50))
    assert one_pixel.shown == shown


@every_kind
def test_it_may_restart_again_and_again_beside_a_backup(stage, kind):
    runs = [Desk(kind, name, 700 * n, 700 * n + 500) for n, name in enumerate("ABCDEF")]
    backup = Desk(kind, "Z", 100, period=900, priority=50)
    stage.run(4000, *runs, *[backup] * (kind is Sacn))
    assert [stage.first_seen_at(name) for name in stage.pictures()] == [0, 700, 1400, 2100, 2800, 3500]


@every_kind
def test_a_slow_sender_that_ended_in_black_is_not_waited_for(stage, kind):
    stage.run(2500, Desk(kind, "\0", stop=1100, period=1000), Desk(kind, "B", 1300))
    assert stage.first_seen_at("B") == 1300


def test_a_lower_priority_is_no_restart(stage):
    stage.run(4000, Desk(Sacn, "A", stop=1000), Desk(Sacn, "B", 1200, priority=99))
    assert stage.first_seen_at("B") == 3500


@pytest.mark.parametrize(
    ("kind", "data", "sync"),
    [
        (Sacn, lambda level, n: sacn(level, 1, n, sync=9), sacn_sync(9)),
        (ArtNet, lambda *a: artnet(a[0], 0, a[1]), ART_SYNC),
    ],
    ids=["sacn", "artnet"],
)
def test_a_sender_that_restarts_without_synchronisation_is_not_held(make_screen, clock, kind, data, sync):
    receiver = kind(one_pixel := make_screen(1, 1))
    for packet in (data(b"a", 99), sync, data(b"b", 100)):
        receiver.feed(packet)
    clock.wait(0.2)
    receiver.feed(data(b"c", 1))
    assert one_pixel.shown == [b"a", b"c"]


def test_a_new_ddp_sender_that_does_not_push_is_not_held(make_screen, clock):
    receiver = Ddp(one_pixel := make_screen(1, 1))
    for wait, sender, level, flags in [(0, "A", b"a", 0x41), (0.02, "A", b"a", 0x41), (0.2, "B", b"b", 0x40)]:
        clock.wait(wait)
        receiver.feed(ddp(level, flags=flags, kind=0), sender)
    assert one_pixel.shown == [b"a", b"a", b"b"]


def test_ddp_senders_share_a_frame_by_parts_and_a_backups_push_shows_nothing(make_screen):
    receiver = Ddp(pair := make_screen(2, 1))
    for sender, level, offset, flags, shown in [
        ("A", b"a", 0, 0x41, [b"a\0"]),
        ("B", b"b", 1, 0x41, [b"ab"]),
        ("A", b"c", 0, 0x40, []),
        ("backup", b"x", 0, 0x41, []),
        ("backup", b"", 0, 0x41, []),
        ("clock", b"", 0, 0x41, [b"cb"]),
    ]:
        receiver.feed(ddp(level, offset, flags, kind=0), sender)
        assert pair.take_shown() == shown


@pytest.mark.parametrize(("first", "second"), list(itertools.permutations(KINDS, 2)))
@pytest.mark.parametrize("still", [False, True])
def test_the_first_protocol_keeps_the_pixels_until_it_goes_quiet(stage, first, second, still):
    """The stage blanks the pixels whenever any receiver, an idle one too, says that it is quiet."""
    period = STILL_PERIOD[second] if still else STEP_MILLIS
    stage.run(17_000, Desk(first, "A", stop=2000), Desk(second, "B", 100, period=period))
    assert stage.pictures() == "AB"
    assert 0 <= stage.first_seen_at("B") - 2000 - TIMEOUT[first] + STEP_MILLIS <= period + 75
    assert stage.receivers[second].ignored


def test_a_termination_hands_the_pixels_to_the_next_protocol_at_once(stage):
    stage.run(2000, Desk(Sacn, "A", stop=1000, terminates=True), Desk(Ddp, "B", 100), Desk(ArtNet, "C", 200))
    assert (stage.pictures(), stage.first_seen_at("B")) == ("AB", 1000)


def test_a_receiver_that_is_no_longer_run_does_not_keep_the_pixels(screen, clock):
    Ddp(screen).feed(ddp(b"abc"))
    receiver = Ddp(screen)
    for wait, shown in [(2.4, b"abc"), (0.2, b"xyz")]:
        clock.wait(wait)
        receiver.feed(ddp(b"xyz"))
        assert screen.shown[-1][:3] == shown


def test_the_frame_lock_belongs_to_a_pixels_and_not_to_its_driver():
    with rig("BD2808", kind="spi") as bench:
        leds = bench.start()
        left, right = (Pixels(leds, gamma=1, start=start, n=1) for start in (0, 3))
        Ddp(left).feed(ddp(b"\x02\x04\x06"))
        for pixels in (left, right):
            Sacn(pixels).feed(sacn(b"\x08\x0a\x0c"))
        assert (left[0], right[0]) == ((2, 4, 6), (8, 10, 12))


def test_receivers_on_other_pixels_do_not_lock_each_other_out(make_screen):
    one, other, idle = (Ddp(make_screen()) for _ in range(3))
    for receiver in (one, other):
        receiver.feed(ddp(b"abc"))
    assert [(each.frames, each.quiet) for each in (one, other, idle)] == [(1, False), (1, False), (0, True)]


@pytest.mark.parametrize(("kind", "build"), [(Ddp, ddp), (Sacn, sacn), (ArtNet, artnet)])
def test_pixels_that_were_played_to_can_be_collected(make_screen, kind, build):
    screen = make_screen()
    kind(screen).feed(build(b"abc"))
    reference = weakref.ref(screen)
    del screen
    gc.collect()
    assert reference() is None


@pytest.mark.parametrize("seed", range(40))
def test_any_show_is_lit_while_a_desk_plays_and_never_flickers(stage, seed):
    rng, desks = random.Random(seed), []
    for name in "ABCDE"[: rng.randrange(2, 6)]:
        kind, start = rng.choice(KINDS), STEP_MILLIS * rng.randrange(300)
        desks.append(
            Desk(
                kind,
                name,
                start,
                start + STEP_MILLIS * rng.randrange(4, 300),
                rng.choice([STEP_MILLIS, 2 * STEP_MILLIS, STILL_PERIOD[kind]]),
                rng.choice([50, 100, 100, 150]),
                terminates=kind is Sacn and rng.random() < 0.5,
                order=rng.sample(range(4), 4),
            )
        )
    stage.run(26_000, *desks)
    for millis, picture in stage.seen:
        if any(desk.start <= millis < desk.stop for desk in desks):
            assert picture != "-", millis
    # A desk is shown a second time only after a desk of higher priority, and each of those interrupts once.
    assert len(stage.pictures().replace("-", "")) <= len(desks) + sum(d.kind is Sacn and d.priority > 50 for d in desks)
    assert stage.pictures()[-1] == "-"
    assert "?" not in stage.pictures()
    # Only a DDP sender shows a part of a frame, in the moment before its first push.
    pushers = {ord(desk.letter) for desk in desks if desk.kind is Ddp}
    assert [frame for frame in stage.screen.shown if len(set(frame)) > 1 and not pushers & set(frame)] == []


@pytest.mark.parametrize("kind", [Ddp, Sacn, ArtNet])
@pytest.mark.parametrize("order", [(1, 0, 2, 3), (3, 2, 1, 0), (2, 3, 0, 1)])
def test_two_still_pictures_do_not_alternate_whatever_the_order_of_their_parts(stage, kind, order):
    stage.run(6000, Desk(kind, "A", period=900, order=order), Desk(kind, "B", start=1925, period=900, order=order))
    assert stage.pictures() == "A"


def test_a_ddp_sender_that_repeats_each_packet_keeps_the_rig(stage):
    stage.run(6000, Desk(Ddp, "A", period=900, order=(1, 2, 3, 0, 0)), Desk(Ddp, "B", start=1925, period=900))
    assert stage.pictures() == "A"


@pytest.mark.parametrize("kind", [Ddp, Sacn, ArtNet])
def test_a_sender_that_was_taken_for_stopped_does_not_take_the_rig_back(stage, kind):
    first = Desk(kind, "A", still_from=500, still_period=900)
    stage.run(6000, first, Desk(kind, "B", start=800, still_from=1000, still_period=900))
    assert stage.pictures() == "AB"
