"""The receivers' machine code only saves time: on MicroPython they do the same without it."""

import ast
import random

import pytest

from tests_host.lanes import WITHOUT_VIPER, run_micropython
from tests_host.packets import artnet, fuzzed_packets, sacn

PLAY = """
import sys
from ledchips.net import _receiver, artnet, sacn

class Screen:
    bpp, frame, shown = 3, memoryview(bytearray(51)), []
    def __len__(self):
        return 17
    def load(self, packet, at, start, stop):
        self.frame[at : at + stop - start] = packet[start:stop]
    def show(self):
        self.shown.append(bytes(self.frame))

now = 0
_receiver.ticks_source = lambda: lambda: now
receiver = {receiver}(Screen(), 1, channels={channels}, offset={offset})
for packet in eval(open({path!r}).read()):
    now += 40
    receiver.feed(packet)
print(("ledchips.net._bytes_viper" in sys.modules, Screen.shown, receiver.dropped, receiver.ignored))
"""


def stream_with_bit_flips(build):
    """Yield a steady stream in which some packets have one bit flipped."""
    rng = random.Random(1)
    for number in range(300):
        packet = bytearray(build(rng.randbytes(22), 1 + number % 3, number // 3))
        if rng.random() < 0.3:
            packet[rng.randrange(len(packet))] ^= 1 << rng.randrange(8)
        yield bytes(packet)


@pytest.mark.parametrize(("channels", "offset"), [(20, 0), (21, 5)])
@pytest.mark.parametrize(("receiver", "build"), [("sacn.Sacn", sacn), ("artnet.ArtNet", artnet)])
def test_the_same_packets_give_the_same_frames_and_counts(tmp_path, receiver, build, channels, offset):
    packets = [*stream_with_bit_flips(build), *fuzzed_packets(receiver.partition(".")[2], 100, 1)]
    (path := tmp_path / "packets").write_text(repr(packets), encoding="ascii")
    source = PLAY.format(receiver=receiver, channels=channels, offset=offset, path=str(path))
    fast, plain = (ast.literal_eval(run_micropython(first + source)) for first in ("", WITHOUT_VIPER))
    assert (fast[0], plain[0]) == (True, False)
    assert fast[1:] == plain[1:]
    assert len(set(fast[1])) > 50
