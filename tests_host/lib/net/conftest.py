import pytest

from ledchips.net import _receiver, _udp


class Screen:
    """A fake Pixels. It records each frame that is shown, and fails on a load that does not fit."""

    def __init__(self, n=8, bpp=3):
        self.n, self.bpp, self.frame, self.shown = n, bpp, bytearray(n * bpp), []

    def __len__(self):
        return self.n

    def load(self, buffer, offset, start, stop):
        assert 0 <= start <= stop <= len(buffer)
        assert 0 <= offset <= len(self.frame) - (stop - start)
        self.frame[offset : offset + stop - start] = buffer[start:stop]

    def show(self):
        self.shown.append(bytes(self.frame))

    def take_shown(self):
        """Return the frames shown since the last call."""
        shown, self.shown = self.shown, []
        return shown


class Clock:
    """A fake ticks_ms() that only wait() advances. It starts one second before the ticks wrap."""

    def __init__(self):
        self.millis = 2**29 - 1000

    def __call__(self):
        return self.millis % 2**29

    def wait(self, seconds):
        self.millis += round(seconds * 1000)


@pytest.fixture(autouse=True)
def forget_earlier_tests(monkeypatch):
    """Hides the ports and the frame locks that the listeners and receivers of earlier tests never released."""
    monkeypatch.setattr(_udp, "_bound_addresses", {})
    monkeypatch.setattr(_receiver._QUEUE_HEAD, "next", None)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(_receiver, "ticks_source", lambda: clock)
    return clock


@pytest.fixture
def make_screen(clock):
    """A factory of fake Pixels. Receivers that are made in the same test use the fake clock."""
    return Screen


@pytest.fixture
def screen(make_screen):
    """Eight RGB pixels, which the tests fill in halves of 12 bytes."""
    return make_screen()
