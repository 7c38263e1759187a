import pytest

from ledchips.pixels import Pixels
from tests_host.rigs import rig


class CountingPixels(Pixels):
    shows = 0

    def show(self):
        self.shows += 1
        super().show()


@pytest.fixture
def bench():
    """Two BD2808s: 16 RGB pixels."""
    with rig("BD2808", 2) as bench:
        bench.start()
        yield bench


@pytest.fixture
def make(bench):
    """A factory for Pixels that hold a pattern and count their calls of show()."""

    def make(kind=CountingPixels, **settings):
        pixels = kind(bench.leds, **{"auto_write": False} | settings)
        pixels.frame[:] = bytes(37 * at % 256 for at in range(len(pixels.frame)))
        return pixels

    return make
