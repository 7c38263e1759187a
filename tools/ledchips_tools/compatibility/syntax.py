"""Asks mpy-cross whether a board can compile a file. CircuitPython has MicroPython's compiler, so it serves both."""

import re
from functools import lru_cache

from ledchips_tools import library
from ledchips_tools.compatibility.firmware import Firmware
from ledchips_tools.errors import UserError

_ARCHITECTURE_BY_MCU = {
    "rp2040": "armv6m",
    "rp2350": "armv7emsp",
    "esp32": "xtensawin",
    "esp32s2": "xtensawin",
    "esp32s3": "xtensawin",
    "esp32c3": "rv32imc",
    "esp32c6": "rv32imc",
}


@lru_cache(maxsize=256)
def syntax_error(contents: bytes, firmware: Firmware) -> tuple[int, str] | None:
    """Return the line and a message, if the file compiles for none of the architectures that the board may have."""
    reports = []
    for architecture in (
        [_ARCHITECTURE_BY_MCU[firmware.mcu]] if firmware.mcu in _ARCHITECTURE_BY_MCU else library.ARCHITECTURES
    ):
        try:
            library.precompile("script.py", contents, architecture)
        except UserError as error:
            reports.append(str(error))
        else:
            return None
    line = re.search(r", line (\d+)", reports[0])
    return int(line[1]) if line else 0, f"{firmware.name} cannot compile this ({reports[0].splitlines()[-1].strip()})"
