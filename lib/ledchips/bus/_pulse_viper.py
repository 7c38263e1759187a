"""``_pulse_plain`` in machine code, which saves a quarter of a frame's wire time on each."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ledchips.bus._pulse_plain import Tools


@micropython.native
def pulse(tools: "Tools", views: "list[memoryview]", rows: int) -> None:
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
