"""``_plain_spi`` in machine code, which saves a quarter of a frame's wire time on each."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


@micropython.native
def pulse(tools: "Any", views: "Any", rows: int) -> None:
    write, latch, rest, micros = tools
    latch(0)
    for view in views:
        write(view)
        latch(1)
        rest(micros)
        latch(0)
        rows -= 1
        if not rows:
            return
