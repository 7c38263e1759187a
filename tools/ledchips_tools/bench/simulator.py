"""How fast ``ledchips sim`` can play a 16 x 16 matrix in a terminal, in which every pixel changes in every frame.

The figures are frames per second of CPU time, since other work on the PC hardly affects CPU time. They include the
script, the library, the models, sampling and drawing, but not the terminal program's own work.
"""

import io
import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from ledchips_tools.bench.figure import Figure
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.cli.session import Session

_TARGET_FPS = 30
_TIMED_FRAMES, _TIMED_FRAMES_AT_PIN_LEVEL = 30, 2
_TERMINAL_ENVIRONMENT = {
    "TERM": "xterm-256color",
    "COLORTERM": "truecolor",
    "COLUMNS": "120",
    "LINES": "50",
    "NO_COLOR": "",
}

_IMPORTS_BY_RUNTIME = {"MicroPython": "import machine", "CircuitPython": "import board, busio"}
_SPI_BY_RUNTIME = {
    "MicroPython": "machine.SPI(0, sck=2, mosi=3, miso=4)",
    "CircuitPython": "busio.SPI(board.GP2, board.GP3)",
}
_BUSES = {
    "BitBang": "BitBang(2, 3, {latch})",
    "Pio": "Pio(2, 3, {latch})",
    "Spi": "Spi({spi}, {latch})",
    "BitBang with SDO": "BitBang(2, 3, {latch}, 4)",
}
_DRIVERS = {
    "BD2808": "BD2808(bus, range(32))",
    "BD18377": "BD18377(bus, 64, pwm=6)",
    "BD18378": "BD18378(bus, 64, pwm=(6,))",
    "STP1612PW05": "STP1612PW05(bus, 48, pwclk=6)",
}
_DRAWING_CODE = {
    "pixel()": """
    for y in range(16):
        for x in range(16):
            matrix.pixel(x, y, (16 * x + 7 * frame & 255, 16 * y + 11 * frame & 255, 8 * (x + y) + 13 * frame & 255))
""",
    "effects": """
    noise.draw(matrix, palette, 40 * frame, 90 * frame, 60)
    effects.blur(matrix)
""",
}
_SCRIPT_TEMPLATE = """
import time
{imports}
from ledchips import effects
from ledchips.{module} import {chip}
from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.bus.spi import Spi
from ledchips.matrix import Matrix
from ledchips.pixels import Pixels

bus = {bus}
matrix = Matrix(Pixels({driver}, auto_write=False), 16, 16, serpentine=True)
noise, palette = effects.Noise(), effects.Palette(effects.RAINBOW)
for frame in range({frames} + 1):
    due = time.monotonic() + 1 / {rate}
{drawing}
    matrix.show()
    time.sleep(max(0, due - time.monotonic()))
    with open("times", "a") as log:
        print(time.process_time(), time.monotonic(), file=log)
"""


class _Case(NamedTuple):
    chip: str
    bus: str
    runtime: str = "MicroPython"
    drawing: str = "pixel()"

    def script(self, frames: int) -> str:
        return _SCRIPT_TEMPLATE.format(
            imports=_IMPORTS_BY_RUNTIME[self.runtime],
            module=self.chip.lower(),
            chip=self.chip,
            bus=_BUSES[self.bus].format(spi=_SPI_BY_RUNTIME[self.runtime], latch=None if self.chip == "BD2808" else 5),
            driver=_DRIVERS[self.chip],
            drawing=_DRAWING_CODE[self.drawing],
            frames=frames,
            rate=_TARGET_FPS,
        )


_CASES = [
    *(_Case("BD2808", bus, runtime) for runtime in _IMPORTS_BY_RUNTIME for bus in ("BitBang", "Pio", "Spi")),
    _Case("BD2808", "BitBang with SDO", "CircuitPython"),
    _Case("BD2808", "BitBang", drawing="effects"),
    *(_Case(chip, bus) for chip in ("BD18377", "BD18378") for bus in ("BitBang", "Pio", "Spi")),
    *(_Case("STP1612PW05", bus) for bus in ("BitBang", "Pio")),
]


class _FakeTerminal(io.StringIO):
    encoding = "utf-8"

    def isatty(self) -> bool:
        return True


def _frame_rates(case: _Case, *, pin_level: bool) -> tuple[float, float]:
    """Return two frame rates: per second of CPU time, and per second of virtual time. The first frame is not timed."""
    frames = _TIMED_FRAMES_AT_PIN_LEVEL if pin_level else _TIMED_FRAMES
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "main.py")
        script.write_text(case.script(frames))
        with (
            patch.dict(os.environ, _TERMINAL_ENVIRONMENT),
            patch("sys.stdin", io.StringIO()),
            redirect_stdout(_FakeTerminal()),
        ):
            status = Session(Simulator.for_script(script, pin_level=pin_level), script, {}).run(math.inf, [])
        if status:
            raise RuntimeError(f"{case} ended with status {status}")
        first, *_, last = (map(float, line.split()) for line in Path(folder, "times").read_text().splitlines())
    processor, virtual = (frames / (end - start) for start, end in zip(first, last, strict=True))
    return processor, virtual


def measure() -> Iterator[Figure]:
    for case in _CASES:
        processor, virtual = _frame_rates(case, pin_level=False)
        yield Figure(f"16 x 16: {', '.join(case)}", processor, "fps", at_least=_TARGET_FPS)
        yield Figure("  baseline: at pin level", _frame_rates(case, pin_level=True)[0], "fps")
        if round(virtual) < _TARGET_FPS:
            yield Figure("  in virtual time, this bus carries only", virtual, "fps")
