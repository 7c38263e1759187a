"""Writes rows to an SPI object, with a latch pulse after each."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from ledchips.bus._runtime import Line

    # A RowWriter holds the SPI's ``write``, the latch pin, ``sleep_us``, and the pulse's length in microseconds.
    RowWriter = tuple[Callable[[memoryview], object], Line, Callable[[int], None], int]


def write_rows(writer: "RowWriter", views: "list[memoryview]", rows: int) -> None:
    write, latch, sleep_us, micros = writer
    latch(0)  # An exception may have left the latch high.
    for row in range(rows):
        write(views[row])
        latch(1)
        sleep_us(micros)
        latch(0)
