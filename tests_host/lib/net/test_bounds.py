"""No packet, argument or assignment makes a receiver read or write outside a buffer."""

import ast
import subprocess
import sys
from ipaddress import IPv4Address

import pytest

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.listener import Listener
from ledchips.net.sacn import Sacn
from ledchips.pixels import Pixels
from tests_host.lanes import run_micropython
from tests_host.packets import artnet, ddp, sacn
from tests_host.rigs import rig
from tests_host.senders import LOOPBACK, free_port

universe_protocols = pytest.mark.parametrize(("kind", "build"), [(Sacn, sacn), (ArtNet, artnet)])

# The frame lies in the middle of a larger buffer, so that a stray write from machine code can be seen.
GUARDED_PIXELS = """
import sys
from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.listener import Listener
from ledchips.net.sacn import Sacn

GUARD = 600

class GuardedPixels:
    bpp = 3
    def __init__(self, n, frame_size):
        self.n, self.memory = n, bytearray(2 * GUARD + frame_size)
        self.frame = memoryview(self.memory)[GUARD:-GUARD]
    def __len__(self):
        return self.n
    def load(self, packet, at, start, stop):
        if at + stop - start > len(self.frame):
            raise ValueError("does not fit")
        self.frame[at : at + stop - start] = packet[start:stop]
    def show(self):
        pass
    def report(self):
        stray_bytes = sum([byte != 0 for byte in self.memory[:GUARD] + self.memory[-GUARD:]])
        print((bytes(self.frame), stray_bytes, "ledchips.net._bytes_viper" in sys.modules))
"""


def run_guarded(script):
    """Run a script on MicroPython. Return the frame, the stray bytes and whether viper ran, for each report()."""
    return [ast.literal_eval(line) for line in run_micropython(GUARDED_PIXELS + script).splitlines()]


@universe_protocols
@pytest.mark.parametrize("universe", [0, 8, 9, 12, 13, 266, 32767])
def test_a_universe_just_below_or_above_ours_is_ignored(screen, kind, build, universe):
    """Universes 8 and 9 give a negative index, which Python would count from the end of a list."""
    receiver = kind(screen, 10, channels=12)
    receiver.feed(build(b"x" * 12, universe))
    assert (receiver.ignored, receiver.quiet, any(screen.frame)) == (1, True, False)


@universe_protocols
@pytest.mark.parametrize("universe", [9, 12])
def test_a_rounded_up_packet_for_another_universe_is_not_judged_by_our_pixels(screen, kind, build, universe):
    receiver = kind(screen, 10, channels=12)
    receiver.feed(build(b"abcdef", universe)[:-1])
    assert (receiver.ignored, receiver.dropped) == (1, 0)


@universe_protocols
def test_full_universes_stay_inside_a_small_frame_on_micropython(kind, build):
    levels = bytes(1 + n % 255 for n in range(512))
    layouts = [(n, channels, offset) for n in (1, 7) for channels in (9, 16, 512) for offset in (0, 1, 8)]
    script = f"""
packets = {[build(levels, universe) for universe in range(1, 6)]}
for n, channels, offset in {layouts}:
    pixels = GuardedPixels(n, 3 * n)
    receiver = {kind.__name__}(pixels, 1, channels=channels, offset=offset)
    for packet in packets[::-1]:
        receiver.feed(packet)
    pixels.report()
"""
    expected = [((levels[:channels] * 5)[offset : offset + 3 * n], 0, True) for n, channels, offset in layouts]
    assert run_guarded(script) == expected


@universe_protocols
def test_a_short_universe_copies_nothing_from_behind_it_on_micropython(kind, build):
    packet = build(b"abcd", 1)
    script = f"""
pixels = GuardedPixels(4, 12)
{kind.__name__}(pixels, 1).feed({packet + b"x" * 20}, size={len(packet)})
pixels.report()
"""
    assert run_guarded(script) == [(b"abcd" + bytes(8), 0, True)]


