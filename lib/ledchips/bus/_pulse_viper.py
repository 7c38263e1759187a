"""The viper version of ``_pulse_plain``. For eight chips it saves a quarter of a row's time on the wire."""

import micropython

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.bus._pulse_plain import RowWriter


@micropython.native
def write_rows(writer: "RowWriter", views: "list[memoryview]", rows: int) -> None:
    write, latch, sleep_us, micros = writer
    latch(0)
    for view in views:
        write(view)
        latch(1)
        sleep_us(micros)
        latch(0)
        rows -= 1
        if not rows:
            return
