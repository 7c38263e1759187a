"""What makes a run quick without changing anything that a script or a test can see."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from ledchips.bus import Bus
from ledchips_tools.sim.fastpath.bitbang import Pins, Sender
from ledchips_tools.sim.introspect.constructors import ConstructorTracker
from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.library import loops_with_twins

_BY_THE_CPU = ("viper", "pins")  # the other paths end in a shim of some hardware, which sends runs by itself


@contextmanager
def taken(board: Board, tracker: ConstructorTracker) -> Iterator[None]:
    """Have an entered board's buses hand the models runs of bits, and the library use its plain loops."""
    board.whole_runs = True
    for name in loops_with_twins():
        board.provide(name, None)
    attach = Bus.attach

    def attach_quickly(bus: Bus, chip: str, style: int, *rest: Any) -> Any:
        link = attach(bus, chip, style, *rest)
        vars(link).pop("send", None)  # an earlier driver's
        clock, data, latch = map(tracker.pins_of(bus).get, Pins._fields)
        if link.path in _BY_THE_CPU and clock is not None and data is not None:
            vars(link)["send"] = Sender(board, link, style, Pins(clock, data, latch))
        return link

    with patch.object(Bus, "attach", attach_quickly):
        yield
