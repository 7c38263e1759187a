"""Writes rows to an SPI object, with a latch pulse after each."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ledchips.bus._runtime import Line

    Tools = tuple[Callable[[memoryview], object], Line, Callable[[int], None], int]


def pulse(tools: "Tools", views: "list[memoryview]", rows: int) -> None:
    write, latch, rest, micros = tools
    latch(0)  # an exception may have left it high
    for row in range(rows):
        write(views[row])
        latch(1)
        rest(micros)
        latch(0)
