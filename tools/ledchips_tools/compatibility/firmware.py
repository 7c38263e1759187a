"""What each firmware provides. The facts are in ``firmware.json``, which ``collect.py`` generates."""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

RUNTIMES = {"micropython": "MicroPython", "circuitpython": "CircuitPython"}
PORTS = ("rp2", "esp32")
FACTS_FILE = Path(__file__).with_name("firmware.json")


@cache
def _load_facts() -> Any:
    return json.loads(FACTS_FILE.read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Firmware:
    """A runtime on one microcontroller, or on any if ``mcu`` is None."""

    runtime: str
    mcu: str | None = None

    @property
    def name(self) -> str:
        return RUNTIMES[self.runtime]

    @cached_property
    def modules(self) -> frozenset[str]:
        """The top-level modules that are built in."""
        ports = [port for port in PORTS if (self.mcu or "").startswith(port)] or PORTS
        return frozenset(name for port in ports for name in _load_facts()[self.runtime]["modules"][port].split())

    def standard_name(self, module: str) -> str:
        """Return a module's name without MicroPython's optional ``u``, as in ``utime``."""
        return module[1:] if module.startswith("u") and {module, module[1:]} <= self.modules else module

    def lacks(self, module: str, name: str) -> bool:
        """Whether the firmware's version of a standard module lacks a name. For any other module this is False."""
        names = _load_facts()[self.runtime]["names"].get(self.standard_name(module))
        return names is not None and not name.startswith("__") and name not in names.split()

    def lacks_method(self, type_name: str, method: str) -> bool:
        """Whether the firmware's ``str`` or ``bytes`` lacks a method."""
        return not method.startswith("__") and method not in _load_facts()[self.runtime]["methods"][type_name].split()

    def install_command(self, module: str) -> str:
        """Return the command that puts a published library on the board."""
        if self.runtime == "circuitpython":
            return f"circup install {module}"
        return f"mpremote mip install {module}"
