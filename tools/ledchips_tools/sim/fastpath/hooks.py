"""Switches the fast path on, through the hooks that the board and the library offer."""

from collections.abc import Iterator
from contextlib import contextmanager

from ledchips.bus import Bus, Link
from ledchips_tools.sim.fastpath.bitbang import BurstSender, Pins
from ledchips_tools.sim.introspect.constructors import ConstructorTracker
from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.library import loops_with_twins

# The other paths end in a stand-in for some hardware, which sends bursts by itself.
_BIT_BANGED_PATHS = ("viper", "pins")


@contextmanager
def enabled(board: Board, tracker: ConstructorTracker) -> Iterator[None]:
    """Have an entered board's buses hand the models bursts of bits, and the library use its plain loops."""
    board.use_bursts = True
    for name in loops_with_twins():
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
