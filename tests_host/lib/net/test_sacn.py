import itertools

import pytest

from ledchips.net.sacn import Sacn
from tests_host.packets import sacn, sacn_sync

PREVIEW, TERMINATED, FORCE = 0x80, 0x40, 0x20


@pytest.fixture
def play(make_screen, clock):
    """Makes a Player, whose receiver has one channel in each universe. Each method returns the frames it showed."""

    class Player:
        def __init__(self, universes=1):
            self.screen, self.numbers = make_screen(universes, 1), itertools.count()
            self.receiver = Sacn(self.screen, channels=1)

        def feed(self, packet, wait):
            clock.wait(wait)
            self.receiver.feed(packet)
            return b" ".join(self.screen.take_shown()).decode()

        def send(self, level, wait=0, **fields):
            return self.feed(sacn(level.encode(), **{"sequence": next(self.numbers)} | fields), wait)

        def sync(self, address, wait=0, **fields):
            return self.feed(sacn_sync(address, **{"sequence": next(self.numbers)} | fields), wait)

    return Player


@pytest.mark.parametrize("first", [0, 10, 250])
def test_a_packet_is_late_from_0_to_19_behind(play, first):
    late = []
    for behind in range(256):
        player = play()
        player.send("a", sequence=first)
        if not player.send("b", sequence=(first - behind) % 256):
            late.append(behind)
    assert late == list(range(20))


def test_each_universe_has_its_own_numbers(play):
    player = play(2)
    assert player.send("a", sequence=9) + player.send("b", universe=2, sequence=9) == "ab"


def test_the_highest_priority_wins_and_among_equals_the_first(play):
    send = play().send
    assert send("a") == "a"
    assert send("b", source=b"b") == ""
    assert send("b", source=b"b", priority=101) == "b"
    assert send("a") == ""
    assert send("b", source=b"b", priority=0) == "b"
    assert send("a") == "a"


def test_a_backup_takes_over_after_two_and_a_half_seconds(play):
    send = play().send
    send("a", priority=200)
    assert [send("b", wait, source=b"b") for wait in (2.4, 0.2)] == ["", "b"]


def test_a_preview_or_another_start_code_claims_nothing(play):
    send = play().send
    send("b", source=b"b", priority=200, options=PREVIEW)
    send("b", source=b"b", priority=200, start_code=0xDD)
    assert send("a") == "a"


def test_only_its_own_source_ends_a_stream(play):
    player = play()
    player.send("a", sequence=50)
    for fields in ({"source": b"b", "priority": 200}, {"sequence": 49}):
        assert (player.send("x", options=TERMINATED, **fields), player.receiver.quiet) == ("", False)
    assert (player.send("x", sequence=51, options=TERMINATED), player.receiver.quiet) == ("", True)
    assert (player.send("c", source=b"c", priority=0), player.receiver.quiet) == ("c", False)


def test_it_is_quiet_when_the_last_stream_ends(play):
    player = play(2)
    for universe in (1, 2):
        player.send("a", universe=universe)
    for universe, quiet in ((1, False), (2, True)):
        player.send("x", universe=universe, options=TERMINATED)
        assert player.receiver.quiet == quiet


def test_data_waits_only_once_synchronisation_has_been_seen(play, clock):
    player = play(2)

    def frame(level):
        return player.send(level, sync=9) + player.send(level, universe=2, sync=9)

    assert (frame("a"), player.sync(9), frame("b")) == ("aa", "", "")
    clock.wait(1)
    player.receiver.update()
    assert (player.sync(8), player.sync(0), player.sync(9), player.sync(9)) == ("", "", "bb", "")


def test_a_late_synchronisation_packet_is_ignored(play):
    player = play()
    player.send("a", sync=9)
    player.sync(9, sequence=30)
    player.send("b", sync=9)
    assert [player.sync(9, sequence=n) for n in (30, 11, 31)] == ["", "", "b"]


@pytest.mark.parametrize(("options", "after_loss", "on_resuming"), [(0, "", "c"), (FORCE, "c", "")])
def test_when_synchronisation_is_lost_the_source_chooses(play, options, after_loss, on_resuming):
    player = play()
    player.send("a", sync=9, options=options)
    player.sync(9)
    assert player.send("b", 2, sync=9, options=options) == ""
    assert player.send("c", 1, sync=9, options=options) == after_loss
    assert player.sync(9) == on_resuming
    assert player.send("d", sync=9, options=options) == ""


@pytest.mark.parametrize("change", [{"sync": 0}, {"sync": 8}, {"wait": 2.6}, {"source": b"b", "priority": 101}])
def test_a_new_address_or_source_starts_unsynchronised(play, change):
    player = play()
    player.send("a", sync=9)
    player.sync(9)
    assert player.send("b", **{"sync": 9} | change) == "b"


def test_another_source_may_synchronise_unless_the_datas_own_does(play):
    player = play()
    player.send("a", sync=9)
    player.sync(9, source=b"clock")
    assert (player.send("b", sync=9), player.sync(9, source=b"clock")) == ("", "b")
    assert (player.send("c", sync=9), player.sync(9)) == ("", "c")
    assert (player.send("d", sync=9), player.sync(9, source=b"clock"), player.sync(9)) == ("", "", "d")


@pytest.mark.parametrize(
    ("at", "value"),
    [(1, 0x11), (4, 0x61), (16, 0x7F), (38, 0x7F), (108, 201), (115, 0x7F), (117, 3), (118, 0xA0), (124, 0)],
)
def test_a_wrong_field_drops_the_packet(screen, at, value):
    receiver, packet = Sacn(screen), bytearray(sacn(b"abc"))
    packet[at] = value
    receiver.feed(packet)
    assert (receiver.dropped, any(screen.frame)) == (1, False)


def test_what_a_source_left_waiting_is_not_shown_once_it_has_gone(play):
    player = play()
    player.send("a", sync=9)
    player.sync(9)
    player.send("b", sync=9)
    assert player.sync(9, 2.6, source=b"clock") == ""


def test_a_source_that_has_gone_does_not_return_when_the_ticks_wrap(play, clock):
    player = play()
    player.send("a", priority=200)
    clock.wait(3)
    player.receiver.update()
    assert player.send("b", 2**29 / 1000 - 3, source=b"b") == "b"


def test_a_fourth_source_does_not_take_over_the_owners_record(play):
    send = play().send
    send("a")
    for source in (b"b", b"c"):
        send("x", source=source, priority=50)
    send("a", priority=0)
    assert [send("d", source=b"d", priority=10) for _ in range(2)] == ["", ""]


def test_a_source_that_takes_over_may_synchronise_at_once(play):
    player = play()
    player.send("a", sync=9)
    player.sync(9)
    newcomer = {"source": b"b", "priority": 101, "sync": 9}
    player.send("b", **newcomer)
    player.sync(9, source=b"b")
    assert (player.send("c", **newcomer), player.sync(9, source=b"b")) == ("", "c")


def test_a_synchronisation_packet_ends_the_frame_that_was_being_assembled(play):
    player = play(3)
    assert (player.send("a", sync=9), player.sync(9)) == ("", "a\0\0")
    assert (player.send("b", universe=2), player.send("c", universe=3)) == ("", "")
