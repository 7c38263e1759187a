"""Writes rows to an SPI object, with a latch pulse after each."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def pulse(tools: "Any", views: "Any", rows: int) -> None:
    write, latch, rest, micros = tools
    latch(0)  # an exception may have left it high
    for row in range(rows):
        write(views[row])
        latch(1)
        rest(micros)
        latch(0)