@universe_protocols
def test_pixels_that_claim_more_than_their_frame_holds_are_not_overrun_on_micropython(kind, build):
    script = f"""
pixels = GuardedPixels(100, 6)
try:
    {kind.__name__}(pixels, 1).feed({build(b"x" * 300, 1)})
except ValueError:
    pixels.report()
"""
    assert run_guarded(script) == [(bytes(6), 0, False)]


def test_a_feed_that_interrupts_another_reads_nothing_behind_its_packet(screen):
    """The fake Pixels fails a load from beyond the packet."""
    receiver, show = Sacn(screen, channels=12), screen.show

    def show_and_feed():
        screen.show = show
        receiver.feed(sacn(b"c" * 12, sequence=3))

    receiver.feed(sacn(b"a" * 12, sequence=1))
    screen.show = show_and_feed
    receiver.feed(sacn(b"b", sequence=2))
    assert screen.frame[:12] == b"b" + b"c" * 11


def test_a_setting_that_could_not_take_effect_cannot_be_assigned(screen):
    receiver = Sacn(screen)
    with pytest.raises(AttributeError):
        receiver.universes = range(5, 9)
    with (
        Listener(receiver, host=LOOPBACK, port=free_port(), multicast=False) as listener,
        pytest.raises(AttributeError),
    ):
        listener.joined = True


def test_the_host_may_be_an_address_object_as_circuitpython_gives(screen):
    with Listener(Ddp(screen), host=IPv4Address(LOOPBACK), port=free_port()) as listener:
        assert listener.poll() == 0


def test_micropython_and_cpython_treat_odd_arguments_alike():
    script = f"""{GUARDED_PIXELS}
from array import array

def outcome(call):
    try:
        call()
        return "ok"
    except (TypeError, ValueError) as error:
        return "%s: %s" % (type(error).__name__, error)

for kind, packet in ((Ddp, {ddp(b"abc")}), (Sacn, {sacn(b"abc")}), (ArtNet, {artnet(b"abc")})):
    receiver = kind(GuardedPixels(2, 6), offset=True)
    for wrong in ("text" * 40, list(packet), array("H", list(packet)), None):
        print(outcome(lambda: receiver.feed(wrong)))
    for size in (float(len(packet)), -1):
        print(outcome(lambda: receiver.feed(packet, size=size)).split(" must")[0])
    with Listener(receiver, host={LOOPBACK!r}, port={free_port()}, multicast=False) as listener:
        print(outcome(lambda: listener.poll(2.5)))
    receiver.feed(packet, size=True)
    receiver.feed(packet)
    print(receiver.dropped, receiver.frames)
"""
    expected = [
        *["TypeError: packet must be bytes, a bytearray or a memoryview"] * 4,
        "TypeError: size",
        "ValueError: size",
        "TypeError: limit must be an int, 1 or more",
        "1 1",
    ] * 3
    assert run_micropython(script).splitlines() == expected
    assert subprocess.check_output([sys.executable, "-c", script], text=True).splitlines() == expected


@pytest.mark.parametrize(("channels", "offset"), [(12, 0), (12, 1), (13, 0), (13, 1)])
def test_the_viper_copy_makes_no_unaligned_access(channels, offset):
    """An unaligned access crashes a Pico. A PC allows it, so the simulator's viper pointers raise instead."""
    levels = bytes(range(1, 22))
    with rig("BD2808", kind="spi") as bench:
        pixels = Pixels(bench.start())
        receiver = ArtNet(pixels, channels=channels, offset=offset)
        assert "ledchips.net._bytes_viper" in sys.modules
        for universe in receiver.universes:
            receiver.feed(artnet(levels, universe))
        assert bytes(pixels.frame) == (levels[:channels] * 3)[offset : offset + 24]


def test_a_truncated_copy_of_the_last_sacn_packet_is_dropped_on_micropython():
    """The second packet's header is unchanged, so only its size shows that it must be parsed again."""
    script = f"""
pixels = GuardedPixels(2, 6)
receiver = Sacn(pixels)
receiver.feed({sacn(b"abcdef", sequence=1)})
receiver.feed({sacn(b"uvwxyz", sequence=2)}, size={len(sacn(b"uvw"))})
pixels.report()
"""
    assert run_guarded(script) == [(b"abcdef", 0, True)]
