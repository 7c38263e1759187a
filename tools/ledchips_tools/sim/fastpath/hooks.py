"""Switches the fast path on, through the hooks that the board and the library offer."""

from collections.abc import Iterator
from contextlib import contextmanager

from ledchips.bus import Bus, Link
from ledchips_tools.sim.fastpath.bitbang import BurstSender, Pins
from ledchips_tools.sim.introspect.constructors import ConstructorTracker
from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.library import viper_modules_with_fallback

# The values of Link.path that need a BurstSender. Other links use a simulated SPI or PIO, which sends bursts by itself.
_BIT_BANGED_PATHS = ("viper", "pins")


@contextmanager
def enabled(board: Board, tracker: ConstructorTracker) -> Iterator[None]:
    """Make the active board's buses send bursts, and make the library use plain Python in place of viper."""
    board.use_bursts = True
    for name in viper_modules_with_fallback():
        board.provide(name, None)

    def send_in_bursts(bus: Bus, link: Link) -> None:
        clock, data, latch = map(tracker.pins_of(bus).get, Pins._fields)
        if link.path in _BIT_BANGED_PATHS and clock is not None and data is not None:
            link.send = BurstSender(board, link, link.style, Pins(clock, data, latch))

    Bus.on_attach.append(send_in_bursts)
    try:
        yield
    finally:
        Bus.on_attach.remove(send_in_bursts)
